/* The top Lyapunov exponent by simulation: the growth of independent paths over their time, after a warm-up.
 */
#include "analyze/stochastic/exponent.h"

#include "analyze/stochastic/linear_paths.h"
#include "model/jumps.h"

#include <math.h>

enum { MOST_STATES = 400, MOST_STEPS = 30000, FEWEST_STEPS = 2000, STRETCHES = 5, MOST_PROBED_REGIMES = 64 };

/* The operations in one lane of a whole run. */
static const double most_work = 6e6;
/* A step times the fastest rate, noise included. */
static const double stride = 0.2;
/* What one such step may be off by, without white noise. */
static const double smooth_error = 3e-6;
/* Student's t for 99%, with KM_LINEAR_LANES - 2 degrees of freedom. */
static const double quantile = 2.615;

static km_expr **with_white_noise(km_model *fork, const km_split *split) {
    km_expr **rates = KM_CLONE(fork->arena, km_expr *, split->drift, fork->states.count);
    for (int k = 0; k < fork->noises.count; k++) {
        for (int l = 0; l < split->moved[k].count && !km_is_jumps(&fork->noises.items[k]); l++) {
            km_expr **rate = &rates[split->moved[k].items[l]];
            *rate = km_add(fork->pool, *rate,
                           km_mul(fork->pool, split->coefficients[k].items[l], fork->noises.items[k].symbol));
        }
    }
    return rates;
}

/* The drift of ln I between jumps. Its martingale is left out: that would add noise to the estimate, and
 * nothing to its mean. */
static km_expr *rate_of_logarithm(km_model *fork, const km_invasion *v, double scale) {
    km_pool *pool = fork->pool;
    km_linear linear = km_linear_of(fork, v, v->rates, scale);
    km_expr *rate = linear.drift.count > 0 ? linear.drift.items[0].value : km_integer(pool, 0);
    for (int k = 0; k < fork->noises.count; k++) {
        if (km_is_jumps(&fork->noises.items[k]) || linear.noises[k].count == 0) continue;
        rate = km_sub(pool, rate, km_half_square(pool, linear.noises[k].items[0].value));
    }
    return rate;
}

typedef struct step_chooser {
    km_model *fork;
    const km_invasion *invasion;
    km_partials *slopes; /* of each state's rate */
} step_chooser;

static double fastest_at(km_arena *arena, const step_chooser *g, km_point *point) {
    km_system system = km_bare_system(g->fork, g->fork->states.count, point);
    km_matrix jacobian = km_jacobian_block(arena, &system, g->slopes, g->invasion->moving,
                                           g->invasion->analysis->disease_free.state);
    for (int i = 0; i < jacobian.rows * jacobian.rows; i++)
        jacobian.cells[i] = isfinite(jacobian.cells[i]) ? jacobian.cells[i] : 0;
    return km_spectral_radius(arena, jacobian);
}

/* The fastest rate in any regime, with each white noise at plus or minus `level`. */
static double fastest_rate(const step_chooser *g, double level) {
    const km_invasion *v = g->invasion;
    int regimes = v->regimes < MOST_PROBED_REGIMES ? v->regimes : MOST_PROBED_REGIMES,
        trials = v->period > 0 ? 8 : 2;
    double fastest = 0;
    for (int trial = 0; trial < regimes * trials; trial++) {
        KM_SCRATCH(scratch, g->fork->arena);
        km_point *point = km_invasion_point(scratch, v, trial / trials * v->regimes / regimes);
        double *noises = KM_NEW(scratch, double, g->fork->noises.count);
        double time = g->fork->start_time + v->period * (trial % trials) / trials;
        for (int k = 0; k < g->fork->noises.count; k++)
            noises[k] = (km_hash_unit(0, (uint64_t)k) < 0.5) == (trial % 2 == 0) ? level : -level;
        km_point_bind(point, KM_NOISE, noises);
        km_point_bind(point, KM_TIME, &time);
        fastest = fmax(fastest, fastest_at(scratch, g, point));
    }
    return fastest;
}

/* Over a step h the noise is about 1/sqrt(h), so the step is found by iteration. */
static double choose_step(km_model *fork, const km_invasion *v, km_expr *const *rates) {
    int n = fork->states.count;
    step_chooser g = {fork, v, KM_NEW(fork->arena, km_partials, n)};
    km_deriver *deriver = km_deriver_new(fork->pool, KM_USES(KM_STATE), false);
    for (int i = 0; i < n; i++) g.slopes[i] = km_gradient(deriver, rates[i]);
    double calm = fastest_rate(&g, 0), step = calm > 0 ? stride / calm : 1;
    if (v->period > 0) step = fmin(step, v->period / 50);
    for (int round = 0; round < 6 && fork->noises.count > 0; round++)
        step = fmin(step, stride / fastest_rate(&g, 1 / sqrt(step)));
    // Noise that is held over a step takes a third of the stride off the variance of the background.
    for (int k = 0; k < v->background.count && calm > 0; k++) {
        if (km_uses(rates[v->background.items[k]], KM_NOISE)) step = fmin(step, stride / 6 / calm);
    }
    return step;
}

