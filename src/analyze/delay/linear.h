/* A delay model linearised at an equilibrium, and the roots of its characteristic equation. It stands
 * apart from threshold/subsystem.h because it is no matrix: each delay keeps its own ages and weights. */
#ifndef KM_ANALYZE_DELAY_LINEAR_H
#define KM_ANALYZE_DELAY_LINEAR_H

#include "model/delays.h"
#include "numerics/stability.h"

/* One delay: x' gains effect * sum of weights[k] * (reading . x(t - ages[k])). */
typedef struct km_feedback {
    double *effect, *reading;
    km_doubles ages, weights; /* rising; a kernel is given by a quadrature rule */
} km_feedback;

/* x' = present x + the feedbacks, over the chosen states and then the stages of gamma kernels. */
typedef struct km_linear_delays {
    km_matrix present, sizes; /* the second as in numerics/stability.h */
    KM_LIST(km_feedback) feedbacks;
    int first_stage;
    int totals; /* roots at zero that only say that something is conserved */
} km_linear_delays;

typedef struct km_linearisation km_linearisation;

/* Works out the derivatives once, for the states marked in `chosen`, or with NULL for all on which a rate
 * depends. NULL if some delay has no linear form (`others` in km_delays). Noise is left out. */
km_linearisation *km_linearise(km_arena *arena, const km_model *model, const bool *chosen);
/* At the equilibrium x, with these values of the model's parameters. */
km_linear_delays km_linear_at(km_arena *arena, km_linearisation *linear, const double *params,
                              const double *x);

/* z I - present - sum of effect reading' weights[k] exp(-z ages[k]), which is singular at a root; or, with
 * `is_slope`, its derivative by z. */
km_complex_matrix km_characteristic_matrix(km_arena *arena, const km_linear_delays *system, km_complex z,
                                           bool is_slope);

/* The rightmost roots at x, less the zeros of conserved totals: all right of the axis, and several more. */
km_rightmost km_characteristic_roots(km_arena *arena, km_linearisation *linear, const double *params,
                                     const double *x);

#endif
