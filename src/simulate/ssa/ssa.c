#include "simulate/ssa/ssa.h"

#include <math.h>

enum {
    STRETCHES_IF_TIME_MATTERS = 100,
    LANEFULS_IN_BLOCK = 16,
    EFFORT_BETWEEN_POLLS = 1 << 22,
    POLLS_BETWEEN_CHECKS = 64
};

/* A path has exploded if so much effort takes it on by less than this share of the horizon. */
static const double least_headway = 1e-10;

typedef struct driver {
    km_ssa_worker worker;
    const km_path_schedule *schedule;
    km_arena *arena;
    int lanes, started;
    double until;         /* of the advance under way */
    bool has_advanced;    /* since the last reset */
    km_snapshot *waiting; /* each path of the block, between advances; NULL until that is needed */
    long polls;
    double marked_path, marked_time;
} driver;

static double *lanes_of(const driver *w, km_expr *symbol) { return km_lanes_of(w->worker.batch, symbol); }

/* ---- Jumps ---- */

/* As many as the compartments can give, whichever way the flow goes. */
static double affordable(const km_ssa_worker *worker, const km_transition *t, int lane, double times) {
    for (int k = 0; k < t->moves.count; k++) {
        km_move move = t->moves.items[k];
        if (!km_counts_heads(worker->ssa->process->model, move.variable) || move.amount * times >= 0)
            continue;
        double held = fmax(worker->batch->arrays[KM_STATE][move.variable][lane], 0);
        times = copysign(fmin(fabs(times), floor(held / fabs(move.amount))), times);
    }
    return times;
}

/* A jump of 2.3 individuals moves two, and a third with probability 0.3. */
void km_apply_jump(km_ssa_worker *worker, int lane) {
    const km_ssa *m = worker->ssa;
    km_streams streams = worker->batch->randoms[KM_JUMP_STREAM].streams;
    km_stream stream = km_get_stream(streams, lane);
    for (int k = 0; k < m->jump_process.draws.count; k++)
        km_lanes_of(worker->batch, m->jump_process.draws.items[k])[lane] = km_draw_uniform(&stream);
    const km_frame *outcome = km_batch_try_lane(worker->batch, m->jump, lane);
    int output = 0;
    for (; output < m->jump_process.switches.count; output++)
        km_lanes_of(worker->batch, m->jump_process.switches.items[output].target)[lane] =
            km_frame_value(outcome, output);
    for (int k = 0; k < m->network.jumps.count; k++) {
        double times = km_frame_value(outcome, output++), share = km_draw_uniform(&stream);
        if (!worker->run->is_pilot && times != floor(times)) times = floor(times + share);
        km_apply_transition(worker, &m->network.jumps.items[k], lane,
                            affordable(worker, &m->network.jumps.items[k], lane, times));
    }
    km_put_stream(streams, lane, stream);
}

static const km_update *compile_jump(km_ssa *m) {
    km_process *process = m->process;
    km_rewriter sized = km_rewriter_new(process->pool);
    km_exprs outcomes = {0};
    for (int k = 0; k < m->jump_process.sizes.count; k++)
        km_replace(&sized, m->jump_process.sizes.items[k].target, m->jump_process.sizes.items[k].value);
    for (int k = 0; k < m->jump_process.switches.count; k++)
        KM_PUSH(process->arena, outcomes, m->jump_process.switches.items[k].value);
    for (int k = 0; k < m->network.jumps.count; k++)
        KM_PUSH(process->arena, outcomes, km_rewrite(&sized, m->network.jumps.items[k].rate));
    return km_compile_values(process, outcomes, KM_ONE_LANE);
}

/* ---- The driver ---- */

static void head_for(driver *w, int lane, int stop) {
    const km_ssa *m = w->worker.ssa;
    const km_interval *ranges = w->schedule->prepared;
    lanes_of(w, m->stop)[lane] = stop;
    lanes_of(w, m->limit)[lane] = lanes_of(w, m->stop_time)[lane] = w->schedule->stops.items[stop].time;
    for (int k = 0; k < m->bounds.forcings.count; k++) {
        km_interval range = ranges[(size_t)stop * (size_t)m->bounds.forcings.count + (size_t)k];
        lanes_of(w, m->bounds.forcings.items[k].low)[lane] = range.lo;
        lanes_of(w, m->bounds.forcings.items[k].high)[lane] = range.hi;
    }
}

