/* What is read off paths of the full model, where no linearisation tells it. */
#include "analyze/stochastic/stochastic.h"

#include "simulate/trajectories.h"

#include <math.h>

enum { PATHS = 512, FADING_PATHS = 500 };

/* The run lasts this many of the model's own time scales, but for no more than so many e-folds. */
static const double tiny_seed = 1e-100, time_scales = 300, most_growth = 120;
static const double quantile = 2.586; /* Student's t for 99% */

km_model *km_with_tiny_seed(const km_invasion *invasion) {
    const km_model *model = invasion->model;
    double *values =
        KM_CLONE(model->arena, double, invasion->analysis->disease_free.state, model->states.count);
    for (int k = 0; k < invasion->infected.count; k++) values[invasion->infected.items[k]] = tiny_seed;
    km_model *seeded = km_model_with_values(model->arena, model, km_state_symbols(model), values);
    for (int i = 0; i < model->states.count; i++) seeded->states.items[i].history = NULL;
    return seeded;
}

/* The mean rate and its standard error; NaN unless infection stays rare and above zero on every path. */
static km_status run(const km_model *model, double span, double step, const km_task *task, km_sampled *out) {
    km_simulation_settings settings = {.until = model->start_time + span,
                                       .every = span / 2,
                                       .step = step,
                                       .paths = PATHS,
                                       .each_path = true};
    km_trajectories paths = {0};
    *out = (km_sampled){NAN, NAN};
    KM_TRY(km_try_trajectories(model->arena, model, settings, task, &paths));
    if (paths.rows == 0) return KM_OK;
    int width = paths.simulation.header.count;
    double sum = 0, squares = 0;
    for (int path = 1; path <= PATHS; path++) {
        // A row is the path, the time and the total infected.
        int last = (path * paths.simulation.grid.count - 1) * width + 2;
        double late = paths.cells[last], early = paths.cells[last - width];
        double rate = late < 1e-10 ? log(late / early) / (span / 2) : NAN;
        sum += rate;
        squares += rate * rate;
    }
    *out = (km_sampled){sum / PATHS, sqrt(fmax(squares - sum * sum / PATHS, 0) / PATHS / (PATHS - 1))};
    return KM_OK;
}

/* With delays the linearisation has no finite state to scale back. So the model is run from a seed so small
 * that infection stays rare, and ln I is read over the second half of the run. The steps' error is of the
 * first order, so a run with steps twice as long shows its size. */
km_status km_exponent_by_paths(const km_invasion *invasion, const km_task *task, km_estimate *out) {
    const km_analysis *a = invasion->analysis;
    km_expr *infected = km_state_sum(invasion->model, invasion->infected);
    km_model *model = km_with_tiny_seed(invasion);
    model->columns = (km_quantities){0};
    KM_PUSH(model->arena, model->columns, (km_quantity){"infected", KM_NOWHERE, infected});
    double scale = fmin(km_time_scale(a->system, a->disease_free.state), 1 / km_largest_cell(a->r0.v));
    double span = km_round_step(fmin(time_scales * scale, most_growth / fabs(a->r0.growth_rate)));
    double step = km_round_step(fmin(scale, span / time_scales) / 50);
    km_sampled fine, coarse;
    KM_TRY(run(model, span, step, task, &fine));
    KM_TRY(run(model, span, 2 * step, task, &coarse));
    double margin = quantile * fine.error + fabs(fine.value - coarse.value);
    *out = isfinite(margin)
               ? (km_estimate){fine.value, fine.value - margin, fine.value + margin, true, NULL}
               : km_no_estimate(
                     "with delays it is read off paths from a tiny seed, and those failed or reached zero");
    return KM_OK;
}

km_status km_find_fade_out(const km_invasion *invasion, const km_task *task, km_fade_out *out) {
    km_arena *arena = invasion->model->arena;
    km_model model = *invasion->model;
    *out = (km_fade_out){NAN, NAN, .paths = FADING_PATHS, .why_none = "nobody is infected at the start"};
    if (!(km_infected_total(invasion->analysis, model.initial_values) > 0)) return KM_OK;
    model.infected = invasion->infected;
    km_simulation_settings settings = {
        .until = NAN, .every = INFINITY, .paths = FADING_PATHS, .questions = {.are_asked = true}};
    km_trajectories paths = {0};
    KM_TRY(km_try_trajectories(arena, &model, settings, task, &paths));
    const km_simulation *run = &paths.simulation;
    out->why_none = "the paths could not be simulated; 'kermack simulate' says why";
    if (paths.rows == 0 || !run->estimates) return KM_OK;
    km_sampled lost = run->estimates->extinction.probabilities[run->grid.count - 1];
    *out = (km_fade_out){lost.value,   lost.error, run->grid.end, run->settings.questions.level,
                         FADING_PATHS, NULL};
    return KM_OK;
}
