#include "expr/derive.h"

#include "base/map.h"
#include "expr/curve.h"
#include "expr/rewrite.h"

#include <stdlib.h>

struct km_deriver {
    km_pool *pool;
    km_map known;
    unsigned uses;
    bool skip_wide;
    km_expr *only; /* the one symbol wanted, or NULL for all */
    bool stops_at_wide;
};

static km_expr *call_derivative(km_pool *pool, km_expr *e) {
    km_expr *x = e->args[0], *zero = km_integer(pool, 0), *one = km_integer(pool, 1),
            *two = km_integer(pool, 2);
    km_expr *square = km_pow(pool, x, two);
    switch ((km_function)e->kind) {
    case KM_EXP: return e;
    case KM_LOG: return km_div(pool, one, x);
    case KM_ABS: return km_if(pool, km_binary(pool, KM_LESS, x, zero), km_neg(pool, one), one);
    case KM_SIN: return km_call(pool, KM_COS, x);
    case KM_COS: return km_neg(pool, km_call(pool, KM_SIN, x));
    case KM_TAN: return km_add(pool, one, km_pow(pool, e, two));
    case KM_ASIN: return km_div(pool, one, km_sqrt(pool, km_sub(pool, one, square)));
    case KM_ACOS: return km_div(pool, km_neg(pool, one), km_sqrt(pool, km_sub(pool, one, square)));
    case KM_ATAN: return km_div(pool, one, km_add(pool, one, square));
    case KM_SINH: return km_call(pool, KM_COSH, x);
    case KM_COSH: return km_call(pool, KM_SINH, x);
    case KM_TANH: return km_sub(pool, one, km_pow(pool, e, two));
    case KM_ASINH: return km_div(pool, one, km_sqrt(pool, km_add(pool, square, one)));
    case KM_ACOSH: return km_div(pool, one, km_sqrt(pool, km_sub(pool, square, one)));
    case KM_ATANH: return km_div(pool, one, km_sub(pool, one, square));
    default: return zero;
    }
}

static km_expr *other_factors(km_pool *pool, km_expr *e, int which) {
    km_expr *few[8];
    km_expr **factors = e->count <= KM_COUNT(few) ? few : KM_NEW(km_pool_arena(pool), km_expr *, e->count);
    for (int i = 0; i < e->count; i++) factors[i] = i == which ? km_integer(pool, 1) : e->args[i];
    return km_product(pool, factors, e->count);
}

/* The condition under which min, max or if takes its first choice. */
static km_expr *takes_first(km_pool *pool, km_expr *e) {
    if (e->op == KM_IF) return e->args[0];
    if (e->op == KM_MIN) return km_binary(pool, KM_AT_MOST, e->args[0], e->args[1]);
    // At a tie, follow the argument that varies: max(0, I) has slope 1 at I = 0, where I can only rise.
    return km_binary(pool, km_uses(e->args[0], KM_STATE) ? KM_AT_MOST : KM_LESS, e->args[1], e->args[0]);
}

static bool is_choice(km_expr *e) { return e->op == KM_IF || e->op == KM_MIN || e->op == KM_MAX; }

/* One argument's share of the chain rule. A choice must hide its other branch, not multiply it by 0. */
static km_expr *chain(km_pool *pool, km_expr *e, int which, km_expr *inner) {
    km_expr *zero = km_integer(pool, 0);
    if (e->op == KM_IF && which == 0) return zero;
    bool is_first = which == (e->op == KM_IF ? 1 : 0);
    return km_if(pool, takes_first(pool, e), is_first ? inner : zero, is_first ? zero : inner);
}

km_expr *km_local_derivative(km_pool *pool, km_expr *e, int which) {
    km_expr *one = km_integer(pool, 1);
    if (is_choice(e)) return chain(pool, e, which, one);
    switch (e->op) {
    case KM_SUM:
    case KM_MARK: return one;
    case KM_PRODUCT: return other_factors(pool, e, which);
    case KM_POWER:
        if (which == 1) return km_mul(pool, e, km_call(pool, KM_LOG, e->args[0]));
        return km_mul(pool, e->args[1], km_pow(pool, e->args[0], km_sub(pool, e->args[1], one)));
    case KM_CALL: return call_derivative(pool, e);
    case KM_CURVE:
        if (e->kind != KM_CURVE_VALUE || which != 2) return km_integer(pool, 0);
        return km_apply(pool, KM_CURVE, KM_CURVE_SLOPE, e->args, e->count);
    default: return km_integer(pool, 0);
    }
}

