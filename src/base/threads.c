#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): for sched_getaffinity

#include "base/threads.h"

#include <fenv.h>
#include <locale.h>
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum {
    MOST_THREADS = 1024,
    STACK_BYTES = 8 << 20, /* expressions are walked by recursion, and some systems give a thread little */
    YIELDS_BEFORE_SLEEP = 400, /* rounds of jobs often follow each other faster than a thread wakes */
    NANOSECONDS_BETWEEN_POLLS = 50000000
};

typedef struct member {
    _Alignas(64) km_worker worker;
    km_thread_pool *pool;
    pthread_t thread;
    int job;
    unsigned round; /* the last that it has seen */
} member;

struct km_thread_pool {
    const km_task *task;
    void (*leave)(void);
    member *members;
    int size, started; /* the second counts the caller too */
    double done;
    /* These change only while the other threads wait. */
    km_jobs jobs;
    locale_t locale;
    fenv_t floating_point;
    bool is_ending;

    atomic_uint round;
    atomic_int next_job, busy, status;
    pthread_mutex_t lock;
    pthread_cond_t round_begun, round_ended;
};

static int core_count(void) {
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
    return (int)fmax(1, (double)sysconf(_SC_NPROCESSORS_ONLN));
}

int km_thread_count(const km_task *task) {
    if (task->threads > 0) return task->threads;
    const char *set = getenv("OMP_NUM_THREADS");
    long count = set ? strtol(set, NULL, 10) : 0;
    return count > 0 && count <= MOST_THREADS ? (int)count : core_count();
}

static void note_status(km_thread_pool *pool, km_status status) {
    if (status != KM_OK) atomic_compare_exchange_strong(&pool->status, &(int){KM_OK}, (int)status);
}

/* Only the calling thread may run the caller's callback. */
static void report(km_thread_pool *pool, double done) {
    pool->done = fmax(pool->done, done);
    if (pool->status == KM_OK) note_status(pool, km_task_progress(pool->task, pool->done));
}

/* The other workers are taken to be as far on with their jobs as the caller is with its own. */
static int poll_worker(void *context, double within) {
    const member *m = context;
    km_thread_pool *pool = m->pool;
    if (m->worker.number == 0) {
        double share = fmin(1, (m->job + within * pool->started) / fmax(pool->jobs.count, 1));
        report(pool, pool->jobs.from + share * (pool->jobs.to - pool->jobs.from));
    }
    return pool->status != KM_OK;
}

static km_status take_jobs(void *context) {
    member *m = context;
    km_thread_pool *pool = m->pool;
    while ((m->job = pool->next_job++) < pool->jobs.count && !poll_worker(m, 0))
        KM_TRY(pool->jobs.run(pool->jobs.context, &m->worker, m->job));
    return KM_OK;
}

static void work(member *m) { note_status(m->pool, km_arena_guard(m->worker.arena, take_jobs, m)); }

/* Returns false when the thread is to end. */
static bool await_round(member *m) {
    km_thread_pool *pool = m->pool;
    for (int i = 0; i < YIELDS_BEFORE_SLEEP && pool->round == m->round; i++) sched_yield();
    pthread_mutex_lock(&pool->lock);
    while (pool->round == m->round) pthread_cond_wait(&pool->round_begun, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
    m->round++;
    return !pool->is_ending;
}

static void *serve(void *context) {
    member *m = context;
    km_thread_pool *pool = m->pool;
    while (await_round(m)) {
        uselocale(pool->locale);
        fesetenv(&pool->floating_point);
        work(m);
        uselocale(LC_GLOBAL_LOCALE);
        pthread_mutex_lock(&pool->lock);
        if (--pool->busy == 0) pthread_cond_signal(&pool->round_ended);
        pthread_mutex_unlock(&pool->lock);
    }
    if (pool->leave) pool->leave();
    return NULL;
}

/* If the system refuses a thread, fewer do the work. Signals are left to the host program's own threads. */
static void start_threads(km_thread_pool *pool, int wanted) {
    pthread_attr_t settings;
    if (pool->started >= wanted || pthread_attr_init(&settings) != 0) return;
    pthread_attr_setstacksize(&settings, STACK_BYTES);
    sigset_t all, callers;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &callers);
    for (; pool->started < wanted; pool->started++) {
        member *m = &pool->members[pool->started];
        m->round = pool->round;
        if (pthread_create(&m->thread, &settings, serve, m) != 0) break;
    }
    pthread_sigmask(SIG_SETMASK, &callers, NULL);
    pthread_attr_destroy(&settings);
}

