#include "algebra/nullspace.h"

#include <stdlib.h>

enum { SHORT_ROUNDS = 3 };

/* a + factor*b */
static km_sparse_row add_multiple(km_pool *pool, km_sparse_row a, km_expr *factor, km_sparse_row b) {
    km_sparse_row sum = {0};
    for (int i = 0, k = 0; i < a.count || k < b.count;) {
        bool from_a = k == b.count || (i < a.count && a.items[i].column <= b.items[k].column);
        km_nonzero next = from_a ? a.items[i++] : (km_nonzero){b.items[k].column, km_integer(pool, 0)};
        if (k < b.count && b.items[k].column == next.column)
            next.value = km_add(pool, next.value, km_mul(pool, factor, b.items[k++].value));
        if (!km_is_zero(next.value)) KM_PUSH(km_pool_arena(pool), sum, next);
    }
    return sum;
}

static int by_length(const void *a, const void *b) {
    return ((const km_sparse_row *)a)->count - ((const km_sparse_row *)b)->count;
}

/* The row less multiples of the pivot rows, until no entry from place `first` on is in a pivot's column. */
static km_sparse_row reduce(km_pool *pool, km_sparse_row row, const km_sparse_row *pivots, int first) {
    for (int at = first; at < row.count;) {
        km_sparse_row pivot = pivots[row.items[at].column];
        if (pivot.count == 0) {
            at++;
        } else {
            row = add_multiple(pool, row,
                               km_neg(pool, km_div(pool, row.items[at].value, pivot.items[0].value)), pivot);
        }
    }
    return row;
}

/* Makes a pivot of each row that reduces to at most `longest` entries. Returns the longer ones. */
static km_sparse_rows take_pivots(km_pool *pool, km_sparse_rows rows, int longest, km_sparse_row *pivots,
                                  int *unsettled) {
    km_sparse_rows left = {0};
    for (int i = 0; i<rows.count && * unsettled> 0; i++) {
        km_sparse_row row = reduce(pool, rows.items[i], pivots, 0);
        if (row.count > longest) KM_PUSH(km_pool_arena(pool), left, row);
        if (row.count == 0 || row.count > longest) continue;
        pivots[row.items[0].column] = row;
        --*unsettled;
    }
    return left;
}

/* Gauss-Jordan elimination. Short rows go first: those of plain flows cause no fill. */
km_sparse_rows km_nullspace(km_pool *pool, km_sparse_rows rows, int columns) {
    km_arena *arena = km_pool_arena(pool);
    km_sparse_row *pivots = KM_NEW(arena, km_sparse_row, columns),
                  *vectors = KM_NEW(arena, km_sparse_row, columns);
    if (rows.count > 1) qsort(rows.items, (size_t)rows.count, sizeof *rows.items, by_length);
    int unsettled = columns;
    take_pivots(pool, km_rows_implied_by_averages(pool, rows, columns), 2, pivots, &unsettled);
    for (int round = 0; round < SHORT_ROUNDS; round++) rows = take_pivots(pool, rows, 2, pivots, &unsettled);
    take_pivots(pool, rows, columns, pivots, &unsettled);
    for (int column = columns - 1; column >= 0; column--)
        pivots[column] = reduce(pool, pivots[column], pivots, 1);

    km_sparse_rows basis = {0};
    for (int column = 0; column < columns; column++) {
        km_sparse_row pivot = pivots[column];
        for (int k = 1; k < pivot.count; k++) {
            km_expr *weight = km_neg(pool, km_div(pool, pivot.items[k].value, pivot.items[0].value));
            KM_PUSH(arena, vectors[pivot.items[k].column], (km_nonzero){column, weight});
        }
        if (pivot.count > 0) continue;
        KM_PUSH(arena, vectors[column], (km_nonzero){column, km_integer(pool, 1)});
        KM_PUSH(arena, basis, vectors[column]);
    }
    return basis;
}
