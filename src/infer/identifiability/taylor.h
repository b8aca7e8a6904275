/* The Lie derivatives of outputs and their gradients, from the power series of a solution and of its
 * variational equation (Sedoglavic 2002). No formula is differentiated more than once. */
#ifndef KM_INFER_IDENTIFIABILITY_TAYLOR_H
#define KM_INFER_IDENTIFIABILITY_TAYLOR_H

#include "algebra/numbers.h"
#include "expr/evaluate.h"

/* x' = rates and y = outputs. The columns of a gradient are the states, then `params`. */
typedef struct km_watched {
    km_exprs rates, outputs, params;
} km_watched;

typedef struct km_taylor km_taylor;

/* Each switch and input keeps the branch that it has at `branch`. It can go through `orders` orders. */
km_taylor *km_taylor_new(km_pool *pool, km_numbers *numbers, km_watched system, km_point *branch, int orders);
/* Goes back to order 0 at this place, and keeps the pointers. Parameters are found by their index. */
void km_taylor_start(km_taylor *taylor, const void *states, const void *params, const void *time);
/* For k = 0, 1, ... in turn: the gradient of y^(k)/k!, a row for each output. Valid until the next call. */
void *km_taylor_next(km_taylor *taylor);

/* Whether residues can hold its values on every branch. */
bool km_is_rational(km_arena *arena, km_watched system);
/* The nodes that choose a branch by the states or the time. */
km_exprs km_find_switches(km_arena *arena, km_watched system);
/* Equal where all of them choose alike. */
uint64_t km_branch_signature(km_point *point, km_exprs switches);

#endif
