/* Paths of a model with white noise, regimes and jumps: a block of lanes goes in step from stop to stop. */
#include "simulate/sde/jump_adapted.h"
#include "simulate/sde/sdde.h"

#include <math.h>

enum { STEPS_BETWEEN_CHECKS = 256, WORK_BETWEEN_POLLS = 500000 };

typedef struct sde {
    km_exprs whites;
    const km_update *step;
    const km_positivity_plan *positivity;
    const km_jump_adapted_plan *jump_adapted;
} sde;

typedef struct worker {
    km_path_integrator run;
    const km_path_schedule *schedule;
    const sde *sde;
    const km_events *events;
    km_batch *batch;
    double *second_draw;
    km_positivity *positivity;
    km_jump_adapted *jump_adapted;
    km_sdde_history *sdde_history;
    int next_stop;
    long work; /* in values moved, since the last poll */
} worker;

static void draw_noises(worker *w) {
    km_exprs whites = w->sde->whites;
    km_random *random = &w->batch->randoms[KM_MAIN_STREAM];
    for (int j = 0; j < whites.count; j++) km_random_normals(random, km_array_of(w->batch, whites.items[j]));
    for (int j = 0; j < whites.count && w->schedule->run.draws_twice; j++) {
        km_random_normals(random, &w->second_draw);
        double *noise = km_lanes_of(w->batch, whites.items[j]);
        for (int lane = 0; lane < w->batch->lanes; lane++)
            noise[lane] = (noise[lane] + w->second_draw[lane]) * M_SQRT1_2;
    }
}

/* Returns false if the run has been cancelled. */
static bool count_work(worker *w, int lanes) {
    w->work += (long)lanes * w->batch->process->variables.count;
    if (w->work < WORK_BETWEEN_POLLS) return true;
    w->work = 0;
    km_grid grid = w->schedule->run.grid;
    return km_task_progress(w->run.task, (w->batch->time - grid.start) / (grid.end - grid.start)) == KM_OK;
}

static bool finish_jumps(worker *w) {
    while (km_jump_adapted_lanes(w->jump_adapted) > 0) {
        if (!count_work(w, km_jump_adapted_lanes(w->jump_adapted))) return false;
        if (km_jump_adapted_go_on(w->jump_adapted, &w->run.block->repairs)) continue;
        w->run.block->failure = (km_path_failure){KM_ENDLESS_JUMPS, 0, w->batch->time};
        return false;
    }
    return true;
}

static bool take_step(worker *w) {
    km_block *block = w->run.block;
    draw_noises(w);
    km_frame *step = km_batch_try(w->batch, w->sde->step);
    if (w->jump_adapted) km_jump_adapted_leave(w->jump_adapted, step, block->paths);
    block->repairs += km_keep_positive(w->positivity, w->batch, step, block->paths);
    km_batch_swap(w->batch, w->sde->step);
    return (!w->jump_adapted || finish_jumps(w)) && count_work(w, w->batch->lanes);
}

static bool is_sound(const worker *w) {
    for (int i = 0; i < w->batch->process->model->states.count; i++) {
        const double *values = w->batch->arrays[KM_STATE][i];
        bool is_finite = true;
        for (int lane = 0; lane < w->run.block->paths; lane++) is_finite &= isfinite(values[lane]) != 0;
        if (is_finite) continue;
        w->run.block->failure = (km_path_failure){KM_BAD_STATE, i, w->batch->time};
        return false;
    }
    return true;
}

/* Returns false after an endless cascade. */
static bool fire_events(worker *w, bool has_timed) {
    km_block *block = w->run.block;
    if (km_fire_in_lanes(w->batch, w->events, block->paths, has_timed, &block->failure) && w->sdde_history)
        km_sdde_history_extend(w->sdde_history);
    return block->failure.kind == KM_NO_FAILURE;
}

/* Brings delayed values and conditions up to the batch's time. */
static bool settle(worker *w) {
    if (w->sdde_history) km_sdde_history_extend(w->sdde_history);
    return !w->events->watch || fire_events(w, false);
}

