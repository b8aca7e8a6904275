#include "simulate/noise.h"

#include "engine/random.h"
#include "expr/derive.h"
#include "simulate/clock.h"
#include "simulate/overdraft.h"

#include <math.h>

/* The scalar unknowns of the programs. One more for each event follows: whether its condition held. */
enum { STEP, NOISE_SCALE, FIRST_CONDITION };
enum { MOST_LANES = 256, CACHE_BYTES = 24 << 10, WORK_BETWEEN_POLLS = 20000 };

struct km_noisy_model {
    km_prepared prepared;
    int variables; /* the states, then the counters */
    const bool *changing_params;
    km_ints guarded;
    const km_program *step, **events;
    const km_overdraft_plan *overdraft;
};

/* A time at which a step must end. */
typedef struct stop {
    double time;
    int row; /* or -1 */
} stop;

typedef struct noise_plan {
    km_noise_run run;
    KM_LIST(stop) stops;
    km_clock *clock;
    const km_program *columns;
} noise_plan;

typedef struct worker {
    const noise_plan *plan;
    const km_noisy_model *noisy;
    const km_model *model;
    int lanes;
    km_random random;
    km_frame *step, *columns, **events;
    km_overdraft *overdraft;
    double **variables, **next, **noises, **params, **conditions, *second_draw;
    double time, scalars[FIRST_CONDITION];
    km_bindings bindings;
    long work;
} worker;

/* ---- Compiling ---- */

/* Adds half of (dg/dx) g to the drift, for each Stratonovich noise with coefficients g. */
static void convert_to_ito(km_model *fork, km_exprs *rates) {
    km_pool *pool = fork->pool;
    km_deriver *deriver = km_deriver_new(pool, KM_USES(KM_STATE), false);
    for (int j = 0; j < fork->noises.count; j++) {
        if (fork->noises.items[j].kind != KM_STRATONOVICH) continue;
        km_expr **g = KM_NEW(fork->arena, km_expr *, rates->count);
        for (int i = 0; i < rates->count; i++)
            g[i] = km_derivative(pool, rates->items[i], fork->noises.items[j].symbol);
        for (int i = 0; i < rates->count; i++) {
            km_partials slopes = km_gradient(deriver, g[i]);
            for (int k = 0; k < slopes.count; k++) {
                km_expr *factors[] = {km_fraction(pool, 1, 2), slopes.items[k].derivative,
                                      g[slopes.items[k].symbol->index]};
                rates->items[i] = km_add(pool, rates->items[i], km_product(pool, factors, KM_COUNT(factors)));
            }
        }
    }
}

static km_levels lane_levels(const km_noisy_model *noisy) {
    return (km_levels){
        {[KM_TIME] = KM_SHARED, [KM_STATE] = KM_LANE, [KM_COUNTER] = KM_LANE, [KM_NOISE] = KM_LANE},
        noisy->changing_params,
        true};
}

/* Noise enters linearly, so a plain Euler step with xi = Z/sqrt(dt) is the Euler-Maruyama step. */
static void compile_step(km_noisy_model *noisy) {
    km_model *model = noisy->prepared.model;
    km_pool *pool = model->pool;
    km_rewriter scaled = km_rewriter_new(pool);
    for (int j = 0; j < model->noises.count; j++) {
        km_expr *noise = model->noises.items[j].symbol;
        km_replace(&scaled, noise, km_mul(pool, km_symbol(pool, KM_AUX, NOISE_SCALE, "scale"), noise));
    }
    km_exprs increments = {0}, results = {0};
    for (int i = 0; i < noisy->variables; i++) {
        int n = model->states.count;
        km_expr *variable = i < n ? km_state_symbol(model, i) : km_symbol(pool, KM_COUNTER, i - n, "count");
        KM_PUSH(model->arena, increments,
                km_mul(pool, km_symbol(pool, KM_AUX, STEP, "dt"),
                       km_rewrite(&scaled, noisy->prepared.rates.items[i])));
        KM_PUSH(model->arena, results, km_add(pool, variable, increments.items[i]));
    }
    noisy->step = km_compile(pool, results.items, results.count, lane_levels(noisy));
    noisy->overdraft = km_overdraft_plan_new(&noisy->prepared, increments, noisy->changing_params);
}