static int by_symbol(const void *a, const void *b) {
    const km_partial *x = a, *y = b;
    return x->symbol != y->symbol ? x->symbol->id - y->symbol->id : x->derivative->id - y->derivative->id;
}

/* Adds up the shares of each symbol, in place. */
static km_partials add_shares(km_deriver *deriver, km_partials shares) {
    if (shares.count < 2) return shares;
    qsort(shares.items, (size_t)shares.count, sizeof *shares.items, by_symbol);
    km_exprs terms = {0};
    int kept = 0;
    for (int i = 0; i < shares.count; i++) {
        km_expr *symbol = shares.items[i].symbol;
        KM_PUSH(deriver->known.arena, terms, shares.items[i].derivative);
        if (i + 1 < shares.count && shares.items[i + 1].symbol == symbol) continue;
        km_expr *total = km_sum(deriver->pool, terms.items, terms.count);
        if (!km_is_zero(total)) shares.items[kept++] = (km_partial){symbol, total};
        terms.count = 0;
    }
    shares.count = kept;
    return shares;
}

/* Where a condition in the body flips, the body jumps; if that place moves, the integral changes by the jump
 * times the place's speed. The condition's gap must be linear in the variable. */
static void add_moving_jump(km_deriver *deriver, km_expr *e, km_expr *condition, km_partials *shares) {
    km_pool *pool = deriver->pool;
    km_expr *variable = e->args[1], *gap = km_sub(pool, condition->args[0], condition->args[1]);
    km_expr *slope = km_derivative(pool, gap, variable), *sides[2];
    if (km_is_zero(slope) || km_uses(slope, KM_DUMMY)) return;
    km_expr *place =
        km_neg(pool, km_div(pool, km_substitute(pool, gap, variable, km_integer(pool, 0)), slope));
    for (int side = 0; side < 2; side++)
        sides[side] = km_substitute(pool, e->args[0], condition, km_integer(pool, side));
    km_expr *jump = km_substitute(pool, km_sub(pool, sides[1], sides[0]), variable, place);
    km_expr *is_inside = km_binary(pool, KM_AND, km_binary(pool, KM_LESS, e->args[2], place),
                                   km_binary(pool, KM_LESS, place, e->args[3]));
    jump = km_if(pool, is_inside, km_mul(pool, jump, km_div(pool, slope, km_call(pool, KM_ABS, slope))),
                 km_integer(pool, 0));
    km_partials speeds = km_gradient(deriver, place);
    for (int k = 0; k < speeds.count; k++) {
        KM_PUSH(deriver->known.arena, *shares,
                (km_partial){speeds.items[k].symbol, km_mul(pool, jump, speeds.items[k].derivative)});
    }
}

/* By a parameter, along a given past. The present states have no effect on it. */
static km_partials shares_of_delay(km_deriver *deriver, km_expr *e) {
    km_partials inner = km_gradient(deriver, e->args[0]), shares = {0};
    for (int k = 0; k < inner.count; k++) {
        km_partial share = {inner.items[k].symbol,
                            km_binary(deriver->pool, KM_DELAY, inner.items[k].derivative, e->args[1])};
        if (share.symbol->kind == KM_PARAM) KM_PUSH(deriver->known.arena, shares, share);
    }
    return shares;
}

