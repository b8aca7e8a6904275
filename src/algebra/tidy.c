#include "algebra/tidy.h"

#include "algebra/ring.h"

enum {
    BUDGET = 60000,
    MOST_GROUPED_TERMS = 40,
    MOST_SEARCHED_TERMS = 5,
    LONGEST_COUNTED = 20000,
    MOST_VARIABLES = 64
};

static km_expr *factored_poly(km_pool *pool, km_ring *ring, km_poly *p);

int km_formula_length(km_expr *e) {
    if (e->size > LONGEST_COUNTED) return e->size;
    if (e->op == KM_NUMBER) return km_is_number(e, -1) ? 0 : 1;
    int length = e->op == KM_SUM || e->op == KM_PRODUCT || e->op == KM_POWER ? 0 : 1;
    for (int i = 0; i < e->count; i++)
        length += km_formula_length(e->args[i]) + (e->op == KM_SUM && km_is_number(e->args[i], -1));
    return length;
}

/* Differences hide a formula's sign, so a person avoids them; 1 - p is a share, and hides nothing. */
static int hidden_signs(km_expr *e) {
    if (e->size > LONGEST_COUNTED) return 0;
    bool is_share = e->op == KM_SUM && km_is_number(e->args[0], 1);
    int count = 0;
    for (int i = 0; i < e->count; i++)
        count += hidden_signs(e->args[i]) + (e->op == KM_SUM && !is_share && km_has_minus(e->args[i]));
    return count;
}

static int awkwardness(km_expr *e) { return km_formula_length(e) + 3 * hidden_signs(e); }

km_expr *km_shorter(km_expr *a, km_expr *b) { return awkwardness(b) < awkwardness(a) ? b : a; }

static km_expr *grouped_by(km_pool *pool, km_ring *ring, km_poly *p, int variable) {
    km_poly *without = km_poly_coefficient(p, variable, 0), *with = km_poly_sub(p, without);
    if (km_ring_is_spent(ring)) return km_from_poly(pool, p);
    km_expr *first = factored_poly(pool, ring, with),
            *second = km_shorter(km_from_poly(pool, without), factored_poly(pool, ring, without));
    return km_add(pool, first, second);
}

/* An irreducible sum, with a variable taken outside a bracket: in a short sum the best one, and otherwise
 * the one in most terms. */
static km_expr *grouped(km_pool *pool, km_ring *ring, km_poly *p) {
    km_expr *best = km_from_poly(pool, p);
    int length = km_poly_length(p), commonest = -1, fewest_left = length - 1;
    if (length < 3 || length > MOST_GROUPED_TERMS) return best;
    const int *degrees = km_poly_degrees(p);
    for (int v = 0; v < km_ring_variables(ring).count; v++) {
        int left = degrees[v] > 0 ? km_poly_length(km_poly_coefficient(p, v, 0)) : length;
        if (length <= MOST_SEARCHED_TERMS && left < length - 1)
            best = km_shorter(best, grouped_by(pool, ring, p, v));
        if (left >= fewest_left) continue;
        fewest_left = left;
        commonest = v;
    }
    return commonest < 0 || length <= MOST_SEARCHED_TERMS
               ? best
               : km_shorter(best, grouped_by(pool, ring, p, commonest));
}

static int minus_signs(km_expr *sum) {
    int count = 0;
    for (int i = 0; i < km_part_count(sum, KM_SUM); i++) count += km_has_minus(km_part(sum, KM_SUM, i));
    return count;
}

static km_expr *with_signs_turned(km_pool *pool, km_expr *sum) {
    km_expr **terms = KM_NEW(km_pool_arena(pool), km_expr *, sum->count);
    for (int i = 0; i < sum->count; i++) terms[i] = km_neg(pool, sum->args[i]);
    return km_sum(pool, terms, sum->count);
}

/* Moves a leading minus into a difference: -(a - b)*x is (b - a)*x. A share such as 1 - p is the last choice.
 */
static km_expr *without_leading_minus(km_pool *pool, km_expr *e, bool spares_shares) {
    for (int i = 0; i < km_part_count(e, KM_PRODUCT) && km_has_minus(e); i++) {
        km_expr *factor = km_part(e, KM_PRODUCT, i), *sum = km_base(factor),
                *exponent = km_exponent(pool, factor);
        if (sum->op != KM_SUM || minus_signs(sum) == 0 || (spares_shares && km_is_number(sum->args[0], 1)) ||
            !(km_is_number(exponent, 1) || km_is_number(exponent, -1)))
            continue;
        return km_mul(pool, km_neg(pool, km_div(pool, e, factor)),
                      km_pow(pool, with_signs_turned(pool, sum), exponent));
    }
    return spares_shares && km_has_minus(e) ? without_leading_minus(pool, e, false) : e;
}

static km_expr *factored_poly(km_pool *pool, km_ring *ring, km_poly *p) {
    const int *powers = NULL;
    km_polys factors = km_poly_factors(p, &powers);
    km_expr *product = km_poly_content(pool, p);
    for (int i = 0; i < factors.count; i++) {
        km_expr *factor = grouped(pool, ring, factors.items[i]);
        // 1 - p, as a share is written, rather than p - 1; otherwise as few minus signs as may be.
        bool is_turned = factor->op == KM_SUM &&
                         (km_is_number(factor->args[0], -1) ||
                          (!km_is_number(factor->args[0], 1) && 2 * minus_signs(factor) > factor->count));
        if (is_turned) factor = km_neg(pool, with_signs_turned(pool, factor));
        product = km_mul(pool, product, km_pow(pool, factor, km_integer(pool, powers[i])));
    }
    return product;
}

