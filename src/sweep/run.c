#include "sweep/run.h"

#include "algebra/ring.h"
#include "base/threads.h"
#include "sweep/worker.h"

#include <math.h>

/* A rank takes a share of the points at a time, and its threads take that in runs. A run for the lanes must
 * be long, since they stand idle as it ends. */
enum {
    MOST_SHARE_CELLS = 1 << 19,
    MOST_SLOW_SHARE = 1024,
    LONGEST_SLOW_RUN = 8,
    SHARES_PER_RANK = 4,
    RUNS_PER_THREAD = 16,
    SHORTEST_LANE_RUN = 256
};

/* Where the bytes of a run are. */
typedef struct piece {
    const km_text *text;
    size_t start, length;
} piece;

/* What the other ranks learn of a share before its bytes. */
typedef struct share_note {
    size_t length;
    km_remarks remarks;
} share_note;

typedef struct sweep {
    km_sweep_methods methods;
    km_sweep_sink sink;
    const km_task *task;
    km_thread_pool *pool;
    int share_size, run_size;
    piece *pieces;
    uint64_t first; /* of the present share */
    int count;
    km_text parcel; /* a share on its way between ranks */
    km_remarks remarks;
} sweep;

static uint64_t parts_of(uint64_t whole, uint64_t part) { return (whole + part - 1) / part; }
static int clamp(uint64_t x, int least, int most) {
    return x > (uint64_t)most ? most : x < (uint64_t)least ? least : (int)x;
}

static km_status compute_run(void *context, km_worker *worker, int run) {
    const sweep *s = context;
    if (!worker->state) worker->state = km_sweep_worker_new(worker->arena, &s->methods, s->run_size);
    km_sweep_worker *w = worker->state;
    int first = run * s->run_size, count = clamp((uint64_t)(s->count - first), 1, s->run_size);
    KM_TRY(km_work_on_points(w, s->first + (uint64_t)first, count, &worker->task));
    size_t start = w->bytes.length;
    s->sink.encode(&w->bytes, w->rows, count, w->plan->header.count);
    s->pieces[run] = (piece){&w->bytes, start, w->bytes.length - start};
    return KM_OK;
}

/* This rank's share of the points from `first` on. The bytes stay with the workers until the next share. */
static km_status compute_share(sweep *s, uint64_t first, share_note *note) {
    uint64_t points = s->methods.plan->points, size = (uint64_t)s->share_size;
    s->first = first + size * (uint64_t)s->task->cluster.rank;
    s->count = s->first < points ? clamp(points - s->first, 1, s->share_size) : 0;
    double end = (double)first + (double)size * km_task_ranks(s->task);
    KM_TRY(
        km_run_jobs(s->pool, (km_jobs){(int)parts_of((uint64_t)s->count, (uint64_t)s->run_size), compute_run,
                                       s, (double)first / (double)points, fmin(1, end / (double)points)}));
    for (int i = 0; i < km_worker_count(s->pool); i++) {
        km_sweep_worker *w = km_worker_at(s->pool, i)->state;
        if (!w) continue;
        note->length += w->bytes.length;
        km_merge_remarks(&note->remarks, &w->remarks);
        w->bytes.length = 0;
        w->remarks = (km_remarks){0};
    }
    return KM_OK;
}

static km_status hand_over_pieces(const sweep *s, km_status (*take)(void *, const char *, size_t),
                                  void *context) {
    for (int run = 0; run * s->run_size < s->count; run++) {
        piece p = s->pieces[run];
        KM_TRY(take(context, p.text->bytes + p.start, p.length));
    }
    return KM_OK;
}

/* The context points at where the bytes go, and is moved past them. */
static km_status copy_bytes(void *context, const char *bytes, size_t length) {
    char **next = context;
    memcpy(*next, bytes, length);
    *next += length;
    return KM_OK;
}

static km_status pass_share(sweep *s, int rank, share_note note) {
    KM_TRY(km_task_broadcast(s->task, rank, &note, sizeof note));
    km_merge_remarks(&s->remarks, &note.remarks);
    if (km_task_ranks(s->task) == 1) return hand_over_pieces(s, s->sink.take, s->sink.context);
    if (note.length == 0) return KM_OK;
    if (note.length > s->parcel.capacity) {
        s->parcel.capacity = 2 * note.length;
        s->parcel.bytes = km_alloc(s->parcel.arena, s->parcel.capacity, 1);
    }
    if (rank == s->task->cluster.rank) KM_TRY(hand_over_pieces(s, copy_bytes, &(char *){s->parcel.bytes}));
    KM_TRY(km_task_broadcast(s->task, rank, s->parcel.bytes, note.length));
    return s->sink.take(s->sink.context, s->parcel.bytes, note.length);
}

