/* Runs many random paths on threads. Paths go in rounds whose size depends only on the table asked for,
 * and each round is handed over whole, so no result depends on the threads or the ranks. */
#ifndef KM_SIMULATE_ENSEMBLE_ENSEMBLE_H
#define KM_SIMULATE_ENSEMBLE_ENSEMBLE_H

#include "base/threads.h"
#include "simulate/common/integrator.h"

#include <stdint.h>

typedef enum km_failure_kind {
    KM_NO_FAILURE,
    KM_BAD_STATE,
    KM_BAD_RATE,
    KM_ENDLESS_JUMPS,
    KM_ENDLESS_CASCADE,
    KM_BAD_ASSIGNMENT,
    KM_EXPLOSION
} km_failure_kind;

typedef struct km_path_failure {
    km_failure_kind kind;
    int index; /* of the state that is not finite, or of the event at fault */
    double time;
    int assignment; /* of that event */
} km_path_failure;

/* Some consecutive paths, and where their values go: cell c of path i is values[c*stride + i]. A cell is
 * one column of one row. */
typedef struct km_block {
    uint64_t first_path;
    int paths;
    double *values;
    size_t stride;
    /* Set by the worker. */
    km_path_failure failure;
    double steps, repairs; /* over all its paths */
    km_thread_pool *pool;  /* of a round that is handed over: the threads, which are idle */
} km_block;

/* A random method's integrator. Its driver says which paths it is to move, and then resets it. */
typedef struct km_path_integrator {
    km_integrator base;
    km_block *block;
    const km_task *task;
    km_arena *arena; /* of its thread */
} km_path_integrator;

/* A way of making paths. */
typedef struct km_path_method {
    const void *plan;
    int lanes;       /* that suit it */
    int block_paths; /* the most in one block: more than the lanes, if it refills them */
    km_path_integrator *(*new_integrator)(const void *plan, km_arena *arena, int lanes);
    double end;
    size_t cells; /* that each path gives: those of its rows, and a last one for its time of extinction */
} km_path_method;

typedef km_status km_round_fn(void *context, const km_block *round);

int km_round_size(size_t cells);
/* Stops at the first round with a failed path. `total` gets the sums, and that failure. */
km_status km_run_ensemble(km_arena *arena, km_path_method method, uint64_t paths, km_round_fn *take,
                          void *context, const km_task *task, km_block *total);

#endif
