/* Solves the ODE at many points at once. A lane that ends takes the next point, and no result depends on the
 * lane or on its neighbours. It is no km_integrator, since each lane has its own parameters and time. What
 * this cannot finish goes to the general solver. */
#include "sweep/lane_model.h"

#include "numerics/peak.h"
#include "numerics/runge_kutta.h"
#include "simulate/common/event_order.h"
#include "simulate/common/integrator.h"
#include "sweep/kernels.h"

enum { STEPS_BETWEEN_POLLS = 256 };

struct km_lane_solver {
    km_lane_steps steps;
    const km_lane_model *model;
    const km_step_kernels *kernels;
    km_lane_row *constants;
    km_lane_peak *peaks;
    km_bindings bindings;
    km_frame *rates, *rises, *start, *stops, *legs, *heights, *finals, **events;
    struct {
        double *row, *values; /* see schedule.h */
        double leg_start;
        bool has_failed;
    } lanes[KM_STEP_LANES];
    double *states;         /* of one lane */
    km_dense_output *dense; /* of one lane's step */
};

static const km_step_kernels *step_kernels_for(const km_kernels *engine) {
    const km_step_kernels *all[] = {
#ifdef __x86_64__
        &km_step_kernels_avx512, &km_step_kernels_avx2,
#endif
        &km_step_kernels_portable};
    int i = 0;
    while (i < KM_COUNT(all) - 1 && strcmp(all[i]->name, engine->name) != 0) i++;
    return all[i];
}

static km_lane_row *new_rows(km_arena *arena, int count) {
    return km_alloc_aligned(arena, (size_t)count, sizeof(km_lane_row));
}

static double **arrays_of(km_arena *arena, km_lane_row *rows, int count) {
    double **arrays = KM_NEW(arena, double *, count);
    for (int i = 0; i < count; i++) arrays[i] = rows[i].at;
    return arrays;
}

static km_frame *new_lane_frame(km_arena *arena, const km_program *program, const km_kernels *engine) {
    km_frame *frame = km_frame_new(arena, program, engine, KM_STEP_LANES);
    km_frame_run(frame, KM_FIXED, &(km_bindings){.scalars = {NULL}});
    return frame;
}

static const bool *states_read_by(km_arena *arena, const km_program *program, int n) {
    bool *is_read = KM_NEW(arena, bool, n);
    km_loads loads = program->stages[KM_LANE].loads;
    for (int i = 0; i < loads.count; i++) {
        if (loads.items[i].kind == KM_STATE) is_read[loads.items[i].index] = true;
    }
    return is_read;
}

static void allocate_steps(km_arena *arena, const km_lane_model *m, km_lane_steps *s) {
    km_simulation_settings settings = m->plan->paths;
    bool *stays_positive = KM_NEW(arena, bool, m->n);
    for (int i = 0; i < m->states; i++)
        stays_positive[i] = settings.atol == 0 && m->classes[i] == KM_STAYS_POSITIVE;
    s->n = m->n;
    s->rtol = settings.rtol > 0 ? settings.rtol : KM_DEFAULT_RTOL;
    s->horizon = settings.until - m->plan->model->start_time;
    s->is_read = states_read_by(arena, m->rates, m->n);
    s->stays_positive = stays_positive;
    // Order 8 takes far fewer steps, but only order 5 gives the path within a step for nothing, as peaks
    // need.
    s->stages = m->peaks.count == 0 && s->rtol <= 1e-6 ? KM_DOP853_STAGES : KM_DOPRI5_STAGES;
    // A slope takes the rows of one that has no weight from then on, which keeps more in the first cache.
    static const int fifth[KM_DOPRI5_STAGES] = {0, 1, 2, 3, 4, 5, 1},
                     eighth[KM_DOP853_STAGES] = {0, 1, 2, 3, 4, 1, 2, 5, 6, 7, 8, 9, 3};
    const int *places = s->stages == KM_DOPRI5_STAGES ? fifth : eighth;
    s->from = new_rows(arena, (4 + places[s->stages - 2]) * m->n);
    s->to = s->from + m->n;
    s->floors = s->to + m->n;
    for (int stage = 0; stage < s->stages; stage++) s->slopes[stage] = s->floors + (1 + places[stage]) * m->n;
}

