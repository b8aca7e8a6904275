/* The high-gain observer (Gauthier, Hammouri and Othman 1992), in the model's own coordinates:
 *
 *     x' = f(x) + (dpsi/dx)^-1 K (y - h(x)),   psi = (y, y', ...),   K_i = C(m, i) gain^i.
 *
 * Short steps of the model alternate with the correction. The inverse is a damped least-squares one. */
#include "infer/filter/tracker.h"

#include <math.h>

enum { MOST_STEPS = 5000000, STEPS_FOR_A_TRIAL = 100000, GAINS = 7, FORECASTS = 8, DAMPINGS = 12 };

/* The share of the output's error that one step corrects, and the most that it moves a state for its size. */
static const double step_share = 0.2;

/* Errors of forecast, as shares of an output's largest value: what is as good as none, and what is poor. */
static const double negligible_miss = 1e-4, poor_miss = 0.05;

typedef struct observer {
    km_tracker *tracker;
    bool keeps_region;
    double gain;
    km_watched system;
    km_state_rank rank;
    int first_output, deepest; /* after the totals; the most derivatives of any */

    km_exprs switches;
    km_arena *branch_arena; /* of the series, which hold for one branch of the switches */
    uint64_t branch;
    km_taylor *taylor;
    km_numbers *numbers;

    km_checkpoint estimate, forecast;
    km_matrix gradients; /* of y^(k)/gain^k, for each derivative used */
    double *wanted, *errors, *sizes, *scratch;
    int *series; /* of each output after the totals */
    km_gaussian step;
} observer;

static km_status observer_new(km_tracker *t, bool keeps_region, observer *o) {
    km_arena *arena = t->arena;
    *o = (observer){t, keeps_region, .system = km_tracked_system(t, keeps_region),
                    .first_output = keeps_region ? t->totals.count : 0, .deepest = 1};
    KM_TRY(km_tracked_rank(t, o->system, &o->rank));
    for (int i = o->first_output; i < o->system.outputs.count; i++) {
        // An output that adds no rank still helps, beside the others.
        if (o->rank.orders[i] == 0) o->rank.orders[i] = 1;
        if (o->rank.orders[i] > o->deepest) o->deepest = o->rank.orders[i];
    }
    o->series = KM_NEW(arena, int, o->system.outputs.count);
    for (int s = 0, i = o->first_output; s < t->series; s++) {
        if (t->samples[s].times.count > 0) o->series[i++] = s;
    }
    o->switches = km_find_switches(arena, o->system);
    o->estimate = km_checkpoint_new(t);
    o->forecast = km_checkpoint_new(t);
    o->gradients = km_matrix_new(arena, t->n + t->series, t->n);
    o->wanted = KM_NEW(arena, double, t->n + t->series);
    o->errors = KM_NEW(arena, double, o->system.outputs.count);
    o->sizes = KM_NEW(arena, double, t->n);
    o->scratch = KM_NEW(arena, double, t->n);
    o->step = km_gaussian_new(arena, t->n);
    return KM_OK;
}

/* A count stands for the rate in the middle of its period. NaN where there is no measurement. */
static double error_of(const observer *o, int output, const km_checkpoint *checkpoint) {
    const km_tracker *t = o->tracker;
    int series = o->series[output];
    double time = checkpoint->time;
    if (km_is_counted(&t->fork->observations.items[series])) {
        if (time - t->data->period / 2 < t->fork->start_time) return NAN;
        time += t->data->period / 2;
    }
    return km_sample_at(&t->samples[series], time) -
           km_evaluate(km_tracker_at(t, checkpoint), o->system.outputs.items[output]);
}

static void follow_branch(observer *o) {
    km_tracker *t = o->tracker;
    km_point *point = km_tracker_at(t, &o->estimate);
    uint64_t branch = km_branch_signature(point, o->switches);
    // Comparisons of parameters are settled with the branch too, and events change those.
    for (int i = 0; i < t->fork->params.count && t->fork->events.count > 0; i++) {
        uint64_t bits = 0;
        memcpy(&bits, &o->estimate.params[i], sizeof bits);
        branch = km_hash(branch, bits);
    }
    if (o->taylor && branch == o->branch) return;
    if (o->branch_arena) km_arena_free(o->branch_arena);
    o->branch = branch;
    km_arena *arena = o->branch_arena = km_arena_child(t->arena);
    km_point *own = km_point_new(arena);
    km_point_bind(own, KM_STATE, o->estimate.states);
    km_point_bind(own, KM_PARAM, o->estimate.params);
    km_point_bind(own, KM_TIME, &o->estimate.time);
    o->numbers = km_numbers_new(arena, KM_DOUBLES, 0);
    o->taylor = km_taylor_new(km_pool_new(arena, t->fork->pool), o->numbers, o->system, own, o->deepest);
}

