/* Going on with a solution from other states, as a filter does after each correction. Not for delays. */
#ifndef KM_SIMULATE_ODE_RESUME_H
#define KM_SIMULATE_ODE_RESUME_H

#include "simulate/ode/ode.h"

/* All that a run is at one time: with the states, what its events have done so far. */
typedef struct km_ode_mark {
    double time;
    double *states, *params;
    bool *was_true; /* of each `when` */
} km_ode_mark;

/* Where the run is now. */
km_ode_mark km_ode_mark_new(km_arena *arena, const km_ode *ode);
void km_ode_mark_copy(const km_ode *ode, km_ode_mark *to, const km_ode_mark *from);
/* Moves the mark forward to time t, whatever the run did before. The integrals then cover this stretch. The
 * run's settings must have a limit on steps, which holds for each stretch. */
km_status km_ode_move_mark(km_ode *ode, km_ode_mark *mark, double t);

#endif
