#include "sweep/run.h"

#include "algebra/ring.h"
#include "sweep/worker.h"

#include <locale.h>
#include <math.h>
#include <omp.h>
#include <stdatomic.h>

/* A rank takes a share of the points at a time, and its threads take that in runs. A run for the lanes must
 * be long, since they stand idle as it ends. */
enum {
    MOST_SHARE_CELLS = 1 << 19,
    MOST_SLOW_SHARE = 1024,
    LONGEST_SLOW_RUN = 8,
    SHARES_PER_RANK = 4,
    RUNS_PER_THREAD = 16,
    SHORTEST_LANE_RUN = 256,
    MOST_KEPT_VALUES = 5000000
};

typedef struct crew crew;

/* A thread. Its arena has no parent, so that running out of memory unwinds no further than the thread. */
typedef struct hand {
    crew *crew;
    km_arena *arena;
    km_sweep_worker *worker;
    km_task task;
    double *rows;
    km_text bytes;
    km_remarks remarks;
    bool is_caller;
} hand;

/* Where the bytes of a run are. */
typedef struct piece {
    const hand *hand;
    size_t start, length;
} piece;

/* What the other ranks learn of a share before its bytes. */
typedef struct share_note {
    size_t length;
    km_remarks remarks;
} share_note;

struct crew {
    km_sweep_methods methods;
    km_sweep_sink sink;
    const km_task *task;
    locale_t locale;
    int threads, share_size, run_size;
    hand **hands;
    piece *pieces;
    uint64_t first; /* of the present share */
    int count;
    double done;
    atomic_int next_run, status;
    km_text parcel; /* a share on its way between ranks */
    km_remarks remarks;
};

static uint64_t parts_of(uint64_t whole, uint64_t part) { return (whole + part - 1) / part; }
static int clamp(uint64_t x, int least, int most) {
    return x > (uint64_t)most ? most : x < (uint64_t)least ? least : (int)x;
}

/* Only the caller's own thread may run its callback. */
static int poll_hand(void *context, double within) {
    (void)within;
    const hand *h = context;
    crew *c = h->crew;
    if (!h->is_caller) return c->status != KM_OK;
    double begun = fmin((double)c->next_run * c->run_size, c->count) * km_task_ranks(c->task);
    if (km_task_progress(c->task, fmin(1, (c->done + begun) / (double)c->methods.plan->points)) != KM_OK)
        c->status = KM_ECANCELLED;
    return c->status != KM_OK;
}

static km_status work(void *context) {
    hand *h = context;
    crew *c = h->crew;
    int width = c->methods.plan->header.count;
    if (!h->worker) {
        h->worker = km_sweep_worker_new(h->arena, &c->methods);
        h->rows = km_alloc(h->arena, (size_t)c->run_size, (size_t)width * sizeof(double));
    }
    for (int run; (run = c->next_run++) * c->run_size < c->count;) {
        int first = run * c->run_size, count = clamp((uint64_t)(c->count - first), 1, c->run_size);
        KM_TRY(
            km_work_on_points(h->worker, c->first + (uint64_t)first, count, h->rows, &h->task, &h->remarks));
        size_t start = h->bytes.length;
        c->sink.encode(&h->bytes, h->rows, count, width);
        c->pieces[run] = (piece){h, start, h->bytes.length - start};
    }
    return KM_OK;
}

static km_status compute_share(crew *c, uint64_t first, share_note *note) {
    uint64_t points = c->methods.plan->points;
    c->first = first;
    c->count = first < points ? clamp(points - first, 1, c->share_size) : 0;
    c->next_run = 0;
    for (int i = 0; i < c->threads; i++) {
        c->hands[i]->bytes.length = 0;
        c->hands[i]->remarks = (km_remarks){0};
    }
#pragma omp parallel num_threads(c->threads)
    {
        hand *h = c->hands[omp_get_thread_num()];
        locale_t own = uselocale(c->locale);
        km_status status = km_arena_guard(h->arena, work, h);
        if (status != KM_OK) atomic_compare_exchange_strong(&c->status, &(int){KM_OK}, (int)status);
        if (!h->is_caller) km_algebra_release();
        uselocale(own);
    }
    for (int i = 0; i < c->threads; i++) {
        note->length += c->hands[i]->bytes.length;
        km_merge_remarks(&note->remarks, &c->hands[i]->remarks);
    }
    return (km_status)c->status;
}

