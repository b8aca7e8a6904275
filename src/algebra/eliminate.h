/* Splits a system of equations in non-negative unknowns into triangular branches, by factoring,
 * substituting what is linear, and pseudo-division (as in Wu's and Wang's methods).
 *
 * The unknowns are the state symbols. One that occurs inside an atom is never solved for. */
#ifndef KM_ALGEBRA_ELIMINATE_H
#define KM_ALGEBRA_ELIMINATE_H

#include "algebra/ring.h"
#include "expr/interval.h"

/* A variable in terms of those solved after it, and of those not solved at all. */
typedef struct km_solved {
    int variable;
    km_ratio value;
} km_solved;

typedef struct km_branch {
    KM_LIST(km_solved) solved;
    km_polys equations; /* what is left; each is irreducible */
    km_polys nonzero;
} km_branch;

typedef struct km_elimination {
    km_ring *ring;
    KM_LIST(km_branch) branches; /* every solution is in one of them */
    bool is_complete;            /* false if the budget ran out */
} km_elimination;

typedef struct km_elimination_plan {
    const bool *keep_last; /* by state: those better left for the final equation; may be NULL */
    bool is_generic;       /* parameters are symbols, and special values of them are ignored */
    double budget;
} km_elimination_plan;

km_elimination km_eliminate(km_arena *arena, km_exprs equations, km_elimination_plan plan);

/* Each state's value in the branch, over its unsolved states, which stand for themselves. */
km_expr **km_branch_values(km_pool *pool, const km_ring *ring, const km_branch *branch,
                           km_expr *const *states, int count);

/* ---- The non-negative solutions of a branch. Each has a value for every state. ---- */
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
