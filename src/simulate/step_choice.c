/* The default step of random paths. */
#include "expr/derive.h"
#include "model/jumps.h"
#include "model/regimes.h"
#include "simulate/lanes/paths.h"

#include <math.h>

enum {
    PILOT_ROWS = 20,
    PILOT_PATHS = 256,
    LEAPING_PILOT_PATHS = 16,
    MOST_REGIMES = 16,
    PILOT_SEED = 0x70696c6f
};

/* Halving the step may move a mean or a spread by this share of the state's range, beyond sampling error. */
static const double tolerance = 0.002;
/* For leaps, which cost more and serve where noise itself is large: this share of the state's highest value.
 */
static const double leap_tolerance = 0.005;
/* The pilot stops refining once a path takes this many steps times states. */
static const double most_work = 2e6;

static double diagonal_slope(km_model *fork, km_point *point, km_deriver *deriver, km_expr *e, int state) {
    double slope =
        km_evaluate(point, km_slope_by(fork->pool, km_gradient(deriver, e), km_state_symbol(fork, state)));
    return isfinite(slope) ? slope : 0;
}

/* A step in which no state changes by more than about a tenth of itself, through drift or noise. */
static double step_from_rates(km_arena *arena, km_model *fork, int regime, double horizon) {
    km_point *point = km_model_start(arena, fork);
    km_point_bind(point, KM_REGIME, km_regime_values(arena, fork, regime));
    km_point_bind(point, KM_NOISE, KM_NEW(arena, double, fork->noises.count));
    km_deriver *by_state = km_deriver_new(fork->pool, KM_USES(KM_STATE), true),
               *by_noise = km_deriver_new(fork->pool, KM_USES(KM_NOISE), false);
    double step = horizon / 100;
    for (int i = 0; i < fork->states.count; i++) {
        km_partials noises = km_gradient(by_noise, fork->rates[i]);
        double variance = 0;
        for (int j = 0; j < noises.count; j++) {
            if (!km_is_jumps(&fork->noises.items[noises.items[j].symbol->index]))
                variance += pow(diagonal_slope(fork, point, by_state, noises.items[j].derivative, i), 2);
        }
        step = fmin(step, fmin(0.1 / fabs(diagonal_slope(fork, point, by_state, fork->rates[i], i)),
                               0.02 / variance));
    }
    return km_round_step(fmax(step, 1e-9 * horizon));
}

typedef struct pilot {
    double *values; /* by cell, then path */
    size_t cells, rows;
    int paths;
    km_block total;
} pilot;

static km_status keep_round(void *context, const km_block *round) {
    pilot *p = context;
    memcpy(p->values, round->values, p->cells * (size_t)p->paths * sizeof(double));
    return KM_OK;
}

static km_status run_pilot(km_arena *arena, km_path_run run, bool is_fine, const km_task *task, pilot *out) {
    run.halves_steps = is_fine;
    run.draws_twice = !is_fine;
    km_path_method method = km_path_method_of(arena, run);
    *out = (pilot){.cells = method.cells, .rows = (size_t)run.grid.count};
    out->paths = run.paths->options.scheme == KM_TAU_LEAP ? LEAPING_PILOT_PATHS : PILOT_PATHS;
    out->values = km_alloc(arena, out->cells, (size_t)out->paths * sizeof(double));
    return km_run_ensemble(arena, method, (uint64_t)out->paths, keep_round, out, task, &out->total);
}

static double mean_of(const double *values, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) sum += values[i];
    return sum / count;
}

/* How far the mean of paired differences is from zero, less three standard errors. */
static double clear_difference(const double *a, const double *b, int count) {
    double mean = mean_of(a, count) - mean_of(b, count), squares = 0;
    for (int i = 0; i < count; i++) squares += pow(a[i] - b[i] - mean, 2);
    return fabs(mean) - 3 * sqrt(squares) / count;
}

/* Turns values into their distances from their mean, and returns that mean. */
static double centre(double *values, int count) {
    double mean = mean_of(values, count);
    for (int i = 0; i < count; i++) values[i] = fabs(values[i] - mean);
    return mean;
}

static bool column_agrees(pilot *coarse, pilot *fine, size_t column, size_t columns, bool is_leaping) {
    int count = fine->paths;
    double worst = 0, lowest = INFINITY, highest = -INFINITY;
    for (size_t cell = column; cell < fine->rows * columns; cell += columns) {
        double *a = coarse->values + cell * (size_t)count, *b = fine->values + cell * (size_t)count;
        worst = fmax(worst, clear_difference(a, b, count));
        centre(a, count);
        double mean = centre(b, count), spread = mean_of(b, count);
        worst = fmax(worst, clear_difference(a, b, count));
        lowest = fmin(lowest, mean - spread);
        highest = fmax(highest, mean + spread);
    }
    return worst <= (is_leaping ? leap_tolerance * fabs(highest)
                                : tolerance * (highest - lowest) + 1e-9 * fabs(highest));
}

/* A path that fails at the finer step too is left for the real run to report. */
static km_status try_step(km_arena *arena, km_path_run run, const km_task *task, bool *is_enough,
                          bool *has_failed) {
    pilot coarse, fine;
    km_status coarse_status = run_pilot(arena, run, false, task, &coarse);
    if (coarse_status == KM_ECANCELLED) return coarse_status;
    km_status fine_status = run_pilot(arena, run, true, task, &fine);
    if (fine_status == KM_ECANCELLED) return fine_status;
    *has_failed = fine_status != KM_OK;
    *is_enough = coarse_status == KM_OK && fine_status == KM_OK && fine.total.repairs == 0;
    size_t columns = (size_t)run.paths->pilot_columns->program->output_count;
    for (size_t k = 0; k < columns && *is_enough; k++)
        *is_enough = column_agrees(&coarse, &fine, k, columns, run.paths->options.scheme == KM_TAU_LEAP);
    return KM_OK;
}

static int keep_bar_still(void *task, double done) {
    (void)done;
    return km_task_progress(task, 0) != KM_OK;
}

km_status km_choose_step(km_arena *arena, km_path_run run, const km_task *task, double *step) {
    km_model *fork = run.paths->process->model;
    int n = fork->states.count, regimes = km_regime_count(fork) <= MOST_REGIMES ? km_regime_count(fork) : 1;
    double horizon = run.grid.end - run.grid.start;
    km_task quiet = {NULL, keep_bar_still, (void *)task, task->threads, task->cluster};
    run.grid = km_grid_new(run.grid.start, horizon / PILOT_ROWS, run.grid.end);
    run.seed = PILOT_SEED;
    run.is_pilot = true;
    *step = INFINITY;
    for (int regime = 0; regime < regimes; regime++)
        *step = fmin(*step, step_from_rates(arena, fork, regime, horizon));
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
