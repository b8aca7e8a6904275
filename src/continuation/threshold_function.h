/* The number that says whether a small infection grows, read anywhere in a study's ranges. */
#ifndef KM_CONTINUATION_THRESHOLD_FUNCTION_H
#define KM_CONTINUATION_THRESHOLD_FUNCTION_H

#include "continuation/study.h"

typedef enum km_threshold_kind {
    KM_R0_THRESHOLD,
    KM_START_THRESHOLD,   /* R0 with those who start immune: the parameter acts on a closed population's start
                           */
    KM_EXPONENT_THRESHOLD /* the almost-sure exponent of a stochastic model */
} km_threshold_kind;

typedef struct km_threshold_function {
    const km_continuation *study;
    km_threshold_kind kind;
    bool is_simulated;
    bool is_thorough;  /* simulations run for their full length */
    bool is_cancelled; /* readings are NaN from then on */
} km_threshold_function;

typedef struct km_threshold_value {
    double at;            /* on the axis scanned */
    double value, excess; /* the excess is positive where infection invades */
    double margin;        /* half the 99% interval of a simulated value */
    const char *why_none;
} km_threshold_value;

typedef struct km_scan {
    KM_LIST(km_threshold_value) readings; /* from one end of the range to the other */
    KM_LIST(km_threshold_value)
    crossings; /* where the excess changes sign; it is not zero there if it jumps */
} km_scan;

km_status km_threshold_function_new(const km_continuation *study, km_threshold_function *out);
km_threshold_value km_threshold_at(km_threshold_function *threshold, const double *at);
/* Along one axis, with the other as in `at`. */
km_status km_scan_threshold(km_threshold_function *threshold, int axis, const double *at, int count,
                            km_scan *out);

/* R0 - 1; or the growth rate, where R0 is no threshold. */
double km_r0_excess(const km_analysis *analysis, double r0);
bool km_is_discontinuity(const km_threshold_function *threshold, km_threshold_value crossing);

static inline km_status km_threshold_status(const km_threshold_function *threshold) {
    return threshold->is_cancelled ? KM_ECANCELLED : KM_OK;
}

#endif