/* Fills in the gradients, and how far each derivative is to move in `duration`. Each output is in units of
 * its own reach. Returns the number of rows. */
static int find_moves(observer *o, double duration) {
    int n = o->tracker->n, rows = 0;
    follow_branch(o);
    km_taylor_start(o->taylor, o->estimate.states, o->estimate.params, &o->estimate.time);
    double factor = 1;
    for (int k = 0; k < o->deepest; k++) {
        const double *terms = km_taylor_next(o->taylor);
        for (int i = o->first_output; i < o->system.outputs.count; i++) {
            int m = o->rank.orders[i];
            if (k >= m || !isfinite(o->errors[i])) continue;
            double binomial = 1, reach = o->tracker->samples[o->series[i]].largest;
            for (int j = 0; j <= k; j++) binomial *= (double)(m - j) / (j + 1);
            for (int j = 0; j < n; j++) KM_AT(o->gradients, rows, j) = factor * terms[i * n + j] / reach;
            o->wanted[rows++] = binomial * o->gain * duration * o->errors[i] / reach;
        }
        factor *= (k + 1) / o->gain;
    }
    return rows;
}

/* Returns whether the step is short enough to trust. */
static bool solve_step(observer *o, int rows, double damping) {
    const km_tracker *t = o->tracker;
    const double *x = o->estimate.states;
    memcpy(o->step.mean, x, (size_t)t->n * sizeof *x);
    km_spread_within(t, o->keeps_region, o->sizes, &o->step);
    for (int r = 0; r < rows; r++) {
        const double *gradient = &KM_AT(o->gradients, r, 0);
        double done = 0;
        for (int j = 0; j < t->n; j++) done += gradient[j] * (o->step.mean[j] - x[j]);
        km_gaussian_update(&o->step, gradient, o->wanted[r] - done, damping * damping);
    }
    for (int j = 0; j < t->n; j++) {
        if (!(fabs(o->step.mean[j] - x[j]) <= step_share * o->sizes[j])) return false;
    }
    return true;
}

/* Near the singular set the plain inverse asks for huge steps, so it is damped until the step is modest. */
static void correct(observer *o, double duration) {
    const km_tracker *t = o->tracker;
    double *x = o->estimate.states, total = 0;
    for (int i = o->first_output; i < o->system.outputs.count; i++)
        o->errors[i] = error_of(o, i, &o->estimate);
    int rows = find_moves(o, duration);
    for (int j = 0; j < t->n; j++) total += fabs(x[j]) + fabs(t->fork->initial_values[j]);
    for (int j = 0; j < t->n; j++) o->sizes[j] = fabs(x[j]) + (total > 0 ? 0.02 * total : 1);
    for (int k = 0; k < DAMPINGS && rows > 0; k++) {
        if (!solve_step(o, rows, 1e-12 * pow(30, k))) continue;
        km_spread_within(t, o->keeps_region, o->sizes, &o->step);
        km_confine(t, o->keeps_region, x, &o->step, o->scratch);
        memcpy(x, o->step.mean, (size_t)t->n * sizeof *x);
        return;
    }
}

static double steps_over(const observer *o, double duration) {
    return ceil(duration * o->gain * o->deepest / step_share);
}

static km_status move_checkpoint(const km_tracker *t, km_checkpoint *checkpoint, double time) {
    KM_TRY(km_solve_from(t, checkpoint, checkpoint->states, time));
    km_checkpoint_take(t, checkpoint);
    return KM_OK;
}

static km_status advance(observer *o, double until) {
    double from = o->estimate.time;
    int steps = (int)steps_over(o, until - from);
    for (int k = 1; k <= steps; k++) {
        double to = k == steps ? until : from + (until - from) * k / steps;
        KM_TRY(move_checkpoint(o->tracker, &o->estimate, to));
        correct(o, (until - from) / steps);
    }
    return KM_OK;
}