km_lane_solver *km_lane_solver_new(km_arena *arena, const km_lane_model *model) {
    const km_kernels *engine = km_kernels_best();
    km_lane_solver *solver = km_alloc_aligned(arena, 1, sizeof *solver);
    allocate_steps(arena, model, &solver->steps);
    solver->model = model;
    solver->kernels = step_kernels_for(engine);
    solver->constants = new_rows(arena, model->constants);
    solver->peaks = km_alloc_aligned(arena, (size_t)model->peaks.count, sizeof(km_lane_peak));
    solver->bindings.lanes[KM_STATE] = arrays_of(arena, solver->steps.to, model->n);
    solver->bindings.lanes[KM_PARAM] = arrays_of(arena, solver->constants, model->constants);
    solver->rates = new_lane_frame(arena, model->rates, engine);
    solver->rises = new_lane_frame(arena, model->rises, engine);
    solver->start = km_frame_new(arena, model->start, NULL, 0);
    solver->stops = km_frame_new(arena, model->stops, NULL, 0);
    solver->legs = km_frame_new(arena, model->legs, NULL, 0);
    solver->heights = km_frame_new(arena, model->heights, NULL, 0);
    solver->finals = km_frame_new(arena, model->finals, NULL, 0);
    solver->events = KM_NEW(arena, km_frame *, model->schedule.events.count);
    for (int i = 0; i < model->schedule.events.count; i++)
        solver->events[i] = km_frame_new(arena, model->schedule.events.items[i].results, NULL, 0);
    for (int lane = 0; lane < KM_STEP_LANES; lane++)
        solver->lanes[lane].values = KM_NEW(arena, double, model->schedule.values);
    solver->states = KM_NEW(arena, double, model->n);
    solver->dense = KM_NEW(arena, km_dense_output, model->n);
    return solver;
}

/* The absolute tolerances are those of the general solver: see simulate/ode/tolerance.c. */
static void set_floors(km_lane_steps *s, double atol, int lane) {
    double seed = 1;
    for (int i = 0; i < s->n; i++) {
        double size = fabs(s->from[i].at[lane]);
        if (size > 0 && size < seed) seed = size;
    }
    for (int i = 0; i < s->n; i++)
        s->floors[i].at[lane] =
            atol > 0 ? atol : 1e-300 + (s->stays_positive[i] ? 1e-6 : 1e-3) * s->rtol * seed;
}

typedef struct firing {
    km_lane_solver *solver;
    int lane;
    double now;
    bool has_fired;
} firing;

static bool fire_if_due(void *context, int event) {
    firing *f = context;
    km_lane_solver *solver = f->solver;
    if (km_frame_value(solver->stops, event) != f->now) return false;
    km_lane_row *states = solver->steps.from;
    double *values = solver->lanes[f->lane].values;
    for (int k = 0; k < solver->model->states; k++) solver->states[k] = states[k].at[f->lane];
    km_run_formulas(solver->events[event], values, solver->states, f->now);
    km_exprs targets = solver->model->schedule.events.items[event].targets;
    for (int k = 0; k < targets.count; k++) {
        int index = targets.items[k]->index;
        *(targets.items[k]->kind == KM_STATE ? &states[index].at[f->lane] : &values[index]) =
            km_frame_value(solver->events[event], k);
        // This leaves the point without values, and so to the general solver, which says what is wrong.
        if (!isfinite(km_frame_value(solver->events[event], k))) solver->lanes[f->lane].has_failed = true;
    }
    return f->has_fired = true;
}

/* Returns whether any event was due. A model with a `when` goes to the general solver, so none cascades. */
static bool fire_events(km_lane_solver *solver, int lane, double now) {
    if (solver->model->schedule.events.count == 0) return false;
    firing f = {solver, lane, now, false};
    km_run_formulas(solver->stops, solver->lanes[lane].values, NULL, 0);
    km_fire_events(solver->model->plan->smooth, (km_event_actions){NULL, fire_if_due, &f}, true);
    return f.has_fired;
}

