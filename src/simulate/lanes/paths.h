/* Random paths of a model, by any method: compiled once, and then run with any step, seed and rows. */
#ifndef KM_SIMULATE_LANES_PATHS_H
#define KM_SIMULATE_LANES_PATHS_H

#include "simulate/common/prepare.h"
#include "simulate/common/stop_times.h"
#include "simulate/ensemble/ensemble.h"
#include "simulate/lanes/events.h"

typedef enum km_scheme { KM_EULER, KM_MILSTEIN, KM_GILLESPIE, KM_TAU_LEAP } km_scheme;

typedef struct km_path_options {
    km_scheme scheme;
    km_exprs columns;
    /* If there are any, the cell after the last row's is when their total fell to the level, or infinity. */
    km_ints infected;
    double extinct_level;
} km_path_options;

typedef struct km_paths km_paths;
typedef struct km_sdde_delays km_sdde_delays;

typedef struct km_path_run {
    const km_paths *paths;
    const km_kernels *kernels;
    km_grid grid;
    uint64_t seed;
    double step; /* the longest; each stretch between two stops is cut into equal steps */
    /* A pilot's columns are some of the states, and its leaps move their mean numbers. To compare two steps
     * on the same Brownian paths, one run halves each step, and the other draws the normals of both halves.
     */
    bool is_pilot, halves_steps, draws_twice;
} km_path_run;

/* A time at which a step must end. */
typedef struct km_stop {
    double time;
    int row; /* or -1 */
    bool has_events;
} km_stop;

typedef struct km_path_schedule {
    km_path_run run;
    KM_LIST(km_stop) stops;
    km_stop_times *stop_times;
    const km_update *columns;
    size_t last_cell;     /* which holds the time of extinction */
    const void *prepared; /* what the method has worked out for these stops */
} km_path_schedule;

struct km_paths {
    km_process *process;
    km_path_options options;
    const char *name;
    const km_sdde_delays *delays; /* NULL without delays */
    const km_sign_class *classes; /* if lowering the delays has found them */
    km_expr *is_alive;            /* the condition that the infection has not died out, or NULL */
    km_events events;
    km_exprs rates;       /* where switches and pulses are sought */
    int fewest_stretches; /* between stops, over the whole horizon */
    const km_update *columns, *pilot_columns;
    km_strings flows; /* that a method of individuals runs, in words */
    /* The method's own part. */
    const void *compiled;
    km_path_method (*method)(km_arena *arena,
                             km_path_schedule *schedule); /* with its lanes and its integrator */
};

km_path_method km_path_method_of(km_arena *arena, km_path_run run);

km_status km_compile_paths(km_arena *arena, const km_model *model, km_path_options options, km_diags *diags,
                           km_paths **out);
/* A step from the model's own rates, halved until a pilot run agrees with one at twice the step. It does
 * not depend on the seed, the number of paths or the rows asked for. */
km_status km_choose_step(km_arena *arena, km_path_run run, const km_task *task, double *step);

/* ---- For the methods ---- */

/* Saves or restores how far the run has come, and its block's sums. */
void km_transfer_progress(km_path_integrator *run, km_snapshot *snapshot);
/* For an advance that has been cut short. */
static inline km_status km_why_stopped(const km_path_integrator *run) {
    return run->block->failure.kind == KM_NO_FAILURE ? KM_ECANCELLED : KM_EFAILED;
}

static inline const char *km_individuals_option(km_scheme scheme) {
    return scheme == KM_GILLESPIE ? "--method exact" : "--method tau";
}

km_status km_compile_sde(km_paths *paths, km_diags *diags);
km_status km_compile_ssa(km_paths *paths, km_diags *diags);
/* As many lanes as keep an update's arrays, and `others`, in the first cache. */
int km_lanes_for(const km_update *update, int others);

#endif
