/* The normal form of delays. */
#include "model/delays.h"

#include "expr/derive.h"
#include "expr/expand.h"

/* No model has this many integrals. */
enum { AGE_INDEX = 1 << 30 };

km_expr *km_age(km_pool *pool, const char *name) { return km_symbol(pool, KM_DUMMY, AGE_INDEX, name); }

static km_expr *expand_time(void *pool, km_expr *e) {
    return (e->op == KM_SUM || e->op == KM_PRODUCT) && !km_uses(e, KM_STATE) ? km_expand(pool, e) : e;
}

/* Multiplies out whatever has t, so that t - (t - s) is s. */
static km_expr *with_time_expanded(km_pool *pool, km_expr *e) {
    km_rewriter expanded = km_rewriter_by_rule(pool, KM_USES(KM_TIME), expand_time, pool);
    return km_rewrite(&expanded, e);
}

km_expr *km_at_time(km_pool *pool, km_expr *e, km_expr *time) {
    km_rewriter moved = km_rewriter_new(pool);
    km_replace(&moved, km_time(pool), time);
    km_exprs nodes = km_nodes(km_pool_arena(pool), &e, 1, KM_USES(KM_STATE));
    for (int i = 0; i < nodes.count; i++) {
        km_expr *node = nodes.items[i];
        if (node->op == KM_SYMBOL) km_replace(&moved, node, km_binary(pool, KM_DELAY, node, time));
        if (node->op == KM_DELAY)
            km_replace(&moved, node,
                       km_binary(pool, KM_DELAY, node->args[0], km_rewrite(&moved, node->args[1])));
    }
    return km_rewrite(&moved, e);
}

/* Whether every state in `e` is delayed, and to `time` unless that is NULL. */
static bool is_all_past(km_expr *e, km_expr *time) {
    if (!km_uses(e, KM_STATE)) return true;
    if (e->op == KM_DELAY) return !time || e->args[1] == time;
    for (int i = 0; i < e->count; i++) {
        if (!is_all_past(e->args[i], time)) return false;
    }
    return e->op != KM_SYMBOL;
}

static bool keeps_bracket(km_expr *sum, km_expr *product) {
    (void)product;
    return !km_uses(sum, KM_DUMMY) || is_all_past(sum, NULL);
}

static km_expr *drop_delay(void *context, km_expr *e) {
    (void)context;
    return e->op == KM_DELAY ? e->args[0] : e;
}

/* The g for which `past` is g(t - age), or NULL. */
static km_expr *present_form(km_pool *pool, km_expr *past, km_expr *age) {
    km_expr *t = km_time(pool);
    if (!is_all_past(past, km_sub(pool, t, age))) return NULL;
    km_rewriter present = km_rewriter_by_rule(pool, KM_USES_DELAY, drop_delay, NULL);
    km_expr *value =
        with_time_expanded(pool, km_substitute(pool, km_rewrite(&present, past), t, km_add(pool, t, age)));
    return value->uses & (KM_USES(KM_DUMMY) | KM_USES(KM_NOISE)) ? NULL : value;
}

/* A term over `age` as outside*integral(kernel*value(t - age)), or NULL. */
static km_expr *separated(km_pool *pool, km_expr *term, km_expr *age, km_expr *from, km_expr *to) {
    km_expr *varying = NULL, *past = NULL;
    km_expr *kernel = km_split_factors(pool, term, ~KM_CONSTANT_USES, &varying);
    km_expr *outside = km_split_factors(pool, varying, KM_USES(KM_DUMMY), &past);
    km_expr *value = present_form(pool, past, age);
    if (!value || ((from->uses | to->uses) & ~KM_CONSTANT_USES)) return NULL;
    if (km_uses(past, KM_DUMMY) && !km_uses(value, KM_STATE)) return NULL;
    km_expr *body = km_mul(pool, kernel, km_binary(pool, KM_DELAY, value, km_sub(pool, km_time(pool), age)));
    return km_mul(pool, outside, km_integral(pool, body, age, from, to));
}

