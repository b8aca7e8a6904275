/* A system's derivatives as numbers. */
#include "analyze/system/system.h"

#include <math.h>

static void register_sums(const km_system *s, km_partials row) {
    km_shared_sums *shared = s->shared;
    for (int k = 0; k < row.count; k++) {
        km_expr *sum = row.items[k].symbol;
        if (sum->op == KM_SYMBOL || km_map_find(&shared->numbers, (uint64_t)sum->id)) continue;
        km_partials slopes = km_system_gradient(s, sum);
        km_map_put(&shared->numbers, (uint64_t)sum->id)->index = shared->slopes.count;
        KM_PUSH(s->arena, shared->slopes, slopes);
    }
}

km_partials km_system_gradient(const km_system *system, km_expr *e) {
    km_partials row = km_gradient(system->shared->deriver, e);
    register_sums(system, row);
    return row;
}

km_expr *km_own_slope(const km_system *system, int state) {
    return km_slope_by(system->pool, system->jacobian[state], system->states[state]);
}

int km_jacobian_column(const km_system *system, km_partial slope) {
    if (slope.symbol->op == KM_SYMBOL) return slope.symbol->index;
    return system->n + km_map_find(&system->shared->numbers, (uint64_t)slope.symbol->id)->index;
}

static double size_to_depth(km_point *point, km_expr *e, int depth) {
    if ((e->op != KM_SUM && e->op != KM_PRODUCT) || depth == 0) return fabs(km_evaluate(point, e));
    double total = e->op == KM_PRODUCT;
    for (int i = 0; i < e->count; i++)
        total = km_binary_value(e->op, total,
                                size_to_depth(point, e->args[i], km_is_wide(e->args[i]) ? 0 : depth - 1));
    return total;
}

double km_size_of_terms(km_point *point, km_expr *e) { return size_to_depth(point, e, 4); }

/* An entry that is 0/0 at x stays NaN, until `is_limit` asks for it just beside x. */
static void fill_row(const km_system *s, km_point *point, km_partials row, bool is_limit, km_cells *cells) {
    for (int k = 0; k < row.count; k++) {
        km_cell *cell = &cells->items[k];
        if (is_limit && !isnan(cell->value)) continue;
        double value = (s->gives_sizes ? km_size_of_terms : km_evaluate)(point, row.items[k].derivative);
        if (is_limit) value = fabs(value) < 1e-20 ? 0 : fabs(value) > 1e20 ? value * HUGE_VAL : value;
        *cell = (km_cell){km_jacobian_column(s, row.items[k]), value};
    }
}

static bool has_undefined(const km_cells *cells, int count) {
    for (int i = 0; i < count; i++) {
        for (int k = 0; k < cells[i].count; k++) {
            if (isnan(cells[i].items[k].value)) return true;
        }
    }
    return false;
}

km_cells *km_gradients_at(km_arena *arena, const km_system *s, const km_partials *rows, int count,
                          const double *x) {
    km_cells *cells = KM_NEW(arena, km_cells, count);
    km_point *point = km_system_at(s, x);
    for (int i = 0; i < count; i++) {
        cells[i] = (km_cells){KM_NEW(arena, km_cell, rows[i].count + 1), rows[i].count, rows[i].count + 1};
        fill_row(s, point, rows[i], false, &cells[i]);
    }
    if (!has_undefined(cells, count)) return cells;
    double *nearby = KM_NEW(arena, double, s->n);
    for (int i = 0; i < s->n; i++) nearby[i] = x[i] == 0 ? 1e-100 : x[i];
    point = km_system_at(s, nearby);
    for (int i = 0; i < count; i++) fill_row(s, point, rows[i], true, &cells[i]);
    km_system_at(s, x);
    return cells;
}

static km_cells *sum_gradients_at(km_arena *arena, const km_system *system, const double *x) {
    return km_gradients_at(arena, system, system->shared->slopes.items, system->shared->slopes.count, x);
}

