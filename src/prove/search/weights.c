#include "prove/search/search.h"

#include "algebra/linear_program.h"

#include <math.h>

enum { MOST_ROWS = 2500 };

/* Numbers the pairs of a monomial and a logarithm, from 0. */
static int row_of(km_map *rows, km_summand summand) {
    km_map_value *place = km_map_put(rows, km_hash((uintptr_t)summand.monomial, (uint64_t)summand.log));
    if (place->index == 0) place->index = (int)rows->count;
    return place->index - 1;
}

static double largest_entry(km_polynomial column) {
    double largest = 0;
    for (int k = 0; k < column.count; k++)
        largest = fmax(largest, fabs(km_approximation(column.items[k].value)));
    return largest;
}

km_ints km_find_support(km_arena *arena, km_ansatz ansatz, const double *costs, const bool *is_counted,
                        double *work) {
    KM_SCRATCH(scratch, arena);
    km_lp lp = {0};
    km_map rows = {.arena = scratch};
    row_of(&rows, (km_summand){0});
    for (int c = 0; c < ansatz.count; c++) {
        km_polynomial column = ansatz.items[c].column;
        double size = largest_entry(column);
        for (int k = 0; k < column.count; k++)
            KM_PUSH(scratch, lp.entries,
                    (km_lp_entry){row_of(&rows, column.items[k]), c,
                                  km_approximation(column.items[k].value) / size});
        if (is_counted[c]) KM_PUSH(scratch, lp.entries, (km_lp_entry){0, c, 1});
        KM_PUSH(scratch, lp.columns, (km_lp_column){{costs[c] > 0 ? 0 : -INFINITY, INFINITY}, costs[c]});
    }
    for (size_t r = 0; r < rows.count; r++) KM_PUSH(scratch, lp.rows, km_exactly(r == 0));
    const double *weights = rows.count <= MOST_ROWS ? km_lp_solve(scratch, &lp, work) : NULL;
    km_ints support = {0};
    for (int c = 0; c < ansatz.count && weights; c++) {
        if (fabs(weights[c]) > 1e-12) KM_PUSH(arena, support, c);
    }
    return support;
}

/* A dense table of a sparse matrix; NULL is zero. */
typedef struct table {
    km_exact_field *field;
    int rows, columns;
    km_element **cells;
    bool *is_row_done, *is_column_done;
} table;

static km_element **cell(const table *t, int row, int column) { return &t->cells[row * t->columns + column]; }

/* Markowitz's rule: the least fill, and then the shortest entry. */
static bool choose_pivot(const table *t, int *row, int *column) {
    int *in_row = KM_NEW(t->field->arena, int, t->rows),
        *in_column = KM_NEW(t->field->arena, int, t->columns);
    for (int r = 0; r < t->rows; r++) {
        for (int c = 0; c < t->columns && !t->is_row_done[r]; c++) {
            in_row[r] += *cell(t, r, c) != NULL;
            in_column[c] += *cell(t, r, c) != NULL;
        }
    }
    double least = INFINITY;
    for (int r = 0; r < t->rows; r++) {
        for (int c = 0; c < t->columns && in_row[r] > 0; c++) {
            if (t->is_column_done[c] || !*cell(t, r, c)) continue;
            double cost = (in_row[r] - 1) * (in_column[c] - 1) + t->field->methods->size(*cell(t, r, c)) / 8;
            if (cost >= least) continue;
            least = cost;
            *row = r;
            *column = c;
        }
    }
    return isfinite(least);
}

/* Leaves the pivot's row divided by the pivot, and without it. */
static void eliminate(table *t, int row, int column) {
    km_exact_field *field = t->field;
    km_element *inverse = km_over(field, km_whole_element(field, 1), *cell(t, row, column));
    *cell(t, row, column) = NULL;
    t->is_row_done[row] = t->is_column_done[column] = true;
    for (int c = 0; c < t->columns; c++) {
        if (*cell(t, row, c)) *cell(t, row, c) = km_times(field, *cell(t, row, c), inverse);
    }
    for (int r = 0; r < t->rows; r++) {
        if (t->is_row_done[r] || !*cell(t, r, column)) continue;
        km_element *factor = km_opposite(field, *cell(t, r, column));
        *cell(t, r, column) = NULL;
        for (int c = 0; c < t->columns; c++) {
            if (!*cell(t, row, c)) continue;
            km_element *sum = km_times(field, factor, *cell(t, row, c));
            if (*cell(t, r, c)) sum = km_plus(field, sum, *cell(t, r, c));
            *cell(t, r, c) = km_vanishes(field, sum) ? NULL : sum;
        }
    }
}

km_element **km_exact_weights(km_exact_field *field, const km_polynomial *columns, int count, int fixed) {
    km_arena *arena = field->arena;
    km_map rows = {.arena = arena};
    for (int c = 0; c < count; c++) {
        for (int k = 0; k < columns[c].count; k++) row_of(&rows, columns[c].items[k]);
    }
    table t = {field,
               (int)rows.count,
               count,
               KM_NEW(arena, km_element *, rows.count * (size_t)count),
               KM_NEW(arena, bool, rows.count),
               KM_NEW(arena, bool, count)};
    for (int c = 0; c < count; c++) {
        for (int k = 0; k < columns[c].count; k++)
            *cell(&t, row_of(&rows, columns[c].items[k]), c) = columns[c].items[k].value;
    }
    t.is_column_done[fixed] = true;
    km_ints order = {0};
    for (int row = 0, column = 0; !field->has_failed && choose_pivot(&t, &row, &column);) {
        eliminate(&t, row, column);
        KM_PUSH(arena, order, row * count + column);
    }
    for (int r = 0; r < t.rows; r++) {
        if (!t.is_row_done[r] && *cell(&t, r, fixed)) return NULL;
    }
    km_element **weights = KM_NEW(arena, km_element *, count);
    for (int c = 0; c < count; c++) weights[c] = km_whole_element(field, c == fixed);
    for (int k = order.count - 1; k >= 0; k--) {
        int row = order.items[k] / count;
        km_element *sum = km_whole_element(field, 0);
        for (int c = 0; c < count; c++) {
            if (*cell(&t, row, c)) sum = km_minus(field, sum, km_times(field, weights[c], *cell(&t, row, c)));
        }
        weights[order.items[k] % count] = sum;
    }
    return field->has_failed ? NULL : weights;
}
