/* The eigenvalues of a system's Jacobian, each with a sign that can be trusted. */
#include "analyze/system/system.h"

#include <math.h>

/* A conservation law that solves for a fast state spreads its rate over the other columns, and the slow rates
 * drown in it. So a much slower member is solved for instead. */
static int slow_pivot(km_matrix sizes, const double *weights, int pivot) {
    const double much_slower = 1e-3;
    for (int j = 0; j < sizes.rows; j++) {
        bool is_better =
            fabs(weights[pivot]) < 1e-9 || KM_AT(sizes, j, j) < much_slower * KM_AT(sizes, pivot, pivot);
        if (is_better && fabs(weights[j]) >= 1e-9) pivot = j;
    }
    return pivot;
}

/* Writes the pivot's column in terms of the others. Sizes only add up. */
static void eliminate(km_matrix m, const double *weights, int pivot, bool are_sizes) {
    for (int i = 0; i < m.rows; i++) {
        double factor = KM_AT(m, i, pivot) / weights[pivot];
        for (int j = 0; j < m.columns && factor != 0; j++) {
            if (weights[j] != 0)
                KM_AT(m, i, j) += are_sizes ? fabs(factor * weights[j]) : -factor * weights[j];
        }
    }
}

/* Returns the states that are left. */
static km_ints apply_conservation_laws(km_arena *arena, const km_system *s, km_matrix jacobian,
                                       km_matrix sizes) {
    km_matrix laws = km_matrix_new(arena, s->conservation_laws.count, s->n);
    for (int p = 0; p < laws.rows; p++) {
        km_sparse_row weights = s->conservation_laws.items[p].weights;
        for (int k = 0; k < weights.count; k++)
            KM_AT(laws, p, weights.items[k].column) = weights.items[k].value->value;
    }
    bool *is_pivot = KM_NEW(arena, bool, s->n);
    for (int p = 0; p < laws.rows; p++) {
        const double *weights = KM_CLONE(arena, double, &KM_AT(laws, p, 0), s->n);
        int pivot = slow_pivot(sizes, weights, s->conservation_laws.items[p].pivot);
        is_pivot[pivot] = true;
        eliminate(jacobian, weights, pivot, false);
        eliminate(sizes, weights, pivot, true);
        eliminate(laws, weights, pivot, false);
    }
    return km_where(arena, is_pivot, s->n, false);
}

km_rightmost km_whole_spectrum(km_arena *arena, const km_system *system, const double *x, double share) {
    km_system sizing = km_sizing(system);
    km_matrix jacobian = km_jacobian_at(arena, system, system->jacobian, system->n, x),
              sizes = km_jacobian_at(arena, &sizing, system->jacobian, system->n, x);
    km_ints free = apply_conservation_laws(arena, system, jacobian, sizes);
    return km_resolved_eigenvalues(arena, km_submatrix(arena, jacobian, free.items, free.count),
                                   km_submatrix(arena, sizes, free.items, free.count), share);
}

km_rightmost km_leading_spectrum(km_arena *arena, const km_system *system, const double *x) {
    if (!km_is_large(system)) return km_whole_spectrum(arena, system, x, KM_CELL_ROUNDING);
    km_system sizing = km_sizing(system);
    return km_rightmost_eigenvalues(arena, km_sparse_jacobian(arena, system, x),
                                    km_sparse_jacobian_at(arena, &sizing, system->jacobian, x));
}

km_rightmost km_block_spectrum(km_arena *arena, const km_system *system, const km_partials *rows,
                               km_ints states, const double *x) {
    km_system sizing = km_sizing(system);
    if (states.count > KM_LARGEST_DENSE)
        return km_rightmost_eigenvalues(arena, km_sparse_jacobian_block(arena, system, rows, states, x),
                                        km_sparse_jacobian_block(arena, &sizing, rows, states, x));
    return km_resolved_eigenvalues(arena, km_jacobian_block(arena, system, rows, states, x),
                                   km_jacobian_block(arena, &sizing, rows, states, x), KM_CELL_ROUNDING);
}
