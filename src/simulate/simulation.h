/* One run of `simulate`: settles the defaults, picks the method, and hands over the table row by row. */
#ifndef KM_SIMULATE_SIMULATION_H
#define KM_SIMULATE_SIMULATION_H

#include "base/task.h"
#include "simulate/common/prepare.h"
#include "simulate/ensemble/estimates.h"
#include "simulate/ensemble/summary.h"

typedef enum km_method { KM_ANY_METHOD, KM_ODE, KM_SDE, KM_EXACT, KM_TAU } km_method;

/* A number that is zero, or a NaN `until`, asks for the default. */
typedef struct km_simulation_settings {
    double until, every, rtol, atol, step;
    uint64_t paths, seed;
    km_method method;
    bool each_path, is_milstein;
    km_questions questions;    /* about a summarised ensemble */
    bool tabulates_extinction; /* its probability and that probability's error are the last two columns */
} km_simulation_settings;

typedef enum km_layout {
    KM_ONE_PATH,   /* t, then the quantities */
    KM_EACH_PATH,  /* path, t, then the quantities */
    KM_SUMMARISED, /* t, then KM_STATISTICS columns for each quantity */
} km_layout;

typedef struct km_simulation {
    km_arena *arena;
    const km_model *model;
    km_simulation_settings settings; /* with the defaults filled in */
    km_grid grid;
    km_layout layout;
    km_quantities quantities;
    km_strings header;
    /* Once it has run: */
    const char *method;                     /* in words */
    km_strings flows;                       /* that moved individuals, in words */
    const km_ensemble_estimates *estimates; /* NULL unless they were asked for */
} km_simulation;

typedef km_status km_row_fn(void *context, const double *row);

/* Checks the settings, before any work. */
km_status km_simulation_plan(km_arena *arena, const km_model *model, km_simulation_settings settings,
                             km_diags *diags, km_simulation *out);
km_status km_simulation_run(km_simulation *simulation, km_row_fn *take, void *context, const km_task *task);

/* As --method spells it. */
const char *km_method_name(km_method method);
/* Whether any noise has a coefficient that is not zero, or may become so. */
bool km_has_live_noise(km_arena *arena, const km_model *model);

/* ---- random_run.c, for simulation.c ---- */

/* Checks the size of the table, and settles the questions. It ends the planning of any simulation. */
km_status km_plan_random_run(km_simulation *simulation, km_diags *diags);
/* Hands over the paths round by round. */
km_status km_run_paths(km_simulation *simulation, km_round_fn *take, void *context, const km_task *task);
km_status km_summarise_paths(km_simulation *simulation, const km_task *task, const km_summary **summary);

#endif
