/* The normal form of sums, products and powers. */
#include "expr/pool.h"

#include <stdlib.h>

enum { ON_STACK = 24 };

/* A term as weight*key, or a factor as key^weight. */
typedef struct part {
    km_expr *key, *weight;
} part;

/* Room for the parts of one node: on the stack when they are few, as they nearly always are. */
typedef struct workspace {
    km_arena *heap;
    part *parts, few_parts[ON_STACK];
    km_expr **args, *few_args[ON_STACK];
} workspace;

static void open_workspace(workspace *work, km_pool *pool, int count) {
    work->heap = count < ON_STACK ? NULL : km_arena_child(km_pool_arena(pool));
    work->parts = work->heap ? KM_NEW(work->heap, part, count + 1) : work->few_parts;
    work->args = work->heap ? KM_NEW(work->heap, km_expr *, count + 1) : work->few_args;
}

static int by_key(const void *a, const void *b) {
    const part *x = a, *y = b;
    return x->key != y->key ? x->key->id - y->key->id : x->weight->id - y->weight->id;
}

/* Sorts the parts and adds up the weights of equal keys. Returns how many are left. */
static int collect(km_pool *pool, part *parts, int count) {
    qsort(parts, (size_t)count, sizeof *parts, by_key);
    int kept = 0;
    for (int i = 0; i < count; i++) {
        if (kept > 0 && parts[kept - 1].key == parts[i].key) {
            parts[kept - 1].weight = km_add(pool, parts[kept - 1].weight, parts[i].weight);
        } else {
            parts[kept++] = parts[i];
        }
    }
    return kept;
}

static km_expr *join(km_pool *pool, km_op op, km_expr *const *args, int count) {
    if (count == 0) return km_integer(pool, op == KM_PRODUCT);
    return count == 1 ? args[0] : km_intern(pool, op, 0, args, count);
}

km_expr *km_coefficient(km_pool *pool, km_expr *term, km_expr **rest) {
    bool has_coefficient = km_part(term, KM_PRODUCT, 0)->op == KM_NUMBER;
    *rest =
        has_coefficient ? join(pool, KM_PRODUCT, term->args + 1, km_part_count(term, KM_PRODUCT) - 1) : term;
    return has_coefficient ? km_part(term, KM_PRODUCT, 0) : km_integer(pool, 1);
}

km_expr *km_exponent(km_pool *pool, km_expr *e) {
    return e->op == KM_POWER ? e->args[1] : km_integer(pool, 1);
}

static int flat_term_count(km_expr *e) { return km_is_wide(e) ? 1 : km_part_count(e, KM_SUM); }

km_expr *km_sum(km_pool *pool, km_expr *const *terms, int count) {
    if (count == 1) return terms[0];
    int total = 0, filled = 0;
    for (int i = 0; i < count; i++) total += flat_term_count(terms[i]);
    workspace work;
    open_workspace(&work, pool, total);
    for (int i = 0; i < count; i++) {
        for (int k = 0; k < flat_term_count(terms[i]); k++) {
            part *next = &work.parts[filled++];
            km_expr *term = km_is_wide(terms[i]) ? terms[i] : km_part(terms[i], KM_SUM, k);
            next->weight = km_coefficient(pool, term, &next->key);
        }
    }
    int distinct = collect(pool, work.parts, filled), kept = 0;
    bool is_flat = true;
    for (int i = 0; i < distinct; i++) {
        km_expr *term = km_mul(pool, work.parts[i].weight, work.parts[i].key);
        if (!km_is_zero(term)) work.args[kept++] = term;
        is_flat &= flat_term_count(term) == 1;
    }
    km_expr *sum = is_flat ? join(pool, KM_SUM, work.args, kept) : km_sum(pool, work.args, kept);
    km_arena_free(work.heap);
    return sum;
}

