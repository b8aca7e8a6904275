/* Upper bounds of rates that vary with time, which hold from one stop to the next while the states stand
 * still. Exact simulation proposes events at the bound, and keeps each with the probability rate/bound
 * (thinning: Lewis and Shedler 1979). */
#ifndef KM_SIMULATE_SSA_THINNING_H
#define KM_SIMULATE_SSA_THINNING_H

#include "simulate/ssa/transitions.h"

/* A function of time that all paths share, and the unknowns that take its range between two stops. */
typedef struct km_forcing {
    km_expr *value, *low, *high;
    km_interval range; /* at any time */
} km_forcing;

typedef struct km_thinning {
    km_exprs rates; /* for each transition, and free of t; a rate that is free of t is its own bound */
    KM_LIST(km_forcing) forcings;
} km_thinning;

km_status km_plan_thinning(km_process *process, const km_network *network, km_diags *diags, km_thinning *out);

#endif
