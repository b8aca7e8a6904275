/* Running jobs on threads. Each thread has an arena of its own, with its own guard against a lack of memory.
 */
#include "algebra/ring.h"
#include "infer/likelihood/worker.h"
#include "simulate/ensemble/ensemble.h"

#include <math.h>
#include <omp.h>

enum { MOST_THREADS = 64 };

struct km_fit_crew {
    const km_problem *problem;
    const km_task *task;
    int threads;
    km_arena *arenas[MOST_THREADS];
    km_fit_worker *workers[MOST_THREADS];
    double done;
    atomic_int status;
};

typedef struct assignment {
    km_fit_crew *crew;
    km_fit_job *job;
    void *context;
    int number, thread;
} assignment;

static int follow_others(void *context, double done) {
    (void)done;
    const km_fit_crew *crew = context;
    return crew->status != KM_OK;
}

/* Only the caller's own thread may run its callback. */
static int ask_caller(void *context, double done) {
    km_fit_crew *crew = context;
    if (crew->status == KM_OK && km_task_progress(crew->task, crew->done) != KM_OK)
        crew->status = KM_ECANCELLED;
    return follow_others(crew, done);
}

static km_fit_worker *hire(km_fit_crew *crew, km_arena *arena, int thread) {
    km_task task = {.progress = thread == 0 ? ask_caller : follow_others, .context = crew, .threads = 1};
    km_fit_worker *worker = km_fit_worker_new(arena, crew->problem, task);
    worker->crew = crew;
    return worker;
}

static void dismiss(void *context) {
    km_fit_crew *crew = context;
    for (int i = 1; i < crew->threads; i++) km_arena_free(crew->arenas[i]);
}

km_fit_crew *km_fit_crew_new(km_arena *arena, const km_problem *problem, const km_task *task) {
    km_fit_crew *crew = KM_NEW(arena, km_fit_crew, 1);
    int threads = km_thread_count(task);
    *crew = (km_fit_crew){problem, task, threads < MOST_THREADS ? threads : MOST_THREADS};
    km_arena_defer(arena, dismiss, crew);
    for (int i = 0; i < crew->threads; i++) {
        crew->arenas[i] = i == 0 ? km_arena_child(arena) : km_arena_new();
        if (!crew->arenas[i]) km_out_of_memory(arena);
    }
    crew->workers[0] = hire(crew, crew->arenas[0], 0);
    return crew;
}

static km_status work(void *context) {
    const assignment *a = context;
    km_fit_worker **worker = &a->crew->workers[a->thread];
    if (!*worker) *worker = hire(a->crew, a->crew->arenas[a->thread], a->thread);
    a->job(*worker, a->number, a->context);
    return KM_OK;
}

km_status km_run_jobs(km_fit_crew *crew, int count, km_fit_job *job, void *context, double from,
                      double done) {
    crew->done = fmax(crew->done, from);
    double before = crew->done;
#pragma omp parallel num_threads(crew->threads < count ? crew->threads : count)
    {
        int thread = omp_get_thread_num();
#pragma omp for schedule(dynamic) nowait
        for (int i = 0; i < count; i++) {
            if (thread == 0 && before < done) crew->done = before + (done - before) * i / count;
            if (crew->status != KM_OK) continue;
            if (km_arena_guard(crew->arenas[thread], work, &(assignment){crew, job, context, i, thread}) !=
                KM_OK)
                crew->status = KM_ENOMEM;
        }
        if (thread > 0) km_algebra_release();
    }
    if (crew->done < done) crew->done = done;
    ask_caller(crew, done);
    return km_crew_status(crew);
}

km_fit_worker *km_own_worker(const km_fit_crew *crew) { return crew->workers[0]; }
km_status km_crew_status(const km_fit_crew *crew) { return (km_status)crew->status; }
bool km_is_stopped(const km_fit_worker *worker) { return worker->crew && worker->crew->status != KM_OK; }