static void begin_leg(km_lane_solver *solver, int lane, double now) {
    const km_lane_model *m = solver->model;
    km_lane_steps *s = &solver->steps;
    double *values = solver->lanes[lane].values, stop = m->plan->paths.until;
    km_run_formulas(solver->stops, values, NULL, 0);
    for (int i = 0; i < m->schedule.stops.count; i++) {
        double time = km_frame_value(solver->stops, i);
        if (time > now && time < stop) stop = time;
    }
    values[m->schedule.values - 1] = now + (stop - now) / 2;
    km_run_formulas(solver->legs, values, NULL, 0);
    for (int i = 0; i < m->constants; i++) solver->constants[i].at[lane] = km_frame_value(solver->legs, i);
    for (int i = 0; i < m->n; i++) s->slopes[0][i].at[lane] = 0;
    for (int k = 0; k < m->peaks.count; k++) solver->peaks[k].rise.at[lane] = 0;
    solver->lanes[lane].leg_start = now;
    s->size.at[lane] = 0;
    s->stop.at[lane] = stop;
    s->left.at[lane] = stop - now;
    s->tries.at[lane] = KM_TRIES_IN_HAND + KM_TRIES_IN_HORIZON * (stop - now) / s->horizon;
}

static void begin_point(km_lane_solver *solver, int lane, double *row) {
    const km_lane_model *m = solver->model;
    int varied = m->plan->design.ranges.count;
    double *values = solver->lanes[lane].values;
    solver->lanes[lane].row = row;
    solver->lanes[lane].has_failed = false;
    km_run_formulas(solver->start, row, NULL, 0);
    for (int i = 0; i < m->schedule.values - 1; i++)
        values[i] = i < varied ? row[i] : km_frame_value(solver->start, m->states + i - varied);
    for (int i = 0; i < m->n; i++)
        solver->steps.from[i].at[lane] = i < m->states ? km_frame_value(solver->start, i) : 0;
    for (int k = 0; k < m->peaks.count; k++) solver->peaks[k].height.at[lane] = -HUGE_VAL;
    set_floors(&solver->steps, m->plan->paths.atol, lane);
    fire_events(solver, lane, m->plan->model->start_time);
    begin_leg(solver, lane, m->plan->model->start_time);
}

/* False if a state that should not be negative is so by more than its tolerance. */
static bool gather_states(km_lane_solver *solver, int lane) {
    const km_lane_steps *s = &solver->steps;
    for (int i = 0; i < solver->model->states; i++) {
        double x = s->from[i].at[lane];
        bool is_overdrawn = x < 0 && solver->model->classes[i] != KM_ANY_SIGN;
        if (is_overdrawn && x < -s->floors[i].at[lane]) return false;
        solver->states[i] = is_overdrawn ? 0 : x;
    }
    return true;
}

static void end_point(km_lane_solver *solver, int lane) {
    const km_lane_model *m = solver->model;
    const km_sweep_plan *plan = m->plan;
    double *row = solver->lanes[lane].row;
    km_run_formulas(solver->finals, solver->lanes[lane].values, solver->states, plan->paths.until);
    for (int i = 0; i < plan->measures.count; i++) {
        double *cell = &row[plan->measures.items[i].column];
        int place = m->places[i];
        switch (plan->measures.items[i].kind) {
        case KM_OF_FINAL: *cell = km_frame_value(solver->finals, place); break;
        case KM_OF_TOTAL: *cell = solver->steps.from[place].at[lane]; break;
        case KM_OF_PEAK: *cell = solver->peaks[place].height.at[lane]; break;
        case KM_OF_PEAK_TIME: *cell = solver->peaks[place].time.at[lane]; break;
        default: break;
        }
    }
}

/* Returns whether the lane is free. An event at the horizon gets a last leg of no length, in which a peak can
 * see what it did. */
