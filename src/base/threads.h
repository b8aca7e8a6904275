/* The one thread pool. A pool belongs to one call and ends with it, so the library keeps no thread between
 * calls, and a forked child can do all that its parent can.
 *
 * Every worker has the locale and the floating-point state of the thread that gave it the jobs. */
#ifndef KM_BASE_THREADS_H
#define KM_BASE_THREADS_H

#include "base/task.h"

typedef struct km_thread_pool km_thread_pool;

/* Worker 0 is the calling thread. */
typedef struct km_worker {
    int number;
    km_arena *arena; /* the only one from which a job may allocate */
    /* For what a job calls. Its progress is that within the job, and it is cancelled once any job fails. */
    km_task task;
    void *state; /* for the jobs to keep their workspace in; NULL at first */
} km_worker;

/* A job writes only to memory that is set aside for its number, so that no result depends on the threads. */
typedef km_status km_job_fn(void *context, km_worker *worker, int number);

typedef struct km_jobs {
    int count;
    km_job_fn *run;
    void *context;
    double from, to; /* the shares of the whole task that are done before and after them */
} km_jobs;

/* As many as the task asks for; else OMP_NUM_THREADS, which batch systems set; else the cores at hand. */
int km_thread_count(const km_task *task);

/* With at most `most` workers. Each thread calls `leave`, unless it is NULL, just before it ends. */
km_thread_pool *km_thread_pool_new(km_arena *arena, const km_task *task, int most, void (*leave)(void));
int km_worker_count(const km_thread_pool *pool);
km_worker *km_worker_at(km_thread_pool *pool, int number);
/* Runs them all, and waits. Threads start when they are first needed. */
km_status km_run_jobs(km_thread_pool *pool, km_jobs jobs);
/* The first failure, cancellation or lack of memory. It lasts, and no job starts after it. */
km_status km_thread_pool_status(const km_thread_pool *pool);
/* Ends the threads, as freeing the arena does, but keeps the workers. */
void km_end_threads(km_thread_pool *pool);

#endif
