/* R0 where many states are infected. F V^-1 is never formed: with V y = x as tied rows, it takes x to F y. */
#include "analyze/analysis.h"

#include <math.h>

/* Over the infected and then, tied, the shared sums. */
typedef struct linearised {
    km_sparse f, jacobian;
} linearised;

static km_sparse infected_slopes(km_arena *arena, const km_analysis *a, const km_partials *rows,
                                 const double *x) {
    return km_sparse_jacobian_block(arena, a->system, rows, a->roles.infected, x);
}

/* The same with the sums put in, for when F and the Jacobian do not hold the same ones. */
static km_sparse plain_slopes(km_arena *arena, const km_analysis *a, const km_partials *rows,
                              const double *x) {
    km_ints infected = a->roles.infected;
    km_matrix all = km_jacobian_at(arena, a->system, rows, a->system->n, x);
    km_sparse slopes = km_sparse_new(arena, infected.count);
    for (int i = 0; i < infected.count; i++) {
        for (int j = 0; j < infected.count; j++)
            km_sparse_add(slopes, i, j, KM_AT(all, infected.items[i], infected.items[j]));
    }
    return slopes;
}

static void add_row(km_sparse to, int row, int first_column, double factor, km_cells cells) {
    for (int k = 0; k < cells.count; k++)
        km_sparse_add(to, row, first_column + cells.items[k].column, factor * cells.items[k].value);
}

/* The unknowns are x, and then y with its sums. V is F less the Jacobian. */
static km_sparse next_generation(km_arena *arena, linearised l, int infected) {
    km_sparse next = km_sparse_new(arena, infected + l.jacobian.size);
    for (int i = 0; i < l.jacobian.size; i++) {
        next.is_tied[infected + i] = true;
        add_row(next, infected + i, infected, 1, l.jacobian.rows[i]);
        if (i >= infected) continue;
        add_row(next, i, infected, 1, l.f.rows[i]);
        add_row(next, infected + i, infected, -1, l.f.rows[i]);
        km_sparse_add(next, infected + i, i, 1);
    }
    km_sparse_merge(next);
    return next;
}

static double rightmost(km_arena *arena, km_sparse matrix) {
    km_rightmost spectrum = km_rightmost_eigenvalues(arena, matrix);
    return spectrum.count > 0 ? spectrum.values[0].re : NAN;
}

static void find_vectors(const km_analysis *a, km_sparse next, km_large_r0 *out) {
    int m = a->roles.infected.count;
    const double *right = km_sparse_eigenvector(a->arena, next, out->value, false),
                 *left = km_sparse_eigenvector(a->arena, next, out->value, true);
    if (!left || !right) return;
    out->vectors = (km_r0_vectors){left, right + m, 0};
    for (int i = 0; i < m; i++) out->vectors.overlap += left[i] * right[i];
}

bool km_find_large_r0(const km_analysis *a, const double *x, bool wants_vectors, km_large_r0 *out) {
    km_arena *scratch = km_arena_child(a->arena);
    int m = a->roles.infected.count;
    linearised l = {infected_slopes(scratch, a, a->r0.new_gradients, x),
                    infected_slopes(scratch, a, a->system->jacobian, x)};
    km_sparse jacobian = l.jacobian, next = next_generation(scratch, l, m);
    bool is_regular = km_is_metzler(scratch, next);
    if (!is_regular && jacobian.size > m) {
        l = (linearised){plain_slopes(scratch, a, a->r0.new_gradients, x),
                         plain_slopes(scratch, a, a->system->jacobian, x)};
        next = next_generation(scratch, l, m);
        is_regular = km_is_metzler(scratch, next);
    }
    *out = (km_large_r0){is_regular ? rightmost(scratch, next) : NAN, NAN, {0}};
    if (!isnan(out->value)) out->growth_rate = rightmost(scratch, jacobian);
    if (fabs(out->growth_rate) <= 1e-13 * km_sparse_largest(jacobian)) out->growth_rate = 0;
    if (wants_vectors && out->value > 0) find_vectors(a, next, out);
    km_arena_free(scratch);
    return !isnan(out->growth_rate);
}
