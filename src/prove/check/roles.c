/* What the model itself says of its states, which no certificate may say for it: which are infected, and
 * which are shares of a whole. */
#include "prove/check/subject.h"

#include "expr/derive.h"
#include "expr/expand.h"
#include "expr/print.h"
#include "model/guards.h"

/* Shares are often given as 0.99 and 0.02, and are shares all the same. */
static const double roughly_whole = 1.05;

/* Who infects whom does not depend on lags and kernels. */
static km_expr *without_lag(void *pool, km_expr *e) {
    km_expr *averaged = e;
    if (e->op == KM_INTEGRAL && km_uses(e, KM_STATE))
        km_split_factors(pool, e->args[0], KM_USES(KM_STATE), &averaged);
    return e->op == KM_DELAY ? e->args[0] : averaged;
}

const km_roles *km_model_roles(km_subject *s) {
    if (s->model_roles) return s->model_roles;
    km_model *calm = km_model_fork(s->arena, s->model);
    km_model_drop_noise(calm);
    km_drop_idle_guards(calm);
    km_rewriter present =
        km_rewriter_by_rule(calm->pool, KM_USES_DELAY | KM_USES_INTEGRAL, without_lag, calm->pool);
    calm->rates = km_rewrite_all(&present, calm->rates, calm->states.count);
    km_roles roles = km_find_roles(calm);
    return s->model_roles = KM_CLONE(s->arena, km_roles, &roles, 1);
}

/* The degree of a product of states; INT_MAX for anything else. */
static int degree_of(km_expr *shape) {
    int degree = 0;
    for (int k = 0; k < km_part_count(shape, KM_PRODUCT); k++) {
        km_expr *factor = km_part(shape, KM_PRODUCT, k);
        bool is_square = factor->op == KM_POWER && km_is_number(factor->args[1], 2);
        if (km_uses(factor, KM_STATE) && (is_square ? factor->args[0] : factor)->op != KM_SYMBOL)
            return INT_MAX;
        degree += km_uses(factor, KM_STATE) ? 1 + is_square : 0;
    }
    return degree;
}

/* Those who die of the disease leave the others a larger share, so a total of shares has gains such as a*s*i,
 * and is linear without infection. Returns the level to which it then comes at most, or NULL. */
static km_expr *healthy_level(km_subject *s, km_expr *change) {
    bool has_dilution = false, is_quadratic = true;
    for (int k = 0; k < km_part_count(change, KM_SUM); k++) {
        km_expr *term = km_part(change, KM_SUM, k);
        has_dilution |= !km_has_minus(term) && degree_of(term) == 2;
        is_quadratic &= degree_of(term) <= 2;
    }
    if (!has_dilution) return NULL;
    km_rewriter healthy = km_emptying(s, km_marks_of(s->arena, km_model_roles(s)->infected, s->n)),
                empty = km_emptying(s, NULL);
    km_expr *linear = km_expand(s->pool, km_rewrite(&healthy, change)), *inflow = km_rewrite(&empty, linear);
    km_expr *level = km_integer(s->pool, 0);
    for (int i = 0; i < s->n; i++) {
        km_expr *slope = km_derivative(s->pool, linear, s->states[i]);
        if (slope->op != KM_NUMBER) return NULL;
        if (km_has_minus(slope))
            level = km_binary(s->pool, KM_MAX, level, km_neg(s->pool, km_div(s->pool, inflow, slope)));
    }
    return is_quadratic || !km_is_zero(level) ? level : NULL;
}

/* The whole is 1 or, in other units, the greater of the start and that level. No solution may exceed it. */
static void add_whole(km_subject *s, km_ints members, km_totals *wholes) {
    km_pool *pool = s->pool;
    km_total total = {km_integer(pool, 0)};
    km_expr *start = total.sum;
    for (int k = 0; k < members.count; k++) {
        int i = members.items[k];
        if (s->roles[i] == KM_ACCUMULATOR) continue;
        total.sum = km_add(pool, total.sum, s->states[i]);
        start = km_add(pool, start, km_rewrite(&s->constants, s->model->states.items[i].initial));
    }
    km_expr *change = km_expand(pool, km_rewrite(&s->unnamed, km_along(s, s->written, total.sum)));
    km_expr *level = start->op == KM_NUMBER ? healthy_level(s, change) : NULL;
    if (!level || level->op != KM_NUMBER) return;
    total.weights = km_linear_weights(s, total.sum);
    km_expr *candidates[] = {km_integer(pool, 1), km_binary(pool, KM_MAX, start, level)};
    for (int k = level->value > 1; k < (km_is_zero(level) ? 1 : 2); k++) {
        total.value = candidates[k];
        if (start->value > roughly_whole * total.value->value ||
            !km_has_non_negative_coefficients(s, km_neg(pool, change), &total))
            continue;
        KM_PUSH(s->arena, *wholes, total);
        return;
    }
}

km_totals km_wholes_of_shares(km_subject *s) {
    if (s->wholes) return *s->wholes;
    km_groups populations = km_model_roles(s)->populations;
    km_totals wholes = {0};
    for (int p = 0; p < populations.count; p++) add_whole(s, populations.members[p], &wholes);
    s->wholes = KM_CLONE(s->arena, km_totals, &wholes, 1);
    return wholes;
}

bool km_check_shares(km_subject *s) {
    km_totals wholes = km_wholes_of_shares(s);
    for (int k = 0; k < wholes.count; k++) {
        const km_total *whole = &wholes.items[k];
        if (km_ball_sign(s->balls, km_sub(s->pool, whole->value, whole->sum)) < 0)
            return km_reject(s, "the shares %s add up to more than %s at the witness",
                             km_print(s->arena, whole->sum), km_print(s->arena, whole->value));
    }
    return true;
}
