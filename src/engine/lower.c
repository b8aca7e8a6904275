/* The expression graph to two- and three-operand instructions, each distinct one made once. */
#include "engine/lower.h"

#include "expr/rewrite.h"

#include <math.h>

enum { NONE = -1, HIGHEST_MULTIPLIED_POWER = 16 };

typedef struct lowering {
    km_arena *arena;
    km_pool *pool;
    km_levels levels;
    km_values values;
    km_map of_node, level_of_node, of_operation;
} lowering;

static int lower(lowering *l, km_expr *e);

static km_level higher(km_level a, km_level b) { return a > b ? a : b; }

static km_level level_of(lowering *l, km_expr *e) {
    if (e->op == KM_SYMBOL) {
        bool is_lane_param = e->kind == KM_PARAM && l->levels.lane_params && l->levels.lane_params[e->index];
        km_level level = is_lane_param ? KM_LANE : l->levels.of_kind[e->kind];
        return level == KM_LANE && l->levels.is_for_one_lane ? KM_SHARED : level;
    }
    const km_map_value *known = km_map_find(&l->level_of_node, (uint64_t)e->id);
    if (known) return (km_level)known->index;
    km_level level = KM_FIXED;
    for (int i = 0; i < e->count; i++) level = higher(level, level_of(l, e->args[i]));
    km_map_put(&l->level_of_node, (uint64_t)e->id)->index = (int)level;
    return level;
}

static int add_value(lowering *l, km_value value) {
    KM_PUSH(l->arena, l->values, value);
    return l->values.count - 1;
}

static bool is_same(km_instruction x, km_instruction y) {
    return x.opcode == y.opcode && x.function == y.function && x.a == y.a && x.b == y.b && x.c == y.c &&
           x.curve == y.curve;
}

static int emit(lowering *l, km_instruction op) {
    uint64_t key =
        km_hash(km_hash(km_hash(km_hash(op.opcode, (uint64_t)op.function), (uint64_t)op.a), (uint64_t)op.b),
                (uint64_t)op.c);
    const km_map_value *known = km_map_find(&l->of_operation, key);
    if (known && is_same(l->values.items[known->index].operation, op)) return known->index;
    const km_value *values = l->values.items;
    int value = add_value(
        l, (km_value){higher(values[op.a].level, higher(values[op.b].level, values[op.c].level)), NULL, op});
    km_map_put(&l->of_operation, key)->index = value;
    return value;
}

static int emit3(lowering *l, km_opcode opcode, int a, int b, int c) {
    return emit(l, (km_instruction){opcode, 0, 0, a, b, c});
}
static int emit2(lowering *l, km_opcode opcode, int a, int b) { return emit3(l, opcode, a, b, a); }
static int constant(lowering *l, long value) { return lower(l, km_integer(l->pool, value)); }
static int times(lowering *l, int product, int factor) {
    return product == NONE ? factor : emit2(l, KM_DO_MUL, product, factor);
}

static int whole_power(lowering *l, int base, int exponent) {
    if (exponent == 1) return base;
    int half = whole_power(l, base, exponent / 2), square = emit2(l, KM_DO_MUL, half, half);
    return exponent % 2 ? emit2(l, KM_DO_MUL, square, base) : square;
}

static bool is_multiplied_out(km_expr *exponent) {
    double halves = exponent->op == KM_NUMBER ? 2 * fabs(exponent->value) : 0;
    return halves >= 1 && halves <= 2 * HIGHEST_MULTIPLIED_POWER && halves == floor(halves);
}

static int lower_power(lowering *l, km_expr *base, km_expr *exponent) {
    int x = lower(l, base);
    if (!is_multiplied_out(exponent)) return emit2(l, KM_DO_POW, x, lower(l, exponent));
    double halves = 2 * exponent->value;
    int whole = halves >= 2 ? whole_power(l, x, (int)halves / 2) : NONE;
    return (int)halves % 2 ? times(l, whole, emit2(l, KM_DO_SQRT, x, x)) : whole;
}

static bool is_divisor(km_expr *factor) {
    return factor->op == KM_POWER && factor->args[1]->op == KM_NUMBER && km_has_minus(factor->args[1]);
}