km_expr *km_product(km_pool *pool, km_expr *const *factors, int count) {
    int total = 0, filled = 0;
    for (int i = 0; i < count; i++) total += km_part_count(factors[i], KM_PRODUCT);
    workspace work;
    open_workspace(&work, pool, total);
    km_expr *coefficient = km_integer(pool, 1);
    for (int i = 0; i < count; i++) {
        for (int k = 0; k < km_part_count(factors[i], KM_PRODUCT); k++) {
            km_expr *factor = km_part(factors[i], KM_PRODUCT, k);
            if (factor->op == KM_NUMBER) {
                coefficient = km_number_mul(pool, coefficient, factor);
            } else {
                work.parts[filled++] = (part){km_base(factor), km_exponent(pool, factor)};
            }
        }
    }
    int distinct = km_is_zero(coefficient) ? 0 : collect(pool, work.parts, filled), kept = 0;
    bool is_flat = true;
    if (!km_is_number(coefficient, 1)) work.args[kept++] = coefficient;
    for (int i = 0; i < distinct; i++) {
        km_expr *factor = km_pow(pool, work.parts[i].key, work.parts[i].weight);
        if (km_is_number(factor, 1)) continue;
        work.args[kept++] = factor;
        is_flat &= factor->op != KM_NUMBER && factor->op != KM_PRODUCT;
    }
    km_expr *product = is_flat ? join(pool, KM_PRODUCT, work.args, kept) : km_product(pool, work.args, kept);
    km_arena_free(work.heap);
    return product;
}

static km_expr *power_of_product(km_pool *pool, km_expr *base, km_expr *exponent) {
    workspace work;
    open_workspace(&work, pool, base->count);
    for (int i = 0; i < base->count; i++) work.args[i] = km_pow(pool, base->args[i], exponent);
    km_expr *power = km_product(pool, work.args, base->count);
    km_arena_free(work.heap);
    return power;
}

km_expr *km_pow(km_pool *pool, km_expr *base, km_expr *exponent) {
    if (km_is_number(exponent, 1)) return base;
    if (km_is_zero(exponent) || km_is_number(base, 1)) return km_integer(pool, 1);
    if (base->op == KM_NUMBER && exponent->op == KM_NUMBER) {
        km_expr *exact = km_number_pow(pool, base, exponent);
        if (exact) return exact;
    }
    // Only a whole exponent passes inward whatever the signs: (x^2)^(1/2) is not x. And 1/0 must stay
    // undefined.
    if (km_is_integer(exponent) && !km_is_zero(km_base(base))) {
        if (base->op == KM_POWER) return km_pow(pool, base->args[0], km_mul(pool, base->args[1], exponent));
        if (base->op == KM_PRODUCT) return power_of_product(pool, base, exponent);
    }
    return km_intern(pool, KM_POWER, 0, (km_expr *[]){base, exponent}, 2);
}

km_expr *km_add(km_pool *pool, km_expr *a, km_expr *b) {
    if (a->op == KM_NUMBER && b->op == KM_NUMBER) return km_number_add(pool, a, b);
    return km_sum(pool, (km_expr *[]){a, b}, 2);
}

km_expr *km_mul(km_pool *pool, km_expr *a, km_expr *b) {
    if (km_is_number(a, 1)) return b;
    if (km_is_number(b, 1)) return a;
    return km_product(pool, (km_expr *[]){a, b}, 2);
}

km_expr *km_neg(km_pool *pool, km_expr *a) { return km_mul(pool, km_integer(pool, -1), a); }
km_expr *km_sub(km_pool *pool, km_expr *a, km_expr *b) {
    return a == b ? km_integer(pool, 0) : km_add(pool, a, km_neg(pool, b));
}
km_expr *km_div(km_pool *pool, km_expr *a, km_expr *b) {
    return km_mul(pool, a, km_pow(pool, b, km_integer(pool, -1)));
}
km_expr *km_sqrt(km_pool *pool, km_expr *a) { return km_pow(pool, a, km_fraction(pool, 1, 2)); }