static void begin_path(driver *w, int lane, int path) {
    km_ssa_worker *c = &w->worker;
    if (w->has_advanced) {
        km_snapshot waiting = km_for_restoring(w->waiting[path]);
        km_batch_transfer_lane(c->batch, lane, &waiting);
        return;
    }
    km_batch_start(c->batch, lane, c->run->grid.start, c->run->seed,
                   c->integrator.block->first_path + (uint64_t)path);
    lanes_of(w, c->ssa->path)[lane] = path;
    head_for(w, lane, 0);
}

static void write_cell(const driver *w, int lane, size_t cell, double value) {
    const km_block *block = w->worker.integrator.block;
    block->values[cell * block->stride + (size_t)lanes_of(w, w->worker.ssa->path)[lane]] = value;
}

static void write_row(driver *w, int lane, int row) {
    if (w->worker.ssa->process->reads_r && !w->worker.run->is_pilot)
        km_batch_read_r(w->worker.batch, w->worker.integrator.arena, lane);
    const km_frame *frame = km_batch_try_lane(w->worker.batch, w->schedule->columns, lane);
    int count = frame->program->output_count;
    for (int k = 0; k < count; k++)
        write_cell(w, lane, (size_t)row * (size_t)count + (size_t)k, km_frame_value(frame, k));
    for (int i = 0; i < w->worker.ssa->process->model->counters.count; i++)
        w->worker.batch->arrays[KM_COUNTER][i][lane] = 0;
}

/* NULL if the lane is not there yet. */
static const km_stop *stop_reached(const driver *w, int lane) {
    const km_ssa *m = w->worker.ssa;
    const km_stop *stop = &w->schedule->stops.items[(int)lanes_of(w, m->stop)[lane]];
    return lanes_of(w, m->time)[lane] >= stop->time ? stop : NULL;
}

/* Returns whether any `at` event is due. */
static bool flag_timed_events(driver *w) {
    km_ssa_worker *c = &w->worker;
    km_exprs flags = c->run->paths->events.flags;
    bool is_any_due = false;
    for (int k = 0; k < c->arrivals && flags.count > 0; k++) {
        const km_stop *stop = stop_reached(w, c->arrived[k]);
        if (!stop || !stop->has_events) continue;
        for (int i = 0; i < flags.count; i++) {
            if (stop->time == km_event_time(w->schedule->stop_times, i))
                lanes_of(w, flags.items[i])[c->arrived[k]] = -1;
        }
        is_any_due = true;
    }
    return is_any_due;
}

/* When a path has gone far enough, the last active lane takes its place. */
static void pass_stops(driver *w) {
    const km_path_schedule *schedule = w->schedule;
    km_expr *extinct_at = schedule->run.paths->events.extinct_at;
    for (int k = w->worker.arrivals - 1; k >= 0; k--) {
        int lane = w->worker.arrived[k];
        const km_stop *stop = stop_reached(w, lane);
        if (!stop) continue;
        if (stop->row >= 0) write_row(w, lane, stop->row);
        int next = (int)(stop - schedule->stops.items) + 1;
        if (next < schedule->stops.count) {
            head_for(w, lane, next);
        } else if (extinct_at) {
            write_cell(w, lane, schedule->last_cell, lanes_of(w, extinct_at)[lane]);
        }
        if (stop->time < w->until) continue;
        if (next < schedule->stops.count) {
            km_snapshot *waiting = &w->waiting[(int)lanes_of(w, w->worker.ssa->path)[lane]];
            km_batch_transfer_lane(w->worker.batch, lane, km_for_saving(waiting));
        }
        km_batch_move(w->worker.batch, lane, --w->worker.active);
    }
}

