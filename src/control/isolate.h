/* Solving one equation for one parameter, as a formula. */
#ifndef KM_CONTROL_ISOLATE_H
#define KM_CONTROL_ISOLATE_H

#include "expr/evaluate.h"

/* The solution of left = right that gives the symbol's value at the point, where the equation must hold;
 * NULL if none is found. `right` must not contain the symbol. */
km_expr *km_isolate(km_pool *pool, km_point *point, km_expr *symbol, km_expr *left, km_expr *right);

#endif
