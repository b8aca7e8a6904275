/* Local stability from the eigenvalues of the Jacobian under the system's conservation laws. */
#include "analyze/analysis.h"

#include <math.h>

enum { LARGEST_KEPT_JACOBIAN = 12 };

/* A conservation law that is only invariant has an eigenvalue across it: that of the total's own derivative.
 */
static void add_crossing_eigenvalues(const km_system *s, km_equilibrium *e) {
    km_point *point = km_system_at(s, e->state);
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_conservation_law *law = &s->conservation_laws.items[p];
        if (law->is_conserved) continue;
        km_expr *change = km_weighted_sum(s->pool, law->weights, s->model->rates);
        double slope = km_evaluate(point, km_derivative(s->pool, change, s->states[law->pivot]));
        if (e->has_only_rightmost && slope < e->eigenvalues[e->eigenvalue_count - 1].re) continue;
        int at = e->eigenvalue_count++;
        for (; at > 0 && e->eigenvalues[at - 1].re < slope; at--) e->eigenvalues[at] = e->eigenvalues[at - 1];
        e->eigenvalues[at] = (km_complex){slope, 0};
    }
}

static void note_eigenvalues(const km_analysis *a, km_rightmost found, double rounding, km_equilibrium *e) {
    e->stability = !e->is_endemic && a->r0.growth_rate > 0 ? KM_UNSTABLE : KM_MARGINAL;
    if (!found.values) return;
    e->eigenvalues = KM_NEW(a->arena, km_complex, a->system->n);
    e->eigenvalue_count = found.count;
    e->has_only_rightmost = found.is_partial;
    for (int i = 0; i < found.count; i++) {
        km_complex z = found.values[i];
        e->eigenvalues[i] = (km_complex){fabs(z.re) <= rounding ? 0 : z.re, z.im};
    }
    double top = found.count > 0 ? e->eigenvalues[0].re : 0;
    e->stability = top < 0 ? KM_STABLE : top > 0 ? KM_UNSTABLE : KM_MARGINAL;
}

static void judge_small(const km_analysis *a, km_arena *scratch, km_equilibrium *e) {
    km_matrix jacobian = km_reduced_jacobian(scratch, a->system, e->state);
    int count = jacobian.rows;
    note_eigenvalues(a, (km_rightmost){km_eigenvalues(scratch, jacobian), count, false},
                     1e-13 * count * km_largest_cell(jacobian), e);
    if (!e->eigenvalues) return;
    if (count <= LARGEST_KEPT_JACOBIAN)
        e->jacobian = (km_matrix){count, count, KM_CLONE(a->arena, double, jacobian.cells, count *count)};
    e->routh_hurwitz = km_find_routh_hurwitz(a->arena, jacobian, e->eigenvalues);
}

static void judge_large(const km_analysis *a, km_arena *scratch, km_equilibrium *e) {
    km_sparse jacobian = km_sparse_jacobian(scratch, a->system, e->state);
    double rounding = 1e-13 * KM_LARGEST_DENSE * km_sparse_largest(jacobian);
    note_eigenvalues(a, km_rightmost_eigenvalues(scratch, jacobian), rounding, e);
}

void km_find_stability(const km_analysis *a, km_equilibrium *e) {
    km_arena *scratch = km_arena_child(a->arena);
    (km_is_large(a->system) ? judge_large : judge_small)(a, scratch, e);
    if (e->eigenvalues) add_crossing_eigenvalues(a->system, e);
    km_arena_free(scratch);
}
