/* The non-negative solutions of a branch of an elimination. */
#ifndef KM_ALGEBRA_ROOTS_H
#define KM_ALGEBRA_ROOTS_H

#include "algebra/eliminate.h"
#include "expr/interval.h"

/* Each has a value for every state. */
typedef KM_LIST(double *) km_points;

/* For a branch with no atoms that leaves at most one state unsolved. Signs and zeros are decided exactly,
 * in the number field of that state. Returns false, adding nothing, for any other branch. */
bool km_exact_roots(km_arena *arena, const km_ring *ring, const km_branch *branch, int states,
                    km_points *found);

/* The zeros of as many equations as unknowns (state symbols) inside `bounds`, which has a range for every
 * state, by Krawczyk's interval Newton method. Returns whether it is certain that there are no others.
 * The other states are 0 in the points found. */
bool km_enclosed_roots(km_pool *pool, km_exprs equations, km_exprs unknowns, const km_interval *bounds,
                       int states, km_points *found);

#endif
