/* What the model itself says of its states, which no certificate may say for it: which are infected, and
 * which are shares of a whole. */
#include "prove/check/subject.h"

#include "expr/derive.h"
#include "expr/expand.h"
#include "expr/print.h"
#include "model/guards.h"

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

/* Those who die of the disease leave the others a larger share, so a total of shares has gains such as a*s*i,
 * and is linear without infection. Returns the level to which it then comes at most, or NULL. */
static km_expr *healthy_level(km_subject *s, km_expr *change) {
    km_rewriter healthy = km_emptying(s, km_marks_of(s->arena, km_model_roles(s)->infected, s->n)),
                empty = km_emptying(s, NULL);
    km_expr *linear = km_expand(s->pool, km_rewrite(&healthy, change)), *level = km_integer(s->pool, 0);
    bool has_dilution = false;
    for (int k = 0; k < km_part_count(change, KM_SUM); k++) {
        km_expr *shape = NULL, *factor = km_coefficient(s->pool, km_part(change, KM_SUM, k), &shape);
        has_dilution |= !km_has_minus(factor) && km_uses(shape, KM_STATE) && shape->op != KM_SYMBOL;
    }
    for (int i = 0; i < s->n && has_dilution; i++) {
        km_expr *slope = km_derivative(s->pool, linear, s->states[i]);
        if (slope->op != KM_NUMBER) return NULL;
        if (km_has_minus(slope))
            level = km_binary(s->pool, KM_MAX, level,
                              km_neg(s->pool, km_div(s->pool, km_rewrite(&empty, linear), slope)));
    }
    return has_dilution ? level : NULL;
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
    for (int k = 0; k < KM_COUNT(candidates); k++) {
        total.value = candidates[k];
        if (start->value > total.value->value ||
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
