/* Upper bounds of rates that vary with time, which hold from one stop to the next while the states stand
 * still. Exact simulation proposes events at the bound, and keeps each with the probability rate/bound
 * (thinning: Lewis and Shedler 1979). The bounds are by interval arithmetic on expressions, so that the lanes
 * can do it. */
#include "simulate/ssa/transitions.h"

#include <math.h>

typedef struct ends {
    km_expr *low, *high;
} ends;

typedef struct bounder {
    km_process *process;
    km_pool *pool;
    km_signs *signs;
    km_thinning *bounds;
    km_map known;
    bool has_failed;
} bounder;

static ends ends_of(bounder *b, km_expr *e);

static ends in_order(bounder *b, km_expr *x, km_expr *y) {
    return (ends){km_binary(b->pool, KM_MIN, x, y), km_binary(b->pool, KM_MAX, x, y)};
}

static ends hull(bounder *b, ends x, ends y) {
    return (ends){km_binary(b->pool, KM_MIN, x.low, y.low), km_binary(b->pool, KM_MAX, x.high, y.high)};
}

static ends at_any_time(bounder *b, km_expr *e) {
    km_interval range = km_range_of(b->signs, e);
    if (isfinite(range.lo) && isfinite(range.hi))
        return (ends){km_real(b->pool, range.lo), km_real(b->pool, range.hi)};
    b->has_failed = true;
    return (ends){e, e};
}

/* Ends that are wider than the truth can cross zero where the expression cannot. */
static ends ends_keeping_sign(bounder *b, km_expr *e, bool *is_signed) {
    ends x = ends_of(b, e);
    *is_signed = km_range_of(b->signs, e).lo < 0;
    return *is_signed || x.low == x.high ? x : (ends){km_at_least_zero(b->pool, x.low), x.high};
}

static ends of_product(bounder *b, km_expr *e) {
    km_pool *pool = b->pool;
    bool is_signed = false, is_next_signed = false;
    ends x = ends_keeping_sign(b, e->args[0], &is_signed);
    for (int i = 1; i < e->count; i++) {
        ends y = ends_keeping_sign(b, e->args[i], &is_next_signed);
        km_expr *lows = km_mul(pool, x.low, y.low), *highs = km_mul(pool, x.high, y.high);
        is_signed |= is_next_signed;
        x = is_signed ? hull(b, in_order(b, lows, highs),
                             in_order(b, km_mul(pool, x.low, y.high), km_mul(pool, x.high, y.low)))
                      : (ends){lows, highs};
    }
    return x;
}

static ends of_power(bounder *b, km_expr *e) {
    km_pool *pool = b->pool;
    bool is_signed = false;
    ends x = ends_keeping_sign(b, e->args[0], &is_signed), y = ends_of(b, e->args[1]);
    if (is_signed && !(km_is_integer(e->args[1]) && e->args[1]->value > 0)) return at_any_time(b, e);
    ends corners = hull(b, in_order(b, km_pow(pool, x.low, y.low), km_pow(pool, x.high, y.low)),
                        in_order(b, km_pow(pool, x.low, y.high), km_pow(pool, x.high, y.high)));
    if (!is_signed || fmod(e->args[1]->value, 2) == 1) return corners;
    km_expr *nearest = km_at_least_zero(pool, km_binary(pool, KM_MAX, x.low, km_neg(pool, x.high)));
    return (ends){km_pow(pool, nearest, e->args[1]), corners.high};
}

static ends of_call(bounder *b, km_expr *e) {
    km_function function = (km_function)e->kind;
    if (function == KM_SIN || function == KM_COS || function == KM_TAN) return at_any_time(b, e);
    ends x = ends_of(b, e->args[0]);
    ends values = in_order(b, km_call(b->pool, function, x.low), km_call(b->pool, function, x.high));
    return function == KM_ABS || function == KM_COSH ? (ends){km_integer(b->pool, 0), values.high} : values;
}

static ends of_choice(bounder *b, km_expr *e) {
    ends test = ends_of(b, e->args[0]), yes = ends_of(b, e->args[1]), no = ends_of(b, e->args[2]),
         either = hull(b, yes, no);
    return (ends){km_if(b->pool, test.low, yes.low, km_if(b->pool, test.high, either.low, no.low)),
                  km_if(b->pool, test.low, yes.high, km_if(b->pool, test.high, either.high, no.high))};
}

/* For an operator that rises with each argument, except that it falls with the first if `falls`. */
static ends of_monotone(bounder *b, km_expr *e, bool falls) {
    km_expr **lows = KM_NEW(b->process->arena, km_expr *, e->count),
            **highs = KM_NEW(b->process->arena, km_expr *, e->count);
    for (int i = 0; i < e->count; i++) {
        ends x = ends_of(b, e->args[i]);
        lows[i] = falls && i == 0 ? x.high : x.low;
        highs[i] = falls && i == 0 ? x.low : x.high;
    }
    return (ends){km_apply(b->pool, e->op, e->kind, lows, e->count),
                  km_apply(b->pool, e->op, e->kind, highs, e->count)};
}

static ends find_ends(bounder *b, km_expr *e) {
    if (!km_varies_by_path(b->process, e)) {
        km_forcing forcing = {e, km_carried_unknown(b->process, "low", 0),
                              km_carried_unknown(b->process, "high", 0), km_range_of(b->signs, e)};
        KM_PUSH(b->process->arena, b->bounds->forcings, forcing);
        return (ends){forcing.low, forcing.high};
    }
    switch (e->op) {
    case KM_PRODUCT: return of_product(b, e);
    case KM_POWER: return of_power(b, e);
    case KM_CALL: return of_call(b, e);
    case KM_IF: return of_choice(b, e);
    case KM_SUM:
    case KM_MIN:
    case KM_MAX:
    case KM_AND:
    case KM_OR: return of_monotone(b, e, false);
    case KM_LESS:
    case KM_AT_MOST:
    case KM_NOT: return of_monotone(b, e, true);
    default: return at_any_time(b, e);
    }
}

static ends ends_of(bounder *b, km_expr *e) {
    if (!km_uses(e, KM_TIME)) return (ends){e, e};
    const km_map_value *known = km_map_find(&b->known, (uint64_t)e->id);
    if (known) return *(const ends *)known->pointer;
    ends found = find_ends(b, e);
    km_map_put(&b->known, (uint64_t)e->id)->pointer = KM_CLONE(b->process->arena, ends, &found, 1);
    return found;
}

km_status km_plan_thinning(km_process *process, const km_network *network, km_diags *diags,
                           km_thinning *out) {
    bounder b = {process, process->pool, network->signs, out, {.arena = process->arena}};
    for (int i = 0; i < network->transitions.count; i++) {
        km_transition t = network->transitions.items[i];
        km_expr *bound = ends_of(&b, t.rate).high;
        KM_PUSH(process->arena, out->rates, bound == t.rate ? bound : km_at_least_zero(b.pool, bound));
        if (!b.has_failed) continue;
        km_error(diags, t.span, "--method exact finds no bound on how this rate varies with time");
        return km_hint(diags, "--method tau needs none");
    }
    return KM_OK;
}
