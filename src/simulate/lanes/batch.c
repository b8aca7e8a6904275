#include "simulate/lanes/batch.h"

#include <math.h>

static void make_arrays(km_arena *arena, km_batch *batch, km_timing timing) {
    const km_process *process = batch->process;
    const km_model *model = process->model;
    const int counts[KM_SYMBOL_KINDS] = {[KM_PARAM] = model->params.count,
                                         [KM_REGIME] = model->regimes.count,
                                         [KM_TIME] = 1,
                                         [KM_NOISE] = model->noises.count,
                                         [KM_STATE] = model->states.count,
                                         [KM_COUNTER] = model->counters.count,
                                         [KM_EFFECTIVE_R] = process->reads_r,
                                         [KM_AUX] = process->unknowns.count};
    for (int kind = 0; kind < KM_SYMBOL_KINDS; kind++) {
        batch->bindings.lanes[kind] = batch->arrays[kind] =
            km_alloc_aligned(arena, (size_t)counts[kind], sizeof(double *));
        for (int i = 0; i < counts[kind]; i++) {
            if ((kind == KM_PARAM && !process->changing_params[i]) ||
                (kind == KM_TIME && timing == KM_IN_STEP))
                continue;
            batch->arrays[kind][i] = km_lanes_new(arena, batch->lanes);
            if (kind != KM_AUX || process->unknowns.items[i].is_carried)
                KM_PUSH(arena, batch->carried, km_symbol(process->pool, (km_symbol_kind)kind, i, "t"));
        }
    }
}

km_batch *km_batch_new(km_arena *arena, const km_process *process, const km_kernels *kernels, int lanes,
                       km_timing timing) {
    km_batch *batch = km_alloc_aligned(arena, 1, sizeof *batch);
    *batch = (km_batch){process, kernels, lanes, .frames = KM_NEW(arena, km_frame *, process->updates.count)};
    for (int k = 0; k < KM_STREAM_KINDS; k++) batch->randoms[k] = km_random_new(arena, kernels, lanes);
    make_arrays(arena, batch, timing);
    batch->bindings.scalars[KM_PARAM] = process->model->param_values.items;
    batch->bindings.scalars[KM_TIME] = &batch->time;
    batch->bindings.scalars[KM_DUMMY] = batch->shared;
    for (int i = 0; i < process->updates.count; i++) {
        batch->frames[i] = km_frame_new(arena, process->updates.items[i]->program, kernels, lanes);
        km_frame_run(batch->frames[i], KM_FIXED, &batch->bindings);
    }
    return batch;
}

void km_batch_fill(km_batch *batch, km_expr *symbol, double value) {
    double *array = km_lanes_of(batch, symbol);
    for (int lane = 0; lane < batch->lanes; lane++) array[lane] = value;
}

static double start_of(const km_process *process, km_expr *symbol, double time) {
    switch (symbol->kind) {
    case KM_STATE: return process->model->initial_values[symbol->index];
    case KM_PARAM: return process->model->param_values.items[symbol->index];
    case KM_AUX: return process->unknowns.items[symbol->index].start;
    case KM_REGIME: return 1;
    case KM_TIME: return time;
    default: return 0;
    }
}

void km_batch_start(km_batch *batch, int lane, double time, uint64_t seed, uint64_t path) {
    const km_model *model = batch->process->model;
    for (int i = 0; i < batch->carried.count; i++)
        km_lanes_of(batch, batch->carried.items[i])[lane] =
            start_of(batch->process, batch->carried.items[i], time);
    km_put_stream(batch->randoms[KM_MAIN_STREAM].streams, lane, km_stream_of(seed, path, KM_MAIN_STREAM));
    if (model->regimes.count > 0 || km_model_has(model, KM_JUMP_NOISE))
        km_put_stream(batch->randoms[KM_JUMP_STREAM].streams, lane, km_stream_of(seed, path, KM_JUMP_STREAM));
}

void km_batch_set_step(km_batch *batch, const km_update *update, double step) {
    if (step == batch->shared[KM_STEP]) return;
    batch->shared[KM_STEP] = step;
    batch->shared[KM_ROOT_OF_STEP] = sqrt(step);
    km_frame_run(batch->frames[update->number], KM_FIXED, &batch->bindings);
}

