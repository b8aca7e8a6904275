/* What happens to a lane at known times: `at` events, and comparisons of t with a constant. They cut the
 * horizon into legs, within each of which the rates are smooth.
 *
 * A lane's values are KM_AUX symbols: those of the ranges, then each parameter that an event changes, and
 * last the middle of the present leg, at which the comparisons are made. */
#ifndef KM_SWEEP_SCHEDULE_H
#define KM_SWEEP_SCHEDULE_H

#include "sweep/formulas.h"

typedef struct km_lane_event {
    const km_program *results;
    km_exprs targets; /* states, or a lane's values */
} km_lane_event;

typedef struct km_lane_schedule {
    km_pool *pool;
    int values;
    bool moves_states;
    km_rewriter at_start, at_present; /* put the lane's values in place of the parameters */
    km_exprs first_values;            /* of the parameters that change */
    km_exprs stops;                   /* the time of each event, then those of the comparisons */
    KM_LIST(km_lane_event) events;
} km_lane_schedule;

/* False if some event needs the general solver. */
bool km_plan_schedule(const km_model *fork, km_ranges ranges, km_lane_schedule *out);
/* Makes each comparison of t with a constant a constant of the leg, and adds its time to the stops. */
void km_hold_comparisons(km_lane_schedule *schedule, km_exprs rates);

#endif