static bool step_to(worker *w, double to) {
    const km_path_run *run = &w->schedule->run;
    km_batch *batch = w->batch;
    double from = batch->time;
    long steps = (long)ceil((to - from) / run->step * (1 - 1e-12)) * (run->halves_steps ? 2 : 1);
    if (steps == 0) return true;
    km_batch_set_step(batch, w->sde->step, (to - from) / (double)steps);
    for (long done = 1; done <= steps; done++) {
        if (!take_step(w)) return false;
        batch->time = done == steps ? to : from + (double)done * batch->shared[KM_STEP];
        if (!settle(w) || (done % STEPS_BETWEEN_CHECKS == 0 && !is_sound(w))) return false;
    }
    w->run.block->steps += (double)steps * w->run.block->paths;
    return true;
}

static void write_cell(const worker *w, size_t cell, const double *values) {
    memcpy(w->run.block->values + cell * w->run.block->stride, values,
           (size_t)w->run.block->paths * sizeof(double));
}

static void write_row(worker *w, int row) {
    const km_process *process = w->batch->process;
    bool reads_r = process->reads_r && !w->schedule->run.is_pilot;
    for (int lane = 0; lane < w->run.block->paths && reads_r; lane++)
        km_batch_read_r(w->batch, w->run.arena, lane);
    km_frame *frame = km_batch_try(w->batch, w->schedule->columns);
    int count = frame->program->output_count;
    for (int k = 0; k < count; k++)
        write_cell(w, (size_t)row * (size_t)count + (size_t)k, *km_frame_lanes(frame, k));
    for (int i = process->model->states.count; i < process->variables.count; i++)
        km_batch_fill(w->batch, process->variables.items[i], 0);
}

static bool fire_timed_events(worker *w) {
    for (int i = 0; i < w->events->flags.count; i++) {
        if (km_event_time(w->schedule->stop_times, i) == w->batch->time)
            km_batch_fill(w->batch, w->events->flags.items[i], -1);
    }
    return fire_events(w, true);
}

static void reset(km_integrator *base, const double *params, const double *initial) {
    (void)params, (void)initial;
    worker *w = (worker *)base;
    const km_path_run *run = &w->schedule->run;
    km_batch *batch = w->batch;
    w->next_stop = 0;
    batch->randoms[KM_MAIN_STREAM].normals_left = 0;
    base->time = batch->time = run->grid.start;
    km_batch_use(batch, w->run.block->paths);
    for (int lane = 0; lane < batch->lanes; lane++)
        km_batch_start(batch, lane, batch->time, run->seed, w->run.block->first_path + (uint64_t)lane);
    if (w->jump_adapted) km_jump_adapted_start(w->jump_adapted);
    if (w->sdde_history) km_sdde_history_clear(w->sdde_history);
    settle(w); // no condition turns true at the start
}

static km_status advance(km_integrator *base, double t) {
    worker *w = (worker *)base;
    for (; w->next_stop < w->schedule->stops.count; w->next_stop++) {
        km_stop next = w->schedule->stops.items[w->next_stop];
        if (next.time > t) return KM_OK;
        if (!step_to(w, next.time) || (next.has_events && !fire_timed_events(w)) || !is_sound(w))
            return km_why_stopped(&w->run);
        if (next.row >= 0) write_row(w, next.row);
        base->time = next.time;
    }
    if (w->events->extinct_at)
        write_cell(w, w->schedule->last_cell, km_lanes_of(w->batch, w->events->extinct_at));
    return KM_OK;
}

static void transfer(km_integrator *base, km_snapshot *snapshot) {
    worker *w = (worker *)base;
    km_random *random = &w->batch->randoms[KM_MAIN_STREAM];
    km_transfer_progress(&w->run, snapshot);
    KM_TRANSFER(snapshot, w->next_stop);
    KM_TRANSFER(snapshot, w->batch->time);
    KM_TRANSFER(snapshot, random->normals_left);
    for (int k = 0; k < random->normals_left; k++)
        KM_TRANSFER_ARRAY(snapshot, random->normals[k], random->lanes);
    for (int lane = 0; lane < w->batch->lanes; lane++) km_batch_transfer_lane(w->batch, lane, snapshot);
    if (w->jump_adapted) km_jump_adapted_transfer(w->jump_adapted, snapshot);
    if (w->sdde_history) km_sdde_history_transfer(w->sdde_history, snapshot);
}

