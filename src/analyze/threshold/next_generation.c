/* The spectral radius of F V^-1 (Diekmann et al. 1990; van den Driessche and Watmough 2002). */
#include "analyze/threshold/subsystem.h"

#include <math.h>

/* F V^-1 on the states where infections begin is entries*stays. */
typedef struct generation {
    km_matrix entries; /* the rows of F that are not zero */
    km_matrix stays;   /* V^-1, for the columns of those rows */
} generation;

static bool has_infinite_gain(km_matrix f) {
    for (int i = 0; i < f.rows * f.columns; i++) {
        if (f.cells[i] == HUGE_VAL) return true;
    }
    return false;
}

/* False if V is singular, to rounding. The test is cell by cell, so that a fast stage does not fail it. */
static bool find_generation(km_arena *arena, km_matrix f, km_matrix v, generation *g) {
    km_ints rows = {0};
    for (int i = 0; i < f.rows; i++) {
        if (km_largest(&KM_AT(f, i, 0), f.columns) > 0) KM_PUSH(arena, rows, i);
    }
    *g = (generation){km_matrix_new(arena, rows.count, f.rows), km_matrix_new(arena, f.rows, rows.count)};
    for (int k = 0; k < rows.count; k++) {
        memcpy(&KM_AT(g->entries, k, 0), &KM_AT(f, rows.items[k], 0), (size_t)f.rows * sizeof(double));
        KM_AT(g->stays, rows.items[k], k) = 1;
    }
    bool is_regular = km_solve(arena, v, g->stays);
    for (int i = 0; i < f.rows; i++) {
        double turnover = fabs(KM_AT(v, i, i)) + fabs(KM_AT(f, i, i));
        is_regular &= turnover * km_largest(&KM_AT(g->stays, i, 0), rows.count) < 1e14;
    }
    return is_regular;
}

/* If some infected never leave, V is singular. R0 is then the limit as they leave ever more slowly. */
static double radius_without_removal(km_arena *arena, km_matrix f, km_matrix v) {
    double radii[2] = {NAN, NAN}, scale = km_largest_cell(f);
    for (int k = 0; k < 2; k++) {
        km_matrix leaking = km_shifted(arena, km_transposed(arena, v), -scale * (k == 0 ? 1e-10 : 1e-13)),
                  product = km_transposed(arena, f);
        if (km_solve(arena, leaking, product)) radii[k] = km_spectral_radius(arena, product);
    }
    return radii[1] > 2 * radii[0] ? HUGE_VAL : radii[1];
}

/* The method needs F >= 0, V <= 0 off its diagonal, and V^-1 >= 0. */
static bool is_irregular(km_matrix f, km_matrix v, km_matrix stays) {
    double largest_gain = km_largest_cell(f), stay_rounding = 1e-12 * km_largest_cell(stays);
    for (int i = 0; i < f.rows; i++) {
        for (int j = 0; j < f.rows; j++) {
            double rounding = 1e-12 * (largest_gain + fabs(KM_AT(v, j, j)));
            if (KM_AT(f, i, j) < -rounding || (i != j && KM_AT(v, i, j) > rounding)) return true;
            if (j < stays.columns && KM_AT(stays, i, j) < -stay_rounding) return true;
        }
    }
    return false;
}

km_reproduction km_dense_reproduction(km_arena *arena, km_matrix f, km_matrix v) {
    km_reproduction r = {INFINITY, false, f, v};
    if (has_infinite_gain(f)) return r;
    generation g;
    if (find_generation(arena, f, v, &g)) {
        r.value = km_spectral_radius(arena, km_matrix_product(arena, g.entries, g.stays));
    } else {
        r.value = radius_without_removal(arena, f, v);
        g.stays = (km_matrix){0};
    }
    r.is_irregular = isfinite(r.value) && is_irregular(f, v, g.stays);
    return r;
}

/* ---- Where many states are infected, F V^-1 is never formed: with V y = x as tied rows, it takes x to F y
 * ---- */

/* The unknowns are x, and then y with its sums. */
static km_sparse tied_generation(km_arena *arena, km_sparse f, km_sparse j, int m) {
    km_sparse next = km_sparse_new(arena, m + j.size);
    for (int i = 0; i < j.size; i++) {
        next.is_tied[m + i] = true;
        km_sparse_add_row(next, m + i, m, 1, j.rows[i]);
        if (i >= m) continue;
        km_sparse_add_row(next, i, m, 1, f.rows[i]);
        km_sparse_add_row(next, m + i, m, -1, f.rows[i]);
        km_sparse_add(next, m + i, i, 1);
    }
    km_sparse_merge(next);
    return next;
}

static km_sparse sparse_generation(km_arena *arena, const km_subsystem *s, const double *x) {
    int m = s->states.count;
    km_sparse next =
        tied_generation(arena, km_sparse_jacobian_block(arena, s->system, s->f_rows, s->states, x),
                        km_sparse_jacobian_block(arena, s->system, s->j_rows, s->states, x), m);
    if (next.size == 2 * m || km_is_metzler(arena, next)) return next;
    // F and J do not hold the same shared sums, so those are put in.
    return tied_generation(
        arena, km_sparse_of(arena, km_jacobian_block(arena, s->system, s->f_rows, s->states, x)),
        km_sparse_of(arena, km_jacobian_block(arena, s->system, s->j_rows, s->states, x)), m);
}

/* NaN unless F and V have the signs that the Perron root needs. */
static double sparse_reproduction(km_arena *arena, const km_subsystem *s, const double *x) {
    KM_SCRATCH(scratch, arena);
    km_sparse next = sparse_generation(scratch, s, x);
    if (!km_is_metzler(scratch, next)) return NAN;
    return km_spectral_abscissa(km_rightmost_eigenvalues(scratch, next, (km_sparse){0}));
}

km_r0_vectors km_reproduction_vectors(km_arena *arena, const km_subsystem *s, const double *x, double value) {
    km_sparse next = sparse_generation(arena, s, x);
    const double *right = km_eigenvector(arena, next, value, false),
                 *left = km_eigenvector(arena, next, value, true);
    if (!left || !right) return (km_r0_vectors){0};
    return (km_r0_vectors){left, right + s->states.count, km_dot(left, right, s->states.count)};
}

km_reproduction km_reproduction_at(km_arena *arena, const km_subsystem *s, const double *x) {
    double value = s->states.count > KM_LARGEST_DENSE ? sparse_reproduction(arena, s, x) : NAN;
    if (!isnan(value)) return (km_reproduction){value};
    km_matrix f = km_jacobian_block(arena, s->system, s->f_rows, s->states, x),
              v = km_jacobian_block(arena, s->system, s->j_rows, s->states, x);
    for (int i = 0; i < f.rows * f.rows; i++) v.cells[i] = f.cells[i] - v.cells[i];
    return km_dense_reproduction(arena, f, v);
}
