/* Directed graphs on the nodes 0..count-1. */
#ifndef KM_BASE_GRAPH_H
#define KM_BASE_GRAPH_H

#include "base/list.h"

typedef struct km_graph {
    km_arena *arena;
    int count;
    km_ints *next, *previous; /* for each node */
} km_graph;

/* A partition of the nodes. */
typedef struct km_groups {
    int count;
    int *of;          /* each node's group */
    km_ints *members; /* each group's nodes, rising */
} km_groups;

km_graph km_graph_new(km_arena *arena, int count);
void km_graph_link(km_graph *graph, int from, int to);
/* The same graph with its edges turned round; it shares their storage. */
km_graph km_graph_reversed(const km_graph *graph);

/* Marks every node that a marked one leads to. */
void km_graph_spread(const km_graph *graph, bool *marked);
/* The parts that hang together, whatever the edges' direction, in the order of their first nodes. */
km_groups km_graph_components(const km_graph *graph);
/* The strongly connected components; edges between them lead from lower to higher numbers. */
km_groups km_graph_cycles(const km_graph *graph);

#endif