/* The size of a share does not depend on the threads, which may differ between ranks. */
static void size_the_work(sweep *s) {
    const km_sweep_plan *plan = s->methods.plan;
    uint64_t ranks = (uint64_t)km_task_ranks(s->task);
    bool is_slow = false;
    for (int i = 0; i < plan->measures.count; i++)
        is_slow |=
            km_follows_path(plan->measures.items[i].kind) ? !s->methods.lanes : !s->methods.formulas[i].value;
    int most = is_slow ? MOST_SLOW_SHARE : 1 + MOST_SHARE_CELLS / plan->header.count;
    int shortest = s->methods.lanes && !is_slow ? SHORTEST_LANE_RUN : 1;
    s->share_size = clamp(parts_of(plan->points, ranks > 1 ? ranks * SHARES_PER_RANK : 1), 1, most);
    int threads = km_thread_count(s->task);
    uint64_t share = (uint64_t)s->share_size;
    int even_split = (int)parts_of(share, (uint64_t)threads);
    s->run_size =
        clamp(share / ((uint64_t)threads * RUNS_PER_THREAD), shortest < even_split ? shortest : even_split,
              is_slow ? LONGEST_SLOW_RUN : s->share_size);
}

static const char *describe_first(const km_sweep_plan *plan, const km_remark *remark) {
    double *values = KM_NEW(plan->arena, double, plan->design.ranges.count);
    km_design_point(&plan->design, remark->point, values);
    return km_format(plan->arena, "at %s, %s", km_point_text(plan->arena, plan->design.ranges, values),
                     remark->text);
}

static km_status pass_on_remarks(const km_sweep_plan *plan, const km_remarks *remarks, km_diags *diags) {
    unsigned long long points = plan->points - plan->first_point;
    if (remarks->blank == points)
        return km_failure(diags, KM_NOWHERE, "no point of the sweep has a value: %s",
                          describe_first(plan, &remarks->gaps));
    if (remarks->gaps.count > 0)
        km_warning(diags, KM_NOWHERE, "a value is missing at %llu of the %llu points: %s",
                   (unsigned long long)remarks->gaps.count, points, describe_first(plan, &remarks->gaps));
    if (remarks->warnings.count > 0)
        km_warning(diags, KM_NOWHERE, "there are warnings at %llu of the %llu points: %s",
                   (unsigned long long)remarks->warnings.count, points,
                   describe_first(plan, &remarks->warnings));
    return KM_OK;
}

static km_status run_shares(sweep *s) {
    int ranks = km_task_ranks(s->task);
    for (uint64_t first = s->methods.plan->first_point; first < s->methods.plan->points;
         first += (uint64_t)s->share_size * (uint64_t)ranks) {
        share_note note = {0};
        KM_TRY(compute_share(s, first, &note));
        for (int rank = 0; rank < ranks; rank++) KM_TRY(pass_share(s, rank, note));
    }
    return KM_OK;
}

km_status km_run_sweep(const km_sweep_plan *plan, km_sweep_sink sink, const km_task *task) {
    sweep *s = KM_NEW(plan->arena, sweep, 1);
    *s = (sweep){{.plan = plan}, sink, task, .parcel = {.arena = plan->arena}};
    KM_TRY(km_find_point_formulas(plan, task, &s->methods.formulas));
    s->methods.lanes = km_lane_model_new(plan);
    size_the_work(s);
    km_arena *scratch = km_arena_child(plan->arena);
    int runs = (int)parts_of((uint64_t)s->share_size, (uint64_t)s->run_size);
    s->pieces = KM_NEW(scratch, piece, runs);
    s->pool = km_thread_pool_new(scratch, task, runs, km_algebra_release);
    km_status status = run_shares(s);
    km_arena_free(scratch);
    return status == KM_OK ? pass_on_remarks(plan, &s->remarks, task->diags) : status;
}

static void encode_as_is(km_text *out, const double *rows, int count, int width) {
    km_text_append(out, (const char *)rows, (size_t)count * (size_t)width * sizeof *rows);
}

km_status km_collect_sweep(const km_sweep_plan *plan, const km_task *task, double *rows) {
    return km_run_sweep(plan, (km_sweep_sink){encode_as_is, copy_bytes, &(char *){(char *)rows}}, task);
}
