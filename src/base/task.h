/* What a long computation needs from its caller. */
#ifndef KM_BASE_TASK_H
#define KM_BASE_TASK_H

#include "base/diag.h"

typedef struct km_task {
    km_diags *diags;
    km_progress_fn *progress;
    void *context;
    int threads; /* 0 for as many as there are cores */
} km_task;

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
