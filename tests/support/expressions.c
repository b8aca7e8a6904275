#include "expressions.h"

static km_expr *random_leaf(km_pool *pool, uint64_t *seed) {
    static const char *const names[RANDOM_STATES] = {"x", "y", "z"};
    int choice = random_below(seed, RANDOM_STATES + 1), numerator = random_below(seed, 12) - 3;
    if (choice < RANDOM_STATES) return km_symbol(pool, KM_STATE, choice, names[choice]);
    return km_fraction(pool, numerator == 0 ? 1 : numerator, 1 + random_below(seed, 10));
}

km_expr *random_expression(km_pool *pool, uint64_t *seed, int depth, bool is_smooth) {
    static const km_function functions[] = {KM_SIN, KM_COS, KM_ATAN, KM_TANH, KM_ASINH};
    if (depth == 0) return random_leaf(pool, seed);
    km_expr *a = random_expression(pool, seed, depth - 1, is_smooth);
    km_expr *b = random_expression(pool, seed, random_below(seed, depth), is_smooth);
    km_expr *positive = km_add(pool, km_integer(pool, 1), km_mul(pool, b, b));
    switch (random_below(seed, is_smooth ? 9 : 12)) {
    case 0: return km_add(pool, a, b);
    case 1: return km_sub(pool, a, b);
    case 2:
    case 3: return km_mul(pool, a, b);
    case 4: return km_div(pool, a, positive);
    case 5: return km_pow(pool, positive, km_call(pool, KM_SIN, a));
    case 6: return km_add(pool, km_call(pool, KM_LOG, positive), km_mul(pool, a, km_sqrt(pool, positive)));
    case 7: return km_mul(pool, a, km_call(pool, KM_EXP, km_neg(pool, positive)));
    case 8: return km_call(pool, functions[random_below(seed, KM_COUNT(functions))], a);
    case 9: return km_binary(pool, random_below(seed, 2) ? KM_MIN : KM_MAX, a, b);
    case 10: return km_if(pool, km_binary(pool, KM_LESS, a, b), positive, a);
    default: return km_call(pool, random_below(seed, 2) ? KM_ABS : KM_FLOOR, a);
    }
}

km_point *random_point(km_arena *arena, uint64_t *seed, double x[RANDOM_STATES]) {
    km_point *point = km_point_new(arena);
    for (int i = 0; i < RANDOM_STATES; i++) x[i] = random_between(seed, 0.2, 2);
    km_point_bind(point, KM_STATE, x);
    return point;
}
