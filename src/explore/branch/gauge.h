/* The number that says whether a small infection grows, read anywhere in a study's ranges. */
#ifndef KM_EXPLORE_BRANCH_GAUGE_H
#define KM_EXPLORE_BRANCH_GAUGE_H

#include "explore/branch/study.h"

typedef enum km_gauge_kind {
    KM_R0_GAUGE,
    KM_START_GAUGE,   /* R0 with those who start immune: the parameter acts on a closed population's start */
    KM_EXPONENT_GAUGE /* the almost-sure exponent of a stochastic model */
} km_gauge_kind;

typedef struct km_gauge {
    const km_study *study;
    km_gauge_kind kind;
    bool is_simulated;
    bool is_thorough;  /* simulations run for their full length */
    bool is_cancelled; /* readings are NaN from then on */
} km_gauge;

typedef struct km_reading {
    double at;            /* on the axis scanned */
    double value, excess; /* the excess is positive where infection invades */
    double margin;        /* half the 99% interval of a simulated value */
    const char *why_none;
} km_reading;

typedef struct km_scan {
    KM_LIST(km_reading) readings;  /* from one end of the range to the other */
    KM_LIST(km_reading) crossings; /* where the excess changes sign; it is not zero there if it leaps */
} km_scan;

km_status km_gauge_new(const km_study *study, km_gauge *out);
km_reading km_gauge_read(km_gauge *gauge, const double *at);
/* Along one axis, with the other as in `at`. */
km_status km_gauge_scan(km_gauge *gauge, int axis, const double *at, int count, km_scan *out);

/* R0 - 1; or the growth rate, where R0 is no threshold. */
double km_r0_excess(const km_analysis *analysis, double r0);
bool km_is_leap(const km_gauge *gauge, km_reading crossing);

static inline km_status km_gauge_status(const km_gauge *gauge) {
    return gauge->is_cancelled ? KM_ECANCELLED : KM_OK;
}

#endif