/* Leibniz's rule. */
static km_partials shares_of_integral(km_deriver *deriver, km_expr *e) {
    km_pool *pool = deriver->pool;
    km_partials shares = {0};
    for (int i = 0; i < e->count; i++) {
        km_partials inner = i == 1 ? (km_partials){0} : km_gradient(deriver, e->args[i]);
        for (int k = 0; k < inner.count; k++) {
            km_partial share = inner.items[k];
            if (share.symbol == e->args[1]) continue;
            km_expr *speed = i == 2 ? km_neg(pool, share.derivative) : share.derivative;
            share.derivative =
                i == 0 ? km_integral(pool, share.derivative, e->args[1], e->args[2], e->args[3])
                       : km_mul(pool, speed, km_substitute(pool, e->args[0], e->args[1], e->args[i]));
            KM_PUSH(deriver->known.arena, shares, share);
        }
    }
    km_exprs switches = km_nodes(deriver->known.arena, e->args, 1, KM_USES_SWITCH);
    for (int i = 0; i < switches.count; i++) {
        km_expr *node = switches.items[i];
        if ((node->op == KM_LESS || node->op == KM_AT_MOST) && km_uses(node, KM_DUMMY))
            add_moving_jump(deriver, e, node, &shares);
    }
    return shares;
}

static km_partials shares_of(km_deriver *deriver, km_expr *e) {
    if (e->op == KM_INTEGRAL) return shares_of_integral(deriver, e);
    if (e->op == KM_DELAY) return shares_of_delay(deriver, e);
    km_pool *pool = deriver->pool;
    km_partials shares = {0};
    if (e->op == KM_SYMBOL && (!deriver->only || deriver->only == e)) {
        KM_PUSH(deriver->known.arena, shares, (km_partial){e, km_integer(pool, 1)});
    }
    for (int i = 0; i < e->count; i++) {
        if (deriver->skip_wide && km_is_wide(e->args[i])) continue;
        bool is_whole =
            deriver->stops_at_wide && km_is_wide(e->args[i]) && (e->args[i]->uses & deriver->uses);
        km_partial whole = {e->args[i], is_whole ? km_integer(pool, 1) : NULL};
        km_partials inner = is_whole ? (km_partials){&whole, 1, 1} : km_gradient(deriver, e->args[i]);
        km_expr *outer = inner.count > 0 && !is_choice(e) ? km_local_derivative(pool, e, i) : NULL;
        for (int k = 0; k < inner.count; k++) {
            km_partial share = inner.items[k];
            share.derivative =
                outer ? km_mul(pool, outer, share.derivative) : chain(pool, e, i, share.derivative);
            if (!km_is_zero(share.derivative)) KM_PUSH(deriver->known.arena, shares, share);
        }
    }
    return shares;
}

km_partials km_gradient(km_deriver *deriver, km_expr *e) {
    if (!(e->uses & deriver->uses)) return (km_partials){0};
    const km_map_value *known = km_map_find(&deriver->known, (uint64_t)e->id);
    if (known) return *(const km_partials *)known->pointer;
    km_partials gradient = add_shares(deriver, shares_of(deriver, e));
    const km_partials *kept = KM_CLONE(deriver->known.arena, km_partials, &gradient, 1);
    km_map_put(&deriver->known, (uint64_t)e->id)->pointer = kept;
    return gradient;
}

km_deriver *km_deriver_new(km_pool *pool, unsigned uses, bool skip_wide) {
    km_deriver deriver = {pool, {.arena = km_pool_arena(pool)}, uses, skip_wide, NULL, false};
    return KM_CLONE(km_pool_arena(pool), km_deriver, &deriver, 1);
}

void km_stop_at_wide_sums(km_deriver *deriver) { deriver->stops_at_wide = true; }

km_expr *km_derivative(km_pool *pool, km_expr *e, km_expr *symbol) {
    KM_SCRATCH(scratch, km_pool_arena(pool));
    km_deriver deriver = {pool, {.arena = scratch}, symbol->uses, .only = symbol};
    km_partials gradient = km_gradient(&deriver, e);
    return gradient.count > 0 ? gradient.items[0].derivative : km_integer(pool, 0);
}

km_expr *km_lie_derivative(km_pool *pool, km_partials gradient, km_exprs rates) {
    km_expr **terms = KM_NEW(km_pool_arena(pool), km_expr *, gradient.count);
    for (int k = 0; k < gradient.count; k++) {
        km_partial p = gradient.items[k];
        terms[k] = p.symbol->kind == KM_TIME ? p.derivative
                                             : km_mul(pool, p.derivative, rates.items[p.symbol->index]);
    }
    return km_sum(pool, terms, gradient.count);
}