/* Reports progress, and keeps an eye on the path in the first lane. */
static bool may_go_on(driver *w) {
    km_ssa_worker *c = &w->worker;
    km_grid grid = c->run->grid;
    double path = lanes_of(w, c->ssa->path)[0], time = lanes_of(w, c->ssa->time)[0];
    c->effort = 0;
    if (++w->polls % POLLS_BETWEEN_CHECKS == 0) {
        if (path == w->marked_path && time - w->marked_time < least_headway * (grid.end - grid.start) &&
            c->run->paths->options.scheme == KM_GILLESPIE)
            km_fail(c, KM_EXPLOSION, 0);
        w->marked_path = path;
        w->marked_time = time;
    }
    double done = w->started - c->active * (grid.end - time) / (grid.end - grid.start);
    return km_task_progress(c->integrator.task, done / c->integrator.block->paths) == KM_OK;
}

static void reset(km_integrator *base, const double *params, const double *initial) {
    (void)params, (void)initial;
    driver *w = (driver *)base;
    base->time = w->worker.run->grid.start;
    w->has_advanced = false;
}

static bool move_lanes(driver *w) {
    km_ssa_worker *c = &w->worker;
    const km_events *events = &c->run->paths->events;
    km_path_failure *failure = &c->integrator.block->failure;
    while (c->moves % 2 == 0 && c->active < w->lanes && w->started < c->integrator.block->paths)
        begin_path(w, c->active++, w->started++);
    km_batch_use(c->batch, c->active);
    if (c->ssa->limits) km_batch_apply(c->batch, c->ssa->limits);
    c->arrivals = 0;
    c->ssa->stepper.move(c);
    bool has_timed = flag_timed_events(w);
    if (has_timed || events->watch) km_fire_in_lanes(c->batch, events, c->active, has_timed, failure);
    pass_stops(w);
    return (c->effort <= EFFORT_BETWEEN_POLLS || may_go_on(w)) && failure->kind == KM_NO_FAILURE;
}

static void make_room_to_wait(driver *w) {
    int paths = LANEFULS_IN_BLOCK * w->lanes;
    w->waiting = KM_NEW(w->arena, km_snapshot, paths);
    for (int path = 0; path < paths; path++) w->waiting[path].arena = w->arena;
}

static km_status advance(km_integrator *base, double t) {
    driver *w = (driver *)base;
    km_ssa_worker *c = &w->worker;
    w->until = fmin(t, c->run->grid.end);
    if (w->has_advanced && w->until <= base->time) return KM_OK;
    if (w->until < c->run->grid.end && !w->waiting) make_room_to_wait(w);
    c->active = w->started = 0;
    w->marked_path = -1;
    for (c->moves = 0; c->active > 0 || w->started < c->integrator.block->paths; c->moves++) {
        if (!move_lanes(w)) return km_why_stopped(&c->integrator);
    }
    base->time = w->until;
    w->has_advanced = true;
    return KM_OK;
}

static void transfer(km_integrator *base, km_snapshot *snapshot) {
    driver *w = (driver *)base;
    km_transfer_progress(&w->worker.integrator, snapshot);
    KM_TRANSFER(snapshot, w->has_advanced);
    bool are_waiting = w->has_advanced && base->time < w->worker.run->grid.end;
    for (int path = 0; path < w->worker.integrator.block->paths && are_waiting; path++)
        KM_TRANSFER_ARRAY(snapshot, w->waiting[path].bytes, w->waiting[path].length);
}

static km_path_integrator *new_integrator(const void *context, km_arena *arena, int lanes) {
    static const km_integrator_method functions = {reset, advance, transfer};
    const km_path_schedule *schedule = context;
    const km_path_run *run = &schedule->run;
    const km_ssa *m = run->paths->compiled;
    driver *w = km_alloc_aligned(arena, 1, sizeof *w);
    *w = (driver){{{{&functions}},
                   m,
                   run,
                   km_batch_new(arena, m->process, run->kernels, lanes, KM_OWN_TIME),
                   .arrived = km_alloc_aligned(arena, (size_t)lanes, sizeof(int))},
                  schedule,
                  arena,
                  lanes};
    w->worker.work = m->stepper.new_work(arena, &w->worker);
    return &w->worker.integrator;
}

