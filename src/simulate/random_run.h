/* The part of `simulate` that runs random paths. */
#ifndef KM_SIMULATE_RANDOM_RUN_H
#define KM_SIMULATE_RANDOM_RUN_H

#include "simulate/ensemble/summary.h"
#include "simulate/simulation.h"

/* Checks the size of the table, and settles the questions. It ends the planning of any simulation. */
km_status km_plan_random_run(km_simulation *simulation, km_diags *diags);
/* Hands over the paths round by round. */
km_status km_run_paths(km_simulation *simulation, km_round_fn *take, void *context, const km_task *task);
km_status km_summarise_paths(km_simulation *simulation, const km_task *task, const km_summary **summary);

#endif
