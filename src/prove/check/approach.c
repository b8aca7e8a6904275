/* Solutions that only tend to a plane, as when N' = Lambda - mu N.
 *
 * Such a solution is bounded, and its limit set is invariant and lies under the conservation laws, where the
 * theorem holds. So that set is the equilibrium, or else holds no infection. In the second case it is the
 * disease-free state, which cannot be, since a weighted sum of the infected grows near there. */
#include "prove/check/theorem.h"

#include "expr/derive.h"
#include "expr/expand.h"

/* Each divisor is a total that the planes fix, or is positive even when all states are zero. */
static bool check_divisors(km_subject *s, km_expr *rate) {
    km_rewriter empty = km_emptying(s, NULL);
    km_exprs nodes = km_varying_nodes(s, rate);
    for (int k = 0; k < nodes.count; k++) {
        km_expr *e = nodes.items[k], *base = km_base(e);
        if (km_is_root(e) || (e->op == KM_CALL && e->kind != KM_EXP)) return false;
        if (e->op != KM_POWER || e->args[1]->value > 0) continue;
        km_expr *least = km_linear_weights(s, base) ? km_expand(s->pool, km_rewrite(&s->reduced, base))
                                                    : km_rewrite(&empty, base);
        if (km_uses(least, KM_STATE) || km_ball_sign(s->balls, least) <= 0) return false;
    }
    return true;
}

static bool is_held(const km_subject *s, int state) {
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_total *law = &s->conservation_laws.items[p];
        if (!km_is_zero(law->weights[state]) && !km_has_negative_weight(s, law)) return true;
    }
    return false;
}

/* The signs are tested on the whole orthant. */
static bool check_off_laws(km_subject *s) {
    km_totals conservation_laws = s->conservation_laws, upper_bounds = s->upper_bounds;
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] == KM_ACCUMULATOR || s->is_empty[i]) continue;
        bool is_sound = is_held(s, i) && check_divisors(s, s->written[i]);
        s->conservation_laws.count = s->upper_bounds.count = 0;
        is_sound = is_sound && km_is_smooth(s, s->written[i]) &&
                   km_is_non_negative(
                       s, km_substitute(s->pool, s->written[i], s->states[i], km_integer(s->pool, 0)), NULL);
        s->conservation_laws = conservation_laws;
        s->upper_bounds = upper_bounds;
        if (!is_sound)
            return km_reject(s,
                             "away from the conservation laws, %s is not shown to stay positive and bounded",
                             s->states[i]->name);
    }
    return true;
}

static bool check_invasion(km_theorem *t) {
    km_subject *s = t->subject;
    const json_t *given = km_part_of(s, "invasion");
    bool *is_infected = NULL;
    km_expr *sum = km_read_weighted_sum(s, json_object_get(given, "infected"), &is_infected);
    if (!sum || !km_check_rest(s, is_infected)) return false;
    km_rewriter healthy = km_emptying(s, is_infected), there = km_rewriter_new(s->pool);
    for (int i = 0; i < s->n; i++) {
        km_expr *value = is_infected[i] || s->roles[i] == KM_ACCUMULATOR
                             ? km_integer(s->pool, 0)
                             : km_number_in(s, json_object_get(given, "state"), s->states[i]->name);
        if (!value) return false;
        km_replace(&there, s->states[i], value);
    }
    km_expr *growth = km_along(s, s->written, sum);
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] != KM_ACCUMULATOR &&
            !km_is_identically_zero(s, km_rewrite(&there, km_equilibrium_equation(s, i))))
            return km_reject(s, "the given disease-free state is no equilibrium");
        km_expr *slope = km_rewrite(&there, km_derivative(s->pool, growth, s->states[i]));
        if (is_infected[i] &&
            !(t->bounds.is_seed[i] && km_is_identically_zero(s, km_rewrite(&healthy, s->written[i])) &&
              km_ball_sign(s->balls, slope) > 0))
            return km_reject(s, "%s is not shown to invade the disease-free state", s->states[i]->name);
        t->bounds.is_seed[i] = is_infected[i];
    }
    return true;
}

bool km_check_approach(km_theorem *t) {
    km_subject *s = t->subject;
    bool is_approached = false;
    for (int p = 0; p < s->conservation_laws.count; p++)
        is_approached |= s->conservation_laws.items[p].kind == KM_APPROACHED;
    if (!is_approached) return true;
    if (s->has_delays || s->is_generic)
        return km_reject(s, "a total that only tends to its value needs numbers and no delays");
    return check_off_laws(s) && (t->bounds.needs_no_seed || check_invasion(t));
}