/* By stop and then forcing, over the stretch that the stop ends. */
static km_interval *forcing_ranges(km_arena *arena, const km_path_schedule *schedule, const km_ssa *m) {
    km_interval *ranges = km_alloc(arena, (size_t)schedule->stops.count,
                                   (size_t)m->bounds.forcings.count * sizeof *ranges),
                *next = ranges;
    km_interval *stretch = KM_NEW(arena, km_interval, 1);
    km_box *box = km_box_of_params(arena, m->process->model, NULL);
    for (int stop = 0; stop < schedule->stops.count; stop++) {
        *stretch = (km_interval){schedule->stops.items[stop > 0 ? stop - 1 : 0].time,
                                 schedule->stops.items[stop].time};
        km_box_bind(box, KM_TIME, stretch);
        for (int k = 0; k < m->bounds.forcings.count; k++) {
            km_interval here = km_enclose(box, m->bounds.forcings.items[k].value),
                        always = m->bounds.forcings.items[k].range;
            *next++ = (km_interval){fmax(here.lo, always.lo), fmin(here.hi, always.hi)};
        }
    }
    return ranges;
}

static km_path_method method(km_arena *arena, km_path_schedule *schedule) {
    const km_ssa *m = schedule->run.paths->compiled;
    schedule->prepared = forcing_ranges(arena, schedule, m);
    return (km_path_method){schedule, m->stepper.lanes, LANEFULS_IN_BLOCK * m->stepper.lanes, new_integrator};
}

/* A condition such as t > began + 14 turns true at a time of the path's own, just after which it must stop.
 */
static void compile_limits(km_ssa *m) {
    km_process *process = m->process;
    km_pool *pool = process->pool;
    km_exprs nodes = km_nodes(process->arena, m->conditions.items, m->conditions.count, KM_USES(KM_TIME));
    km_expr *limit = m->limit = m->stop_time;
    for (int i = 0; i < nodes.count; i++) {
        km_expr *root =
            km_varies_by_path(process, nodes.items[i]) ? km_crossing_time(pool, nodes.items[i]) : NULL;
        if (!root) continue;
        root = km_whole(pool, root);
        km_expr *after =
            km_add(pool, root, km_mul(pool, km_real(pool, 0x1p-50), km_call(pool, KM_ABS, root)));
        limit = km_if(pool, km_binary(pool, KM_LESS, m->time, after), km_binary(pool, KM_MIN, limit, after),
                      limit);
    }
    if (limit == m->stop_time) return;
    km_assignments changes = {0};
    m->limit = km_carried_unknown(process, "limit", 0);
    km_assign(process, &changes, m->limit, limit);
    m->limits = km_compile_update(process, changes, KM_OWN_TIME);
}

km_status km_compile_ssa(km_paths *paths, km_diags *diags) {
    km_process *process = paths->process;
    bool is_exact = paths->options.scheme == KM_GILLESPIE;
    km_ssa *m = KM_NEW(process->arena, km_ssa, 1);
    *m = (km_ssa){process, .time = km_time(process->pool)};
    KM_TRY(km_find_network(process, km_individuals_option(paths->options.scheme), diags, &m->network));
    if (is_exact) KM_TRY(km_plan_thinning(process, &m->network, diags, &m->bounds));
    m->jump_process = km_find_jump_process(process);
    m->jump = compile_jump(m);
    m->path = km_carried_unknown(process, "path", 0);
    m->stop = km_carried_unknown(process, "stop", 0);
    m->stop_time = km_carried_unknown(process, "stop time", 0);
    paths->events = km_compile_events(process, paths->is_alive, KM_OWN_TIME, true);
    m->conditions = paths->events.conditions;
    compile_limits(m);
    m->stepper = is_exact ? km_sparse_stepper(m) : km_tau_leap_stepper(m);
    if (!m->stepper.plan) m->stepper = km_direct_stepper(m);

    bool does_time_matter = m->bounds.forcings.count > 0;
    for (int i = 0; i < m->conditions.count; i++)
        does_time_matter |= km_uses(m->conditions.items[i], KM_TIME);
    for (int i = 0; i < m->network.transitions.count; i++)
        KM_PUSH(process->arena, paths->rates, m->network.transitions.items[i].rate);
    paths->fewest_stretches = is_exact && does_time_matter ? STRETCHES_IF_TIME_MATTERS : 0;
    paths->name = !is_exact                      ? "Binomial tau-leaping"
                  : m->bounds.forcings.count > 0 ? "Gillespie's exact method, with thinning"
                                                 : "Gillespie's exact method";
    paths->flows = m->network.words;
    paths->compiled = m;
    paths->method = method;
    return KM_OK;
}