static void record(const observer *o, int row) {
    const km_tracker *t = o->tracker;
    memcpy(&KM_AT(t->track->values, row, 0), o->estimate.states, (size_t)t->n * sizeof(double));
    KM_AT(t->track->values, row, t->n) = km_r_at(t, &o->estimate);
    for (int i = o->first_output; i < o->system.outputs.count; i++) {
        int series = o->series[i];
        if (!km_is_counted(&t->fork->observations.items[series]))
            KM_AT(t->track->expected, row, series) =
                km_evaluate(km_tracker_at(t, &o->estimate), o->system.outputs.items[i]);
    }
}

/* With `miss`, this is a trial: it gets the root mean square error of the model's forecasts from a few of the
 * estimates. The observer's own error would not do, since a high gain makes that small by following noise. */
static km_status follow(observer *o, double *miss) {
    km_tracker *t = o->tracker;
    km_doubles times = t->track->times;
    int stride = times.count / FORECASTS + 1, first = 2 * stride < times.count - 1 ? 2 * stride : 0;
    double squares = 0, errors = 0;
    km_checkpoint_copy(t, &o->estimate, &t->start);
    for (int row = 0; row < times.count; row++) {
        KM_TRY(km_task_progress(t->task, (double)row / times.count));
        KM_TRY(advance(o, times.items[row]));
        if (!miss) record(o, row);
        if (miss && row > first) KM_TRY(move_checkpoint(t, &o->forecast, times.items[row]));
        for (int i = o->first_output; miss && row > first && i < o->system.outputs.count; i++) {
            double error = error_of(o, i, &o->forecast) / t->samples[o->series[i]].largest;
            if (isnan(error)) continue;
            squares += error * error;
            errors++;
        }
        if (row % stride == 0) km_checkpoint_copy(t, &o->forecast, &o->estimate);
    }
    if (miss) *miss = fmax(negligible_miss, errors > 0 ? sqrt(squares / errors) : 0);
    return KM_OK;
}

/* Leaves the observer with the gain whose forecasts are best, among a ladder of them or the one given. */
static km_status try_gains(observer *o, double gain, double *least) {
    km_doubles times = o->tracker->track->times;
    double length = times.items[times.count - 1] - o->tracker->fork->start_time;
    double lowest = length > 0 ? 8 / length : 1, best = gain > 0 ? gain : lowest;
    *least = HUGE_VAL;
    for (int k = 0; k < (gain > 0 ? 1 : GAINS) && *least > negligible_miss; k++) {
        o->gain = gain > 0 ? gain : ldexp(lowest, k);
        if (k > 0 && (o->gain * length > 4 * times.count || steps_over(o, length) > STEPS_FOR_A_TRIAL)) break;
        if (steps_over(o, length) > MOST_STEPS) {
            km_error(o->tracker->task->diags, KM_NOWHERE, "a gain of %g needs more than %d steps", o->gain,
                     MOST_STEPS);
            return km_hint(o->tracker->task->diags,
                           "the gain is a rate: errors fade over a few times 1/gain");
        }
        double miss = 0;
        km_status status = follow(o, &miss);
        if (status == KM_ECANCELLED) return status;
        if (status != KM_OK || !(miss < 0.9 * *least)) continue;
        *least = miss;
        best = o->gain;
    }
    o->gain = best;
    return KM_OK;
}

km_status km_run_high_gain(km_tracker *t, double gain) {
    observer inside, outside = {t}, *chosen = &inside;
    double miss_inside = 0, miss_outside = HUGE_VAL;
    KM_TRY(observer_new(t, true, &inside));
    if (t->track->has_region) KM_TRY(observer_new(t, false, &outside));
    KM_TRY(try_gains(&inside, gain, &miss_inside));
    if (t->track->has_region && miss_inside > 2 * negligible_miss)
        KM_TRY(try_gains(&outside, gain, &miss_outside));
    if (miss_outside < miss_inside / 2) chosen = &outside;
    double miss = chosen == &inside ? miss_inside : miss_outside;
    if (miss > poor_miss)
        KM_PUSH(t->arena, t->track->warnings,
                "forecasts from the observer's estimates miss the data, so it may not have converged; try "
                "--filter kalman, or check the parameters with fit");
    t->track->gain = chosen->gain;
    t->track->keeps_region = chosen->keeps_region;
    t->trial = *t->task;
    return follow(chosen, NULL);
}
