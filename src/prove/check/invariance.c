/* Edges that no solution crosses.
 *
 * Let h >= 0 be a side of a set. If h' is not negative where h = 0, and has a bounded slope on the way there,
 * then h' >= -c h on bounded sets, and by Gronwall's inequality h keeps its sign: a closed side is not
 * crossed and an open one is not reached. Without the bounded slope both can happen, as under x' = -sqrt(x).
 */
#include "prove/check/subject.h"

#include "expr/derive.h"
#include "expr/expand.h"
#include "expr/print.h"

bool km_is_plainly_non_negative(km_subject *s, km_expr *e) {
    if (!km_uses(e, KM_STATE)) return km_is_zero(e) || km_constant_sign(s, e) > 0;
    if (e->op == KM_SYMBOL || km_is_call(e, KM_EXP)) return true;
    if (e->op == KM_POWER || e->op == KM_DELAY) return km_is_plainly_non_negative(s, e->args[0]);
    bool holds = e->op == KM_SUM || e->op == KM_PRODUCT;
    for (int i = 0; i < e->count && holds; i++) holds = km_is_plainly_non_negative(s, e->args[i]);
    return holds;
}

bool km_never_vanishes(km_subject *s, km_expr *e) {
    if (!km_uses(e, KM_STATE)) return km_constant_sign(s, e) > 0;
    if (e->op == KM_POWER) return km_never_vanishes(s, e->args[0]);
    if (e->op != KM_SUM && e->op != KM_PRODUCT) return km_is_call(e, KM_EXP);
    int firm = 0;
    for (int i = 0; i < e->count; i++) firm += km_never_vanishes(s, e->args[i]);
    return e->op == KM_PRODUCT ? firm == e->count : firm > 0 && km_is_plainly_non_negative(s, e);
}

/* Whether a total of states that starts positive stays so: each of its losses is a multiple of one of them.
 */
static bool stays_positive(km_subject *s, km_expr *total) {
    km_expr **weights = km_linear_weights(s, total);
    if (!weights || !km_is_plainly_non_negative(s, total)) return false;
    km_expr *change = km_expand(s->pool, km_along(s, s->written, total));
    for (int k = 0; k < km_part_count(change, KM_SUM); k++) {
        km_expr *term = km_part(change, KM_SUM, k);
        bool has_member = false, is_regular = true;
        for (int f = 0; f < km_part_count(term, KM_PRODUCT); f++) {
            km_expr *factor = km_part(term, KM_PRODUCT, f);
            if (km_is_symbol(factor, KM_STATE))
                has_member |= !km_is_zero(weights[factor->index]);
            else
                is_regular &= !km_uses(factor, KM_STATE) || km_never_vanishes(s, factor);
        }
        if (!(has_member && is_regular) && !km_is_plainly_non_negative(s, term)) return false;
    }
    return true;
}

static bool is_bounded(km_subject *s, km_expr *e);

/* A divisor that can vanish is at least each of its terms, so it uses up the powers of states that are terms
 * of it, as in I/N; those of `spared` go last. False if they do not suffice. */
static bool cancel_divisor(km_subject *s, km_expr *divisor, km_expr *left, km_expr **powers, int spared) {
    int count = km_part_count(divisor, KM_SUM);
    for (int turn = 0; turn < 2 * count; turn++) {
        km_expr *state = NULL;
        km_split_factors(s->pool, km_part(divisor, KM_SUM, turn % count), KM_USES(KM_STATE), &state);
        if (!km_is_symbol(state, KM_STATE) || (state->index == spared && turn < count)) continue;
        km_expr **own = &powers[state->index], *taken = km_binary(s->pool, KM_MIN, *own, left);
        if (km_has_minus(taken)) continue;
        *own = km_sub(s->pool, *own, taken);
        left = km_sub(s->pool, left, taken);
    }
    return km_is_zero(left) && km_is_plainly_non_negative(s, divisor);
}

