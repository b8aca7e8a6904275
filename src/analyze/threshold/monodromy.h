/* A periodic model near its disease-free solution, followed over whole periods. */
#ifndef KM_ANALYZE_THRESHOLD_MONODROMY_H
#define KM_ANALYZE_THRESHOLD_MONODROMY_H

#include "analyze/threshold/threshold.h"

/* The uninfected states move as they do without infection, and the infected ones by their linearised rates,
 * with new infections divided by a parameter. */
typedef struct km_floquet {
    const km_analysis *analysis;
    km_task silent;
    km_model *model;
    km_ints uninfected;
    km_expr **gains, **linear_rates; /* of each infected state, in the order of the roles */
    int divisor;                     /* the parameter's index */
    double *params, period;
    bool has_delays;
    km_status status;          /* KM_ECANCELLED once the caller has asked to stop */
    bool has_iteration_failed; /* so later calls go straight to the whole monodromy */
} km_floquet;

km_floquet km_floquet_new(const km_analysis *a, const km_task *task);
/* Sets one parameter, and those defined from it. The rest go back to the model's values. */
void km_floquet_vary(km_floquet *s, km_expr *param, double value);
bool km_has_same_effect(const km_event *a, const km_event *b);
/* Whether a timed event comes back after one period. */
bool km_event_repeats(const km_analysis *a, const km_event *event);

/* Moves x, which has no infected, to the start of the periodic solution that it nears. False if none. */
bool km_find_periodic_state(km_floquet *s, double *x);
/* The solution from x over one period, as rows of t and the states. No rows if it fails. */
km_matrix km_periodic_solution(km_floquet *s, const double *x, int rows);
/* The logarithm of the largest Floquet multiplier along the solution from x; NaN if it cannot be found. */
double km_log_multiplier(km_floquet *s, const double *x, double divisor);
/* R0 from the averages of F and V along it. NaN for a large model, and with delays or events. */
double km_averaged_r0(km_floquet *s, const double *x);

#endif
