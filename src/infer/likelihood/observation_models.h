/* The four observation models: how a measurement scatters about its mean. */
#ifndef KM_INFER_LIKELIHOOD_OBSERVATION_MODELS_H
#define KM_INFER_LIKELIHOOD_OBSERVATION_MODELS_H

#include "model/model.h"
#include "numerics/distributions.h"

/* A distribution that needs a positive mean gets at least this one, so that a search can leave a hopeless
 * place. */
#define KM_LEAST_MEAN 1e-100

/* Minus the log-likelihood of one value, with its derivatives and its Fisher information. */
typedef struct km_misfit {
    double value, residual;
    double by_mean, by_spread;
    double mean_information, spread_information;
} km_misfit;

static inline bool km_needs_positive_mean(km_observation_model distribution) {
    return distribution != KM_NORMAL && distribution != KM_UNKNOWN_ERROR;
}

/* The value is NaN for a spread that is not above zero. KM_UNKNOWN_ERROR is taken as normal. */
km_misfit km_misfit_of(km_observation_model distribution, double y, double mean, double spread);
/* The measurement that is as far out in its distribution as `score` is in the standard normal one. */
double km_observation_quantile(km_observation_model distribution, double mean, double spread, double score);

#endif
