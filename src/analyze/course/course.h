/* What a model does from a start, with its events and its rates that change with t. */
#ifndef KM_ANALYZE_COURSE_COURSE_H
#define KM_ANALYZE_COURSE_COURSE_H

#include "analyze/analysis.h"
#include "numerics/peak.h"

/* ---- changes.c ---- */

/* A stated period is no change, since the analysis is of the whole period. */
typedef enum km_change_kind {
    KM_NO_CHANGES,
    KM_CHANGES_END,       /* at known times, or by nearing a limit */
    KM_CHANGES_TRIGGERED, /* by events that wait for a condition */
    KM_CHANGES_REPEAT,    /* by a series of like events, which the model's time does not outlast */
    KM_CHANGES_GO_ON      /* some rate has no limit */
} km_change_kind;

typedef struct km_changes {
    km_change_kind kind;
    double last;  /* the time by which those that end have done so */
    double until; /* the end of a series of events that stands for one without end; else infinite */
    double cycle; /* the longest time over which the rates repeat; or 0 */
    /* Of the rates that hold after `last`. It is the given one if nothing changes, and NULL if there are
     * none. */
    const km_analysis *final;
} km_changes;

km_status km_find_changes(const km_analysis *a, const km_task *task, km_changes *out);
/* When the last rate or condition of t settles, once events have given the parameters these values. */
double km_settling_time(const km_analysis *a, const double *params);

/* ---- follow.c ---- */

typedef enum km_fate {
    KM_UNCLEAR,
    KM_ABSENT, /* from start to end */
    KM_DIES_OUT,
    KM_STAYS,
    KM_OSCILLATES, /* it stays, and its swings do not shrink */
    KM_FATES
} km_fate;

static inline bool km_persists(km_fate fate) { return fate == KM_STAYS || fate == KM_OSCILLATES; }

/* Of the total of some states. */
typedef struct km_course {
    km_fate fate;
    double initial, introduced; /* the second with what events have added */
    km_peak peak;
    bool levels_off; /* it only rises towards that height, so the time means little */
    int waves;
    double level, trend; /* the mean over the last half of the time followed, and its ratio to that before */
} km_course;

typedef struct km_solution {
    km_course infected, *parts;
    double infections; /* infinite if they never stop, and NaN if that is not clear */
    double seeded;     /* those of them that came by events, or needed nobody infected */
    double end_time;
    const km_equilibrium *equilibrium; /* the stable one that it has reached, or NULL */
    bool has_failed;                   /* the solver did, before its limit of steps */
} km_solution;

typedef struct km_course_request {
    const km_analysis *analysis;
    km_changes changes;
    const km_model *model;  /* with the start */
    KM_LIST(km_ints) parts; /* further totals to follow */
    bool is_precise;        /* enough for a peak and a final size */
} km_course_request;

/* Follows the model until all fates are clear, or a limit on the work is reached. */
km_status km_follow_course(const km_course_request *request, const km_task *task, km_solution *out);

#endif
