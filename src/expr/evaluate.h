/* Values of expressions at one point, for set-up and analysis. Inner loops use the engine instead. */
#ifndef KM_EXPR_EVALUATE_H
#define KM_EXPR_EVALUATE_H

#include "expr/expr.h"
#include "numerics/quadrature.h"

/* Values for symbols, and a memory of the nodes computed from them. */
typedef struct km_point km_point;

km_point *km_point_new(km_arena *arena);
/* Keeps the pointer, and forgets what was computed: call it again after changing the array. */
void km_point_bind(km_point *point, km_symbol_kind kind, const double *values);
/* NaN where a symbol has no value, for a mean, and for a delay unless the point has a past. */
double km_evaluate(km_point *point, km_expr *e);
/* The same with a value for a variable of integration. */
double km_evaluate_with(km_point *point, km_expr *e, km_expr *variable, double value);

/* Of an integral, to about 12 digits; not finite if it does not converge. `take`, unless NULL, sees the
 * panels. */
double km_integral_value(km_point *point, km_expr *integral, km_panel_fn *take, void *context);

typedef struct km_past {
    double (*state_at)(void *context, int state, double time);
    void *context;
} km_past;

void km_point_set_past(km_point *point, km_past past);

/* The value of an operator on two numbers; shared with the engine so that both mean the same. */
double km_binary_value(km_op op, double a, double b);

/* Adds the derivatives of sum(weights[i]*roots[i]) at the point to slopes[kind][index], for each kind
 * whose array is not NULL. Reverse mode: the cost does not grow with the number of symbols. */
void km_add_gradient(km_pool *pool, km_point *point, km_exprs roots, const double *weights,
                     double *const slopes[KM_SYMBOL_KINDS]);

#endif
