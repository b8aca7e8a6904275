/* Runs a sweep on threads and ranks. Points go in shares of bounded size, which are handed over in order, so
 * memory stays flat and no byte depends on who computed it. */
#ifndef KM_SWEEP_RUN_H
#define KM_SWEEP_RUN_H

#include "sweep/plan.h"

typedef struct km_sweep_sink {
    /* Appends `count` rows as bytes. It runs on any thread, since printing numbers can cost more than
     * finding them. */
    void (*encode)(km_text *out, const double *rows, int count, int width);
    /* Gets those bytes, in order and on the calling thread. */
    km_status (*take)(void *context, const char *bytes, size_t length);
    void *context;
} km_sweep_sink;

/* A point that fails is NaN, and gets a warning. The sweep fails only if no point has any value. */
km_status km_run_sweep(const km_sweep_plan *plan, km_sweep_sink sink, const km_task *task);
/* Runs it, writing the rows one after another. */
km_status km_collect_sweep(const km_sweep_plan *plan, const km_task *task, double *rows);

/* ---- sensitivity.c: which of the varied values matter ---- */

/* With its 95% interval. */
typedef struct km_index {
    double value, lower, upper;
} km_index;

typedef enum km_index_kind { KM_PRCC, KM_SOBOL_FIRST, KM_SOBOL_TOTAL, KM_INDEX_KINDS } km_index_kind;

typedef struct km_indices {
    km_index *of_range; /* NULL if they do not exist */
    const char *why_none;
    int samples; /* those used: a sample with a missing value is left out */
} km_indices;

typedef struct km_sensitivity {
    km_indices kinds[KM_INDEX_KINDS];
} km_sensitivity;

km_sensitivity km_find_sensitivity(const km_sweep_plan *plan, const double *rows, int column);

#endif
