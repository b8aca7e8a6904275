#include "expr/evaluate.h"

#include "expr/curve.h"
#include "expr/derive.h"
#include "expr/rewrite.h"

#include <math.h>

typedef struct memo {
    uint64_t epoch;
    double value;
} memo;

/* A variable of integration, and those of the integrals around it. */
typedef struct dummy {
    km_expr *symbol;
    double value;
    const struct dummy *outer;
} dummy;

struct km_point {
    km_arena *arena;
    const double *values[KM_SYMBOL_KINDS];
    memo *memos; /* by node id */
    int capacity;
    uint64_t epoch, dummy_epoch, last_epoch; /* the second is for nodes with a variable of integration */
    const dummy *dummies;
    km_past past;
    const double *then; /* inside a delay, its time */
};

km_point *km_point_new(km_arena *arena) {
    km_point point = {.arena = arena, .epoch = 1, .dummy_epoch = 1, .last_epoch = 1};
    return KM_CLONE(arena, km_point, &point, 1);
}

void km_point_bind(km_point *point, km_symbol_kind kind, const double *values) {
    point->values[kind] = values;
    point->epoch = point->dummy_epoch = ++point->last_epoch;
}

void km_point_set_past(km_point *point, km_past past) { point->past = past; }

double km_binary_value(km_op op, double a, double b) {
    switch (op) {
    case KM_SUM: return a + b;
    case KM_PRODUCT: return a * b;
    case KM_POWER: return b == -1 ? 1 / a : pow(a, b);
    case KM_MIN: return a < b || isnan(a) ? a : b;
    case KM_MAX: return a > b || isnan(a) ? a : b;
    case KM_LESS: return a < b;
    case KM_AT_MOST: return a <= b;
    case KM_EQUAL: return a == b;
    case KM_AND: return a != 0 && b != 0;
    case KM_OR: return a != 0 || b != 0;
    default: return NAN;
    }
}

/* Dividing once, not multiplying by reciprocals, keeps 49/49 at exactly 1. */
static double product_value(km_point *point, km_expr *e) {
    double numerator = 1, denominator = 1;
    for (int i = 0; i < e->count; i++) {
        km_expr *factor = e->args[i];
        if (factor->op == KM_POWER && km_is_number(factor->args[1], -1)) {
            denominator *= km_evaluate(point, factor->args[0]);
        } else {
            numerator *= km_evaluate(point, factor);
        }
    }
    return numerator / denominator;
}

static double delayed_value(km_point *point, km_expr *e) {
    if (!point->past.state_at) return NAN;
    double time = km_evaluate(point, e->args[1]);
    const double *outer = point->then;
    uint64_t epoch = point->epoch, dummy_epoch = point->dummy_epoch;
    point->then = &time;
    point->epoch = point->dummy_epoch = ++point->last_epoch;
    double value = km_evaluate(point, e->args[0]);
    point->then = outer;
    point->epoch = epoch;
    point->dummy_epoch = dummy_epoch;
    return value;
}

double km_evaluate_with(km_point *point, km_expr *e, km_expr *variable, double value) {
    dummy inner = {variable, value, point->dummies};
    uint64_t epoch = point->dummy_epoch;
    point->dummies = &inner;
    point->dummy_epoch = ++point->last_epoch;
    double result = km_evaluate(point, e);
    point->dummies = inner.outer;
    point->dummy_epoch = epoch;
    return result;
}

static double compute(km_point *point, km_expr *e) {
    if (e->op == KM_PRODUCT) return product_value(point, e);
    if (e->op == KM_DELAY) return delayed_value(point, e);
    if (e->op == KM_INTEGRAL) return km_integral_value(point, e, NULL, NULL);
    double first = km_evaluate(point, e->args[0]);
    switch (e->op) {
    case KM_CALL: return km_function_value((km_function)e->kind, first);
    case KM_NOT: return first == 0;
    case KM_IF: return km_evaluate(point, e->args[first != 0 ? 1 : 2]);
    case KM_CURVE:
        return km_curve_value(e->args[0]->curve, (km_curve_part)e->kind, km_evaluate(point, e->args[1]),
                              km_evaluate(point, e->args[2]));
    case KM_MARK: return first;
    case KM_MEAN: return NAN;
    default:
        for (int i = 1; i < e->count; i++)
            first = km_binary_value(e->op, first, km_evaluate(point, e->args[i]));
        return first;
    }
}

static double symbol_value(const km_point *point, km_expr *e) {
    if (point->then && e->kind == KM_TIME) return *point->then;
    if (point->then && e->kind == KM_STATE)
        return point->past.state_at(point->past.context, e->index, *point->then);
    for (const dummy *d = point->dummies; d; d = d->outer) {
        if (d->symbol == e) return d->value;
    }
    return point->values[e->kind] ? point->values[e->kind][e->index] : e->value;
}

double km_evaluate(km_point *point, km_expr *e) {
    if (e->op == KM_SYMBOL) return symbol_value(point, e);
    if (e->count == 0) return e->value;
    if (e->id >= point->capacity) {
        point->memos = KM_NEW(point->arena, memo, 2 * (size_t)e->id);
        point->capacity = 2 * e->id;
    }
    // Arguments have smaller ids, so `memos` does not move while they are computed.
    memo *known = &point->memos[e->id];
    uint64_t epoch = km_uses(e, KM_DUMMY) ? point->dummy_epoch : point->epoch;
    if (known->epoch != epoch) *known = (memo){epoch, compute(point, e)};
    return known->value;
}

void km_add_gradient(km_pool *pool, km_point *point, km_exprs roots, const double *weights,
                     double *const slopes[KM_SYMBOL_KINDS]) {
    unsigned uses = 0;
    for (int kind = 0; kind < KM_SYMBOL_KINDS; kind++) uses |= slopes[kind] ? KM_USES(kind) : 0;
    KM_SCRATCH(scratch, km_pool_arena(pool));
    double *adjoints = KM_NEW(scratch, double, km_pool_size(pool));
    for (int i = 0; i < roots.count; i++) adjoints[roots.items[i]->id] += weights[i];

    km_exprs nodes = km_nodes(scratch, roots.items, roots.count, uses);
    for (int i = nodes.count - 1; i >= 0; i--) {
        km_expr *e = nodes.items[i];
        double adjoint = adjoints[e->id];
        if (e->op == KM_SYMBOL) slopes[e->kind][e->index] += adjoint;
        if (e->op == KM_INTEGRAL && adjoint != 0) {
            km_partials gradient = km_gradient(km_deriver_new(pool, uses, false), e);
            for (int k = 0; k < gradient.count; k++)
                adjoints[gradient.items[k].symbol->id] +=
                    adjoint * km_evaluate(point, gradient.items[k].derivative);
            continue;
        }
        for (int k = 0; k < e->count && adjoint != 0; k++) {
            if (!(e->args[k]->uses & uses)) continue;
            adjoints[e->args[k]->id] += adjoint * km_evaluate(point, km_local_derivative(pool, e, k));
        }
    }
}
