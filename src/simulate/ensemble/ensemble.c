#include "simulate/ensemble/ensemble.h"

#include "engine/kernels.h"

#include <omp.h>

enum { SMALLEST_ROUND = 256, LARGEST_ROUND = 1 << 14, ROUND_BYTES = 32 << 20 };

bool km_lookout_poll(km_lookout *lookout, double within) {
    // Only the caller's own thread may run its callback.
    if (omp_get_thread_num() == 0 &&
        km_task_progress(lookout->task, lookout->done + within * lookout->block_share) != KM_OK) {
        lookout->is_cancelled = true;
    }
    return !lookout->is_cancelled;
}

int km_round_size(size_t cells) {
    int size = LARGEST_ROUND;
    while (size > SMALLEST_ROUND && cells * (size_t)size * sizeof(double) > ROUND_BYTES) size /= 2;
    return size;
}

int km_thread_count(const km_task *task) { return task->threads > 0 ? task->threads : omp_get_max_threads(); }

static int least(int a, int b) { return a < b ? a : b; }

static int share_of(int paths, int takers) {
    return ((paths + takers - 1) / takers + KM_GROUP - 1) / KM_GROUP * KM_GROUP;
}

typedef struct crew {
    km_path_method method;
    int threads, block_paths;
    km_path_integrator **workers;
    km_block *blocks;
    km_lookout lookout;
    uint64_t paths;
    size_t cells;
} crew;

static void hire(km_arena *arena, crew *c, int paths_at_once) {
    int groups = share_of(paths_at_once, 1) / KM_GROUP;
    c->threads = least(km_thread_count(c->lookout.task), groups);
    c->block_paths = least(c->method.block_paths, share_of(paths_at_once, c->threads));
    c->workers = KM_NEW(arena, km_path_integrator *, c->threads);
    c->blocks = KM_NEW(arena, km_block, groups);
    c->lookout.block_share = least(paths_at_once, c->block_paths * c->threads) / (double)c->paths;
    for (int i = 0; i < c->threads; i++)
        c->workers[i] = c->method.new_integrator(c->method.plan, km_arena_child(arena),
                                                 least(c->method.lanes, c->block_paths));
}

/* The block notes a failure, and the lookout a cancellation. */
static void run_block(crew *c, km_path_integrator *run, km_block *block) {
    run->block = block;
    run->lookout = &c->lookout;
    km_reset(&run->base, NULL, NULL);
    km_advance(&run->base, c->method.end);
}

static void add_up(km_block *total, const km_block *block) {
    total->steps += block->steps;
    total->repairs += block->repairs;
    if (block->failure.kind != KM_NO_FAILURE &&
        (total->failure.kind == KM_NO_FAILURE || block->failure.time < total->failure.time))
        total->failure = block->failure;
}

/* Runs the paths of `whole` on this process's threads, and adds their sums to it. */
static void run_on_threads(crew *c, km_block *whole) {
    int count = (whole->paths + c->block_paths - 1) / c->block_paths;
#pragma omp parallel for schedule(dynamic) num_threads(c->threads)
    for (int i = 0; i < count; i++) {
        int first = i * c->block_paths;
        km_block block = {whole->first_path + (uint64_t)first, least(c->block_paths, whole->paths - first),
                          whole->values + first, whole->stride};
        if (omp_get_thread_num() == 0) c->lookout.done = (double)block.first_path / (double)c->paths;
        uint64_t saved = km_flush_subnormals();
        if (km_lookout_poll(&c->lookout, 0)) run_block(c, c->workers[omp_get_thread_num()], &block);
        km_restore_subnormals(saved);
        c->blocks[i] = block;
    }
    for (int i = 0; i < count; i++) add_up(whole, &c->blocks[i]);
}

static void copy_cells(size_t cells, int paths, double *to, size_t to_stride, const double *from,
                       size_t from_stride) {
    for (size_t i = 0; i < cells; i++)
        memcpy(to + i * to_stride, from + i * from_stride, (size_t)paths * sizeof(double));
}

/* Each rank runs one share of the round, and then all get every share, through `parcel`. */
static km_status run_on_ranks(crew *c, km_block *round, double *parcel, int share) {
    const km_task *task = c->lookout.task;
    int start = least(task->cluster.rank * share, round->paths);
    km_block own = {round->first_path + (uint64_t)start, least(share, round->paths - start),
                    round->values + start, round->stride};
    run_on_threads(c, &own);
    if (c->lookout.is_cancelled) return KM_ECANCELLED;
    for (int rank = 0, first = 0; first < round->paths; rank++, first += share) {
        int paths = least(share, round->paths - first);
        km_block sums = own;
        if (rank == task->cluster.rank)
            copy_cells(c->cells, paths, parcel, (size_t)paths, own.values, own.stride);
        KM_TRY(km_task_broadcast(task, rank, &sums, sizeof sums));
        KM_TRY(km_task_broadcast(task, rank, parcel, c->cells * (size_t)paths * sizeof(double)));
        copy_cells(c->cells, paths, round->values + first, round->stride, parcel, (size_t)paths);
        add_up(round, &sums);
    }
    return KM_OK;
}

km_status km_run_ensemble(km_arena *arena, km_path_method method, uint64_t paths, size_t cells,
                          km_round_fn *take, void *context, const km_task *task, km_block *total) {
    int size = paths < (uint64_t)km_round_size(cells) ? (int)paths : km_round_size(cells);
    int ranks = km_task_ranks(task), share = share_of(size, ranks);
    km_arena *scratch = km_arena_child(arena);
    crew c = {method, .lookout = {.task = task}, .paths = paths, .cells = cells};
    hire(scratch, &c, share);
    double *values = km_alloc(scratch, cells, (size_t)size * sizeof(double));
    double *parcel = ranks > 1 ? km_alloc(scratch, cells, (size_t)share * sizeof(double)) : NULL;
    km_status status = KM_OK;
    for (uint64_t first = 0; first < paths && status == KM_OK; first += (uint64_t)size) {
        km_block round = {first, paths - first < (uint64_t)size ? (int)(paths - first) : size, values,
                          (size_t)size};
        if (parcel) {
            status = run_on_ranks(&c, &round, parcel, share);
        } else {
            run_on_threads(&c, &round);
        }
        add_up(total, &round);
        if (c.lookout.is_cancelled) status = KM_ECANCELLED;
        if (status == KM_OK)
            status = round.failure.kind == KM_NO_FAILURE ? take(context, &round) : KM_EFAILED;
    }
    km_arena_free(scratch);
    return status;
}
