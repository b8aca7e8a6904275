/* Newton's method for a system f(x) = 0, dense or sparse, damped so as to keep signs. */
#ifndef KM_NUMERICS_NEWTON_H
#define KM_NUMERICS_NEWTON_H

#include "numerics/sparse.h"

/* The equations linearised at one point. A caller sets one of the two Jacobians. If its system has a
 * structure of its own, it sets neither, and leaves J^-1 f in `residual`. */
typedef struct km_newton_system {
    double *residual; /* zeroed, with one entry for each unknown */
    km_matrix dense;
    km_sparse sparse; /* its loose unknowns are the problem's */
} km_newton_system;

typedef struct km_newton_problem {
    int size;                /* of x */
    const km_ints *unknowns; /* the entries of x that are solved for; NULL for all */
    /* False where the equations do not exist. It may bring the other entries of x up to date. */
    bool (*linearise)(void *context, km_arena *scratch, double *x, km_newton_system *out);
    /* The length of the step that led to x. NaN gives up. By default it is the largest change, as a share of
     * the largest entry. */
    double (*measure)(void *context, const double *x, const double *step);
    void *context;
    double tolerance; /* for that length */
    int most_iterations;
    bool keeps_signs;            /* no entry goes below zero, */
    const bool *may_be_negative; /* but for these; or NULL */
} km_newton_problem;

/* Moves x, and returns the length of the last step: within the tolerance on success, and NaN if there was no
 * step to take. What the last linearisation allocated lives as long as the arena. */
double km_newton_solve(km_arena *arena, const km_newton_problem *problem, double *x);

#endif
