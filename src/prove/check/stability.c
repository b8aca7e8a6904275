/* Global stability by a Lyapunov function, or by the decay of the infected. */
#include "prove/check/theorem.h"

#include "expr/expand.h"

bool km_check_convergence(km_theorem *t) {
    return km_check_side_conditions(t->scaled, t->terms, &t->bounds) &&
           km_check_lasalle(t->scaled, t->terms, &t->bounds, &t->deductions) && km_check_driven(t->subject);
}

bool km_check_lyapunov(km_theorem *t) {
    km_subject *s = t->subject;
    if (!km_read_equilibrium(s) || !km_read_upper_bounds(s)) return false;
    t->scaled = km_scale_system(s, s->field, NULL);
    return t->scaled && km_check_identity(t->scaled, &t->terms) && km_check_convergence(t);
}

/* An upper bound above its limit is reached in a finite time. */
bool km_check_region(km_theorem *t) {
    km_subject *s = t->subject;
    if (s->has_delays) return km_reject(s, "this method does not cover delays");
    if (!km_read_equilibrium(s) || !km_read_upper_bounds(s)) return false;
    for (int k = 0; k < s->upper_bounds.count; k++) {
        if (s->upper_bounds.items[k].value == s->upper_bounds.items[k].limit)
            return km_reject(s, "an upper bound must lie above its limit");
    }
    t->scaled = km_scale_system(s, s->field, NULL);
    return t->scaled && km_check_side_conditions(t->scaled, (km_terms){0}, &t->bounds) && km_check_driven(s);
}

km_expr *km_read_weighted_sum(km_subject *s, const json_t *weights, bool **named) {
    km_expr *sum = km_integer(s->pool, 0);
    const char *name = NULL;
    json_t *value = NULL;
    if (named) *named = KM_NEW(s->arena, bool, s->n);
    json_object_foreach((json_t *)weights, name, value) {
        int state = km_read_state(s, name);
        km_expr *weight = km_read_number(s, value);
        if (state < 0 || !weight) return NULL;
        if (s->roles[state] != KM_CORE || (named && mpq_sgn(weight->exact) <= 0)) {
            km_reject(s, "the weight of %s is not allowed", name);
            return NULL;
        }
        if (named) (*named)[state] = true;
        sum = km_add(s->pool, sum, km_mul(s->pool, weight, s->states[state]));
    }
    if (named && km_is_zero(sum)) km_reject(s, "no infected state is named");
    return s->reason ? NULL : sum;
}

bool km_check_rest(km_subject *s, const bool *is_infected) {
    km_ints rest = {0};
    km_rewriter healthy = km_emptying(s, is_infected);
    for (int i = 0; i < s->n; i++) {
        if (is_infected[i] && km_is_pivot(s, i))
            return km_reject(s, "a conservation law is solved for an infected state");
        if (!is_infected[i] && s->roles[i] != KM_ACCUMULATOR && !km_is_pivot(s, i))
            KM_PUSH(s->arena, rest, i);
    }
    km_expr **slopes = km_reduced_jacobian_formulas(s, rest);
    for (int k = 0; k < rest.count * rest.count; k++) {
        slopes[k] = km_expand(s->pool, km_rewrite(&healthy, slopes[k]));
        if (km_uses(slopes[k], KM_STATE))
            return km_reject(s, "without infection the other states are not linear");
    }
    return rest.count == 0 || km_ball_growth_sign(s->balls, slopes, rest.count) < 0 ||
           km_reject(s, "without infection the other states are not shown to settle");
}

/* If W' + W U' <= -rate W on the region, W exp(U) decays there, and U is bounded. */
bool km_check_decay(km_theorem *t) {
    km_subject *s = t->subject;
    km_pool *pool = s->pool;
    const json_t *given = km_part_of(s, "decay");
    if (!km_check_region(t) || !km_read_floors(s)) return false;
    t->function = km_read_weighted_sum(s, json_object_get(given, "infected"), &t->is_named);
    t->correction = km_read_weighted_sum(s, json_object_get(given, "correction"), NULL);
    t->rate = km_number_in(s, given, "rate");
    if (s->reason) return false;
    if (mpq_sgn(t->rate->exact) <= 0) return km_reject(s, "the rate of decay is not positive");
    for (int i = 0; i < s->n; i++) {
        if (t->is_named[i] && !km_is_zero(s->stars[i]))
            return km_reject(s, "%s is not zero at the equilibrium", s->states[i]->name);
    }
    t->tested =
        km_add(pool, km_along(s, s->rates, t->function),
               km_mul(pool, t->function, km_add(pool, km_along(s, s->rates, t->correction), t->rate)));
    if (!km_is_non_negative(s, km_neg(pool, t->tested), NULL))
        return km_reject(s, "the infected are not shown to decay on the whole region");
    return km_check_rest(s, t->is_named);
}
