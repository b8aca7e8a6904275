/* The almost-sure exponent: the limit of ln I(t)/t while infection is rare. */
#ifndef KM_ANALYZE_STOCHASTIC_EXPONENT_H
#define KM_ANALYZE_STOCHASTIC_EXPONENT_H

#include "analyze/stochastic/invasion.h"

typedef struct km_estimate {
    double value;        /* it may be infinite; NaN if there is none */
    double lower, upper; /* a 99% interval if simulated, and otherwise the value */
    bool is_simulated;
    const char *why_none; /* a constant string */
} km_estimate;

static inline km_estimate km_exact_estimate(double x) { return (km_estimate){x, x, x, false, NULL}; }
static inline km_estimate km_no_estimate(const char *why) {
    return (km_estimate){__builtin_nan(""), __builtin_nan(""), __builtin_nan(""), false, why};
}

/* Whether the model has regimes, or noise whose coefficient is not zero. */
bool km_is_stochastic(km_arena *arena, const km_model *model);
/* Checks the chains, and gives the model whose R0 and equilibria stand for those of `model`. */
km_status km_deterministic_skeleton(km_arena *arena, const km_model *model, km_diags *diags,
                                    const km_model **out);

/* With every noise multiplied by `scale`. `effort` is 1 for a simulation of full length; the interval of a
 * shorter one leaves out the error of its steps. */
km_status km_invasion_exponent(const km_invasion *invasion, double scale, double effort, const km_task *task,
                               km_estimate *out);
/* Over the free parameters, in the analysis' pool; NULL if there is none. */
km_expr *km_exponent_formula(const km_invasion *invasion);

/* Whether some noise falls more slowly than the number infected, so that it has no linearisation. */
bool km_has_sublinear_noise(const km_linear *linear);
/* Where noise acts on all infected states alike, the growth rate in each regime of ln I (`order` 0), or of
 * the moment of that order. Otherwise NULL. */
double *km_scalar_rates(km_arena *arena, const km_linear *linear, double order);
km_status km_simulate_exponent(km_model *fork, const km_invasion *invasion, double scale, double effort,
                               const km_task *task, km_estimate *out);
/* The limit of ln E I(t)^order / t. */
km_estimate km_moment_exponent(const km_invasion *invasion, double order);

#endif
