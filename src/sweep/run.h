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

#endif
