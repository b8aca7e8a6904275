#include "analyze/stochastic/linear_paths.h"

#include "engine/frame.h"
#include "engine/random.h"
#include "expr/derive.h"
#include "model/jumps.h"
#include "model/regimes.h"
#include "numerics/runge_kutta.h"

#include <math.h>

enum { SEED = 0x6c796170, SLOPES = KM_RK4_STAGES - 1 };

/* What can happen in a regime: a switch to another, or a jump. */
typedef struct transition {
    int target; /* the regime switched to, or else -1 */
    int noise;
    km_size_rule sizes; /* a discrete distribution with the same expectations as the true one */
} transition;

typedef struct regime {
    const double *values;
    KM_LIST(transition) transitions;
    km_doubles rates;
    double total;
} regime;

struct km_linear_paths {
    const km_model *model;
    const km_invasion *invasion;
    const km_split *split;
    double step;
    int draws_per_step;
    regime *regimes;
    km_ints moving;
    km_frame *frame;
    km_bindings bindings;
    km_random random;
    double **x, **slopes;                      /* for each moving state; SLOPES of the second */
    double **states, **noises, **chains, *now; /* what the program reads */
    double h[KM_LINEAR_LANES], wait[KM_LINEAR_LANES], *normals, *one_lane;
    int in_regime[KM_LINEAR_LANES];
    uint64_t draws[KM_LINEAR_LANES];
    km_point *point;
    km_linear_growth walked;
};

static double uniform(km_linear_paths *w, int lane) {
    return km_hash_unit(SEED + (uint64_t)lane, w->draws[lane]++);
}

static int pick(const double *weights, int count, double left) {
    int chosen = 0;
    for (int k = 0; k < count && left >= 0; k++) {
        if (weights[k] > 0) chosen = k;
        left -= weights[k];
    }
    return chosen;
}

static void enter(km_linear_paths *w, int lane, int number) {
    const regime *r = &w->regimes[number];
    w->in_regime[lane] = number;
    for (int c = 0; c < w->model->regimes.count; c++) w->chains[c][lane] = r->values[c];
    w->wait[lane] = r->total > 0 ? -log(uniform(w, lane)) / r->total : HUGE_VAL;
}

static void add_transition(km_arena *arena, regime *r, transition what, double rate) {
    if (!(rate > 0)) return;
    KM_PUSH(arena, r->transitions, what);
    KM_PUSH(arena, r->rates, rate);
    r->total += rate;
}

static void list_transitions(km_linear_paths *w) {
    km_arena *arena = w->model->arena;
    km_matrix q = km_joint_generator(arena, w->model);
    w->regimes = KM_NEW(arena, regime, q.rows);
    for (int j = 0; j < q.rows; j++) {
        regime *r = &w->regimes[j];
        r->values = km_regime_values(arena, w->model, j);
        for (int to = 0; to < q.rows; to++)
            add_transition(arena, r, (transition){.target = to}, KM_AT(q, j, to));
        for (int k = 0; k < w->model->noises.count; k++) {
            if (!km_is_jumps(&w->model->noises.items[k]) || w->split->moved[k].count == 0) continue;
            km_jump_distribution jumps = km_jump_distribution_at(
                arena, km_invasion_point(arena, w->invasion, j), &w->model->noises.items[k]);
            add_transition(arena, r, (transition){-1, k, km_size_rule_of(arena, &jumps)}, jumps.rate);
        }
    }
}

static double **rows_of_lanes(km_arena *arena, int count) {
    double **rows = KM_NEW(arena, double *, count);
    for (int k = 0; k < count; k++) rows[k] = km_lanes_new(arena, KM_LINEAR_LANES);
    return rows;
}

/* With one infected state: what a push to a state of the background adds to ln I by the time that it has
 * faded. */
static km_expr *lasting_effect(const km_linear_paths *w, km_point *at_rest, km_expr *growth, int state) {
    km_pool *pool = w->model->pool;
    km_expr *x = km_state_symbol(w->model, state);
    double fading = -km_evaluate(at_rest, km_derivative(pool, w->split->drift[state], x));
    double effect = km_evaluate(at_rest, km_derivative(pool, growth, x)) / fading;
    return km_real(pool, fading > 1e-100 && fading < 1e100 && isfinite(effect) ? effect : 0);
}