/* A p for which the term is state^p times what stays bounded on a bounded solution, for a finite time;
 * negative if it is not shown to be bounded. */
static double order_in(km_subject *s, km_expr *term, int state) {
    km_expr *powers[KM_MAX_PROVED_STATES] = {NULL};
    for (int i = 0; i < s->n; i++) powers[i] = km_integer(s->pool, 0);
    km_exprs divisors = {0};
    for (int k = 0; k < km_part_count(term, KM_PRODUCT); k++) {
        km_expr *factor = km_part(term, KM_PRODUCT, k), *base = km_base(factor),
                *power = km_exponent(s->pool, factor);
        if (!km_uses(factor, KM_STATE)) continue;
        if (power->op != KM_NUMBER || !is_bounded(s, base)) return -1;
        if (base->op == KM_SYMBOL)
            powers[base->index] = power;
        else if (power->value < 0 && !km_never_vanishes(s, base) && !stays_positive(s, base))
            KM_PUSH(s->arena, divisors, factor);
    }
    for (int k = 0; k < divisors.count; k++) {
        km_expr *const *parts = divisors.items[k]->args;
        if (!cancel_divisor(s, parts[0], km_neg(s->pool, parts[1]), powers, state)) return -1;
    }
    for (int i = 0; i < s->n; i++) {
        if (km_has_minus(powers[i])) return -1;
    }
    return state < 0 ? 0 : powers[state]->value;
}

/* False for whatever has a jump or a kink, too. */
static bool is_bounded(km_subject *s, km_expr *e) {
    if (e->op == KM_SYMBOL || !km_uses(e, KM_STATE)) return true;
    if (e->op == KM_PRODUCT || e->op == KM_POWER) return order_in(s, e, -1) >= 0;
    bool holds = e->op == KM_SUM || km_is_call(e, KM_EXP);
    for (int i = 0; i < e->count && holds; i++) holds = is_bounded(s, e->args[i]);
    return holds;
}

/* The terms of h' that decide at the edge, which is reached by moving the states at the speeds `way`. A gain
 * with no bounded slope is left out, which is safe. So is a loss that vanishes with the state `emptied`, or
 * -1, which may then reach zero. NULL if another term has no bounded slope. */
static km_expr *edge_terms(km_subject *s, km_expr *change, km_expr *const *way, int emptied) {
    km_exprs kept = {0};
    change = km_expand(s->pool, change);
    for (int k = 0; k < km_part_count(change, KM_SUM); k++) {
        km_expr *term = km_part(change, KM_SUM, k);
        if (is_bounded(s, term) && is_bounded(s, km_expand(s->pool, km_along(s, way, term))))
            KM_PUSH(s->arena, kept, term);
        else if (!km_is_plainly_non_negative(s, term) && !(emptied >= 0 && order_in(s, term, emptied) > 0))
            return NULL;
    }
    return km_sum(s->pool, kept.items, kept.count);
}

static km_expr **way_along(km_subject *s, int state) {
    km_expr **way = KM_NEW(s->arena, km_expr *, s->n);
    for (int i = 0; i < s->n; i++) way[i] = km_integer(s->pool, i == state);
    return way;
}

/* What is left of a conservation law where one of its states is zero; NULL if that says nothing. */
static const km_total *law_without(km_subject *s, int state) {
    for (int p = 0; p < s->conservation_laws.count; p++) {
        km_total law = s->conservation_laws.items[p];
        if (km_is_zero(law.weights[state]) ||
            law.sum == km_mul(s->pool, law.weights[state], s->states[state]))
            continue;
        law.weights = KM_CLONE(s->arena, km_expr *, law.weights, s->n);
        law.weights[state] = km_integer(s->pool, 0);
        return KM_CLONE(s->arena, km_total, &law, 1);
    }
    return NULL;
}

