/* Where many states are infected, F V^-1 is never formed: with V y = x as tied rows, it takes x to F y. */
#include "analyze/threshold/subsystem.h"

#include <math.h>

typedef km_sparse block_fn(km_arena *arena, const km_system *system, const km_partials *rows, km_ints states,
                           const double *x);

/* A block with the shared sums put in, for when F and J do not hold the same ones. */
static km_sparse plain_block(km_arena *arena, const km_system *system, const km_partials *rows,
                             km_ints states, const double *x) {
    return km_sparse_of(arena, km_jacobian_block(arena, system, rows, states, x));
}

/* The unknowns are x, and then y with its sums. */
static km_sparse next_generation(km_arena *arena, const km_subsystem *s, block_fn *block, const double *x) {
    km_sparse f = block(arena, s->system, s->f_rows, s->states, x),
              j = block(arena, s->system, s->j_rows, s->states, x);
    int m = s->states.count;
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

static km_r0_vectors find_vectors(km_arena *arena, km_sparse next, int m, double radius) {
    const double *right = km_eigenvector(arena, next, radius, false),
                 *left = km_eigenvector(arena, next, radius, true);
    if (!left || !right) return (km_r0_vectors){0};
    return (km_r0_vectors){left, right + m, km_dot(left, right, m)};
}

km_reproduction km_sparse_reproduction(km_arena *arena, const km_subsystem *subsystem, const double *x,
                                       bool wants_vectors) {
    KM_SCRATCH(scratch, arena);
    int m = subsystem->states.count;
    km_sparse next = next_generation(scratch, subsystem, km_sparse_jacobian_block, x);
    bool is_regular = km_is_metzler(scratch, next);
    if (!is_regular && next.size > 2 * m) {
        next = next_generation(scratch, subsystem, plain_block, x);
        is_regular = km_is_metzler(scratch, next);
    }
    km_reproduction r = {.value = NAN};
    if (is_regular) r.value = km_spectral_abscissa(km_rightmost_eigenvalues(scratch, next, (km_sparse){0}));
    if (wants_vectors && r.value > 0) r.vectors = find_vectors(arena, next, m, r.value);
    return r;
}
