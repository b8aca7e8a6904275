/* Travel between patches gives rows that make one unknown an average of others. Eliminating those fills the
 * matrix with long fractions, but the maximum principle solves them at sight: unknowns that are all averages
 * of each other are equal, and zero if any average falls short. */
#include "algebra/nullspace.h"

#include "base/graph.h"

enum { UNSEEN = -2, ZERO = -1 };

typedef struct averages {
    km_graph graph; /* from each unknown to those of which it is an average */
    bool *falls_short;
} averages;

static void note_row(km_pool *pool, km_sparse_row row, averages *a) {
    int negatives = 0, centre = 0;
    km_expr *sum = km_integer(pool, 0);
    for (int k = 0; k < row.count; k++) {
        if (km_has_minus(row.items[k].value)) centre = row.items[k].column;
        negatives += km_has_minus(row.items[k].value);
        sum = km_add(pool, sum, row.items[k].value);
    }
    if (negatives != 1 || !(km_is_zero(sum) || km_has_minus(sum))) return;
    a->falls_short[centre] |= !km_is_zero(sum);
    for (int k = 0; k < row.count; k++) km_graph_link(&a->graph, centre, row.items[k].column);
}

/* Gives each member its class: ZERO, or an unknown that it equals. Those of later cycles have theirs. */
static void classify(const averages *a, km_ints members, int *classes) {
    int outside = UNSEEN;
    bool is_mixed = false, falls_short = false;
    for (int i = 0; i < members.count; i++) {
        km_ints next = a->graph.next[members.items[i]];
        falls_short |= a->falls_short[members.items[i]];
        for (int k = 0; k < next.count; k++) {
            int other = classes[next.items[k]];
            is_mixed |= other != UNSEEN && outside != UNSEEN && other != outside;
            if (other != UNSEEN) outside = other;
        }
    }
    is_mixed |= falls_short && outside >= 0;
    int shared = falls_short ? ZERO : outside == UNSEEN ? members.items[0] : outside;
    for (int i = 0; i < members.count; i++) classes[members.items[i]] = is_mixed ? members.items[i] : shared;
}

km_sparse_rows km_rows_implied_by_averages(km_pool *pool, km_sparse_rows rows, int columns) {
    km_arena *arena = km_pool_arena(pool);
    averages a = {km_graph_new(arena, columns), KM_NEW(arena, bool, columns)};
    for (int i = 0; i < rows.count; i++) {
        if (rows.items[i].count > 2) note_row(pool, rows.items[i], &a);
    }
    km_groups cycles = km_graph_cycles(&a.graph);
    int *classes = KM_NEW(arena, int, columns), *last = KM_NEW(arena, int, columns);
    for (int i = 0; i < columns; i++) classes[i] = UNSEEN;
    for (int c = cycles.count - 1; c >= 0; c--) classify(&a, cycles.members[c], classes);
    for (int i = 0; i < columns; i++) {
        if (classes[i] != ZERO) last[classes[i]] = i;
    }
    km_sparse_rows implied = {0};
    for (int i = 0; i < columns; i++) {
        if (classes[i] != ZERO && last[classes[i]] == i) continue;
        km_sparse_row row = {0};
        KM_PUSH(arena, row, (km_nonzero){i, km_integer(pool, 1)});
        if (classes[i] != ZERO) KM_PUSH(arena, row, (km_nonzero){last[classes[i]], km_integer(pool, -1)});
        KM_PUSH(arena, implied, row);
    }
    return implied;
}