/* The time of the first delay in `term` that moves with the variable, or NULL. */
static km_expr *moving_time(km_pool *pool, km_expr *term, km_expr *variable) {
    km_exprs nodes = km_nodes(km_pool_arena(pool), &term, 1, KM_USES_DELAY);
    for (int i = 0; i < nodes.count; i++) {
        km_expr *e = nodes.items[i];
        if (e->op == KM_DELAY && km_contains(km_pool_arena(pool), e->args[1], variable)) return e->args[1];
    }
    return NULL;
}

/* Changes the variable to the age of the delay, which must rise or fall one for one with it. */
static km_expr *normal_term(km_pool *pool, km_expr *integral, km_expr *term) {
    km_expr *variable = integral->args[1], *age = km_age(pool, variable->name);
    km_expr *time = moving_time(pool, term, variable), *limits[2];
    km_expr *lag = time ? km_expand(pool, km_sub(pool, km_time(pool), time)) : variable;
    km_expr *slope = km_derivative(pool, lag, variable);
    bool falls = km_is_number(slope, -1);
    if (!falls && !km_is_number(slope, 1)) return NULL;
    km_expr *offset = km_substitute(pool, lag, variable, km_integer(pool, 0));
    for (int i = 0; i < 2; i++) {
        km_expr *limit = km_expand(pool, km_substitute(pool, lag, variable, integral->args[2 + i]));
        bool is_endless = km_contains(km_pool_arena(pool), limit, km_infinity(pool)) && i != falls;
        limits[i != falls] = is_endless ? km_infinity(pool) : limit;
    }
    km_expr *inverse = km_expand(pool, km_mul(pool, slope, km_sub(pool, age, offset)));
    term = with_time_expanded(pool, km_substitute(pool, term, variable, inverse));
    return separated(pool, term, age, limits[0], limits[1]);
}

static km_expr *normal_integral(km_pool *pool, km_expr *e) {
    // Inside another of the normal form, the age would stand for two things.
    if (km_contains(km_pool_arena(pool), e, km_age(pool, e->args[1]->name))) return e;
    km_exprs terms = {0};
    km_expand_into(pool, e->args[0], keeps_bracket, &terms);
    for (int i = 0; i < terms.count; i++) {
        terms.items[i] = normal_term(pool, e, terms.items[i]);
        if (!terms.items[i]) return e;
    }
    return km_sum(pool, terms.items, terms.count);
}

static km_expr *separate_integrals(void *pool, km_expr *e) {
    return e->op == KM_INTEGRAL && km_uses(e, KM_STATE) ? normal_integral(pool, e) : e;
}

static km_expr *push_delays_down(void *pool, km_expr *e) {
    return e->op == KM_DELAY ? km_at_time(pool, e->args[0], e->args[1]) : e;
}

/* Delays go down to the states before any integral is looked at, so each of those is taken whole. */
static km_expr *normalised(km_pool *pool, km_expr *e) {
    km_rewriter down = km_rewriter_by_rule(pool, KM_USES_DELAY, push_delays_down, pool);
    km_rewriter apart = km_rewriter_by_rule(pool, KM_USES_DELAY, separate_integrals, pool);
    return km_rewrite(&apart, km_rewrite(&down, e));
}

km_rewriter km_delay_normaliser(km_model *fork, km_exprs roots) {
    km_rewriter rewriter = km_rewriter_new(fork->pool);
    km_exprs nodes = km_nodes(fork->arena, roots.items, roots.count, KM_USES_DELAY);
    for (int i = 0; i < nodes.count; i++) {
        km_expr *e = nodes.items[i];
        if (e->op == KM_DELAY || e->op == KM_INTEGRAL) km_replace(&rewriter, e, normalised(fork->pool, e));
    }
    return rewriter;
}

bool km_as_distributed(km_pool *pool, km_expr *e, km_delay *out) {
    if (e->op != KM_INTEGRAL || e->args[1]->index != AGE_INDEX) return false;
    km_expr *past = NULL, *kernel = km_split_factors(pool, e->args[0], KM_USES_DELAY, &past);
    *out = (km_delay){.kernel = kernel, .age = e->args[1], .from = e->args[2], .to = e->args[3]};
    out->value = past->op == KM_DELAY ? past->args[0] : NULL;
    return out->value;
}