static km_status hand_over_pieces(const crew *c, km_status (*take)(void *, const char *, size_t),
                                  void *context) {
    for (int run = 0; run * c->run_size < c->count; run++) {
        piece p = c->pieces[run];
        KM_TRY(take(context, p.hand->bytes.bytes + p.start, p.length));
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

static km_status pass_share(crew *c, int rank, share_note note) {
    KM_TRY(km_task_broadcast(c->task, rank, &note, sizeof note));
    km_merge_remarks(&c->remarks, &note.remarks);
    if (km_task_ranks(c->task) == 1) return hand_over_pieces(c, c->sink.take, c->sink.context);
    if (note.length == 0) return KM_OK;
    if (note.length > c->parcel.capacity) {
        c->parcel.capacity = 2 * note.length;
        c->parcel.bytes = km_alloc(c->parcel.arena, c->parcel.capacity, 1);
    }
    if (rank == c->task->cluster.rank) KM_TRY(hand_over_pieces(c, copy_bytes, &(char *){c->parcel.bytes}));
    KM_TRY(km_task_broadcast(c->task, rank, c->parcel.bytes, note.length));
    return c->sink.take(c->sink.context, c->parcel.bytes, note.length);
}

/* The size of a share does not depend on the threads, which may differ between ranks. */
static void size_the_work(crew *c) {
    const km_sweep_plan *plan = c->methods.plan;
    uint64_t ranks = (uint64_t)km_task_ranks(c->task);
    bool is_slow = false;
    for (int i = 0; i < plan->measures.count; i++)
        is_slow |=
            km_follows_path(plan->measures.items[i].kind) ? !c->methods.lanes : !c->methods.formulas[i].value;
    int most = is_slow ? MOST_SLOW_SHARE : 1 + MOST_SHARE_CELLS / plan->header.count;
    int shortest = c->methods.lanes && !is_slow ? SHORTEST_LANE_RUN : 1;
    c->share_size = clamp(parts_of(plan->points, ranks > 1 ? ranks * SHARES_PER_RANK : 1), 1, most);
    int threads = c->task->threads > 0 ? c->task->threads : omp_get_max_threads();
    uint64_t share = (uint64_t)c->share_size;
    int even_split = (int)parts_of(share, (uint64_t)threads);
    c->run_size =
        clamp(share / ((uint64_t)threads * RUNS_PER_THREAD), shortest < even_split ? shortest : even_split,
              is_slow ? LONGEST_SLOW_RUN : c->share_size);
    c->threads = clamp(parts_of(share, (uint64_t)c->run_size), 1, threads);
}

static void free_arena(void *arena) { km_arena_free(arena); }

static void hire(km_arena *arena, crew *c) {
    c->pieces = KM_NEW(arena, piece, parts_of((uint64_t)c->share_size, (uint64_t)c->run_size));
    c->hands = KM_NEW(arena, hand *, c->threads);
    for (int i = 0; i < c->threads; i++) {
        hand *h = c->hands[i] = km_alloc_aligned(arena, 1, sizeof *h);
        km_arena *own = km_arena_new();
        if (!own) km_out_of_memory(arena);
        km_arena_defer(arena, free_arena, own);
        *h = (hand){c, own, .task = {.progress = poll_hand, .context = h, .threads = 1},
                    .bytes = {.arena = own}, .is_caller = i == 0};
    }
}

static const char *describe_first(const km_sweep_plan *plan, const km_remark *remark) {
    double *values = KM_NEW(plan->arena, double, plan->design.ranges.count);
    km_design_point(&plan->design, remark->point, values);
    return km_format(plan->arena, "at %s, %s", km_point_text(plan->arena, plan->design.ranges, values),
                     remark->text);
}

static km_status pass_on_remarks(const km_sweep_plan *plan, const km_remarks *remarks, km_diags *diags) {
    unsigned long long points = plan->points;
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

km_status km_run_sweep(const km_sweep_plan *plan, km_sweep_sink sink, const km_task *task) {
    crew *c = KM_NEW(plan->arena, crew, 1);
    *c = (crew){{.plan = plan}, sink, task, uselocale((locale_t)0), .parcel = {.arena = plan->arena}};
    KM_TRY(km_find_point_formulas(plan, task, &c->methods.formulas));
    c->methods.lanes = km_lane_model_new(plan);
    size_the_work(c);
    hire(plan->arena, c);
    int ranks = km_task_ranks(task);
    for (uint64_t first = 0, size = (uint64_t)c->share_size; first < plan->points;
         first += size * (uint64_t)ranks) {
        share_note note = {0};
        c->done = (double)first;
        KM_TRY(compute_share(c, first + size * (uint64_t)task->cluster.rank, &note));
        for (int rank = 0; rank < ranks; rank++) KM_TRY(pass_share(c, rank, note));
    }
    return pass_on_remarks(plan, &c->remarks, task->diags);
}

static void encode_as_is(km_text *out, const double *rows, int count, int width) {
    km_text_append(out, (const char *)rows, (size_t)count * (size_t)width * sizeof *rows);
}

km_status km_collect_sweep(const km_sweep_plan *plan, const km_task *task, double **rows) {
    double values = (double)plan->points * plan->header.count;
    if (values > MOST_KEPT_VALUES) {
        km_error(task->diags, KM_NOWHERE, "this sweep has %.0f values, and the limit in this format is %d",
                 values, MOST_KEPT_VALUES);
        return km_hint(task->diags, "write it as CSV, or ask for fewer points");
    }
    *rows = KM_NEW(plan->arena, double, values);
    return km_run_sweep(plan, (km_sweep_sink){encode_as_is, copy_bytes, &(char *){(char *)*rows}}, task);
}
