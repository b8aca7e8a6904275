/* All that `analyze` finds about a model with noise, jumps or regimes, as plain structs. */
#ifndef KM_ANALYZE_STOCHASTIC_STOCHASTIC_H
#define KM_ANALYZE_STOCHASTIC_STOCHASTIC_H

#include "analyze/stochastic/exponent.h"

enum { KM_MAX_ANALYSED_REGIMES = 32 };

/* The level of noise at which the exponent changes sign. */
typedef struct km_critical_noise {
    double scale;   /* the factor on all white noise and all sizes of jumps; NaN if there is none */
    km_ints params; /* those that scale the noise and do nothing else; there may be none */
    const char *why_none;
} km_critical_noise;

/* How many paths of the full model, from its own start, have lost the infection by the horizon. */
typedef struct km_fade_out {
    double probability, error; /* NaN if it was not simulated; the second is the standard error */
    double horizon, level;     /* the infection is lost once the total infected has fallen to `level` */
    int paths;
    const char *why_none;
} km_fade_out;

typedef struct km_stochastic {
    km_invasion invasion;
    km_estimate exponent, moment;
    double order;            /* of the moment */
    km_expr *formula;        /* of the exponent, or NULL */
    const double *exponents; /* what each regime adds to it, before weighting; or NULL */
    bool is_nonlinear;       /* incidence or noise is not in proportion to a small number of infected */
    km_critical_noise critical;
    km_fade_out fade_out;
    km_analysis *by_regime; /* without noise; NULL if there is one regime, or too many */
} km_stochastic;

/* `averaged` is the analysis of km_deterministic_skeleton(model). */
km_status km_analyse_stochastic(const km_analysis *averaged, const km_model *model, double order,
                                const km_task *task, km_stochastic *out);
/* The reproductive values of the infected states in the averaged model, made positive. */
double *km_reproductive_weights(const km_analysis *averaged);
/* Whether the linearisation leaves open what becomes of the model's own start; km_find_fade_out then tells.
 */
bool km_needs_paths(const km_stochastic *s);
/* A `report` in each regime. */
double *km_values_by_regime(const km_stochastic *s, km_expr *e);

/* A fork that starts, and has always been, at the disease-free state but for a trace of infection. */
km_model *km_with_tiny_seed(const km_invasion *invasion);
km_status km_exponent_by_paths(const km_invasion *invasion, const km_task *task, km_estimate *out);
km_status km_find_critical_noise(const km_invasion *invasion, km_estimate exponent, const km_task *task,
                                 km_critical_noise *out);
km_status km_find_fade_out(const km_invasion *invasion, const km_task *task, km_fade_out *out);

#endif
