/* R0 as the spectral radius of F V^-1 (Diekmann et al. 1990; van den Driessche and Watmough 2002). */
#include "analyze/analysis.h"

#include <math.h>

typedef struct generation {
    km_matrix f, v;
    km_matrix entries; /* the rows of F that are not zero */
    km_matrix stays;   /* V^-1, for the columns of those rows */
    km_matrix next;    /* entries*stays: F V^-1 on the states where infections begin */
    double radius, growth_rate;
    km_r0_vectors vectors;
} generation;

static km_matrix infected_slopes(const km_analysis *a, const km_partials *rows, const double *x) {
    km_ints infected = a->roles.infected;
    km_matrix part = km_matrix_new(a->arena, infected.count, infected.count);
    km_arena *scratch = km_arena_child(a->arena);
    km_matrix all = km_jacobian_at(scratch, a->system, rows, a->system->n, x);
    memcpy(part.cells, km_submatrix(scratch, all, infected.items, infected.count).cells,
           (size_t)part.rows * (size_t)part.rows * sizeof(double));
    km_arena_free(scratch);
    return part;
}

static bool has_infinite_gain(km_matrix m) {
    for (int i = 0; i < m.rows; i++) {
        for (int j = 0; j < m.columns; j++) {
            if (KM_AT(m, i, j) == HUGE_VAL) return true;
        }
    }
    return false;
}

static km_ints nonzero_rows(km_arena *arena, km_matrix m) {
    km_ints rows = {0};
    for (int i = 0; i < m.rows; i++) {
        if (km_largest(&KM_AT(m, i, 0), m.columns) > 0) KM_PUSH(arena, rows, i);
    }
    return rows;
}

/* If some infected never leave, V is singular. R0 is then the limit as they leave ever more slowly. */
static double radius_without_removal(km_arena *arena, const generation *g) {
    double radii[2] = {NAN, NAN}, scale = km_largest_cell(g->f);
    for (int k = 0; k < 2; k++) {
        km_matrix v = km_transposed(arena, g->v), product = km_transposed(arena, g->f);
        for (int i = 0; i < v.rows; i++) KM_AT(v, i, i) += scale * (k == 0 ? 1e-10 : 1e-13);
        if (km_solve(arena, v, product)) radii[k] = km_spectral_radius(arena, product);
    }
    return radii[1] > 2 * radii[0] ? HUGE_VAL : radii[1];
}

static generation next_generation(const km_analysis *a, const double *x) {
    km_arena *arena = a->arena;
    int m = a->roles.infected.count;
    km_large_r0 large;
    if (m > KM_LARGEST_DENSE && km_find_large_r0(a, x, !a->is_brief && x == a->disease_free.state, &large))
        return (generation){
            .radius = large.value, .growth_rate = large.growth_rate, .vectors = large.vectors};
    km_matrix jacobian = infected_slopes(a, a->system->jacobian, x);
    generation g = {infected_slopes(a, a->r0.new_gradients, x), km_matrix_new(arena, m, m),
                    .radius = INFINITY, .growth_rate = INFINITY};
    if (has_infinite_gain(g.f)) return g;
    for (int i = 0; i < m * m; i++) g.v.cells[i] = g.f.cells[i] - jacobian.cells[i];
    const km_complex *rates = km_eigenvalues(arena, jacobian);
    g.growth_rate = !rates ? NAN
                    : fabs(rates[0].re) <= 1e-14 * fmax(km_largest_cell(g.f), km_largest_cell(g.v))
                        ? 0
                        : rates[0].re;

    km_ints rows = nonzero_rows(arena, g.f);
    g.entries = km_matrix_new(arena, rows.count, m);
    g.stays = km_matrix_new(arena, m, rows.count);
    for (int k = 0; k < rows.count; k++) {
        memcpy(&KM_AT(g.entries, k, 0), &KM_AT(g.f, rows.items[k], 0), (size_t)m * sizeof(double));
        KM_AT(g.stays, rows.items[k], k) = 1;
    }
    if (km_solve(arena, g.v, g.stays) && km_largest_cell(g.stays) * km_largest_cell(g.v) < 1e14) {
        g.next = km_matrix_product(arena, g.entries, g.stays);
        g.radius = km_spectral_radius(arena, g.next);
    } else {
        g.radius = radius_without_removal(arena, &g);
    }
    return g;
}

/* The method needs F >= 0, V <= 0 off its diagonal, and V^-1 >= 0. */
static bool is_irregular(const generation *g) {
    double rounding = 1e-12 * (km_largest_cell(g->f) + km_largest_cell(g->v)),
           stay_rounding = 1e-12 * km_largest_cell(g->stays);
    for (int i = 0; i < g->f.rows; i++) {
        for (int j = 0; j < g->f.rows; j++) {
            if (KM_AT(g->f, i, j) < -rounding || (i != j && KM_AT(g->v, i, j) > rounding)) return true;
            if (j < g->next.columns && KM_AT(g->stays, i, j) < -stay_rounding) return true;
        }
    }
    return false;
}

static void find_vectors(const km_analysis *a, generation *g) {
    km_arena *arena = a->arena;
    int size = g->next.rows;
    double *right = km_eigenvector(arena, g->next, g->radius),
           *left = km_eigenvector(arena, km_transposed(arena, g->next), g->radius);
    if (!right || !left) return;
    km_matrix whole_left = km_matrix_product(arena, km_transposed(arena, g->entries), km_column(left, size));
    if (!km_solve(arena, km_transposed(arena, g->v), whole_left)) return;
    km_r0_vectors vectors = {whole_left.cells,
                             km_matrix_product(arena, g->stays, km_column(right, size)).cells, 0};
    for (int i = 0; i < g->v.rows; i++) {
        for (int j = 0; j < g->v.rows; j++)
            vectors.overlap += vectors.left[i] * KM_AT(g->v, i, j) * vectors.right[j];
    }
    g->vectors = vectors;
}

void km_find_r0(km_analysis *a) {
    km_next_generation *r0 = &a->r0;
    *r0 = (km_next_generation){.value = NAN, .at_start = NAN, .growth_rate = NAN, .herd_immunity = NAN};
    if (a->roles.infected.count == 0) r0->why_no_value = "no state is infected";
    if (a->disease_free.kind == KM_IMPORTED)
        r0->why_no_value = "infection is imported, so there is no disease-free state";
    r0->why_no_formula = r0->why_no_value;
    if (r0->why_no_value) return;

    r0->new_gradients = KM_NEW(a->arena, km_partials, a->system->n);
    for (int i = 0; i < a->system->n; i++)
        r0->new_gradients[i] = km_system_gradient(a->system, km_frozen(a, a->roles.new_infections[i]));
    generation g = next_generation(a, a->disease_free.state);
    r0->value = r0->at_start = g.radius;
    r0->growth_rate = g.growth_rate;
    r0->f = g.f;
    r0->v = g.v;
    r0->is_irregular = isfinite(g.radius) && is_irregular(&g);
    if (a->disease_free.at_start) r0->at_start = next_generation(a, a->disease_free.at_start).radius;
    if (isnan(g.radius)) r0->why_no_value = "the rates have no derivative at the disease-free state";
    r0->why_no_formula = isinf(g.radius) ? "R0 is infinite" : r0->why_no_value;
    if (r0->why_no_formula) return;
    if (g.radius > 1) r0->herd_immunity = 1 - 1 / g.radius;
    if (a->is_brief) return;
    km_find_r0_formula(a);
    if (g.radius > 0 && g.next.rows > 0) find_vectors(a, &g);
    if (g.vectors.left) km_find_elasticities(a, g.vectors);
}