/* The chain rule, through the shared sums. */
static void spread(km_cells cells, double factor, const km_cells *sums, int n, double *row) {
    for (int k = 0; k < cells.count; k++) {
        km_cell cell = cells.items[k];
        if (cell.value == 0) continue;
        if (sums && cell.column >= n) {
            spread(sums[cell.column - n], factor * cell.value, sums, n, row);
        } else {
            row[cell.column] += factor * cell.value;
        }
    }
}

km_matrix km_jacobian_at(km_arena *arena, const km_system *system, const km_partials *rows, int count,
                         const double *x) {
    km_matrix slopes = km_matrix_new(arena, count, system->n);
    bool has_sums = system->shared && system->shared->slopes.count > 0;
    const km_cells *sums = has_sums ? sum_gradients_at(arena, system, x) : NULL,
                   *cells = km_gradients_at(arena, system, rows, count, x);
    for (int i = 0; i < count; i++) spread(cells[i], 1, sums, system->n, &KM_AT(slopes, i, 0));
    return slopes;
}

km_matrix km_jacobian_block(km_arena *arena, const km_system *system, const km_partials *rows, km_ints states,
                            const double *x) {
    km_partials *chosen = KM_NEW(arena, km_partials, states.count);
    for (int i = 0; i < states.count; i++) chosen[i] = rows[states.items[i]];
    km_matrix wide = km_jacobian_at(arena, system, chosen, states.count, x),
              block = km_matrix_new(arena, states.count, states.count);
    for (int i = 0; i < states.count; i++) {
        for (int j = 0; j < states.count; j++) KM_AT(block, i, j) = KM_AT(wide, i, states.items[j]);
    }
    return block;
}

km_matrix km_reduced_jacobian(km_arena *arena, const km_system *system, const double *x) {
    km_matrix full = km_jacobian_at(arena, system, system->jacobian, system->n, x);
    for (int p = 0; p < system->conservation_laws.count; p++) {
        const km_conservation_law *law = &system->conservation_laws.items[p];
        for (int k = 0; k < law->weights.count - 1; k++) {
            km_nonzero weight = law->weights.items[k];
            for (int i = 0; i < system->n; i++)
                KM_AT(full, i, weight.column) -= KM_AT(full, i, law->pivot) * weight.value->value;
        }
    }
    return km_submatrix(arena, full, system->free.items, system->free.count);
}

km_sparse km_sparse_jacobian_at(km_arena *arena, const km_system *system, const km_partials *rows,
                                const double *x) {
    int n = system->n;
    km_sparse slopes = km_sparse_new(arena, n + system->shared->slopes.count);
    memcpy(slopes.rows, km_gradients_at(arena, system, rows, n, x), (size_t)n * sizeof(km_cells));
    memcpy(slopes.rows + n, sum_gradients_at(arena, system, x), (size_t)(slopes.size - n) * sizeof(km_cells));
    for (int i = n; i < slopes.size; i++) {
        slopes.is_tied[i] = true;
        km_sparse_add(slopes, i, i, -1);
    }
    km_sparse_merge(slopes);
    return slopes;
}

km_sparse km_sparse_jacobian(km_arena *arena, const km_system *system, const double *x) {
    km_sparse jacobian = km_sparse_jacobian_at(arena, system, system->jacobian, x);
    for (int p = 0; p < system->conservation_laws.count; p++) {
        const km_conservation_law *law = &system->conservation_laws.items[p];
        jacobian.is_tied[law->pivot] = true;
        jacobian.rows[law->pivot].count = 0;
        for (int k = 0; k < law->weights.count; k++) {
            km_nonzero weight = law->weights.items[k];
            km_sparse_add(jacobian, law->pivot, weight.column, -weight.value->value);
        }
    }
    return jacobian;
}

km_sparse km_sparse_jacobian_block(km_arena *arena, const km_system *system, const km_partials *rows,
                                   km_ints states, const double *x) {
    km_sparse slopes = km_sparse_jacobian_at(arena, system, rows, x);
    states.capacity = 0; // so that it grows in a copy
    for (int i = system->n; i < slopes.size; i++) KM_PUSH(arena, states, i);
    return km_sparse_part(arena, slopes, states);
}
