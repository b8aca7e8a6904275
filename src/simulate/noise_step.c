/* The default step of a noisy simulation. */
#include "expr/derive.h"
#include "simulate/noise.h"

#include <math.h>

enum { PILOT_ROWS = 20, PILOT_PATHS = 256, PILOT_COLUMNS = 200, PILOT_SEED = 0x70696c6f };

/* Halving the step may move a mean or a spread by this share of the state's range, beyond sampling error. */
static const double tolerance = 0.002;
/* The pilot stops refining once a path takes this many steps times states. */
static const double most_work = 2e6;

static double diagonal_slope(km_model *fork, km_point *point, km_deriver *deriver, km_expr *e, int state) {
    km_partials slopes = km_gradient(deriver, e);
    for (int k = 0; k < slopes.count; k++) {
        if (slopes.items[k].symbol != km_state_symbol(fork, state)) continue;
        double slope = km_evaluate(point, slopes.items[k].derivative);
        return isfinite(slope) ? slope : 0;
    }
    return 0;
}

/* A step in which no state changes by more than about a tenth of itself, through drift or noise. */
static double step_from_rates(km_arena *arena, const km_prepared *prepared, double horizon) {
    km_model *fork = prepared->model;
    km_point *point = km_model_start(arena, fork);
    km_point_bind(point, KM_NOISE, KM_NEW(arena, double, fork->noises.count));
    km_deriver *by_state = km_deriver_new(fork->pool, KM_USES(KM_STATE), true),
               *by_noise = km_deriver_new(fork->pool, KM_USES(KM_NOISE), false);
    double step = horizon / 100;
    for (int i = 0; i < fork->states.count; i++) {
        km_partials noises = km_gradient(by_noise, fork->rates[i]);
        double variance = 0;
        for (int j = 0; j < noises.count; j++)
            variance += pow(diagonal_slope(fork, point, by_state, noises.items[j].derivative, i), 2);
        step = fmin(step, fmin(0.1 / fabs(diagonal_slope(fork, point, by_state, fork->rates[i], i)),
                               0.02 / variance));
    }
    return km_round_step(fmax(step, 1e-9 * horizon));
}

typedef struct pilot {
    double *values; /* by cell, then path */
    size_t cells;
    km_block total;
} pilot;

static km_status keep_round(void *context, const km_block *round) {
    pilot *p = context;
    memcpy(p->values, round->values, p->cells * PILOT_PATHS * sizeof(double));
    return KM_OK;
}

static km_status run_pilot(km_arena *arena, km_noise_run run, bool is_fine, const km_task *task, pilot *out) {
    run.halves_steps = is_fine;
    run.draws_twice = !is_fine;
    *out = (pilot){.cells = (size_t)run.grid.count * (size_t)run.columns.count};
    out->values = KM_NEW(arena, double, out->cells *PILOT_PATHS);
    return km_run_ensemble(arena, km_noise_method(arena, run), PILOT_PATHS, out->cells, keep_round, out, task,
                           &out->total);
}

static double mean_of(const double *values) {
    double sum = 0;
    for (int i = 0; i < PILOT_PATHS; i++) sum += values[i];
    return sum / PILOT_PATHS;
}

/* How far the mean of paired differences is from zero, less three standard errors. */
static double clear_difference(const double *a, const double *b) {
    double mean = mean_of(a) - mean_of(b), squares = 0;
    for (int i = 0; i < PILOT_PATHS; i++) squares += pow(a[i] - b[i] - mean, 2);
    return fabs(mean) - 3 * sqrt(squares) / PILOT_PATHS;
}

/* Turns values into their distances from their mean, and returns that mean. */
static double centre(double *values) {
    double mean = mean_of(values);
    for (int i = 0; i < PILOT_PATHS; i++) values[i] = fabs(values[i] - mean);
    return mean;
}

static bool column_agrees(pilot *coarse, pilot *fine, size_t column, size_t columns) {
    double worst = 0, lowest = INFINITY, highest = -INFINITY;
    for (size_t cell = column; cell < fine->cells; cell += columns) {
        double *a = coarse->values + cell * PILOT_PATHS, *b = fine->values + cell * PILOT_PATHS;
        worst = fmax(worst, clear_difference(a, b));
        centre(a);
        double mean = centre(b), spread = mean_of(b);
        worst = fmax(worst, clear_difference(a, b));
        lowest = fmin(lowest, mean - spread);
        highest = fmax(highest, mean + spread);
    }
    return worst <= tolerance * (highest - lowest) + 1e-9 * fabs(highest);
}

/* A path that fails at the finer step too is left for the real run to report. */
static km_status try_step(km_arena *arena, km_noise_run run, const km_task *task, bool *is_enough,
                          bool *has_failed) {
    pilot coarse, fine;
    km_status coarse_status = run_pilot(arena, run, false, task, &coarse);
    if (coarse_status == KM_ECANCELLED) return coarse_status;
    km_status fine_status = run_pilot(arena, run, true, task, &fine);
    if (fine_status == KM_ECANCELLED) return fine_status;
    *has_failed = fine_status != KM_OK;
    *is_enough = coarse_status == KM_OK && fine_status == KM_OK && fine.total.repairs == 0;
    for (int k = 0; k < run.columns.count && *is_enough; k++)
        *is_enough = column_agrees(&coarse, &fine, (size_t)k, (size_t)run.columns.count);
    return KM_OK;
}

static int keep_bar_still(void *task, double done) {
    (void)done;
    return km_task_progress(task, 0) != KM_OK;
}

km_status km_choose_step(km_arena *arena, km_noise_run run, const km_task *task, double *step) {
    const km_prepared *prepared = km_noisy_rates(run.model);
    int n = prepared->model->states.count;
    double horizon = run.grid.end - run.grid.start;
    km_task quiet = {NULL, keep_bar_still, (void *)task, task->threads};
    run.grid = km_grid_new(run.grid.start, horizon / PILOT_ROWS, run.grid.end);
    run.seed = PILOT_SEED;
    run.columns = (km_exprs){0};
    for (int i = 0; i < n; i += 1 + n / PILOT_COLUMNS)
        KM_PUSH(arena, run.columns, km_state_symbol(prepared->model, i));
    *step = step_from_rates(arena, prepared, horizon);
    bool is_enough = false, has_failed = false;
    for (int tries = 0; !is_enough && (tries == 0 || horizon / *step * n < most_work); tries++) {
        km_arena *scratch = km_arena_child(arena);
        run.step = *step;
        KM_TRY(try_step(scratch, run, &quiet, &is_enough, &has_failed));
        km_arena_free(scratch);
        *step /= 2;
    }
    if (!is_enough && !has_failed) {
        km_warning(task->diags, KM_NOWHERE, "the results still move when the step is halved to %s",
                   km_show(arena, *step, 3));
        km_hint(task->diags, "compare runs with smaller values of --dt");
    }
    return KM_OK;
}
