/* Interval arithmetic is exact when each state occurs once. The rewritings here get nearer to that. */
#include "analyze/region/region.h"

#include "algebra/tidy.h"
#include "expr/expand.h"

#include <math.h>

/* In a large model each state may ask about the same wide sum, which then stays as it is. */
enum { LARGEST_REWRITTEN = 2000, MANY_STATES = 200, LARGEST_AMONG_MANY = 200, LEVEL_DIGITS = 6 };

/* ---- Linear sums ---- */

/* The coefficients that a sum gives to the members of one limit. */
typedef struct spread {
    km_expr *least, *most;
    int members;
} spread;

static void add_coefficient(km_pool *pool, spread *s, km_expr *coefficient) {
    s->least = s->members == 0 ? coefficient : km_binary(pool, KM_MIN, s->least, coefficient);
    s->most = s->members == 0 ? coefficient : km_binary(pool, KM_MAX, s->most, coefficient);
    s->members++;
}

/* On a limit's simplex, a linear form is extreme at a corner. That shows N - E - I >= 0 where E + I <= N. */
static km_expr *clamp_linear_part(void *context, km_expr *e) {
    const km_dynamics *d = context;
    km_pool *pool = d->fork->pool;
    if (e->op != KM_SUM || km_is_wide(e)) return e;
    KM_SCRATCH(scratch, d->fork->arena);
    spread spreads[KM_WIDE] = {{0}};
    km_numbering limits = {.places.arena = scratch}; // that are met, by their numbers
    km_expr *zero = km_integer(pool, 0), *linear = zero, *low = zero, *high = zero, *rest = zero;
    for (int i = 0; i < e->count; i++) {
        km_expr *state = NULL, *coefficient = km_coefficient(pool, e->args[i], &state);
        int limit = km_is_symbol(state, KM_STATE) ? d->tightest[state->index] : -1;
        if (limit >= 0)
            add_coefficient(pool, &spreads[km_number_of(&limits, km_integer(pool, limit))], coefficient);
        if (e->args[i]->op == KM_NUMBER) low = high = e->args[i];
        km_expr **part = limit >= 0 || e->args[i]->op == KM_NUMBER ? &linear : &rest;
        *part = km_add(pool, *part, e->args[i]);
    }
    for (int k = 0; k < limits.list.count; k++) {
        km_limit limit = d->region.limits.items[(int)limits.list.items[k]->value];
        if (!limit.is_fixed || spreads[k].members < limit.members.count)
            add_coefficient(pool, &spreads[k], zero);
        low = km_add(pool, low, km_mul(pool, spreads[k].least, limit.level));
        high = km_add(pool, high, km_mul(pool, spreads[k].most, limit.level));
    }
    if (limits.list.count == 0) return e;
    return km_add(pool, rest, km_binary(pool, KM_MIN, km_binary(pool, KM_MAX, linear, low), high));
}

/* ---- The region that is assumed ---- */

static void forget_enclosures(km_dynamics *d) {
    d->linear = km_rewriter_by_rule(d->fork->pool, KM_USES(KM_STATE), clamp_linear_part, d);
    km_box_bind(d->box, KM_STATE, d->states);
    km_box_bind(d->box, KM_AUX, d->past_ranges);
    for (int k = 0; k < d->pasts.count; k++) d->past_ranges[k] = km_range_in(d, d->pasts.items[k]);
}

static void place_limit(km_dynamics *d, km_limit limit) {
    limit.total = km_enclose(d->box, limit.level);
    if (!limit.is_fixed) limit.total.lo = 0;
    for (int k = 0; k < limit.members.count; k++) {
        int i = limit.members.items[k];
        if (limit.total.hi >= d->states[i].hi) continue;
        d->states[i].hi = limit.total.hi;
        d->tightest[i] = d->region.limits.count;
    }
    KM_PUSH(d->fork->arena, d->region.limits, limit);
}

void km_assume_region(km_dynamics *d, km_region region) {
    d->region = (km_region){region.states, region.is_non_negative};
    for (int i = 0; i < region.states; i++) {
        d->states[i] = (km_interval){region.is_non_negative[i] ? 0 : -HUGE_VAL, INFINITY};
        d->tightest[i] = -1;
    }
    for (int k = 0; k < region.limits.count; k++) place_limit(d, region.limits.items[k]);
    forget_enclosures(d);
}

void km_assume_limit(km_dynamics *d, km_limit limit) {
    place_limit(d, limit);
    forget_enclosures(d);
}

km_interval km_range_in(km_dynamics *d, km_expr *e) {
    return km_enclose(d->box, km_rewrite(&d->linear, km_rewrite(&d->constants, e)));
}

