/* What happens to a path at the times of a Poisson process: a change of regime or a jump of noise. Both count
 * as jumps here. */
#ifndef KM_SIMULATE_LANES_JUMPS_H
#define KM_SIMULATE_LANES_JUMPS_H

#include "simulate/lanes/process.h"

typedef struct km_jump_process {
    km_expr *rate; /* of all of them together; NULL in a model that has none */
    /* Unknowns that take uniform numbers. The first picks the jump; where it is 2, there is none. */
    km_exprs draws;
    km_assignments switches; /* the regimes afterwards */
    km_assignments sizes;    /* of each jump noise: zero unless it is the one picked */
} km_jump_process;

km_jump_process km_find_jump_process(km_process *process);

/* Warns of each compartment that some jump can take below zero. */
void km_warn_of_deep_jumps(km_arena *arena, const km_model *model, km_diags *diags);

#endif
