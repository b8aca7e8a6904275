#include "expr/expand.h"

enum { MOST_TERMS = 5000, HIGHEST_POWER = 4, LARGEST_TREE = 1 << 20 };

/* How many times the sum at the base of `factor` is to be multiplied in; 0 to leave the factor whole. */
static int repeats_of(km_expr *factor, km_expr *product, km_keep_fn *keep) {
    if (km_base(factor)->op != KM_SUM || (keep && keep(km_base(factor), product))) return 0;
    if (factor->op != KM_POWER) return 1;
    km_expr *exponent = factor->args[1];
    return km_is_integer(exponent) && exponent->value > 0 && exponent->value <= HIGHEST_POWER
               ? (int)exponent->value
               : 0;
}

static km_exprs multiply(km_pool *pool, km_exprs left, km_exprs right) {
    km_exprs products = {0};
    for (int i = 0; i < left.count; i++) {
        for (int j = 0; j < right.count; j++)
            KM_PUSH(km_pool_arena(pool), products, km_mul(pool, left.items[i], right.items[j]));
    }
    return products;
}

static void expand_product(km_pool *pool, km_expr *e, km_keep_fn *keep, km_exprs *terms) {
    km_arena *arena = km_pool_arena(pool);
    km_exprs whole = {0}, products = {0};
    KM_PUSH(arena, products, km_integer(pool, 1));
    for (int i = 0; i < km_part_count(e, KM_PRODUCT); i++) {
        km_expr *factor = km_part(e, KM_PRODUCT, i);
        int repeats = repeats_of(factor, e, keep);
        km_exprs inner = {0};
        if (repeats > 0) km_expand_into(pool, km_base(factor), keep, &inner);
        double swollen = products.count;
        for (int k = 0; k < repeats; k++) swollen *= inner.count;
        if (repeats == 0 || swollen > MOST_TERMS) {
            KM_PUSH(arena, whole, factor);
            continue;
        }
        for (int k = 0; k < repeats; k++) products = multiply(pool, products, inner);
    }
    km_expr *common = km_product(pool, whole.items, whole.count);
    for (int i = 0; i < products.count; i++) KM_PUSH(arena, *terms, km_mul(pool, common, products.items[i]));
}

static bool has_sum_to_open(km_expr *e, km_keep_fn *keep) {
    for (int i = 0; i < km_part_count(e, KM_PRODUCT); i++) {
        if (repeats_of(km_part(e, KM_PRODUCT, i), e, keep) > 0) return true;
    }
    return false;
}

void km_expand_into(km_pool *pool, km_expr *e, km_keep_fn *keep, km_exprs *terms) {
    if (e->op == KM_SUM) {
        for (int i = 0; i < e->count; i++) km_expand_into(pool, e->args[i], keep, terms);
    } else if (e->size < LARGEST_TREE && has_sum_to_open(e, keep)) {
        expand_product(pool, e, keep, terms);
    } else if (!km_is_zero(e)) {
        KM_PUSH(km_pool_arena(pool), *terms, e);
    }
}

km_expr *km_expand(km_pool *pool, km_expr *e) {
    km_exprs terms = {0};
    km_expand_into(pool, e, NULL, &terms);
    return km_sum(pool, terms.items, terms.count);
}

km_expr *km_split_factors(km_pool *pool, km_expr *term, unsigned uses, km_expr **rest) {
    km_expr *sides[2] = {km_integer(pool, 1), km_integer(pool, 1)};
    for (int i = 0; i < km_part_count(term, KM_PRODUCT); i++) {
        km_expr *factor = km_part(term, KM_PRODUCT, i);
        bool is_used = factor->uses & uses;
        sides[is_used] = km_mul(pool, sides[is_used], factor);
    }
    *rest = sides[1];
    return sides[0];
}