/* Tidies inside powers and functions first, since the ring takes those as they are. */
static km_expr *tidy_atoms(km_pool *pool, km_expr *e) {
    if (e->count == 0) return e;
    km_expr **args = KM_NEW(km_pool_arena(pool), km_expr *, e->count);
    for (int i = 0; i < e->count; i++)
        args[i] = km_is_arithmetic(e) ? tidy_atoms(pool, e->args[i]) : km_tidy(pool, e->args[i]);
    return km_apply(pool, e->op, e->kind, args, e->count);
}

km_expr *km_factored(km_pool *pool, km_expr *e) {
    if (e->count == 0 || e->size > LONGEST_COUNTED) return e;
    KM_SCRATCH(scratch, km_pool_arena(pool));
    km_ring *ring = km_ring_new(scratch, &e, 1, BUDGET);
    if (km_ring_variables(ring).count > MOST_VARIABLES) return e;
    km_ratio ratio = km_to_ratio(ring, e);
    km_expr *top = factored_poly(pool, ring, ratio.numerator),
            *bottom = factored_poly(pool, ring, ratio.denominator);
    return km_ring_is_spent(ring) ? e : without_leading_minus(pool, km_div(pool, top, bottom), true);
}

static bool is_factor_of(km_expr *factor, km_expr *term) {
    for (int i = 0; i < km_part_count(term, KM_PRODUCT); i++) {
        if (km_part(term, KM_PRODUCT, i) == factor) return true;
    }
    return false;
}

km_expr *km_common_factor(km_pool *pool, km_expr *const *list, int count) {
    km_expr *common = km_integer(pool, 1);
    while (count > 1 && km_is_zero(list[0])) list++, count--;
    for (int i = 0; i < km_part_count(list[0], KM_PRODUCT); i++) {
        km_expr *factor = km_part(list[0], KM_PRODUCT, i);
        bool is_common = !km_is_zero(factor);
        for (int k = 1; k < count; k++) is_common &= km_is_zero(list[k]) || is_factor_of(factor, list[k]);
        if (is_common) common = km_mul(pool, common, factor);
    }
    return common;
}

/* The sum of the terms, with the factors that they all have outside the bracket. */
static km_expr *with_common_factor(km_pool *pool, km_expr **terms, int count) {
    km_expr *common = km_common_factor(pool, terms, count);
    for (int k = 0; k < count; k++) terms[k] = km_div(pool, terms[k], common);
    return km_mul(pool, common, km_sum(pool, terms, count));
}

km_expr *km_tidy(km_pool *pool, km_expr *e) {
    enum { DEEPEST = 14 };
    if (e->count == 0 || e->size > LONGEST_COUNTED || e->depth > DEEPEST) return e;
    e = tidy_atoms(pool, e);
    km_expr *best = km_shorter(km_factored(pool, e), e);
    if (e->op != KM_SUM || km_is_wide(e)) return best;
    km_expr **terms = KM_NEW(km_pool_arena(pool), km_expr *, e->count);
    for (int i = 0; i < e->count; i++) terms[i] = km_shorter(km_factored(pool, e->args[i]), e->args[i]);
    return km_shorter(best, with_common_factor(pool, terms, e->count));
}

km_expr *km_tidy_root(km_pool *pool, km_expr *product, int degree, km_point *point) {
    km_expr *inside = km_integer(pool, 1), *outside = inside, *share = km_fraction(pool, 1, degree);
    for (int i = 0; i < km_part_count(product, KM_PRODUCT); i++) {
        km_expr *factor = km_part(product, KM_PRODUCT, i),
                *power = km_mul(pool, km_exponent(pool, factor), share);
        if (km_is_integer(power) && km_evaluate(point, km_base(factor)) > 0) {
            outside = km_mul(pool, outside, km_pow(pool, km_base(factor), power));
        } else {
            inside = km_mul(pool, inside, factor);
        }
    }
    return km_mul(pool, outside, km_pow(pool, inside, share));
}

static km_expr *with_positive_base(km_pool *pool, km_expr *factor, km_point *point) {
    km_expr *base = km_base(factor), *exponent = km_exponent(pool, factor);
    if (base->op != KM_SUM) return factor;
    base = km_with_positive_brackets(pool, base, point);
    if (base->op != KM_SUM || !km_is_integer(exponent) || !(km_evaluate(point, base) < 0))
        return km_pow(pool, base, exponent);
    return km_mul(pool, km_pow(pool, km_integer(pool, -1), exponent),
                  km_pow(pool, with_signs_turned(pool, base), exponent));
}

km_expr *km_with_positive_brackets(km_pool *pool, km_expr *e, km_point *point) {
    if (e->count == 0 || e->size > LONGEST_COUNTED) return e;
    if (e->op == KM_POWER) return with_positive_base(pool, e, point);
    if (e->op != KM_SUM && e->op != KM_PRODUCT) return e;
    km_expr **args = KM_NEW(km_pool_arena(pool), km_expr *, e->count);
    for (int i = 0; i < e->count; i++)
        args[i] = (e->op == KM_SUM ? km_with_positive_brackets : with_positive_base)(pool, e->args[i], point);
    return km_apply(pool, e->op, e->kind, args, e->count);
}
