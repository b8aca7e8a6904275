/* What a long computation needs from its caller. */
#ifndef KM_BASE_TASK_H
#define KM_BASE_TASK_H

#include "base/diag.h"

/* The processes that share a computation. Zeroed, it is this one alone. */
typedef struct km_cluster {
    int rank, ranks;
    km_broadcast_fn *broadcast;
    void *context;
} km_cluster;

typedef struct km_task {
    km_diags *diags;
    km_progress_fn *progress;
    void *context;
    int threads; /* 0 for as many as there are cores */
    km_cluster cluster;
} km_task;

static inline int km_task_ranks(const km_task *task) {
    return task->cluster.ranks > 1 ? task->cluster.ranks : 1;
}

/* Every rank calls it, in the same order, and ends with the bytes of rank `from`. */
static inline km_status km_task_broadcast(const km_task *task, int from, void *bytes, size_t length) {
    const km_cluster *c = &task->cluster;
    return c->ranks > 1 && c->broadcast(c->context, from, bytes, length) ? KM_ECANCELLED : KM_OK;
}

/* Reports the share done, and returns KM_ECANCELLED if the caller wants to stop. */
static inline km_status km_task_progress(const km_task *task, double done) {
    return task->progress && task->progress(task->context, done) ? KM_ECANCELLED : KM_OK;
}

/* For a trial whose failure is no news to the user. It can still be cancelled. */
static inline km_task km_task_silent(const km_task *task) {
    km_task silent = *task;
    silent.diags = NULL;
    return silent;
}

#endif
