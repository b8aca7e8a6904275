#include "base/graph.h"

km_graph km_graph_new(km_arena *arena, int count) {
    return (km_graph){arena, count, KM_NEW(arena, km_ints, count), KM_NEW(arena, km_ints, count)};
}

void km_graph_link(km_graph *graph, int from, int to) {
    KM_PUSH(graph->arena, graph->next[from], to);
    KM_PUSH(graph->arena, graph->previous[to], from);
}

km_graph km_graph_reversed(const km_graph *graph) {
    return (km_graph){graph->arena, graph->count, graph->previous, graph->next};
}

static void enqueue_unmarked(km_ints nodes, bool *marked, int *queue, int *length) {
    for (int k = 0; k < nodes.count; k++) {
        if (!marked[nodes.items[k]]) queue[(*length)++] = nodes.items[k];
        marked[nodes.items[k]] = true;
    }
}

void km_graph_spread(const km_graph *graph, bool *marked) {
    int *queue = KM_NEW(graph->arena, int, graph->count);
    int length = 0;
    for (int node = 0; node < graph->count; node++) {
        if (marked[node]) queue[length++] = node;
    }
    for (int at = 0; at < length; at++) enqueue_unmarked(graph->next[queue[at]], marked, queue, &length);
}

/* Takes the nodes in `order`; each one not yet grouped starts a group of all that lead to it. */
static km_groups flood(const km_graph *graph, const int *order, bool also_forward) {
    km_arena *arena = graph->arena;
    km_groups groups = {0, KM_NEW(arena, int, graph->count), KM_NEW(arena, km_ints, graph->count)};
    bool *marked = KM_NEW(arena, bool, graph->count);
    int *queue = KM_NEW(arena, int, graph->count);
    for (int i = 0; i < graph->count; i++) {
        if (marked[order[i]]) continue;
        marked[order[i]] = true;
        queue[0] = order[i];
        for (int at = 0, length = 1; at < length; at++) {
            groups.of[queue[at]] = groups.count;
            enqueue_unmarked(graph->previous[queue[at]], marked, queue, &length);
            if (also_forward) enqueue_unmarked(graph->next[queue[at]], marked, queue, &length);
        }
        groups.count++;
    }
    for (int node = 0; node < graph->count; node++) KM_PUSH(arena, groups.members[groups.of[node]], node);
    return groups;
}

km_groups km_graph_components(const km_graph *graph) {
    int *order = KM_NEW(graph->arena, int, graph->count);
    for (int node = 0; node < graph->count; node++) order[node] = node;
    return flood(graph, order, true);
}

/* Kosaraju's method. The search keeps its own stack, since a chain of stages can be very long. */
km_groups km_graph_cycles(const km_graph *graph) {
    km_arena *arena = graph->arena;
    int *last_finished_first = KM_NEW(arena, int, graph->count);
    int *stack = KM_NEW(arena, int, graph->count), *edges_tried = KM_NEW(arena, int, graph->count);
    bool *seen = KM_NEW(arena, bool, graph->count);
    int unfinished = graph->count;
    for (int root = 0; root < graph->count; root++) {
        int depth = 0;
        if (!seen[root]) stack[depth++] = root;
        seen[root] = true;
        while (depth > 0) {
            int node = stack[depth - 1];
            if (edges_tried[node] == graph->next[node].count) {
                last_finished_first[--unfinished] = stack[--depth];
                continue;
            }
            int next = graph->next[node].items[edges_tried[node]++];
            if (!seen[next]) stack[depth++] = next;
            seen[next] = true;
        }
    }
    return flood(graph, last_finished_first, false);
}