/* The white noise in the rate of ln |y|, where y is the vector of the infected states. */
static km_expr *control_variate(const km_linear_paths *w, km_expr *const *rates) {
    const km_model *model = w->model;
    km_ints infected = w->invasion->infected;
    km_point *at_rest = km_invasion_point(model->arena, w->invasion, 0);
    km_exprs terms = {0}, squares = {0};
    for (int k = 0; k < model->noises.count; k++) {
        for (int l = 0; l < w->split->moved[k].count && !km_is_jumps(&model->noises.items[k]); l++) {
            int i = w->split->moved[k].items[l];
            if (w->invasion->analysis->roles.is_infected[i] != (infected.count > 1)) continue;
            km_expr *weight = infected.count > 1 ? km_state_symbol(model, i)
                                                 : lasting_effect(w, at_rest, rates[infected.items[0]], i);
            km_expr *factors[] = {weight, w->split->coefficients[k].items[l], model->noises.items[k].symbol};
            KM_PUSH(model->arena, terms, km_product(model->pool, factors, 3));
        }
    }
    km_expr *luck = km_sum(model->pool, terms.items, terms.count);
    for (int k = 0; k < infected.count; k++) {
        km_expr *y = km_state_symbol(model, infected.items[k]);
        KM_PUSH(model->arena, squares, km_mul(model->pool, y, y));
    }
    return infected.count > 1 ? km_div(model->pool, luck, km_sum(model->pool, squares.items, squares.count))
                              : luck;
}

static void compile(km_linear_paths *w, km_expr *const *rates) {
    km_arena *arena = w->model->arena;
    km_exprs outputs = {0};
    for (int k = 0; k < w->moving.count; k++) KM_PUSH(arena, outputs, rates[w->moving.items[k]]);
    KM_PUSH(arena, outputs, control_variate(w, rates));
    km_levels levels = {
        .of_kind = {[KM_REGIME] = KM_LANE, [KM_TIME] = KM_LANE, [KM_NOISE] = KM_LANE, [KM_STATE] = KM_LANE},
        .lane_outputs = true};
    const km_kernels *kernels = km_kernels_best();
    w->frame = km_frame_new(arena, km_compile(w->model->pool, outputs.items, outputs.count, levels), kernels,
                            KM_LINEAR_LANES);
    w->bindings = (km_bindings){
        .scalars = {[KM_PARAM] = w->model->param_values.items},
        .lanes = {
            [KM_REGIME] = w->chains, [KM_TIME] = &w->now, [KM_NOISE] = w->noises, [KM_STATE] = w->states}};
    km_frame_run(w->frame, KM_FIXED, &w->bindings);
    km_frame_run(w->frame, KM_SHARED, &w->bindings);
    w->random = km_random_new(arena, kernels, KM_LINEAR_LANES);
    km_random_seed(&w->random, SEED, 0);
}

km_linear_paths *km_linear_paths_new(km_model *fork, const km_invasion *invasion, const km_split *split,
                                     km_expr *const *rates, double step) {
    km_arena *arena = fork->arena;
    int n = fork->states.count, infected = invasion->infected.count, count = invasion->moving.count;
    km_linear_paths *w = KM_NEW(arena, km_linear_paths, 1);
    *w = (km_linear_paths){fork,
                           invasion,
                           split,
                           step,
                           1,
                           .moving = invasion->moving,
                           .x = KM_NEW(arena, double *, count),
                           .slopes = rows_of_lanes(arena, SLOPES * count),
                           .states = KM_NEW(arena, double *, n),
                           .noises = rows_of_lanes(arena, fork->noises.count),
                           .chains = rows_of_lanes(arena, fork->regimes.count),
                           .now = km_lanes_new(arena, KM_LINEAR_LANES),
                           .normals = km_lanes_new(arena, KM_LINEAR_LANES),
                           .one_lane = KM_NEW(arena, double, n),
                           .point = km_model_start(arena, fork)};
    const double *start = invasion->analysis->disease_free.state;
    for (int i = 0; i < n; i++) w->states[i] = km_lanes_at(arena, KM_LINEAR_LANES, start[i]);
    for (int k = 0; k < count; k++)
        w->x[k] =
            km_lanes_at(arena, KM_LINEAR_LANES, k >= infected ? start[w->moving.items[k]] : infected > 1);
    list_transitions(w);
    for (int lane = 0; lane < KM_LINEAR_LANES; lane++)
        enter(w, lane, pick(invasion->stationary, invasion->regimes, uniform(w, lane)));
    compile(w, rates);
    return w;
}

void km_linear_paths_double_steps(km_linear_paths *walk) {
    walk->step *= 2;
    walk->draws_per_step *= 2;
}

double km_linear_paths_cost(const km_linear_paths *walk) {
    return 4.0 * walk->frame->program->passes.count + 20.0 * walk->moving.count +
           20.0 * walk->model->noises.count + 20;
}

/* The least that a moving state can be. */
static double floor_of(const km_linear_paths *w, int k) {
    const km_invasion *v = w->invasion;
    return k >= v->infected.count && v->is_non_negative[w->moving.items[k]] ? 0 : -HUGE_VAL;
}

static void choose_steps(km_linear_paths *w) {
    double roots[KM_LINEAR_LANES];
    for (int lane = 0; lane < KM_LINEAR_LANES; lane++) {
        w->h[lane] = w->wait[lane] < w->step ? w->wait[lane] : w->step;
        roots[lane] = 1 / sqrt(w->h[lane] * w->draws_per_step);
    }
    for (int draw = 0; draw < w->draws_per_step; draw++) {
        for (int k = 0; k < w->model->noises.count; k++) {
            if (km_is_jumps(&w->model->noises.items[k]) || w->split->moved[k].count == 0) continue;
            km_random_normals(&w->random, &w->normals);
            for (int lane = 0; lane < KM_LINEAR_LANES; lane++)
                w->noises[k][lane] = (draw > 0 ? w->noises[k][lane] : 0) + w->normals[lane] * roots[lane];
        }
    }
}

