/* The rate of change of a function of the states and the time, along a solution. */
#ifndef KM_EXPR_LIE_H
#define KM_EXPR_LIE_H

#include "expr/derive.h"

/* `rates` are those of the states in the function's gradient, by their index. */
km_expr *km_lie_derivative(km_pool *pool, km_partials gradient, km_exprs rates);

#endif
