/* Solves the ODE at many points at once. A lane that ends takes the next point, and no result depends on the
 * lane or on its neighbours. */
#ifndef KM_SWEEP_LANES_H
#define KM_SWEEP_LANES_H

#include "sweep/lane_model.h"

/* One thread's workspace. */
typedef struct km_lane_solver km_lane_solver;

km_lane_solver *km_lane_solver_new(km_arena *arena, const km_lane_model *model);
/* Fills in the measures of paths in `count` rows. Those of a stiff or failing point are left as they are. */
km_status km_solve_in_lanes(km_lane_solver *solver, double *rows, int count, const km_task *task);

#endif
