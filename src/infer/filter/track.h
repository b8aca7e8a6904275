/* The hidden states along a data file, as plain structs. docs/observing.md has the methods. */
#ifndef KM_INFER_FILTER_TRACK_H
#define KM_INFER_FILTER_TRACK_H

#include "base/task.h"
#include "infer/likelihood/measurements.h"
#include "numerics/dense.h"

typedef enum km_filter { KM_ANY_FILTER, KM_HIGH_GAIN, KM_KALMAN } km_filter;

typedef struct km_track_settings {
    km_filter filter;
    double gain; /* 0 to choose one */
} km_track_settings;

typedef struct km_track {
    km_arena *arena;
    const km_model *model;
    const km_measurements *data;
    km_filter filter;
    km_doubles times; /* those of the data, each once */
    /* A row for each time: the states, then the effective reproduction number. Only the Kalman filter has
     * `deviations` and the 95% interval. */
    km_matrix values, deviations, lower, upper;
    km_matrix expected;   /* each observation's mean, at the estimate */
    const char *why_no_r; /* NULL if there is such a number */
    km_strings unobservable;
    bool has_region,
        keeps_region; /* conserved totals and upper bounds: there are some; the estimates keep them */
    double gain;
    double flow_noise; /* the variance that a flow gains for each unit that passes */
    double *error_sds; /* for each observation: estimated where the model leaves it open, else NaN */
    km_strings warnings;
} km_track;

km_status km_track_states(km_arena *arena, const km_model *model, const km_measurements *data,
                          km_track_settings settings, const km_task *task, km_track *out);

#endif
