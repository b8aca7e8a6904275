/* Local stability from the eigenvalues of the Jacobian within the system's planes. */
#include "analyze/delay/steps.h"

#include <math.h>

enum { LARGEST_KEPT_JACOBIAN = 12 };

/* A plane that is only invariant has an eigenvalue across it: that of the total's own derivative. */
static void add_crossing_eigenvalues(const km_system *s, km_equilibrium *e) {
    km_point *point = km_system_at(s, e->state);
    for (int p = 0; p < s->planes.count; p++) {
        const km_plane *plane = &s->planes.items[p];
        double slope = 0;
        for (int k = 0; k < plane->weights.count && !plane->is_conserved; k++) {
            km_partials row = s->jacobian[plane->weights.items[k].column];
            for (int j = 0; j < row.count; j++)
                slope += row.items[j].symbol->index == plane->pivot
                             ? km_evaluate(point, row.items[j].derivative)
                             : 0;
        }
        if (plane->is_conserved) continue;
        int at = e->eigenvalue_count++;
        for (; at > 0 && e->eigenvalues[at - 1].re < slope; at--) e->eigenvalues[at] = e->eigenvalues[at - 1];
        e->eigenvalues[at] = (km_complex){slope, 0};
    }
}

void km_find_stability(const km_analysis *a, km_equilibrium *e) {
    if (a->delays.rates) {
        km_find_delayed_stability(a, e);
        return;
    }
    const km_system *s = a->system;
    km_arena *scratch = km_arena_child(a->arena);
    km_matrix jacobian = km_reduced_jacobian(scratch, s, e->state);
    const km_complex *values = km_eigenvalues(scratch, jacobian);
    int count = jacobian.rows;
    e->stability = !e->is_endemic && a->r0.growth_rate > 0 ? KM_UNSTABLE : KM_MARGINAL;
    if (values) {
        double rounding = 1e-13 * count * km_largest_cell(jacobian);
        e->eigenvalues = KM_NEW(a->arena, km_complex, s->n);
        e->eigenvalue_count = count;
        for (int i = 0; i < count; i++)
            e->eigenvalues[i] = (km_complex){fabs(values[i].re) <= rounding ? 0 : values[i].re, values[i].im};
        double top = count > 0 ? e->eigenvalues[0].re : 0;
        e->stability = top < 0 ? KM_STABLE : top > 0 ? KM_UNSTABLE : KM_MARGINAL;
        if (count <= LARGEST_KEPT_JACOBIAN)
            e->jacobian = (km_matrix){count, count, KM_CLONE(a->arena, double, jacobian.cells, count *count)};
        e->criteria = km_find_criteria(a->arena, jacobian, e->eigenvalues);
        add_crossing_eigenvalues(s, e);
    }
    km_arena_free(scratch);
}
