#include "analyze/stochastic/stochastic.h"

#include "simulate/simulation.h"

#include <math.h>

enum { PATHS = 1000 };

/* Of the starting number: a path that only tends to zero has lost the infection once it is below this. */
static const double lost_share = 1e-6;

km_status km_find_fade_out(const km_invasion *invasion, const km_task *task, km_fade_out *out) {
    km_arena *arena = invasion->model->arena;
    km_model model = *invasion->model;
    double start = km_infected_total(invasion->analysis, model.initial_values);
    *out = (km_fade_out){NAN, NAN, .level = lost_share * start, .paths = PATHS,
                         .why_none = "nobody is infected at the start"};
    if (!(start > 0)) return KM_OK;
    model.columns = (km_quantities){0};
    KM_PUSH(arena, model.columns, (km_quantity){"infected", KM_NOWHERE, km_infected_sum(invasion)});
    km_task silent = km_task_silent(task);
    km_simulation simulation;
    km_doubles cells = {0};
    km_simulation_settings settings = {.until = NAN, .every = INFINITY, .paths = PATHS, .each_path = true};
    km_status status = km_simulation_plan(arena, &model, settings, NULL, &simulation);
    if (status == KM_OK) status = km_simulation_collect(&simulation, &silent, &cells);
    out->why_none = status == KM_OK ? NULL : "the paths could not be simulated; 'kermack simulate' says why";
    if (status != KM_OK) return status == KM_ECANCELLED ? status : KM_OK;
    int lost = 0, per_path = cells.count / PATHS, width = simulation.header.count;
    for (int path = 1; path <= PATHS; path++) lost += cells.items[path * per_path - width + 2] <= out->level;
    out->horizon = simulation.grid.end;
    out->chance = (double)lost / PATHS;
    out->error = sqrt(out->chance * (1 - out->chance) / PATHS);
    return KM_OK;
}
