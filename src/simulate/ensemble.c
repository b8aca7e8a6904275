#include "simulate/ensemble.h"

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

typedef struct crew {
    km_path_method method;
    int threads, lanes;
    void **workers;
    km_block *blocks;
} crew;

static crew hire(km_arena *arena, km_path_method method, int round_size, const km_task *task) {
    int groups = (round_size + KM_GROUP - 1) / KM_GROUP, threads = least(km_thread_count(task), groups);
    crew c = {method, threads, least(method.lanes, (groups + threads - 1) / threads * KM_GROUP),
              KM_NEW(arena, void *, threads), KM_NEW(arena, km_block, groups)};
    for (int i = 0; i < threads; i++)
        c.workers[i] = method.new_worker(method.plan, km_arena_child(arena), c.lanes);
    return c;
}

static void add_up(km_block *total, const km_block *block) {
    total->steps += block->steps;
    total->repairs += block->repairs;
    if (!block->has_failed || (total->has_failed && total->failure_time <= block->failure_time)) return;
    total->has_failed = true;
    total->failure_time = block->failure_time;
    total->failure_state = block->failure_state;
}

static void run_round(crew *c, const km_block *round, uint64_t paths, km_lookout *lookout, km_block *total) {
    int count = (round->paths + c->lanes - 1) / c->lanes;
#pragma omp parallel for schedule(dynamic) num_threads(c->threads)
    for (int i = 0; i < count; i++) {
        int first = i * c->lanes;
        km_block *block = &c->blocks[i];
        *block = (km_block){round->first_path + (uint64_t)first, least(c->lanes, round->paths - first),
                            round->values + first, round->stride, .has_failed = false};
        if (omp_get_thread_num() == 0) lookout->done = (double)block->first_path / (double)paths;
        if (!km_lookout_poll(lookout, 0)) continue;
        uint64_t saved = km_flush_subnormals();
        c->method.run_block(c->workers[omp_get_thread_num()], block, lookout);
        km_restore_subnormals(saved);
    }
    for (int i = 0; i < count; i++) add_up(total, &c->blocks[i]);
}

km_status km_run_ensemble(km_arena *arena, km_path_method method, uint64_t paths, size_t cells,
                          km_round_fn *take, void *context, const km_task *task, km_block *total) {
    int size = paths < (uint64_t)km_round_size(cells) ? (int)paths : km_round_size(cells);
    km_arena *scratch = km_arena_child(arena);
    crew c = hire(scratch, method, size, task);
    km_block round = {.values = km_alloc(scratch, cells, (size_t)size * sizeof(double)),
                      .stride = (size_t)size};
    km_lookout lookout = {.task = task, .block_share = least(size, c.lanes * c.threads) / (double)paths};
    km_status status = KM_OK;
    for (; round.first_path < paths && status == KM_OK; round.first_path += (uint64_t)size) {
        round.paths = paths - round.first_path < (uint64_t)size ? (int)(paths - round.first_path) : size;
        run_round(&c, &round, paths, &lookout, total);
        status = lookout.is_cancelled ? KM_ECANCELLED
                 : total->has_failed  ? KM_EFAILED
                                      : take(context, &round);
    }
    km_arena_free(scratch);
    return status;
}
