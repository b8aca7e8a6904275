#include "analyze/stochastic/stochastic.h"

#include "simulate/trajectories.h"

#include <math.h>

enum { PATHS = 500 };

km_status km_find_fade_out(const km_invasion *invasion, const km_task *task, km_fade_out *out) {
    km_arena *arena = invasion->model->arena;
    km_model model = *invasion->model;
    *out = (km_fade_out){NAN, NAN, .paths = PATHS, .why_none = "nobody is infected at the start"};
    if (!(km_infected_total(invasion->analysis, model.initial_values) > 0)) return KM_OK;
    model.infected = invasion->infected;
    km_simulation_settings settings = {
        .until = NAN, .every = INFINITY, .paths = PATHS, .questions = {.are_asked = true}};
    km_trajectories paths = {0};
    KM_TRY(km_try_trajectories(arena, &model, settings, task, &paths));
    const km_simulation *run = &paths.simulation;
    out->why_none = "the paths could not be simulated; 'kermack simulate' says why";
    if (paths.rows == 0 || !run->estimates) return KM_OK;
    km_sampled lost = run->estimates->extinction.probabilities[run->grid.count - 1];
    *out = (km_fade_out){lost.value, lost.error, run->grid.end, run->settings.questions.level, PATHS, NULL};
    return KM_OK;
}