/* The outputs are the targets' new values and, for a `when`, whether the condition holds afterwards. */
static const km_program *compile_event(km_noisy_model *noisy, int number) {
    km_model *model = noisy->prepared.model;
    km_pool *pool = model->pool;
    const km_event *event = &model->events.items[number];
    km_expr *held = km_symbol(pool, KM_AUX, FIRST_CONDITION + number, "held");
    km_expr *fires = event->condition
                         ? km_binary(pool, KM_AND, event->condition, km_unary(pool, KM_NOT, held))
                         : km_integer(pool, 1);
    km_rewriter afterwards = km_rewriter_new(pool);
    km_exprs results = {0};
    for (int k = 0; k < event->assignments.count; k++) {
        km_assignment change = event->assignments.items[k];
        KM_PUSH(model->arena, results, km_if(pool, fires, change.value, change.target));
        km_replace(&afterwards, change.target, results.items[k]);
    }
    if (event->condition) KM_PUSH(model->arena, results, km_rewrite(&afterwards, event->condition));
    km_levels levels = lane_levels(noisy);
    levels.of_kind[KM_AUX] = KM_LANE;
    return km_compile(pool, results.items, results.count, levels);
}

km_noisy_model *km_noisy_model_new(km_arena *arena, const km_model *model) {
    km_model *fork = km_model_fork(arena, model);
    int n = model->states.count;
    km_exprs rates = {KM_CLONE(arena, km_expr *, model->rates, n), n, n};
    for (int i = 0; i < model->counters.count; i++) KM_PUSH(arena, rates, model->counters.items[i].value);
    convert_to_ito(fork, &rates);
    fork->rates = rates.items;

    km_noisy_model *noisy = KM_NEW(arena, km_noisy_model, 1);
    noisy->prepared = km_prepare(fork, (km_exprs){rates.items + n, rates.count - n, 0});
    noisy->variables = rates.count;
    noisy->changing_params = km_model_changing_params(arena, model);
    for (int i = 0; i < n; i++) {
        if (noisy->prepared.classes[i] != KM_ANY_SIGN) KM_PUSH(arena, noisy->guarded, i);
    }
    compile_step(noisy);
    noisy->events = KM_NEW(arena, const km_program *, model->events.count);
    for (int i = 0; i < model->events.count; i++) noisy->events[i] = compile_event(noisy, i);
    return noisy;
}

const km_prepared *km_noisy_rates(const km_noisy_model *model) { return &model->prepared; }

/* ---- Running ---- */

static double **new_lane_arrays(km_arena *arena, int count, int lanes, const bool *wanted) {
    double **arrays = km_alloc_aligned(arena, (size_t)count, sizeof *arrays);
    for (int i = 0; i < count; i++) arrays[i] = !wanted || wanted[i] ? km_lanes_new(arena, lanes) : NULL;
    return arrays;
}

static void *new_worker(void *context, km_arena *arena, int lanes) {
    const noise_plan *plan = context;
    const km_noisy_model *noisy = plan->run.model;
    const km_model *model = noisy->prepared.model;
    const km_kernels *kernels = plan->run.kernels;
    worker *w = km_alloc_aligned(arena, 1, sizeof *w);
    *w = (worker){.plan = plan,
                  .noisy = noisy,
                  .model = model,
                  .lanes = lanes,
                  .random = km_random_new(arena, kernels, lanes)};
    w->step = km_frame_new(arena, noisy->step, kernels, lanes);
    w->columns = km_frame_new(arena, plan->columns, kernels, lanes);
    w->events = KM_NEW(arena, km_frame *, model->events.count);
    for (int i = 0; i < model->events.count; i++)
        w->events[i] = km_frame_new(arena, noisy->events[i], kernels, lanes);
    w->overdraft = km_overdraft_new(arena, noisy->overdraft);
    w->variables = new_lane_arrays(arena, noisy->variables, lanes, NULL);
    w->next = km_alloc_aligned(arena, (size_t)noisy->variables, sizeof *w->next);
    w->noises = new_lane_arrays(arena, model->noises.count, lanes, NULL);
    w->params = new_lane_arrays(arena, model->params.count, lanes, noisy->changing_params);
    w->conditions = new_lane_arrays(arena, FIRST_CONDITION + model->events.count, lanes, NULL);
    w->second_draw = km_lanes_new(arena, lanes);
    w->bindings =
        (km_bindings){{[KM_PARAM] = model->param_values.items, [KM_TIME] = &w->time, [KM_AUX] = w->scalars},
                      {[KM_PARAM] = w->params,
                       [KM_STATE] = w->variables,
                       [KM_COUNTER] = w->variables + model->states.count,
                       [KM_NOISE] = w->noises,
                       [KM_AUX] = w->conditions}};
    return w;
}

