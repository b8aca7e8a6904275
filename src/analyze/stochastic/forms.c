/* Forms of the drift of ln I that intervals enclose well. */
#include "analyze/stochastic/supremum.h"

#include "analyze/stochastic/invasion.h"
#include "expr/expand.h"

enum { UNIFORM_CELLS = 128, CELLS_PER_MEAN = 32, EXPONENTIAL_CELLS = 8 * CELLS_PER_MEAN };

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
