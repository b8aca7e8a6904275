/* Exact derivatives. Conditions and floors count as locally constant. */
#ifndef KM_EXPR_DERIVE_H
#define KM_EXPR_DERIVE_H

#include "expr/expr.h"

typedef struct km_partial {
    km_expr *symbol, *derivative;
} km_partial;

typedef KM_LIST(km_partial) km_partials;

/* Remembers the gradient of each node that it has met, so the rows of a Jacobian share their work. */
typedef struct km_deriver km_deriver;

/* Differentiates by the symbols whose kinds are in `uses`. With `skip_wide`, wide sums below the top
 * count as constants: that keeps a large model's Jacobian sparse, at the price of being approximate. */
km_deriver *km_deriver_new(km_pool *pool, unsigned uses, bool skip_wide);
/* Makes it take each wide sum below the top as a symbol: the `symbol` of a partial may then be such a sum. */
void km_stop_at_wide_sums(km_deriver *deriver);
/* The derivatives that are not zero, in the order in which their symbols were made. */
km_partials km_gradient(km_deriver *deriver, km_expr *e);

km_expr *km_derivative(km_pool *pool, km_expr *e, km_expr *symbol);
static inline km_expr *km_slope_by(km_pool *pool, km_partials gradient, km_expr *symbol) {
    for (int k = 0; k < gradient.count; k++) {
        if (gradient.items[k].symbol == symbol) return gradient.items[k].derivative;
    }
    return km_integer(pool, 0);
}
/* The derivative of a node by its argument number `which`. */
km_expr *km_local_derivative(km_pool *pool, km_expr *e, int which);
/* The rate of change along a solution of a function with this gradient by the states and the time. */
km_expr *km_lie_derivative(km_pool *pool, km_partials gradient, km_exprs rates);

#endif
