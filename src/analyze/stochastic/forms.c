/* Interval arithmetic is exact when each state occurs once. These rewritings get nearer to that. */
#include "analyze/stochastic/bound.h"

#include "algebra/tidy.h"
#include "expr/expand.h"

enum { UNIFORM_CELLS = 128, CELLS_PER_MEAN = 32, EXPONENTIAL_CELLS = 8 * CELLS_PER_MEAN };

typedef struct tightener {
    km_pool *pool;
    const km_domain *region;
} tightener;

/* S + I + R is a number where that total is fixed. */
static km_expr *with_fixed_totals(const tightener *t, km_expr *sum) {
    for (int p = 0; p < t->region->limits.count; p++) {
        km_sum_limit limit = t->region->limits.items[p];
        if (!limit.exact) continue;
        km_expr *rest = limit.exact, *first = km_symbol(t->pool, KM_STATE, limit.members.items[0], "");
        for (int k = 1; k < limit.members.count; k++)
            rest = km_sub(t->pool, rest, km_symbol(t->pool, KM_STATE, limit.members.items[k], ""));
        sum = km_shorter(sum, km_expand(t->pool, km_substitute(t->pool, sum, first, rest)));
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

km_expr *km_tightened(km_pool *pool, const km_domain *region, km_expr *e) {
    km_rewriter rewriter = km_rewriter_by_rule(pool, KM_USES(KM_STATE), tighten, &(tightener){pool, region});
    return km_rewrite(&rewriter, e);
}

/* b x - (c x)^2/2 = (b/c)^2/2 - (c x - b/c)^2/2. */
km_expr *km_with_squares_completed(km_pool *pool, km_expr *drift, km_exprs g) {
    km_expr *squares = km_integer(pool, 0);
    for (int k = 0; k < g.count; k++) {
        km_expr *x = NULL, *c = km_split_factors(pool, g.items[k], KM_USES(KM_STATE), &x);
        km_expr *b = km_integer(pool, 0), *rest = b;
        for (int l = 0; l < km_part_count(drift, KM_SUM); l++) {
            km_expr *term = km_part(drift, KM_SUM, l), *shape = NULL;
            km_expr *coefficient = km_split_factors(pool, term, KM_USES(KM_STATE), &shape);
            if (shape == x && c->op == KM_NUMBER && !km_is_zero(c)) {
                b = km_add(pool, b, km_div(pool, coefficient, c));
            } else {
                rest = km_add(pool, rest, term);
            }
        }
        drift = rest;
        squares =
            km_add(pool, squares,
                   km_sub(pool, km_half_square(pool, b), km_half_square(pool, km_sub(pool, g.items[k], b))));
    }
    return km_add(pool, drift, squares);
}

static km_expr *weighted_log(km_pool *pool, km_expr *weight, km_expr *h, km_expr *size) {
    return km_mul(pool, weight,
                  km_call(pool, KM_LOG, km_add(pool, km_integer(pool, 1), km_mul(pool, h, size))));
}

/* An exponential distribution forgets: each cell has the same share of what is left, and its mean at the same
 * place.
 */
static void add_exponential_cells(km_pool *pool, km_expr *mean, km_expr *h, km_exprs *terms) {
    km_expr *one = km_integer(pool, 1), *width = km_fraction(pool, 1, CELLS_PER_MEAN);
    km_expr *share = km_sub(pool, one, km_call(pool, KM_EXP, km_neg(pool, width)));
    km_expr *place = km_sub(pool, one, km_div(pool, width, km_sub(pool, km_call(pool, KM_EXP, width), one)));
    for (int k = 0; k <= EXPONENTIAL_CELLS; k++) {
        bool is_tail = k == EXPONENTIAL_CELLS;
        km_expr *start = km_fraction(pool, k, CELLS_PER_MEAN),
                *left = km_call(pool, KM_EXP, km_neg(pool, start));
        km_expr *size = km_mul(pool, mean, km_add(pool, start, is_tail ? one : place));
        KM_PUSH(km_pool_arena(pool), *terms,
                weighted_log(pool, is_tail ? left : km_mul(pool, left, share), h, size));
    }
}

/* The logarithm is concave, so moving each cell of a continuous distribution to its own mean can only raise
 * the expectation (Jensen's inequality). */
km_expr *km_above_mean_log(km_pool *pool, const km_noise *noise, km_expr *h) {
    km_arena *arena = km_pool_arena(pool);
    km_expr **x = noise->arguments.items;
    int choices = noise->distribution == KM_CHOICE_SIZE ? noise->arguments.count / 2 : 0;
    km_exprs terms = {0};
    if (noise->distribution == KM_NORMAL_SIZE) return NULL;
    if (noise->distribution == KM_FIXED_SIZE) return weighted_log(pool, km_integer(pool, 1), h, x[0]);
    if (noise->distribution == KM_EXPONENTIAL_SIZE) add_exponential_cells(pool, x[0], h, &terms);
    for (int k = 0; k < choices; k++)
        KM_PUSH(
            arena, terms,
            weighted_log(pool, km_div(pool, x[choices + k], km_sum(pool, x + choices, choices)), h, x[k]));
    for (int k = 0; k < UNIFORM_CELLS && noise->distribution == KM_UNIFORM_SIZE; k++) {
        km_expr *offset =
            km_mul(pool, km_fraction(pool, 2L * k + 1, 2L * UNIFORM_CELLS), km_sub(pool, x[1], x[0]));
        KM_PUSH(arena, terms,
                weighted_log(pool, km_fraction(pool, 1, UNIFORM_CELLS), h, km_add(pool, x[0], offset)));
    }
    return km_sum(pool, terms.items, terms.count);
}
