/* The criterion of Li and Muldowney (1996) in three dimensions, for a diagonal P.
 *
 * The claim is that the Lozinskii measure of B = P'/P + P J2 P^-1 has a negative time average. It holds on
 * every solution that stays away from the boundary if the measure is at most d/dt ln(x^a) - rate. */
#include "prove/check/theorem.h"

#include "expr/expand.h"

bool km_make_compound(km_theorem *t) {
    km_subject *s = t->subject;
    km_pool *pool = s->pool;
    km_ints space = km_free_states(s);
    t->claimed = km_claimed_expressions(s);
    if (s->reason) return false;
    if (space.count != 3 || t->claimed.count != 3 || s->has_delays)
        return km_reject(s,
                         "the criterion needs three entries of P, no delays, and a system that reduces to "
                         "three states; this one has %d",
                         space.count);
    km_expr **j = km_reduced_jacobian_formulas(s, space);
    km_expr *compound[] = {km_add(pool, j[0], j[4]), j[5], km_neg(pool, j[2]), j[7],
                           km_add(pool, j[0], j[8]), j[1], km_neg(pool, j[6]), j[3],
                           km_add(pool, j[4], j[8])};
    t->compound = KM_CLONE(s->arena, km_expr *, compound, 9);
    t->transformed = KM_NEW(s->arena, km_expr *, 9);
    for (int k = 0; k < 9; k++) {
        km_expr *row = t->claimed.items[k / 3], *column = t->claimed.items[k % 3];
        km_expr *entry = km_div(pool, km_mul(pool, row, compound[k]), column);
        if (k % 4 == 0) entry = km_add(pool, entry, km_div(pool, km_along(s, s->rates, row), row));
        t->transformed[k] = km_expand(pool, entry);
    }
    return true;
}

static km_measure_bound bound_of(km_arena *arena, km_expr *diagonal, km_expr *a, km_expr *b, km_expr *c) {
    km_measure_bound bound = {diagonal, {0}};
    km_expr *others[] = {a, b, c};
    for (int k = 0; k < 3; k++) {
        if (others[k] && !km_is_zero(others[k])) KM_PUSH(arena, bound.others, others[k]);
    }
    return bound;
}

/* Norms 0 to 2 are max(|z_k|, the sum of the other two), with Martin's (1974) bound; 3 is l1 and 4 is
 * l-infinity. */
km_measure_bounds km_lozinskii_bounds(km_arena *arena, km_expr *const *m, int norm) {
    km_measure_bounds bounds = {0};
    for (int k = 0; k < 3; k++) {
        int a = (k + 1) % 3, b = (k + 2) % 3;
        if (norm == 3) KM_PUSH(arena, bounds, bound_of(arena, m[4 * k], m[3 * a + k], m[3 * b + k], NULL));
        if (norm == 4) KM_PUSH(arena, bounds, bound_of(arena, m[4 * k], m[3 * k + a], m[3 * k + b], NULL));
        if (norm != k) continue;
        KM_PUSH(arena, bounds, bound_of(arena, m[4 * k], m[3 * k + a], NULL, NULL));
        KM_PUSH(arena, bounds, bound_of(arena, m[4 * k], m[3 * k + b], NULL, NULL));
        KM_PUSH(arena, bounds, bound_of(arena, m[4 * a], m[3 * b + a], m[3 * a + k], m[3 * b + k]));
        KM_PUSH(arena, bounds, bound_of(arena, m[4 * b], m[3 * a + b], m[3 * a + k], m[3 * b + k]));
    }
    return bounds;
}

/* The bound with one choice of signs for its absolute values, of which it is the greatest. */
static km_expr *with_signs(km_pool *pool, km_measure_bound bound, unsigned signs) {
    km_expr *sum = bound.diagonal;
    for (int k = 0; k < bound.others.count; k++)
        sum = (signs >> k & 1 ? km_sub : km_add)(pool, sum, bound.others.items[k]);
    return sum;
}

/* At an equilibrium the time average is the value there. */
static bool check_failure(km_theorem *t) {
    km_subject *s = t->subject;
    for (int i = 0; i < s->n; i++) {
        if (!s->stars || (s->roles[i] == KM_CORE && km_is_zero(s->stars[i])))
            return km_reject(s, "the witness is no positive equilibrium");
    }
    for (int norm = 0; norm < KM_LOZINSKII_NORMS; norm++) {
        km_measure_bounds bounds = km_lozinskii_bounds(s->arena, t->transformed, norm);
        bool is_positive = false;
        for (int k = 0; k < 8 * bounds.count; k++)
            is_positive |=
                km_ball_sign(s->balls, with_signs(s->pool, bounds.items[k / 8], (unsigned)k % 8)) > 0;
        if (!is_positive) return km_reject(s, "a bound is not shown to be positive at the equilibrium");
    }
    t->witness = km_star_values(s);
    return km_check_shares(s) && km_check_guards(s, true);
}

bool km_check_compound_claim(km_theorem *t) {
    km_subject *s = t->subject;
    km_pool *pool = s->pool;
    const json_t *given = km_part_of(s, "bound"), *norm = json_object_get(given, "norm");
    if (!km_read_region(s) || !km_make_compound(t)) return false;
    if (t->method == KM_BY_WITNESS) return check_failure(t);
    km_expr *exponents = km_read_weighted_sum(s, json_object_get(given, "exponents"), NULL);
    t->rate = km_number_in(s, given, "rate");
    if (s->reason || t->method != KM_BY_SIGNS || mpq_sgn(t->rate->exact) <= 0 || !json_is_integer(norm) ||
        json_integer_value(norm) < 0 || json_integer_value(norm) >= KM_LOZINSKII_NORMS)
        return km_reject(s, "the bound needs a norm and a positive rate");
    t->norm = (int)json_integer_value(norm);
    t->measure = km_lozinskii_bounds(s->arena, t->transformed, t->norm);
    t->correction = km_integer(pool, 1);
    for (int i = 0; i < s->n && !km_is_zero(exponents); i++)
        t->correction =
            km_mul(pool, t->correction, km_pow(pool, s->states[i], km_linear_weights(s, exponents)[i]));
    km_expr *ceiling = km_sub(
        pool, km_expand(pool, km_div(pool, km_along(s, s->rates, t->correction), t->correction)), t->rate);
    bool holds = km_check_inside(t);
    for (int k = 0; k < 3; k++) {
        km_expr *entry = t->claimed.items[k];
        holds = holds && km_is_smooth(s, entry) && km_is_smooth(s, km_div(pool, km_integer(pool, 1), entry));
    }
    for (int k = 0; k < t->measure.count; k++) {
        for (unsigned signs = 0; signs < 1U << t->measure.items[k].others.count && holds; signs++)
            holds = km_is_non_negative(s, km_sub(pool, ceiling, with_signs(pool, t->measure.items[k], signs)),
                                       NULL);
    }
    return holds || km_reject(s, "the Lozinskii measure is not shown to stay below the bound");
}
