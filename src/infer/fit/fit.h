/* Maximum-likelihood estimates with profile intervals, as plain structs. docs/fitting.md has the method. */
#ifndef KM_INFER_FIT_FIT_H
#define KM_INFER_FIT_FIT_H

#include "base/task.h"
#include "infer/likelihood/measurements.h"

typedef struct km_fit_settings {
    km_exprs free; /* parameters, and states that stand for their initial values */
    double until;  /* the end of the forecast; NaN for none */
} km_fit_settings;

typedef struct km_fit_estimate {
    const char *name;
    double value, lower, upper; /* with a 95% profile interval */
    bool is_open[2];            /* below, above: a limit ended the interval, and not the data */
    bool is_undetermined, is_on_bound;
} km_fit_estimate;

/* One value of the data. */
typedef struct km_fitted {
    int row, series;
    double value, mean;
    double residual; /* the signed root of its deviance: about a standard normal if the model is right */
} km_fitted;

/* What each observation would be at some times, with a 95% prediction interval for a new measurement. Each
 * array has `count` values for the first observation, then for the second, and so on. */
typedef struct km_prediction {
    int count;
    double *times, *means, *lower, *upper;
} km_prediction;

typedef struct km_fit_warning {
    const char *kind, *name; /* a fixed word for scripts, and what it is about */
    const char *message;
} km_fit_warning;

typedef struct km_fit_result {
    km_arena *arena;
    const km_model *model;
    const km_measurements *data;
    km_exprs free;
    km_fit_estimate *estimates; /* one for each of `free` */
    km_fit_estimate r0;         /* its value is NaN if there is none */
    const char *why_no_r0;
    double
        *scales; /* for each observation: the size of its error where the model leaves that open, else NaN */
    double log_likelihood, aic;
    KM_LIST(km_fitted) points;
    km_prediction forecast, curves; /* at the reporting times to come; on a fine grid, for figures */
    KM_LIST(km_fit_warning) warnings;
    bool is_skeleton, has_exact_slopes, allows_for_scale;
    int starts, starts_at_best;
    struct km_fitting *fitting; /* what the curves are found from */
} km_fit_result;

km_status km_fit_model(km_arena *arena, const km_model *model, const km_measurements *data,
                       km_fit_settings settings, const km_task *task, km_fit_result *out);
/* Adds the curves, which only figures need. */
km_status km_fit_curves(km_fit_result *fit, const km_task *task);

#endif
