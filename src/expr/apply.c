/* Functions, conditions and the other nodes that are not arithmetic, with what folds exactly. */
#include "expr/pool.h"

#include <math.h>

static const struct {
    const char *name;
    double (*value)(double);
    int at, is; /* a point where the function is a whole number */
} functions[KM_FUNCTIONS] = {
    [KM_EXP] = {"exp", exp, 0, 1},       [KM_LOG] = {"log", log, 1, 0},
    [KM_ABS] = {"abs", fabs, 0, 0},      [KM_FLOOR] = {"floor", floor, 0, 0},
    [KM_SIN] = {"sin", sin, 0, 0},       [KM_COS] = {"cos", cos, 0, 1},
    [KM_TAN] = {"tan", tan, 0, 0},       [KM_ASIN] = {"asin", asin, 0, 0},
    [KM_ACOS] = {"acos", acos, 1, 0},    [KM_ATAN] = {"atan", atan, 0, 0},
    [KM_SINH] = {"sinh", sinh, 0, 0},    [KM_COSH] = {"cosh", cosh, 0, 1},
    [KM_TANH] = {"tanh", tanh, 0, 0},    [KM_ASINH] = {"asinh", asinh, 0, 0},
    [KM_ACOSH] = {"acosh", acosh, 1, 0}, [KM_ATANH] = {"atanh", atanh, 0, 0},
};

const char *km_function_name(km_function function) { return functions[function].name; }
double km_function_value(km_function function, double x) { return functions[function].value(x); }

km_expr *km_call(km_pool *pool, km_function function, km_expr *argument) {
    if (km_is_number(argument, functions[function].at)) return km_integer(pool, functions[function].is);
    if (argument->op == KM_NUMBER && function == KM_FLOOR) return km_number_floor(pool, argument);
    if (argument->op == KM_NUMBER && function == KM_ABS)
        return km_has_minus(argument) ? km_neg(pool, argument) : argument;
    return km_intern(pool, KM_CALL, (int)function, &argument, 1);
}

/* Any number but 0 counts as true. Saying so with a comparison lets solvers see the switch. */
static km_expr *as_condition(km_pool *pool, km_expr *e) {
    if (km_is_condition(e) || km_is_symbol(e, KM_AUX)) return e;
    return km_unary(pool, KM_NOT, km_binary(pool, KM_EQUAL, e, km_integer(pool, 0)));
}

km_expr *km_if(km_pool *pool, km_expr *condition, km_expr *then, km_expr *otherwise) {
    if (condition->op == KM_NUMBER) return km_is_zero(condition) ? otherwise : then;
    if (then == otherwise) return then;
    return km_intern(pool, KM_IF, 0, (km_expr *[]){as_condition(pool, condition), then, otherwise}, 3);
}

km_expr *km_unary(km_pool *pool, km_op op, km_expr *a) {
    if (op == KM_NOT && a->op == KM_NUMBER) return km_integer(pool, km_is_zero(a));
    if (op == KM_NOT) a = as_condition(pool, a);
    if (op == KM_MARK && km_is_zero(a)) return a;
    if (op == KM_MEAN && !km_uses(a, KM_REGIME)) return a;
    return km_intern(pool, op, 0, &a, 1);
}

static km_expr *compare(km_pool *pool, km_op op, km_expr *a, km_expr *b) {
    if (a != b && (a->op != KM_NUMBER || b->op != KM_NUMBER))
        return km_intern(pool, op, 0, (km_expr *[]){a, b}, 2);
    int order = a == b ? 0 : mpq_cmp(a->exact, b->exact);
    switch (op) {
    case KM_MIN: return order < 0 ? a : b;
    case KM_MAX: return order < 0 ? b : a;
    case KM_LESS: return km_integer(pool, order < 0);
    case KM_AT_MOST: return km_integer(pool, order <= 0);
    default: return km_integer(pool, order == 0);
    }
}

static km_expr *connect(km_pool *pool, km_op op, km_expr *a, km_expr *b) {
    if (b->op == KM_NUMBER && a->op != KM_NUMBER) return connect(pool, op, b, a);
    if (a->op != KM_NUMBER)
        return km_intern(pool, op, 0, (km_expr *[]){as_condition(pool, a), as_condition(pool, b)}, 2);
    bool decides = km_is_zero(a) == (op == KM_AND);
    return as_condition(pool, decides ? a : b);
}

km_expr *km_binary(km_pool *pool, km_op op, km_expr *a, km_expr *b) {
    if (op == KM_AND || op == KM_OR) return connect(pool, op, a, b);
    if (op != KM_DELAY) return compare(pool, op, a, b);
    if (!km_uses(a, KM_STATE) || km_is_symbol(b, KM_TIME)) return a;
    return km_intern(pool, op, 0, (km_expr *[]){a, b}, 2);
}

km_expr *km_apply(km_pool *pool, km_op op, int function, km_expr *const *args, int count) {
    switch (op) {
    case KM_SUM: return km_sum(pool, args, count);
    case KM_PRODUCT: return km_product(pool, args, count);
    case KM_POWER: return km_pow(pool, args[0], args[1]);
    case KM_CALL: return km_call(pool, (km_function)function, args[0]);
    case KM_IF: return km_if(pool, args[0], args[1], args[2]);
    case KM_CURVE: return km_intern(pool, op, function, args, count);
    case KM_INTEGRAL: return km_is_zero(args[0]) ? args[0] : km_intern(pool, op, 0, args, count);
    default: return count == 1 ? km_unary(pool, op, args[0]) : km_binary(pool, op, args[0], args[1]);
    }
}
