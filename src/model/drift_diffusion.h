/* Rates, which are affine in the noises, taken apart into a drift and a diffusion matrix. */
#ifndef KM_MODEL_DRIFT_DIFFUSION_H
#define KM_MODEL_DRIFT_DIFFUSION_H

#include "expr/derive.h"
#include "model/model.h"

/* The diffusion matrix is sparse, with a column for each noise. */
typedef struct km_split {
    km_expr **drift;        /* for each state, between jumps: it holds the compensators */
    km_ints *moved;         /* for each noise, the rates that have it, rising */
    km_exprs *coefficients; /* and its coefficient in each */
} km_split;

/* The rates of the states, and then of the counters. */
km_exprs km_rates_with_counters(const km_model *fork);
/* The noises that the rates still have when each parameter that no event changes takes its value. */
km_ints km_live_noises(const km_model *fork);
/* The matrix alone, times `scale`; the drift is left NULL. The rates begin with those of the states. */
km_split km_diffusion_matrix(const km_model *fork, km_exprs rates, double scale);
/* NULL if the noise is not in that rate. */
km_expr *km_noise_coefficient(const km_split *split, int noise, int rate);
/* The derivative of a coefficient, which may be NULL, along the column of a noise: the operator L of Kloeden
 * and Platen (1992). `by_state` differentiates by the states. */
km_expr *km_derivative_along(const km_model *fork, const km_split *split, km_deriver *by_state, int noise,
                             km_expr *coefficient);
/* Adds to the rates, or their drifts, what gives all white noise the `reading` KM_ITO or KM_STRATONOVICH. */
void km_convert_drift(const km_model *fork, const km_split *split, km_noise_kind reading, km_expr **rates);

/* The states' drift in that reading, and their matrix. Every noise is first multiplied by `scale`. */
km_split km_split_rates(const km_model *fork, km_expr *const *rates, double scale, km_noise_kind reading);
/* ---- For a simulator, which leaves the white noises in the rates ---- */

/* What is left of a rate between the jumps: compensated noise is then minus its mean, and raw noise zero. */
km_rewriter km_between_jumps(const km_model *fork);
/* What the jumps add to the integral of `rate`, with each noise's symbol standing for its size. */
km_expr *km_jump_of(const km_model *fork, km_expr *rate);

#endif
