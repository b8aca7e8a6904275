/* Paths of an invasion on the lane engine, with the infected states scaled back to length 1 every few steps.
 *
 * White noise is held constant over a step, which solves the equation in Stratonovich's reading (Wong and
 * Zakai 1965), and the step is Runge and Kutta's. Each lane has its own clock, and ends a step early at its
 * next jump or change of regime. */
#ifndef KM_ANALYZE_STOCHASTIC_LINEAR_PATHS_H
#define KM_ANALYZE_STOCHASTIC_LINEAR_PATHS_H

#include "analyze/stochastic/invasion.h"
#include "model/drift_diffusion.h"

enum { KM_LINEAR_LANES = 128 };

typedef struct km_linear_paths km_linear_paths;

/* For each lane, since the start. */
typedef struct km_linear_growth {
    double time[KM_LINEAR_LANES],
        growth[KM_LINEAR_LANES];             /* the second is the logarithm of all the scalings */
    double control_variate[KM_LINEAR_LANES]; /* the part of that growth that is white noise at first order;
                                     its mean is zero */
} km_linear_growth;

/* `rates` hold the drift of `split` and its white noises. A single infected state is followed by its
 * logarithm, and its rate is that of the logarithm, so that a slow background can take long steps. */
km_linear_paths *km_linear_paths_new(km_model *fork, const km_invasion *invasion, const km_split *split,
                                     km_expr *const *rates, double step);
/* Makes each step twice as long, with the white noise of the two that it stands for. */
void km_linear_paths_double_steps(km_linear_paths *walk);
/* About how many operations a step takes in one lane. */
double km_linear_paths_cost(const km_linear_paths *walk);
const km_linear_growth *km_linear_paths_advance(km_linear_paths *walk, int steps);

#endif
