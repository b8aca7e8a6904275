/* A sweep's ODE, compiled for the lanes. The subject of each peak and total is the rate of one more state,
 * which gives the total and makes the steps follow the subject as well. */
#ifndef KM_SWEEP_LANE_MODEL_H
#define KM_SWEEP_LANE_MODEL_H

#include "model/signs.h"
#include "sweep/schedule.h"

typedef struct km_lane_model {
    const km_sweep_plan *plan;
    int states, n; /* the model's own, and with those of the subjects and the time */
    int constants; /* the parts that differ between lanes but not within a leg */
    int *places;   /* of each measure: in `finals` or `peaks`, or for a total its state */
    km_ints peaks; /* the states whose rates are watched */
    const km_sign_class *classes;
    km_lane_schedule schedule;
    const km_program *rates, *rises; /* over lanes, with the constants as parameters */
    /* Formulas: */
    const km_program *start;            /* the initial states, then the parameters that change */
    const km_program *stops, *legs;     /* the times at which a leg may end; the constants of a leg */
    const km_program *heights, *finals; /* the subjects of the peaks, and of the final values */
} km_lane_model;

/* NULL unless the rates and the subjects are continuous in the states, and gentle in time between the stops
 * of the schedule. Anything else needs the general solver. */
const km_lane_model *km_lane_model_new(const km_sweep_plan *plan);

/* ---- lanes.c ---- */

/* One thread's workspace. */
typedef struct km_lane_solver km_lane_solver;

km_lane_solver *km_lane_solver_new(km_arena *arena, const km_lane_model *model);
/* Fills in the measures of paths in `count` rows. Those of a stiff or failing point are left as they are. */
km_status km_solve_in_lanes(km_lane_solver *solver, double *rows, int count, const km_task *task);

#endif
