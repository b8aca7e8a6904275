/* The search for a Dulac multiplier. */
#include "prove/search/search.h"

enum { SAMPLES = 300, MOST_FACTORS = 5 };

/* The core states, and the divisors and exponentials of the rates. */
static km_exprs factors_of(km_subject *s) {
    km_exprs factors = {0};
    for (int i = 0; i < s->n && factors.count < MOST_FACTORS; i++) {
        if (s->roles[i] == KM_CORE) KM_PUSH(s->arena, factors, s->states[i]);
    }
    const char *name = NULL;
    json_t *formula = NULL;
    json_object_foreach((json_t *)km_part_of(s, "variables"), name, formula) {
        km_expr *e = km_read_formula(s, formula);
        if (e && factors.count < MOST_FACTORS) KM_PUSH(s->arena, factors, e);
    }
    return factors;
}

/* Products of powers of the factors, the simplest first. */
static void try_multipliers(km_search *search, km_subject *s, json_t *draft) {
    static const int exponents[] = {0, -1, 1, -2};
    km_exprs factors = factors_of(s);
    for (int effort = 0; effort <= 3 * factors.count; effort++) {
        for (int code = 0; code < 1 << 2 * factors.count && km_goes_on(search); code++) {
            int sum = 0;
            for (int k = 0; k < factors.count; k++) sum += code >> 2 * k & 3;
            if (sum != effort) continue;
            km_expr *multiplier = km_integer(s->pool, 1);
            for (int k = 0; k < factors.count; k++) {
                km_expr *exponent = km_integer(s->pool, exponents[code >> 2 * k & 3]);
                multiplier = km_mul(s->pool, multiplier, km_pow(s->pool, factors.items[k], exponent));
            }
            if (km_sampled_maximum(search, s, km_divergence(s, multiplier), SAMPLES) > 0) continue;
            km_put_formula(s, json_object_get(draft, "planar"), "multiplier", multiplier);
            const char *reason = km_attempt(search, draft);
            if (reason && !strstr(reason, "multiplier")) return;
        }
    }
}

void km_try_planar(km_search *search, const json_t *given) {
    json_t *draft = km_draft_from(search, given, KM_BY_DULAC);
    km_subject *s = km_open_draft(search, draft);
    if (!s || s->has_delays || km_free_states(s).count != 2) return;
    km_draft_upper_bounds(search, draft, 1e-3);
    km_draft_variables(search, s, draft, NULL, false);
    s = km_open_draft(search, draft);
    if (!s || !km_read_upper_bounds(s)) return;
    const km_analysis *a = search->analysis;
    json_t *planar = json_object();
    json_object_set_new(draft, "planar", planar);
    km_ints plane = km_free_states(s);
    for (int k = 0; k < 2 && a->disease_free.kind != KM_IMPORTED; k++) {
        if (plane.items[k] < s->model->states.count && a->roles.is_infected[plane.items[k]])
            json_object_set_new(planar, "infected", json_string(s->states[plane.items[k]]->name));
    }
    if (km_infected_total(a, search->target) > 0)
        try_multipliers(search, s, draft);
    else
        km_attempt(search, draft);
}
