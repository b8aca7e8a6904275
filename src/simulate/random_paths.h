/* Compiles a model's random paths for one of the methods, and chooses their step. */
#ifndef KM_SIMULATE_RANDOM_PATHS_H
#define KM_SIMULATE_RANDOM_PATHS_H

#include "simulate/lanes/paths.h"

km_status km_compile_paths(km_arena *arena, const km_model *model, km_path_options options, km_diags *diags,
                           km_paths **out);

/* A step from the model's own rates, halved until a pilot run agrees with one at twice the step. It does
 * not depend on the seed, the number of paths or the rows asked for. */
km_status km_choose_step(km_arena *arena, km_path_run run, const km_task *task, double *step);

#endif
