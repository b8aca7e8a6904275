/* The value of a parameter at which the disease dies out, or the combinations of two. */
#ifndef KM_CONTROL_CONTROL_H
#define KM_CONTROL_CONTROL_H

#include "continuation/bifurcation.h"

typedef enum km_advice { KM_RAISE, KM_LOWER, KM_NONE_NEEDED, KM_NONE_SUFFICES } km_advice;

/* What one parameter can do, with the other at a given value. Numbers that do not exist are NaN. */
typedef struct km_critical_value {
    double other;
    km_advice advice;
    km_threshold_value now;
    bool lingers_now; /* infection cannot invade, but there are endemic states */
    km_scan scan;
    km_threshold_value critical;
    double eradication;
    km_doubles sufficient; /* pairs of ends, between which the disease dies out */
    km_diagram *diagram;   /* or NULL */
} km_critical_value;

/* Where a range came from. */
typedef enum km_range_source {
    KM_STATED_RANGE,
    KM_DECLARED_RANGE,
    KM_SHARE_RANGE,
    KM_OPEN_RANGE
} km_range_source;

typedef struct km_control_result {
    km_continuation study;
    km_range_source sources[KM_MOST_AXES];
    km_threshold_function threshold;
    km_critical_value efforts[KM_MOST_AXES]; /* of each parameter alone */
    const char *why_no_diagram;
    km_expr *formula; /* of the last parameter's critical value, or NULL */
    const char *why_no_formula;
    double at_start;                  /* in a closed population: where R0 with those who start immune is 1 */
    KM_LIST(km_critical_value) curve; /* of the second parameter, at values of the first */
    double margin;                    /* of a simulated critical value */

    /* For figures. */
    km_threshold_function framed_threshold; /* over ranges that are narrow enough to draw */
    km_critical_value *framed;              /* of one parameter */
    km_two_parameter_diagram *plane;        /* of two */
} km_control_result;

/* Reads the values of --by into the study, whose first fields are set, and opens it. */
km_status km_read_control_parameters(km_control_result *control, km_strings texts);
km_status km_find_control(km_control_result *control);
/* Adds what its figures show. */
km_status km_illustrate_control(km_control_result *control);

/* ---- Its parts ---- */

/* With `is_steady`, the diagram's stability is that without delays. */
km_status km_find_critical_value(km_threshold_function *threshold, int axis, const double *at,
                                 km_detail detail, bool is_steady, km_critical_value *out);
/* Sets the formula, or the reason why there is none, given a place on the threshold. */
km_status km_find_critical_formula(km_control_result *control, int axis, const double *at);
/* The solution of left = right that gives the symbol's value at the point, where the equation must hold;
 * NULL if none is found. `right` must not contain the symbol. */
km_expr *km_isolate(km_pool *pool, km_point *point, km_expr *symbol, km_expr *left, km_expr *right);

#endif
