/* The analysis averages noise, freezes time and drops events. What it takes as invariant is tried again here.
 */
#include "verdict/answer.h"

static bool is_kept(km_dynamics *d, const km_conservation_law *law) {
    km_sparse_row weights = {0};
    km_ints members = {0};
    for (const km_nonzero *w = law->weights.items; w < law->weights.items + law->weights.count; w++) {
        KM_PUSH(d->fork->arena, weights,
                (km_nonzero){w->column, km_rational(d->fork->pool, w->value->exact)});
        KM_PUSH(d->fork->arena, members, w->column);
    }
    if (law->is_conserved) return km_conserves(d, weights);
    km_limit plane = km_limit_at_start(d, members);
    plane.is_fixed = true;
    return plane.formula && km_keeps_limit(d, plane);
}

km_invariants km_find_invariants(const km_analysis *a, const km_model *model) {
    km_dynamics *d = km_dynamics_of(a->arena, model);
    km_invariants found = {km_find_region(d, km_living_populations(a), KM_SMALL_REGION)};
    // Shares have the signs of the numbers, but not their limits.
    if (a->in_proportions) found.region.limits.count = 0;
    found.holds_start = km_holds_start(d, found.region, false);
    found.holds_history = !km_model_has(model, KM_DELAYS) || km_holds_start(d, found.region, true);
    found.is_conserved = KM_NEW(a->arena, bool, found.region.limits.count);
    for (int k = 0; k < found.region.limits.count; k++)
        found.is_conserved[k] =
            km_conserves(d, km_unit_weights(d->fork->pool, found.region.limits.items[k].members));
    found.is_law_kept = KM_NEW(a->arena, bool, a->system->conservation_laws.count);
    for (int p = 0; p < a->system->conservation_laws.count; p++)
        found.is_law_kept[p] = a->in_proportions || is_kept(d, &a->system->conservation_laws.items[p]);
    return found;
}
