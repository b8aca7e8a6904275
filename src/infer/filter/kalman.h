/* Private to the Kalman filter: one pass over the data. tuning.c chooses its settings. */
#ifndef KM_INFER_FILTER_KALMAN_H
#define KM_INFER_FILTER_KALMAN_H

#include "infer/filter/tracker.h"

typedef struct km_kalman km_kalman;

/* What the model does not say. */
typedef struct km_kalman_settings {
    bool keeps_region;
    double *guess;     /* of the initial state */
    double doubt;      /* about each state at the start, beside half its own size */
    double flow_noise; /* as in km_track */
    double *error_sds; /* for the observations with an error of unknown size */
} km_kalman_settings;

km_status km_kalman_new(km_tracker *t, km_kalman **out);
/* *misfit gets minus the log-likelihood of the first `times` times, from the errors of prediction. */
km_status km_kalman_pass(km_kalman *filter, const km_kalman_settings *settings, int times, bool records,
                         double *misfit);
/* Of the last pass: the share of values that were more than three deviations from their prediction. */
double km_kalman_surprises(const km_kalman *filter);

#endif