static void flow(km_linear_paths *w) {
    for (int k = 0; k < w->moving.count; k++)
        memcpy(w->states[w->moving.items[k]], w->x[k], KM_LINEAR_LANES * sizeof(double));
#pragma GCC unroll 4
    for (int stage = 0; stage < SLOPES; stage++) {
        for (int lane = 0; lane < KM_LINEAR_LANES && w->invasion->period > 0; lane++)
            w->now[lane] = w->model->start_time + w->walked.time[lane] + km_rk4.nodes[stage] * w->h[lane];
        for (int k = 0; k < w->moving.count; k++)
            *km_frame_lanes(w->frame, k) = w->slopes[SLOPES * k + stage];
        km_frame_run(w->frame, KM_LANE, &w->bindings);
        const double *control_variate = *km_frame_lanes(w->frame, w->moving.count);
        for (int lane = 0; lane < KM_LINEAR_LANES && stage == 0; lane++)
            w->walked.control_variate[lane] += w->h[lane] * control_variate[lane];
        for (int k = 0; k < w->moving.count; k++)
            km_rk_lane_stage(&km_rk4, stage + 1, KM_LINEAR_LANES, w->x[k], w->h,
                             w->slopes + (size_t)SLOPES * (size_t)k, floor_of(w, k),
                             stage + 1 < SLOPES ? w->states[w->moving.items[k]] : w->x[k]);
    }
}

static void jump(km_linear_paths *w, int lane, const transition *what) {
    km_size_rule rule = what->sizes;
    double size = rule.sizes.items[pick(rule.weights.items, rule.weights.count, uniform(w, lane))];
    double time = w->model->start_time + w->walked.time[lane];
    memcpy(w->one_lane, w->invasion->analysis->disease_free.state,
           (size_t)w->model->states.count * sizeof(double));
    for (int k = 0; k < w->moving.count; k++) w->one_lane[w->moving.items[k]] = w->x[k][lane];
    bool is_single = w->invasion->infected.count == 1;
    if (is_single) w->one_lane[w->moving.items[0]] = 1;
    km_point_bind(w->point, KM_STATE, w->one_lane);
    km_point_bind(w->point, KM_REGIME, w->regimes[w->in_regime[lane]].values);
    km_point_bind(w->point, KM_TIME, &time);
    km_ints moved = w->split->moved[what->noise];
    for (int l = 0; l < moved.count; l++) {
        int k = 0;
        while (w->moving.items[k] != moved.items[l]) k++;
        double change = size * km_evaluate(w->point, w->split->coefficients[what->noise].items[l]);
        if (is_single && k == 0) change = log1p(fmax(change, -1));
        w->x[k][lane] = fmax(w->x[k][lane] + change, floor_of(w, k));
    }
}

static void pass_time(km_linear_paths *w) {
    for (int lane = 0; lane < KM_LINEAR_LANES; lane++) {
        w->walked.time[lane] += w->h[lane];
        w->wait[lane] -= w->h[lane];
        if (w->wait[lane] > 0) continue;
        const regime *r = &w->regimes[w->in_regime[lane]];
        const transition *what =
            &r->transitions.items[pick(r->rates.items, r->rates.count, r->total * uniform(w, lane))];
        if (what->target < 0) jump(w, lane, what);
        enter(w, lane, what->target < 0 ? w->in_regime[lane] : what->target);
    }
}

/* A lane whose infection was wiped out keeps a growth of minus infinity. */
static void rescale(km_linear_paths *w) {
    for (int lane = 0; lane < KM_LINEAR_LANES; lane++) {
        if (w->invasion->infected.count == 1) {
            w->walked.growth[lane] += w->x[0][lane];
            w->x[0][lane] = 0;
            continue;
        }
        double squares = 0;
        for (int k = 0; k < w->invasion->infected.count; k++) squares += w->x[k][lane] * w->x[k][lane];
        double length = sqrt(squares);
        w->walked.growth[lane] += log(length);
        for (int k = 0; k < w->invasion->infected.count && length > 0; k++) w->x[k][lane] /= length;
    }
}

const km_linear_growth *km_linear_paths_advance(km_linear_paths *walk, int steps) {
    enum { STEPS_UNSCALED = 16 };
    uint64_t saved = km_flush_subnormals();
    for (int step = 1; step <= steps; step++) {
        choose_steps(walk);
        flow(walk);
        pass_time(walk);
        if (step % STEPS_UNSCALED == 0 || step == steps) rescale(walk);
    }
    km_restore_subnormals(saved);
    return &walk->walked;
}
