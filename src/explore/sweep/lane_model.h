/* A sweep's ODE, compiled for the lanes. The subject of each peak and total is the rate of one more state,
 * which gives the total and makes the steps follow the subject as well. */
#ifndef KM_EXPLORE_SWEEP_LANE_MODEL_H
#define KM_EXPLORE_SWEEP_LANE_MODEL_H

#include "explore/sweep/formulas.h"
#include "model/signs.h"

typedef struct km_lane_model {
    const km_sweep_plan *plan;
    int states, n; /* the model's own, and with those of the subjects and the time */
    int constants; /* the parts that differ between lanes but never change */
    int *places;   /* of each measure: in `finals` or `peaks`, or for a total its state */
    km_ints peaks; /* the states whose rates are watched */
    const km_sign_class *classes;
    const km_program *rates, *rises;    /* over lanes, with the constants as parameters */
    const km_program *start;            /* formulas: the initial values, then the constants */
    const km_program *heights, *finals; /* formulas: the subjects of the peaks, and of the final values */
} km_lane_model;

/* NULL unless the rates and the subjects are continuous in the states, and gentle in time. Events, switches,
 * pulses and delays need the general solver. */
const km_lane_model *km_lane_model_new(const km_sweep_plan *plan);

#endif
