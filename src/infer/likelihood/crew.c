/* The fit's workers, one for each thread of the pool. */
#include "algebra/ring.h"
#include "base/threads.h"
#include "infer/likelihood/worker.h"

enum { MOST_THREADS = 64 };

struct km_fit_crew {
    const km_problem *problem;
    km_thread_pool *pool;
    km_fit_job *job; /* that is being run */
    void *context;
};

static km_fit_worker *fit_worker_of(km_fit_crew *crew, km_worker *thread) {
    if (thread->state) return thread->state;
    km_fit_worker *worker = km_fit_worker_new(thread->arena, crew->problem, thread->task);
    worker->crew = crew;
    return thread->state = worker;
}

km_fit_crew *km_fit_crew_new(km_arena *arena, const km_problem *problem, const km_task *task) {
    km_fit_crew crew = {problem, km_thread_pool_new(arena, task, MOST_THREADS, km_algebra_release)};
    return KM_CLONE(arena, km_fit_crew, &crew, 1);
}

static km_status run_job(void *context, km_worker *thread, int number) {
    km_fit_crew *crew = context;
    crew->job(fit_worker_of(crew, thread), number, crew->context);
    return KM_OK;
}

km_status km_run_fit_jobs(km_fit_crew *crew, int count, km_fit_job *job, void *context, double from,
                          double done) {
    crew->job = job;
    crew->context = context;
    km_status status = km_run_jobs(crew->pool, (km_jobs){count, run_job, crew, from, done});
    km_end_threads(crew->pool); // the workers last as long as the result
    return status;
}

km_fit_worker *km_own_worker(km_fit_crew *crew) { return fit_worker_of(crew, km_worker_at(crew->pool, 0)); }

km_status km_crew_status(const km_fit_crew *crew) { return km_thread_pool_status(crew->pool); }

bool km_is_stopped(const km_fit_worker *worker) {
    return worker->crew && km_crew_status(worker->crew) != KM_OK;
}
