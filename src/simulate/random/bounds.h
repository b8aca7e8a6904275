/* Upper bounds of rates that vary with time, which hold from one stop to the next while the states stand
 * still. Exact simulation proposes events at the bound, and keeps each with the chance rate/bound (thinning:
 * Lewis and Shedler 1979). */
#ifndef KM_SIMULATE_RANDOM_BOUNDS_H
#define KM_SIMULATE_RANDOM_BOUNDS_H

#include "simulate/random/transitions.h"

/* A function of time that all paths share, and the unknowns that take its range between two stops. */
typedef struct km_forcing {
    km_expr *value, *low, *high;
    km_interval range; /* at any time */
} km_forcing;

typedef struct km_bounds {
    km_exprs rates; /* for each transition, and free of t; a rate that is free of t is its own bound */
    KM_LIST(km_forcing) forcings;
} km_bounds;

km_status km_find_bounds(km_process *process, const km_network *network, km_diags *diags, km_bounds *out);

#endif