static void begin_round(km_thread_pool *pool) {
    pthread_mutex_lock(&pool->lock);
    pool->busy = pool->started - 1;
    pool->round++;
    pthread_cond_broadcast(&pool->round_begun);
    pthread_mutex_unlock(&pool->lock);
}

/* The caller can still cancel while the last jobs run on other threads. */
static void await_workers(km_thread_pool *pool) {
    for (int i = 0; i < YIELDS_BEFORE_SLEEP && pool->busy > 0; i++) sched_yield();
    while (pool->busy > 0) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_nsec += NANOSECONDS_BETWEEN_POLLS;
        until = (struct timespec){until.tv_sec + until.tv_nsec / 1000000000, until.tv_nsec % 1000000000};
        pthread_mutex_lock(&pool->lock);
        if (pool->busy > 0) pthread_cond_timedwait(&pool->round_ended, &pool->lock, &until);
        pthread_mutex_unlock(&pool->lock);
        report(pool, pool->done);
    }
}

km_status km_run_jobs(km_thread_pool *pool, km_jobs jobs) {
    pool->jobs = jobs;
    pool->next_job = 0;
    pool->locale = uselocale((locale_t)0);
    fegetenv(&pool->floating_point);
    start_threads(pool, jobs.count < pool->size ? jobs.count : pool->size);
    if (pool->started > 1) begin_round(pool);
    work(&pool->members[0]);
    await_workers(pool);
    report(pool, jobs.to);
    return km_thread_pool_status(pool);
}

void km_end_threads(km_thread_pool *pool) {
    if (pool->started == 1) return;
    pool->is_ending = true;
    begin_round(pool);
    while (pool->started > 1) pthread_join(pool->members[--pool->started].thread, NULL);
    pool->is_ending = false;
    pool->busy = 0;
}

static void free_pool(void *context) {
    km_thread_pool *pool = context;
    km_end_threads(pool);
    for (int i = 1; i < pool->size; i++) km_arena_free(pool->members[i].worker.arena);
    pthread_cond_destroy(&pool->round_begun);
    pthread_cond_destroy(&pool->round_ended);
    pthread_mutex_destroy(&pool->lock);
}

km_thread_pool *km_thread_pool_new(km_arena *arena, const km_task *task, int most, void (*leave)(void)) {
    int size = (int)fmax(1, fmin(km_thread_count(task), most));
    km_thread_pool *pool = KM_NEW(arena, km_thread_pool, 1);
    *pool = (km_thread_pool){task,
                             leave,
                             km_alloc_aligned(arena, (size_t)size, sizeof(member)),
                             size,
                             1,
                             .lock = PTHREAD_MUTEX_INITIALIZER,
                             .round_begun = PTHREAD_COND_INITIALIZER,
                             .round_ended = PTHREAD_COND_INITIALIZER};
    km_arena_defer(arena, free_pool, pool);
    for (int i = 0; i < size; i++) {
        // Another thread's arena has no parent, so that running out of memory unwinds no further than its
        // job.
        km_arena *own = i == 0 ? km_arena_child(arena) : km_arena_new();
        if (!own) km_out_of_memory(arena);
        member *m = &pool->members[i];
        *m = (member){{i, own, {.progress = poll_worker, .context = m, .threads = 1}}, pool};
    }
    return pool;
}

int km_worker_count(const km_thread_pool *pool) { return pool->size; }

km_worker *km_worker_at(km_thread_pool *pool, int number) { return &pool->members[number].worker; }

km_status km_thread_pool_status(const km_thread_pool *pool) { return (km_status)pool->status; }