km_interval km_close_range_in(km_dynamics *d, km_expr *e) {
    km_pool *pool = d->fork->pool;
    e = km_rewrite(&d->constants, e);
    km_interval range = km_range_in(d, e);
    if (e->count == 0 || e->size > (d->region.states > MANY_STATES ? LARGEST_AMONG_MANY : LARGEST_REWRITTEN))
        return range;
    km_expr *opened = km_expand(pool, e);
    km_expr *forms[] = {opened, km_tightened(pool, &d->region, e), km_tightened(pool, &d->region, opened)};
    for (int k = 0; k < KM_COUNT(forms); k++) {
        km_interval other = km_range_in(d, forms[k]);
        range = (km_interval){fmax(range.lo, other.lo), fmin(range.hi, other.hi)};
    }
    return range;
}

km_expr *km_level_above(km_dynamics *d, km_expr *e) {
    km_pool *pool = d->fork->pool;
    km_expr *exact = km_rewrite(&d->constants, e);
    if (exact->op == KM_NUMBER) return isfinite(exact->value) ? exact : NULL;
    double top = km_close_range_in(d, exact).hi;
    if (!(fabs(top) < 1e300)) return NULL;
    km_expr *level = km_decimal(pool, km_format(d->fork->arena, "%.*g", LEVEL_DIGITS, top));
    if (!km_has_minus(km_sub(pool, level, km_real(pool, top)))) return level;
    double last_digit = pow(10, floor(log10(fabs(top))) + 1 - LEVEL_DIGITS);
    return km_decimal(pool, km_format(d->fork->arena, "%.*g", LEVEL_DIGITS, level->value + last_digit));
}

/* ---- Quotients ---- */

km_expr *km_on_face(km_pool *pool, km_limit limit, km_expr *e) {
    km_exprs rest = {0};
    KM_PUSH(km_pool_arena(pool), rest, limit.level);
    for (int k = 1; k < limit.members.count; k++)
        KM_PUSH(km_pool_arena(pool), rest,
                km_neg(pool, km_symbol(pool, KM_STATE, limit.members.items[k], "")));
    km_expr *first = km_symbol(pool, KM_STATE, limit.members.items[0], "");
    return km_substitute(pool, e, first, km_sum(pool, rest.items, rest.count));
}

typedef struct tightener {
    km_pool *pool;
    const km_region *region;
} tightener;

/* S + I + R is a number where that total is fixed. */
static km_expr *with_fixed_totals(const tightener *t, km_expr *sum) {
    for (int p = 0; p < t->region->limits.count; p++) {
        km_limit limit = t->region->limits.items[p];
        if (limit.is_fixed) sum = km_shorter(sum, km_expand(t->pool, km_on_face(t->pool, limit, sum)));
    }
    return sum;
}

/* The power to which a product has the symbol as a factor, or 0. */
static km_expr *degree_in(km_pool *pool, km_expr *product, km_expr *symbol) {
    for (int k = 0; k < km_part_count(product, KM_PRODUCT); k++) {
        km_expr *factor = km_part(product, KM_PRODUCT, k);
        if (km_base(factor) == symbol) return km_exponent(pool, factor);
    }
    return km_integer(pool, 0);
}

/* S/(S + I) becomes 1/(1 + I/S), which stays bounded where both are near zero. */
static km_expr *divided_through(km_pool *pool, km_expr *product, km_expr *denominator) {
    km_expr *sum = denominator->args[0], *power = denominator->args[1];
    for (int k = 0; k < product->count; k++) {
        km_expr *x = km_base(product->args[k]);
        for (int l = 0; l < sum->count && km_is_symbol(x, KM_STATE); l++) {
            km_expr *degree = degree_in(pool, sum->args[l], x);
            km_expr *left = km_add(pool, km_exponent(pool, product->args[k]), km_mul(pool, degree, power));
            if (degree->op != KM_NUMBER || degree->value <= 0 || left->op != KM_NUMBER || left->value < 0)
                continue;
            km_expr **factors = KM_CLONE(km_pool_arena(pool), km_expr *, product->args, product->count);
            km_expr *divided = km_expand(pool, km_div(pool, sum, km_pow(pool, x, degree)));
            for (int m = 0; m < product->count; m++) {
                if (factors[m] == denominator) factors[m] = km_pow(pool, divided, power);
            }
            factors[k] = km_pow(pool, x, left);
            return km_product(pool, factors, product->count);
        }
    }
    return product;
}

static bool is_denominator(km_expr *e) {
    return e->op == KM_POWER && e->args[0]->op == KM_SUM && km_is_integer(e->args[1]) &&
           e->args[1]->value < 0;
}

static km_expr *tighten(void *context, km_expr *e) {
    const tightener *t = context;
    if (is_denominator(e)) return km_pow(t->pool, with_fixed_totals(t, e->args[0]), e->args[1]);
    km_expr *result = e;
    for (int k = 0; e->op == KM_PRODUCT && k < e->count && result == e; k++) {
        if (is_denominator(e->args[k])) result = divided_through(t->pool, e, e->args[k]);
    }
    return result;
}

km_expr *km_tightened(km_pool *pool, const km_region *region, km_expr *e) {
    km_rewriter rewriter = km_rewriter_by_rule(pool, KM_USES(KM_STATE), tighten, &(tightener){pool, region});
    return km_rewrite(&rewriter, e);
}
