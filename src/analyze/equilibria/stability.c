/* Local stability: from the eigenvalues of the Jacobian under the system's conservation laws, or with delays
 * from the characteristic roots. */
#include "analyze/equilibria/equilibria.h"

#include <math.h>

enum { LARGEST_KEPT_JACOBIAN = 12 };

/* An invariant hyperplane that is no conservation law has an eigenvalue across it: that of the total's own
 * derivative. Only shares can have one that is not negative, and they cannot leave the plane. */
static void add_crossing_eigenvalues(const km_system *s, km_equilibrium *e) {
    km_point *point = km_system_at(s, e->state);
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_conservation_law *law = &s->conservation_laws.items[p];
        if (law->is_conserved) continue;
        km_expr *change = km_weighted_sum(s->pool, law->weights, s->model->rates);
        double slope = km_evaluate(point, km_derivative(s->pool, change, s->states[law->pivot]));
        if (!(slope < 0) || (e->has_only_rightmost && slope < e->eigenvalues[e->eigenvalue_count - 1].re))
            continue;
        e->eigenvalues[e->eigenvalue_count++] = (km_complex){slope, 0};
        km_sort_eigenvalues(e->eigenvalues, e->eigenvalue_count);
    }
}

static km_stability stability_of(const km_analysis *a, const km_equilibrium *e, double top) {
    bool is_invaded = e->state == a->disease_free.state || (!e->is_endemic && isnan(top));
    if (is_invaded && a->r0.growth_rate > 0) return a->r0.has_fixed_removal ? KM_MARGINAL : KM_UNSTABLE;
    // In a closed population a disease-free state has others beside it, whose roots at zero were left out.
    if (!e->is_endemic && a->roles.is_closed && a->delays.rates) top = fmax(top, 0);
    return km_stability_of(top);
}

static void add_working(const km_analysis *a, km_equilibrium *e) {
    if (a->is_brief || a->system->free.count > LARGEST_KEPT_JACOBIAN || km_is_large(a->system)) return;
    e->jacobian = km_reduced_jacobian(a->arena, a->system, e->state);
    e->routh_hurwitz = km_find_routh_hurwitz(a->arena, e->jacobian, e->eigenvalues);
}

void km_find_stability(const km_analysis *a, km_equilibrium *e) {
    km_arena *scratch = km_arena_child(a->arena);
    km_rightmost found = a->delays.rates ? km_characteristic_roots(scratch, a->delays.linear,
                                                                   a->written->param_values.items, e->state)
                                         : km_leading_spectrum(scratch, a->system, e->state);
    e->stability = stability_of(a, e, km_spectral_abscissa(found));
    e->eigenvalue_count = found.count;
    e->has_only_rightmost = found.is_partial;
    if (found.values)
        e->eigenvalues = KM_NEW(a->arena, km_complex, found.count + a->system->conservation_laws.count);
    for (int i = 0; found.values && i < found.count; i++) e->eigenvalues[i] = found.values[i];
    km_arena_free(scratch);
    if (!e->eigenvalues || a->delays.rates) return;
    add_working(a, e);
    add_crossing_eigenvalues(a->system, e);
}
