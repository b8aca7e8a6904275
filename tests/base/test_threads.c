#include "base/threads.h"
#include "testing.h"

#include <fenv.h>
#include <locale.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>

enum { THREADS = 4, JOBS = 1000 };

static km_status count_visit(void *context, km_worker *worker, int number) {
    (void)worker;
    ((int *)context)[number]++;
    return KM_OK;
}

TEST(threads_run_each_job_once_in_each_round) {
    km_task task = {.threads = THREADS};
    km_thread_pool *pool = km_thread_pool_new(arena, &task, JOBS, NULL);
    int *visits = KM_NEW(arena, int, JOBS);
    for (int count = 0; count <= JOBS; count += 10) {
        CHECK_OK(km_run_jobs(pool, (km_jobs){count, count_visit, visits}));
        if (count % 300 == 0) km_end_threads(pool);
    }
    for (int i = 0; i < JOBS; i++)
        CHECK(visits[i] == (JOBS - i + 9) / 10, "job %d ran %d times", i, visits[i]);
}

typedef struct meeting {
    atomic_int arrived;
    int rounding[THREADS];
    locale_t locale[THREADS];
} meeting;

/* No job ends before all have begun, so each is on a thread of its own. */
static km_status meet(void *context, km_worker *worker, int number) {
    (void)number;
    meeting *m = context;
    m->rounding[worker->number] = fegetround();
    m->locale[worker->number] = uselocale((locale_t)0);
    for (m->arrived++; m->arrived < THREADS;) sched_yield();
    return KM_OK;
}

TEST(threads_take_the_callers_present_locale_and_rounding) {
    km_task task = {.threads = THREADS};
    km_thread_pool *pool = km_thread_pool_new(arena, &task, THREADS, NULL);
    meeting first = {0}, second = {0};
    CHECK_OK(km_run_jobs(pool, (km_jobs){THREADS, meet, &first}));
    locale_t own = newlocale(LC_ALL_MASK, "C", (locale_t)0), before = uselocale(own);
    fesetround(FE_UPWARD);
    km_status status = km_run_jobs(pool, (km_jobs){THREADS, meet, &second});
    fesetround(FE_TONEAREST);
    uselocale(before);
    CHECK_OK(status);
    for (int i = 0; i < THREADS; i++)
        CHECK(second.rounding[i] == FE_UPWARD && second.locale[i] == own, "worker %d has its own settings",
              i);
    freelocale(own);
}

static km_status exhaust_memory(void *context, km_worker *worker, int number) {
    CHECK_OK(meet(context, worker, number));
    if (worker->number == THREADS - 1) km_alloc(worker->arena, SIZE_MAX / 2, 2);
    return KM_OK;
}

TEST(threads_report_a_lack_of_memory_and_start_no_more_jobs) {
    km_task task = {.threads = THREADS};
    km_thread_pool *pool = km_thread_pool_new(arena, &task, THREADS, NULL);
    int visits = 0;
    CHECK(km_run_jobs(pool, (km_jobs){THREADS, exhaust_memory, &(meeting){0}}) == KM_ENOMEM,
          "it went unseen");
    CHECK(km_run_jobs(pool, (km_jobs){1, count_visit, &visits}) == KM_ENOMEM && visits == 0, "a job ran");
}

typedef struct caller {
    pthread_t thread;
    meeting meeting;
    atomic_bool has_ended, was_called_elsewhere;
} caller;

static int cancel_when_idle(void *context, double done) {
    (void)done;
    caller *c = context;
    if (!pthread_equal(c->thread, pthread_self())) c->was_called_elsewhere = true;
    return c->has_ended;
}

static km_status wait_for_cancellation(void *context, km_worker *worker, int number) {
    caller *c = context;
    KM_TRY(meet(&c->meeting, worker, number));
    if (worker->number == 0) c->has_ended = true;
    while (worker->number > 0 && km_task_progress(&worker->task, 0.5) == KM_OK) sched_yield();
    return KM_OK;
}

TEST(threads_can_be_cancelled_after_the_caller_has_run_out_of_jobs) {
    caller c = {pthread_self()};
    km_task task = {.progress = cancel_when_idle, .context = &c, .threads = THREADS};
    km_arena *scratch = km_arena_child(arena);
    km_status status = km_run_jobs(km_thread_pool_new(scratch, &task, THREADS, NULL),
                                   (km_jobs){THREADS, wait_for_cancellation, &c});
    km_arena_free(scratch);
    CHECK(status == KM_ECANCELLED && !c.was_called_elsewhere, "status %d", status);
}