/* A power of max(x, 0), as guarded rates have them, that is worked out as exp(y log x) over the lanes. */
static bool is_logarithmic(lowering *l, km_expr *factor) {
    if (factor->op != KM_POWER || is_multiplied_out(factor->args[1])) return false;
    km_expr *base = factor->args[0];
    if (base->op != KM_MAX || level_of(l, base) != KM_LANE) return false;
    km_expr *least = base->args[base->args[1]->op == KM_NUMBER];
    return least->op == KM_NUMBER && least->value >= 0;
}

/* Adds the factor's logarithm to `total`, so that all such factors of a product share one exp. */
static int add_logarithm(lowering *l, int total, km_expr *factor) {
    km_expr *base = factor->args[0];
    if (km_is_zero(base->args[0]) || km_is_zero(base->args[1])) base = base->args[km_is_zero(base->args[0])];
    int x = lower(l, base), logarithm = emit2(l, KM_DO_LOG_OF_BASE, x, x);
    int exponent = lower(l, factor->args[1]);
    return total == NONE ? emit2(l, KM_DO_MUL, exponent, logarithm)
                         : emit3(l, KM_DO_MUL_ADD, exponent, logarithm, total);
}

/* Level by level, so that each level's part is hoisted whole and divides at most once. */
static int lower_product(lowering *l, km_expr *e) {
    int product = NONE;
    for (km_level level = KM_FIXED; level < KM_LEVELS; level++) {
        int divisor = NONE, logarithm = NONE;
        for (int i = 0; i < km_part_count(e, KM_PRODUCT); i++) {
            km_expr *factor = km_part(e, KM_PRODUCT, i);
            if (level_of(l, factor) != level) continue;
            if (is_logarithmic(l, factor)) {
                logarithm = add_logarithm(l, logarithm, factor);
            } else if (is_divisor(factor)) {
                divisor =
                    times(l, divisor, lower_power(l, factor->args[0], km_neg(l->pool, factor->args[1])));
            } else {
                product = times(l, product, lower(l, factor));
            }
        }
        if (logarithm != NONE) {
            km_instruction power = {KM_DO_CALL, KM_EXP, 0, logarithm, logarithm, logarithm};
            product = times(l, product, emit(l, power));
        }
        if (divisor != NONE)
            product = emit2(l, KM_DO_DIV, product == NONE ? constant(l, 1) : product, divisor);
    }
    return product;
}

/* The terms of a sum that differ only in factors of a lower level: weights*rest. */
typedef struct group {
    km_exprs weights;
    km_expr *rest;
} group;

typedef KM_LIST(group) groups;

static groups group_terms(lowering *l, km_expr *sum) {
    km_level top = level_of(l, sum);
    km_numbering rests = {.places.arena = l->arena};
    groups found = {KM_NEW(l->arena, group, sum->count), 0, sum->count};
    for (int i = 0; i < sum->count; i++) {
        km_expr *sides[2] = {km_integer(l->pool, 1), km_integer(l->pool, 1)};
        for (int k = 0; k < km_part_count(sum->args[i], KM_PRODUCT); k++) {
            km_expr *factor = km_part(sum->args[i], KM_PRODUCT, k);
            bool is_top = level_of(l, factor) == top && factor->op != KM_NUMBER;
            sides[is_top] = km_mul(l->pool, sides[is_top], factor);
        }
        group *g = &found.items[km_number_of(&rests, sides[1])];
        g->rest = sides[1];
        KM_PUSH(l->arena, g->weights, sides[0]);
    }
    found.count = rests.list.count;
    return found;
}

/* total + weight*rest, where the weight is of a lower level. */
static int accumulate(lowering *l, int total, km_expr *weight, km_expr *rest) {
    if (total == NONE) return lower(l, km_mul(l->pool, weight, rest));
    // A lone weight keeps its sign, so that a linear sum is all of one operation.
    bool is_negative = km_has_minus(weight) && (rest->op == KM_PRODUCT || weight->op == KM_NUMBER);
    if (is_negative) weight = km_neg(l->pool, weight);
    km_expr *term = km_mul(l->pool, weight, rest);
    km_expr *last = km_part(rest, KM_PRODUCT, km_part_count(rest, KM_PRODUCT) - 1);
    for (int i = 0; i < km_part_count(rest, KM_PRODUCT); i++) {
        km_expr *factor = km_part(rest, KM_PRODUCT, i);
        if (is_divisor(factor) || is_logarithmic(l, factor))
            last = rest; // too dear to do again for another weight
    }
    if (term->op != KM_PRODUCT || term == last)
        return emit2(l, is_negative ? KM_DO_SUB : KM_DO_ADD, total, lower(l, term));
    int others = lower(l, last == rest ? weight : km_div(l->pool, term, last));
    return emit3(l, is_negative ? KM_DO_MUL_SUB : KM_DO_MUL_ADD, others, lower(l, last), total);
}