bool km_stays_non_negative(km_subject *s, km_expr *rate, int state) {
    km_expr *terms = edge_terms(s, rate, way_along(s, state), state);
    if (!terms) return false;
    terms = km_substitute(s->pool, terms, s->states[state], km_integer(s->pool, 0));
    return km_is_plainly_non_negative(s, terms) ||
           km_has_non_negative_coefficients(s, terms, law_without(s, state));
}

bool km_as_total(km_subject *s, km_expr *side, km_total *out, bool *is_upper_bound) {
    km_expr *constant = km_integer(s->pool, 0);
    for (int k = 0; k < km_part_count(side, KM_SUM); k++) {
        if (km_part(side, KM_SUM, k)->op == KM_NUMBER) constant = km_part(side, KM_SUM, k);
    }
    *is_upper_bound = !km_has_minus(constant);
    km_expr *sign = km_integer(s->pool, *is_upper_bound ? 1 : -1);
    *out = (km_total){km_expand(s->pool, km_mul(s->pool, sign, km_sub(s->pool, constant, side))),
                      km_mul(s->pool, sign, constant)};
    out->weights = km_is_zero(constant) ? NULL : km_linear_weights(s, out->sum);
    return out->weights && !km_has_negative_weight(s, out);
}

/* The face is reached by scaling its states. */
km_expr *km_change_at_face(km_subject *s, km_expr *change, const km_total *face) {
    km_expr **way = way_along(s, -1);
    for (int i = 0; i < s->n; i++) {
        if (!km_is_zero(face->weights[i])) way[i] = s->states[i];
    }
    return edge_terms(s, change, way, -1);
}

/* Whether `e` stays smooth where the state is a little below zero. */
static bool is_smooth_across_zero(km_subject *s, km_expr *e, int state) {
    km_exprs nodes = km_varying_nodes(s, e);
    for (int k = 0; k < nodes.count; k++) {
        km_expr *node = nodes.items[k];
        bool is_singular = km_is_root(node) || (node->op == KM_POWER && km_has_minus(node->args[1]));
        if (is_singular && km_contains(s->arena, node, s->states[state]) &&
            !km_never_vanishes(s, node->args[0]))
            return false;
    }
    return true;
}

/* The edge is reached by moving one state, for which the side is solved. */
static bool holds_along(km_subject *s, km_side side, km_expr *change, int state, km_expr *solved) {
    bool is_axis = side.height == s->states[state];
    km_expr *terms = edge_terms(s, change, way_along(s, state), is_axis && !side.is_strict ? state : -1);
    if (!terms || !(km_is_plainly_non_negative(s, solved) || is_smooth_across_zero(s, terms, state)))
        return false;
    return km_is_non_negative(s, km_substitute(s->pool, terms, s->states[state], solved), NULL);
}

bool km_side_holds(km_subject *s, km_side side) {
    km_expr *change = km_along(s, s->rates, side.height);
    for (int i = 0; i < s->n; i++) {
        if (!is_bounded(s, km_expand(s->pool, km_derivative(s->pool, side.height, s->states[i]))))
            return false;
    }
    km_total face;
    bool is_upper_bound = false;
    if (!km_is_smooth(s, side.height)) return false;
    if (km_as_total(s, side.height, &face, &is_upper_bound)) {
        km_expr *terms = km_change_at_face(s, change, &face);
        return terms && km_is_non_negative(s, terms, &face);
    }
    for (int i = 0; i < s->n; i++) {
        km_expr *solved = km_solve_linear(s, side.height, i);
        if (solved) return holds_along(s, side, change, i, solved);
    }
    return false;
}

bool km_check_remainders(km_subject *s) {
    for (int i = 0; i < s->n; i++) {
        if (s->remainders[i] && !km_stays_non_negative(s, s->written[i], i))
            return km_reject(s, "%s is not shown to stay non-negative", km_print(s->arena, s->remainders[i]));
    }
    return true;
}