/* A ratio of sums over the lanes, and its standard error by the delta method. What the lanes' luck explains
 * is taken out by regression, as with any control variate. */
static double rate_between(const km_linear_growth *from, const km_linear_growth *to, double *error) {
    double growth[KM_LINEAR_LANES], time[KM_LINEAR_LANES], control_variate[KM_LINEAR_LANES],
        all_growth = 0, all_time = 0, all_luck = 0;
    for (int lane = 0; lane < KM_LINEAR_LANES; lane++) {
        all_growth += growth[lane] = to->growth[lane] - from->growth[lane];
        all_time += time[lane] = to->time[lane] - from->time[lane];
        all_luck += control_variate[lane] = to->control_variate[lane] - from->control_variate[lane];
    }
    double products = 0, luck_squares = 0, squares = 0;
    for (int lane = 0; lane < KM_LINEAR_LANES; lane++) {
        growth[lane] -= all_growth / all_time * time[lane];
        control_variate[lane] -= all_luck / all_time * time[lane];
        products += growth[lane] * control_variate[lane];
        luck_squares += control_variate[lane] * control_variate[lane];
    }
    double weight = luck_squares > 0 ? products / luck_squares : 0;
    for (int lane = 0; lane < KM_LINEAR_LANES; lane++)
        squares += pow(growth[lane] - weight * control_variate[lane], 2);
    *error = sqrt(squares * KM_LINEAR_LANES / (KM_LINEAR_LANES - 2)) / all_time;
    return (all_growth - weight * all_luck) / all_time;
}

/* The first stretch is the warm-up. If the halves of the rest disagree, the paths have not forgotten their
 * start, and the interval grows by the difference. */
static km_estimate estimate_from(const km_linear_growth *marks) {
    const km_linear_growth *last = &marks[STRETCHES - 1];
    for (int lane = 0; lane < KM_LINEAR_LANES; lane++) {
        if (last->growth[lane] == -HUGE_VAL)
            return (km_estimate){-HUGE_VAL, -HUGE_VAL, -HUGE_VAL, true, NULL};
    }
    double error = 0, early_error = 0, late_error = 0, value = rate_between(&marks[0], last, &error);
    double gap = fabs(rate_between(&marks[0], &marks[STRETCHES / 2], &early_error) -
                      rate_between(&marks[STRETCHES / 2], last, &late_error));
    double margin = quantile * error + (gap > 3 * hypot(early_error, late_error) ? gap : 0);
    if (!isfinite(value + margin)) return km_no_estimate("its simulation did not stay finite");
    return (km_estimate){value, value - margin, value + margin, true, NULL};
}

static km_status run(km_linear_paths *walk, int stretch, const km_task *task, km_estimate *out) {
    km_linear_growth marks[STRETCHES];
    for (int k = 0; k < STRETCHES; k++) {
        KM_TRY(km_task_progress(task, 0));
        marks[k] = *km_linear_paths_advance(walk, stretch);
    }
    *out = estimate_from(marks);
    return KM_OK;
}

km_status km_simulate_exponent(km_model *fork, const km_invasion *invasion, double scale, double effort,
                               const km_task *task, km_estimate *out) {
    *out = km_no_estimate("there are too many states to simulate it");
    if (invasion->moving.count > MOST_STATES) return KM_OK;
    km_split split = km_split_rates(fork, invasion->rates, scale, KM_STRATONOVICH);
    km_expr **rates = with_white_noise(fork, &split);
    if (invasion->infected.count == 1)
        rates[invasion->infected.items[0]] = rate_of_logarithm(fork, invasion, scale);
    double step = choose_step(fork, invasion, rates);
    km_linear_paths *walk = km_linear_paths_new(fork, invasion, &split, rates, step);
    int stretch =
        (int)(fmax(effort * fmin(MOST_STEPS, most_work / km_linear_paths_cost(walk)), FEWEST_STEPS) /
              STRETCHES / 2);
    KM_TRY(run(walk, 2 * stretch, task, out));
    if (!isfinite(out->value)) return KM_OK;
    double bias = smooth_error / step;
    // With white noise the steps' error is of the first order, so doubling them adds as much again.
    if (effort >= 1 && km_nodes(fork->arena, rates, fork->states.count, KM_USES(KM_NOISE)).count > 0) {
        km_estimate coarse;
        walk = km_linear_paths_new(fork, invasion, &split, rates, step);
        km_linear_paths_double_steps(walk);
        KM_TRY(run(walk, stretch, task, &coarse));
        double gap = isfinite(coarse.value) ? out->value - coarse.value : HUGE_VAL;
        bias += fabs(gap);
        // Without switches and jumps, both runs meet the same noise, and Richardson's correction is sharp.
        if (isfinite(gap) && fork->regimes.count == 0 && !km_model_has(fork, KM_JUMP_NOISE))
            *out = (km_estimate){out->value + gap, out->lower + gap, out->upper + gap, true, NULL};
    }
    out->lower -= bias;
    out->upper += bias;
    return KM_OK;
}