/* The sum starts from a term that needs no instruction of its own, if it has one. */
static int lower_sum(lowering *l, km_expr *e) {
    groups terms = group_terms(l, e);
    km_expr **weights = KM_NEW(l->arena, km_expr *, terms.count);
    int first = 0;
    for (int i = terms.count - 1; i >= 0; i--) {
        weights[i] = km_sum(l->pool, terms.items[i].weights.items, terms.items[i].weights.count);
        if (km_is_number(weights[i], 1) || km_is_number(terms.items[i].rest, 1)) first = i;
    }
    int total = accumulate(l, NONE, weights[first], terms.items[first].rest);
    for (int i = 0; i < terms.count; i++) {
        if (i != first) total = accumulate(l, total, weights[i], terms.items[i].rest);
    }
    return total;
}

static int lower_node(lowering *l, km_expr *e) {
    static const km_opcode opcodes[] = {
        [KM_MIN] = KM_DO_MIN,     [KM_MAX] = KM_DO_MAX, [KM_LESS] = KM_DO_LESS, [KM_AT_MOST] = KM_DO_AT_MOST,
        [KM_EQUAL] = KM_DO_EQUAL, [KM_AND] = KM_DO_MIN, [KM_OR] = KM_DO_MAX};
    if (e->count == 0) return add_value(l, (km_value){.level = level_of(l, e), .leaf = e});
    if (e->op == KM_SUM) return lower_sum(l, e);
    if (e->op == KM_PRODUCT || is_divisor(e) || is_logarithmic(l, e)) return lower_product(l, e);
    if (e->op == KM_POWER) return lower_power(l, e->args[0], e->args[1]);
    if (e->op == KM_CURVE) {
        int row = lower(l, e->args[1]);
        return emit(
            l, (km_instruction){KM_DO_CURVE, e->kind, 0, row, lower(l, e->args[2]), row, e->args[0]->curve});
    }
    int a = lower(l, e->args[0]);
    if (e->op == KM_CALL) return emit(l, (km_instruction){KM_DO_CALL, e->kind, 0, a, a, a});
    if (e->op == KM_NOT) return emit2(l, KM_DO_EQUAL, a, constant(l, 0));
    if (e->op > KM_IF) return a;
    int b = lower(l, e->args[1]);
    return e->op == KM_IF ? emit3(l, KM_DO_SELECT, a, b, lower(l, e->args[2]))
                          : emit2(l, opcodes[e->op], a, b);
}

static int lower(lowering *l, km_expr *e) {
    const km_map_value *known = km_map_find(&l->of_node, (uint64_t)e->id);
    if (known) return known->index;
    int value = lower_node(l, e);
    km_map_put(&l->of_node, (uint64_t)e->id)->index = value;
    return value;
}

km_values km_lower(km_arena *arena, km_pool *pool, km_expr *const *outputs, int count, km_levels levels,
                   int *results) {
    km_map empty = {.arena = arena};
    lowering l = {arena, pool, levels, {0}, empty, empty, empty};
    bool *is_taken = NULL;
    for (int i = 0; i < count; i++) results[i] = lower(&l, outputs[i]);
    if (levels.lane_outputs) is_taken = KM_NEW(arena, bool, l.values.count);
    for (int i = 0; i < count && is_taken; i++) {
        int result = results[i];
        km_value value = l.values.items[result];
        if (value.level != KM_LANE || value.leaf || is_taken[result]) {
            results[i] = add_value(&l, (km_value){KM_LANE, NULL, {KM_DO_COPY, 0, 0, result, result, result}});
        }
        is_taken[result] = true;
    }
    return l.values;
}
