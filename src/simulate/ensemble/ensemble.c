#include "simulate/ensemble/ensemble.h"

#include "engine/kernels.h"

enum { SMALLEST_ROUND = 256, LARGEST_ROUND = 1 << 14, ROUND_BYTES = 32 << 20 };

int km_round_size(size_t cells) {
    int size = LARGEST_ROUND;
    while (size > SMALLEST_ROUND && cells * (size_t)size * sizeof(double) > ROUND_BYTES) size /= 2;
    return size;
}

static int least(int a, int b) { return a < b ? a : b; }

static int share_of(int paths, int takers) {
    return ((paths + takers - 1) / takers + KM_GROUP - 1) / KM_GROUP * KM_GROUP;
}

typedef struct ensemble {
    km_path_method method;
    const km_task *task;
    uint64_t paths;
    km_thread_pool *pool;
    int block_paths;
    km_block *blocks;
} ensemble;

static void make_workers(km_arena *arena, ensemble *e, int paths_at_once) {
    int groups = share_of(paths_at_once, 1) / KM_GROUP;
    e->pool = km_thread_pool_new(arena, e->task, groups, NULL);
    e->block_paths = least(e->method.block_paths, share_of(paths_at_once, km_worker_count(e->pool)));
    e->blocks = KM_NEW(arena, km_block, groups);
    for (int i = 0; i < km_worker_count(e->pool); i++)
        km_worker_at(e->pool, i)->state = e->method.new_integrator(e->method.plan, km_arena_child(arena),
                                                                   least(e->method.lanes, e->block_paths));
}

static void add_up(km_block *total, const km_block *block) {
    total->steps += block->steps;
    total->repairs += block->repairs;
    if (block->failure.kind != KM_NO_FAILURE &&
        (total->failure.kind == KM_NO_FAILURE || block->failure.time < total->failure.time))
        total->failure = block->failure;
}

/* The block notes a failure, and the pool a cancellation. */
static km_status run_block(void *context, km_worker *worker, int number) {
    const ensemble *e = context;
    km_block block = e->blocks[number]; // a copy, since its neighbours share a cache line
    km_path_integrator *run = worker->state;
    run->block = &block;
    run->task = &worker->task;
    run->arena = worker->arena;
    uint64_t saved = km_flush_subnormals();
    km_reset(&run->base, NULL, NULL);
    km_advance(&run->base, e->method.end);
    km_restore_subnormals(saved);
    e->blocks[number] = block;
    return KM_OK;
}

/* Runs the paths of `whole` on this process's threads, and adds their sums to it. */
static km_status run_on_threads(ensemble *e, km_block *whole) {
    int count = 0;
    for (int first = 0; first < whole->paths; first += e->block_paths)
        e->blocks[count++] =
            (km_block){whole->first_path + (uint64_t)first, least(e->block_paths, whole->paths - first),
                       whole->values + first, whole->stride};
    double from = (double)whole->first_path / (double)e->paths;
    KM_TRY(
        km_run_jobs(e->pool, (km_jobs){count, run_block, e, from, from + whole->paths / (double)e->paths}));
    for (int i = 0; i < count; i++) add_up(whole, &e->blocks[i]);
    return KM_OK;
}

static void copy_cells(size_t cells, int paths, double *to, size_t to_stride, const double *from,
                       size_t from_stride) {
    for (size_t i = 0; i < cells; i++)
        memcpy(to + i * to_stride, from + i * from_stride, (size_t)paths * sizeof(double));
}

/* Each rank runs one share of the round, and then all get every share, through `parcel`. */
static km_status run_on_ranks(ensemble *e, km_block *round, double *parcel, int share) {
    const km_task *task = e->task;
    int start = least(task->cluster.rank * share, round->paths);
    km_block own = {round->first_path + (uint64_t)start, least(share, round->paths - start),
                    round->values + start, round->stride};
    KM_TRY(run_on_threads(e, &own));
    for (int rank = 0, first = 0; first < round->paths; rank++, first += share) {
        int paths = least(share, round->paths - first);
        km_block sums = own;
        if (rank == task->cluster.rank)
            copy_cells(e->method.cells, paths, parcel, (size_t)paths, own.values, own.stride);
        KM_TRY(km_task_broadcast(task, rank, &sums, sizeof sums));
        KM_TRY(km_task_broadcast(task, rank, parcel, e->method.cells * (size_t)paths * sizeof(double)));
        copy_cells(e->method.cells, paths, round->values + first, round->stride, parcel, (size_t)paths);
        add_up(round, &sums);
    }
    return KM_OK;
}

km_status km_run_ensemble(km_arena *arena, km_path_method method, uint64_t paths, km_round_fn *take,
                          void *context, const km_task *task, km_block *total) {
    size_t cells = method.cells;
    int size = paths < (uint64_t)km_round_size(cells) ? (int)paths : km_round_size(cells);
    int ranks = km_task_ranks(task), share = share_of(size, ranks);
    KM_SCRATCH(scratch, arena);
    ensemble e = {method, task, paths};
    make_workers(scratch, &e, share);
    double *values = km_alloc(scratch, cells, (size_t)size * sizeof(double));
    double *parcel = ranks > 1 ? km_alloc(scratch, cells, (size_t)share * sizeof(double)) : NULL;
    km_status status = KM_OK;
    for (uint64_t first = 0; first < paths && status == KM_OK; first += (uint64_t)size) {
        km_block round = {first, paths - first < (uint64_t)size ? (int)(paths - first) : size, values,
                          (size_t)size, .pool = e.pool};
        status = parcel ? run_on_ranks(&e, &round, parcel, share) : run_on_threads(&e, &round);
        add_up(total, &round);
        if (status == KM_OK)
            status = round.failure.kind == KM_NO_FAILURE ? take(context, &round) : KM_EFAILED;
    }
    return status;
}
