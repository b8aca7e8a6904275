#include "base/graph.h"
#include "testing.h"

enum { NODES = 9 };

/* Warshall's closure is the second method. */
static void close_up(bool reaches[NODES][NODES]) {
    for (int via = 0; via < NODES; via++) {
        for (int i = 0; i < NODES * NODES; i++)
            reaches[i / NODES][i % NODES] |= reaches[i / NODES][via] && reaches[via][i % NODES];
    }
}

TEST(cycles_are_the_nodes_that_reach_each_other) {
    uint64_t seed = 1;
    for (int trial = 0; trial < 200; trial++) {
        km_graph graph = km_graph_new(arena, NODES);
        bool reaches[NODES][NODES] = {{false}};
        for (int i = 0; i < NODES * NODES; i++) {
            reaches[i / NODES][i % NODES] = i / NODES == i % NODES || random_below(&seed, 7) == 0;
            if (reaches[i / NODES][i % NODES]) km_graph_link(&graph, i / NODES, i % NODES);
        }
        close_up(reaches);
        km_groups cycles = km_graph_cycles(&graph);
        for (int i = 0; i < NODES * NODES; i++) {
            int a = i / NODES, b = i % NODES;
            CHECK((cycles.of[a] == cycles.of[b]) == (reaches[a][b] && reaches[b][a]), "trial %d", trial);
            CHECK(!reaches[a][b] || cycles.of[a] <= cycles.of[b], "order in trial %d", trial);
        }
    }
}
