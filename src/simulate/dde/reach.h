/* How much of its past a run has to keep. */
#ifndef KM_SIMULATE_DDE_REACH_H
#define KM_SIMULATE_DDE_REACH_H

#include "model/delays.h"

/* The share of an unbounded kernel that is left out. */
#define KM_FORGOTTEN_TAIL 1e-14

typedef struct km_reach {
    double length;  /* infinite if no bound is known */
    km_ints states; /* whose past is read by expressions that were not lowered, such as outputs */
} km_reach;

km_reach km_find_reach(km_model *fork, km_delays delays);

#endif