static km_path_integrator *new_integrator(const void *context, km_arena *arena, int lanes) {
    static const km_integrator_method functions = {reset, advance, transfer};
    const km_path_schedule *schedule = context;
    const km_paths *paths = schedule->run.paths;
    const sde *compiled = paths->compiled;
    worker *w = km_alloc_aligned(arena, 1, sizeof *w);
    *w = (worker){{{&functions}},
                  schedule,
                  compiled,
                  &paths->events,
                  km_batch_new(arena, paths->process, schedule->run.kernels, lanes, KM_IN_STEP),
                  km_lanes_new(arena, lanes),
                  km_positivity_new(arena, compiled->positivity)};
    if (compiled->jump_adapted)
        w->jump_adapted = km_jump_adapted_new(arena, compiled->jump_adapted, w->batch);
    if (schedule->prepared) w->sdde_history = km_sdde_history_new(arena, schedule->prepared, w->batch);
    return &w->run;
}

/* Taking a path aside costs about the same for one path as for many, so a block takes all that the second
 * cache holds.
 */
static int lanes_with_jumps(const km_process *process, int fewest) {
    enum { MOST_LANES = 4096, OTHER_ARRAYS = 16, CACHE_BYTES = 768 << 10 };
    int arrays = 2 * (process->variables.count + process->model->noises.count) + OTHER_ARRAYS;
    int lanes = CACHE_BYTES / (int)sizeof(double) / arrays / KM_GROUP * KM_GROUP;
    return lanes > MOST_LANES ? MOST_LANES : lanes < fewest ? fewest : lanes;
}

static km_path_method method(km_arena *arena, km_path_schedule *schedule) {
    enum { RANDOM_ARRAYS = 2, MEMORY_BYTES = 8 << 20 };
    const sde *compiled = schedule->run.paths->compiled;
    const km_sdde_plan *past = schedule->prepared = km_sdde_plan_new(arena, schedule);
    int lanes = km_lanes_for(compiled->step, RANDOM_ARRAYS);
    if (compiled->jump_adapted) lanes = lanes_with_jumps(schedule->run.paths->process, lanes);
    while (past && lanes > KM_GROUP && km_sdde_bytes_per_lane(past) * lanes > MEMORY_BYTES) lanes -= KM_GROUP;
    return (km_path_method){schedule, lanes, lanes, new_integrator};
}

km_status km_compile_sde(km_paths *paths, km_diags *diags) {
    km_process *process = paths->process;
    km_diffusion diffusion;
    KM_TRY(km_find_diffusion(process, paths->options.scheme == KM_MILSTEIN, diags, &diffusion));
    if (paths->classes) diffusion.classes = paths->classes;
    sde *compiled = KM_NEW(process->arena, sde, 1);
    compiled->whites = diffusion.whites;
    km_stride stride = {km_symbol(process->pool, KM_DUMMY, KM_STEP, "dt"),
                        km_symbol(process->pool, KM_DUMMY, KM_ROOT_OF_STEP, "root of dt")};
    compiled->jump_adapted = km_jump_adapted_plan_new(&diffusion);
    compiled->step =
        km_compile_update(process, km_step_changes(&diffusion, compiled->jump_adapted, stride), KM_IN_STEP);
    compiled->positivity =
        km_positivity_plan_new(process, diffusion.classes, km_increments(&diffusion, stride));
    paths->events = km_compile_events(process, paths->is_alive, KM_IN_STEP, false);
    paths->rates = diffusion.rates;
    paths->compiled = compiled;
    paths->method = method;
    paths->name = paths->options.scheme == KM_MILSTEIN ? "Milstein" : "Euler-Maruyama";
    return KM_OK;
}
