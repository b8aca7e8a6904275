#include "analyze/stochastic/stochastic.h"

#include "simulate/simulation.h"

#include <math.h>

enum { PATHS = 500 };

km_status km_find_fade_out(const km_invasion *invasion, const km_task *task, km_fade_out *out) {
    km_arena *arena = invasion->model->arena;
    km_model model = *invasion->model;
    *out = (km_fade_out){NAN, NAN, .paths = PATHS, .why_none = "nobody is infected at the start"};
    if (!(km_infected_total(invasion->analysis, model.initial_values) > 0)) return KM_OK;
    model.infected = invasion->infected;
    km_task silent = km_task_silent(task);
    km_simulation simulation;
    km_doubles cells = {0};
    km_simulation_settings settings = {
        .until = NAN, .every = INFINITY, .paths = PATHS, .questions = {.are_asked = true}};
    km_status status = km_simulation_plan(arena, &model, settings, NULL, &simulation);
    if (status == KM_OK) status = km_simulation_collect(&simulation, &silent, &cells);
    out->why_none = "the paths could not be simulated; 'kermack simulate' says why";
    if (status != KM_OK || !simulation.estimates) return status == KM_ECANCELLED ? status : KM_OK;
    km_sampled lost = simulation.estimates->extinction.probabilities[simulation.grid.count - 1];
    *out = (km_fade_out){lost.value, lost.error, simulation.grid.end, simulation.settings.questions.level,
                         PATHS,      NULL};
    return KM_OK;
}
