/* The times at which a delay model's solution is not smooth. The start, a jump in the history and each event
 * make one; a delay carries it forward, one derivative smoother each time (Bellen and Zennaro 2003). */
#ifndef KM_SIMULATE_DDE_DISCONTINUITIES_H
#define KM_SIMULATE_DDE_DISCONTINUITIES_H

#include "base/list.h"

/* The highest derivative whose jumps matter to a method of order 5. */
enum { KM_SMOOTH_ENOUGH = 6 };

typedef struct km_discontinuity {
    double time;
    int order; /* of the lowest derivative that jumps */
} km_discontinuity;

typedef KM_LIST(km_discontinuity) km_discontinuities; /* by rising time */

/* The time t - lag of a discrete delay, or of an end of a kernel. */
typedef struct km_delayed_argument {
    double lag;    /* as last seen */
    bool varies;   /* between events */
    int smoothing; /* what it adds to a discontinuity's order */
    int passed;    /* the discontinuities that lie behind it */
} km_delayed_argument;

void km_add_discontinuity(km_arena *arena, km_discontinuities *discontinuities, double time, int order);

/* When an argument with a fixed lag gets to its next discontinuity. */
double km_next_arrival(km_discontinuities discontinuities, const km_delayed_argument *argument);
/* Whether the argument, at the present time t, is no longer between the same two discontinuities. */
bool km_has_crossed(km_discontinuities discontinuities, const km_delayed_argument *argument, double t);
/* Moves it across them. Returns the order of the discontinuity that this makes at t. */
int km_cross_discontinuities(km_discontinuities discontinuities, km_delayed_argument *argument, double t);
/* The time nearest to t - lag that is strictly between the argument's two discontinuities. */
double km_argument_side(km_discontinuities discontinuities, const km_delayed_argument *argument, double t);

#endif