static void fill(const worker *w, double *array, double value) {
    for (int lane = 0; array && lane < w->lanes; lane++) array[lane] = value;
}

static void run_whole(worker *w, km_frame *frame) {
    for (km_level level = KM_FIXED; level < KM_LEVELS; level++) km_frame_run(frame, level, &w->bindings);
}

static void fire(worker *w, int number) {
    const km_event *event = &w->model->events.items[number];
    km_frame *frame = w->events[number];
    run_whole(w, frame);
    for (int k = 0; k < frame->program->output_count; k++) {
        km_expr *target = k < event->assignments.count ? event->assignments.items[k].target : NULL;
        double *array = !target ? w->conditions[FIRST_CONDITION + number]
                                : (target->kind == KM_STATE ? w->variables : w->params)[target->index];
        memcpy(array, *km_frame_lanes(frame, k), (size_t)w->lanes * sizeof *array);
    }
}

static void fire_conditions(worker *w) {
    for (int i = 0; i < w->model->events.count; i++) {
        if (w->model->events.items[i].condition) fire(w, i);
    }
}

static void draw_noises(worker *w) {
    int count = w->model->noises.count;
    for (int j = 0; j < count; j++) km_random_normals(&w->random, &w->noises[j]);
    for (int j = 0; j < count && w->plan->run.draws_twice; j++) {
        km_random_normals(&w->random, &w->second_draw);
        for (int lane = 0; lane < w->lanes; lane++)
            w->noises[j][lane] = (w->noises[j][lane] + w->second_draw[lane]) * M_SQRT1_2;
    }
}

static void mend_overdrafts(worker *w, km_block *block) {
    km_ints guarded = w->noisy->guarded;
    for (int lane = 0; lane < w->lanes; lane++) {
        bool is_overdrawn = false, matters = false;
        for (int k = 0; k < guarded.count; k++) {
            double *value = &w->next[guarded.items[k]][lane];
            if (*value == 0) *value = 0; // a negative zero would bring us back here at every step
            is_overdrawn |= *value < 0;
            matters |= *value < 0 && w->noisy->prepared.classes[guarded.items[k]] == KM_STAYS_POSITIVE;
        }
        if (is_overdrawn) km_overdraft_mend(w->overdraft, &w->bindings, w->next, lane);
        block->repairs += matters && lane < block->paths;
    }
}

static void take_step(worker *w, km_block *block) {
    const km_noisy_model *noisy = w->noisy;
    draw_noises(w);
    if (noisy->step->stages[KM_SHARED].loads.count > 0) km_frame_run(w->step, KM_SHARED, &w->bindings);
    km_frame_run(w->step, KM_LANE, &w->bindings);
    for (int i = 0; i < noisy->variables; i++) w->next[i] = *km_frame_lanes(w->step, i);
    if (w->plan->run.kernels->any_negative(w->next, noisy->guarded.items, noisy->guarded.count, w->lanes))
        mend_overdrafts(w, block);
    for (int i = 0; i < noisy->variables; i++) {
        *km_frame_lanes(w->step, i) = w->variables[i];
        w->variables[i] = w->next[i];
    }
}

static bool is_sound(const worker *w, km_block *block) {
    for (int i = 0; i < w->model->states.count && !block->has_failed; i++) {
        for (int lane = 0; lane < block->paths; lane++) block->has_failed |= !isfinite(w->variables[i][lane]);
        block->failure_state = i;
        block->failure_time = w->time;
    }
    return !block->has_failed;
}

