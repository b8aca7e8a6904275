/* A simulation that has run, with its rows kept. */
#ifndef KM_SIMULATE_TRAJECTORIES_H
#define KM_SIMULATE_TRAJECTORIES_H

#include "base/xy.h"
#include "simulate/simulation.h"

/* JSON and figures take many times the memory of the numbers that they show. */
enum { KM_MOST_SHOWN_VALUES = 5000000 };

typedef struct km_trajectories {
    km_simulation simulation;
    double *cells; /* the rows, one after another */
    int rows;
} km_trajectories;

/* Fails if the planned table has more than `most` values. */
km_status km_check_table_size(const km_simulation *simulation, int most, km_diags *diags);
/* Runs the simulation, which has been planned. */
km_status km_collect_trajectories(km_trajectories *out, const km_task *task);
/* Plans and runs one for a figure, in silence. Only a cancellation is passed on; any other failure leaves no
 * rows. */
km_status km_try_trajectories(km_arena *arena, const km_model *model, km_simulation_settings settings,
                              const km_task *task, km_trajectories *out);
/* One column against time, along one of the paths. */
km_xys km_time_course(const km_trajectories *t, int path, int column);

#endif