static bool end_leg(km_lane_solver *solver, int lane) {
    double now = solver->steps.stop.at[lane];
    if (solver->steps.left.at[lane] != 0 || !gather_states(solver, lane)) return true;
    bool has_fired = now > solver->lanes[lane].leg_start && fire_events(solver, lane, now);
    bool goes_on = has_fired || now < solver->model->plan->paths.until;
    if (goes_on) {
        begin_leg(solver, lane, now);
    } else if (!solver->lanes[lane].has_failed) {
        end_point(solver, lane);
    }
    return !goes_on;
}

typedef struct search {
    km_lane_solver *solver;
    int lane, peak;
} search;

static double height_within_step(void *context, double done) {
    const search *at = context;
    km_lane_solver *solver = at->solver;
    for (int i = 0; i < solver->model->n; i++) solver->states[i] = km_dense_value(solver->dense[i], done);
    km_run_formulas(solver->heights, solver->lanes[at->lane].values, solver->states, 0);
    return km_frame_value(solver->heights, at->peak);
}

static void search_step(km_lane_solver *solver, int lane, int peak) {
    const km_lane_steps *s = &solver->steps;
    for (int i = 0; i < s->n; i++) {
        double *slopes[KM_DOPRI5_STAGES];
        for (int stage = 0; stage < KM_DOPRI5_STAGES; stage++) slopes[stage] = s->slopes[stage][i].at;
        solver->dense[i] =
            km_dense_output_of(s->from[i].at[lane], s->to[i].at[lane], s->size.at[lane], slopes, lane);
    }
    km_peak found = km_locate_peak(height_within_step, &(search){solver, lane, peak}, 0, 1);
    km_lane_peak *best = &solver->peaks[peak];
    if (!(found.height > best->height.at[lane])) return;
    best->height.at[lane] = found.height;
    best->time.at[lane] = s->stop.at[lane] - (s->left.at[lane] - found.time * s->size.at[lane]);
}

static void watch_peaks(km_lane_solver *solver, km_lane_set busy) {
    km_ints peaks = solver->model->peaks;
    km_frame_run(solver->rises, KM_LANE, &solver->bindings);
    for (int k = 0; k < peaks.count; k++) {
        km_lane_set turned =
            busy & solver->kernels->watch(&solver->steps, &solver->peaks[k],
                                          solver->steps.slopes[KM_DOPRI5_STAGES - 1][peaks.items[k]].at,
                                          *km_frame_lanes(solver->rises, k));
        for (; turned; turned &= turned - 1) search_step(solver, __builtin_ctzll(turned), k);
    }
}

/* Returns the lanes that have stopped. */
static km_lane_set try_step(km_lane_solver *solver, km_lane_set busy) {
    km_lane_steps *s = &solver->steps;
    for (int stage = 1; stage < s->stages; stage++) {
        solver->kernels->stage(s, stage);
        for (int i = 0; i < s->n; i++) *km_frame_lanes(solver->rates, i) = s->slopes[stage][i].at;
        km_frame_run(solver->rates, KM_LANE, &solver->bindings);
    }
    solver->kernels->judge(s);
    if (solver->model->peaks.count > 0) watch_peaks(solver, busy);
    return busy & solver->kernels->advance(s);
}

km_status km_solve_in_lanes(km_lane_solver *solver, double *rows, int count, const km_task *task) {
    size_t width = (size_t)solver->model->plan->header.count;
    uint64_t saved = km_flush_subnormals();
    km_status status = KM_OK;
    km_lane_set busy = 0;
    for (long next = 0, steps = 1; (busy || next < count) && status == KM_OK; steps++) {
        while (~busy && next < count) {
            begin_point(solver, __builtin_ctzll(~busy), rows + (size_t)next++ * width);
            busy |= busy + 1;
        }
        for (km_lane_set stopped = try_step(solver, busy); stopped; stopped &= stopped - 1) {
            int lane = __builtin_ctzll(stopped);
            if (end_leg(solver, lane)) busy &= ~((km_lane_set)1 << lane);
        }
        if (steps % STEPS_BETWEEN_POLLS == 0) status = km_task_progress(task, 0);
    }
    km_restore_subnormals(saved);
    return status;
}