static bool advance(worker *w, double to, km_block *block, km_lookout *lookout) {
    enum { STEPS_BETWEEN_CHECKS = 256 };
    const km_noise_run *run = &w->plan->run;
    double from = w->time;
    long steps = (long)ceil((to - from) / run->step * (1 - 1e-12)) * (run->halves_steps ? 2 : 1);
    if (steps == 0) return true;
    w->scalars[STEP] = (to - from) / (double)steps;
    w->scalars[NOISE_SCALE] = 1 / sqrt(w->scalars[STEP]);
    km_frame_run(w->step, KM_FIXED, &w->bindings);
    for (long done = 1; done <= steps; done++) {
        take_step(w, block);
        w->time = done == steps ? to : from + (double)done * w->scalars[STEP];
        fire_conditions(w);
        if (done % STEPS_BETWEEN_CHECKS == 0 && !is_sound(w, block)) return false;
        w->work += w->noisy->variables;
        if (w->work < WORK_BETWEEN_POLLS) continue;
        w->work = 0;
        if (!km_lookout_poll(lookout, (w->time - run->grid.start) / (run->grid.end - run->grid.start)))
            return false;
    }
    block->steps += (double)steps * block->paths;
    return true;
}

static void write_row(worker *w, km_block *block, int row) {
    int count = w->plan->run.columns.count;
    run_whole(w, w->columns);
    for (int k = 0; k < count; k++) {
        size_t cell = (size_t)row * (size_t)count + (size_t)k;
        memcpy(block->values + cell * block->stride, *km_frame_lanes(w->columns, k),
               (size_t)block->paths * sizeof(double));
    }
    for (int i = w->model->states.count; i < w->noisy->variables; i++) fill(w, w->variables[i], 0);
}

static void run_block(void *context, km_block *block, km_lookout *lookout) {
    worker *w = context;
    const km_model *model = w->model;
    km_random_seed(&w->random, w->plan->run.seed, block->first_path);
    for (int i = 0; i < w->noisy->variables; i++)
        fill(w, w->variables[i], i < model->states.count ? model->initial_values[i] : 0);
    for (int i = 0; i < model->params.count; i++) fill(w, w->params[i], model->param_values.items[i]);
    // A condition that holds at the start has not turned true.
    for (int i = 0; i < model->events.count; i++) fill(w, w->conditions[FIRST_CONDITION + i], 1);
    w->time = w->plan->run.grid.start;
    fire_conditions(w);
    for (int k = 0; k < w->plan->stops.count; k++) {
        stop next = w->plan->stops.items[k];
        if (!advance(w, next.time, block, lookout)) return;
        for (int i = 0; i < model->events.count; i++) {
            if (km_clock_event_time(w->plan->clock, i) != next.time) continue;
            fire(w, i);
            fire_conditions(w);
        }
        if (!is_sound(w, block)) return;
        if (next.row >= 0) write_row(w, block, next.row);
    }
}

static void plan_stops(km_arena *arena, noise_plan *plan) {
    km_grid grid = plan->run.grid;
    double t = grid.start;
    for (int row = 0; row < grid.count; row++) {
        double row_time = km_grid_time(grid, row);
        while ((t = km_clock_safe_until(plan->clock, t,
                                        fmin(row_time, km_clock_next_stop(plan->clock, t, grid.end)))) <
               row_time) {
            KM_PUSH(arena, plan->stops, (stop){t, -1});
        }
        KM_PUSH(arena, plan->stops, (stop){row_time, row});
    }
}

/* As many as keep the step's arrays in the first cache, and at least a group. */
static int lanes_for(const km_noisy_model *noisy) {
    enum { RANDOM_ARRAYS = 5 };
    int arrays = RANDOM_ARRAYS, lanes = MOST_LANES;
    for (int i = 0; i < noisy->step->register_kinds.count; i++)
        arrays += noisy->step->register_kinds.items[i] != KM_SPREAD_REGISTER;
    while (lanes > 2 * KM_GROUP && (size_t)arrays * (size_t)lanes * sizeof(double) > CACHE_BYTES)
        lanes -= KM_GROUP;
    return lanes;
}

km_path_method km_noise_method(km_arena *arena, km_noise_run run) {
    const km_prepared *prepared = &run.model->prepared;
    km_model *model = prepared->model;
    noise_plan *plan = KM_NEW(arena, noise_plan, 1);
    plan->run = run;
    plan->clock = km_clock_new(model, prepared->rates, model->param_values.items);
    plan->columns = km_compile(model->pool, run.columns.items, run.columns.count, lane_levels(run.model));
    plan_stops(arena, plan);
    return (km_path_method){plan, lanes_for(run.model), new_worker, run_block};
}