km_frame *km_batch_try(km_batch *batch, const km_update *update) {
    km_frame *frame = batch->frames[update->number];
    frame->lanes = batch->lanes;
    if (update->program->stages[KM_SHARED].loads.count > 0) km_frame_run(frame, KM_SHARED, &batch->bindings);
    km_frame_run(frame, KM_LANE, &batch->bindings);
    return frame;
}

void km_batch_swap(km_batch *batch, const km_update *update) {
    km_frame *frame = batch->frames[update->number];
    for (int i = 0; i < update->targets.count; i++) {
        double **ours = km_array_of(batch, update->targets.items[i]), **theirs = km_frame_lanes(frame, i),
               *old = *ours;
        *ours = *theirs;
        *theirs = old;
    }
}

void km_batch_apply(km_batch *batch, const km_update *update) {
    km_batch_try(batch, update);
    km_batch_swap(batch, update);
}

km_frame *km_batch_try_lane(km_batch *batch, const km_update *update, int lane) {
    km_frame *frame = batch->frames[update->number];
    km_frame_run_lane(frame, &batch->bindings, lane);
    return frame;
}

void km_batch_copy(km_batch *to, const int *to_lanes, const km_batch *from, const int *from_lanes, int count,
                   km_exprs symbols) {
    // Three arrays share each reading of the lanes' numbers. A short last set repeats an array.
    for (int k = 0; k < symbols.count; k += 3) {
        km_expr *a = symbols.items[k], *b = symbols.items[k + (k + 1 < symbols.count)],
                *c = symbols.items[k + (k + 2 < symbols.count ? 2 : 0)];
        double *targets[] = {km_lanes_of(to, a), km_lanes_of(to, b), km_lanes_of(to, c)};
        const double *sources[] = {km_lanes_of(from, a), km_lanes_of(from, b), km_lanes_of(from, c)};
        for (int i = 0; i < count; i++) {
            int target = to_lanes[i], source = from_lanes[i];
            targets[0][target] = sources[0][source];
            targets[1][target] = sources[1][source];
            targets[2][target] = sources[2][source];
        }
    }
}

static const double *in_lane(km_arena *arena, const km_batch *batch, km_symbol_kind kind, int count,
                             int lane) {
    double *values = KM_NEW(arena, double, count);
    for (int i = 0; i < count; i++)
        values[i] = batch->arrays[kind][i] ? batch->arrays[kind][i][lane] : batch->bindings.scalars[kind][i];
    return values;
}

void km_batch_read_r(km_batch *batch, km_arena *arena, int lane) {
    const km_model *model = batch->process->model;
    if (!batch->r_reader.arena) batch->r_reader = (km_r_reader){arena, model->effective_r};
    KM_SCRATCH(scratch, arena);
    km_situation now = {*in_lane(scratch, batch, KM_TIME, 1, lane),
                        in_lane(scratch, batch, KM_STATE, model->states.count, lane),
                        in_lane(scratch, batch, KM_PARAM, model->params.count, lane),
                        in_lane(scratch, batch, KM_REGIME, model->regimes.count, lane)};
    batch->arrays[KM_EFFECTIVE_R][0][lane] = km_read_r(&batch->r_reader, now);
}

void km_batch_move(km_batch *batch, int to, int from) {
    km_batch_copy(batch, &to, batch, &from, 1, batch->carried);
    for (int k = 0; k < KM_STREAM_KINDS; k++)
        km_put_stream(batch->randoms[k].streams, to, km_get_stream(batch->randoms[k].streams, from));
}

void km_batch_transfer_lane(km_batch *batch, int lane, km_snapshot *snapshot) {
    for (int i = 0; i < batch->carried.count; i++)
        KM_TRANSFER(snapshot, km_lanes_of(batch, batch->carried.items[i])[lane]);
    for (int k = 0; k < KM_STREAM_KINDS; k++) {
        km_streams streams = batch->randoms[k].streams;
        for (int i = 0; i < KM_COUNT(streams.words); i++) KM_TRANSFER(snapshot, streams.words[i][lane]);
    }
}
