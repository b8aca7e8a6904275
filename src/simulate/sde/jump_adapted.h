/* Takes the paths that jump within a step through that step apart from the rest, so that each
 * jump comes at its exact time (the jump-adapted schemes of Bruti-Liberati and Platen 2007).
 *
 * A path draws an exponential hazard and spends it at the rate of jumps; one comes when none
 * is left. The step's Brownian increment is shared out between its parts by a Brownian bridge. */
#ifndef KM_SIMULATE_SDE_JUMP_ADAPTED_H
#define KM_SIMULATE_SDE_JUMP_ADAPTED_H

#include "simulate/sde/increments.h"
#include "simulate/sde/positivity.h"

typedef struct km_jump_adapted_plan km_jump_adapted_plan;
typedef struct km_jump_adapted km_jump_adapted;

/* NULL for a model without jumps. */
const km_jump_adapted_plan *km_jump_adapted_plan_new(const km_diffusion *diffusion);
/* The assignments of a step: the variables, and then the hazard if `plan` is not NULL. */
km_assignments km_step_changes(const km_diffusion *diffusion, const km_jump_adapted_plan *plan,
                               km_stride stride);

km_jump_adapted *km_jump_adapted_new(km_arena *arena, const km_jump_adapted_plan *plan, km_batch *main);
/* For paths that have just been started. */
void km_jump_adapted_start(km_jump_adapted *jump_adapted);
/* Between steps. */
void km_jump_adapted_transfer(km_jump_adapted *jump_adapted, km_snapshot *snapshot);
/* Takes a copy of those of the first `paths` lanes that jump within the step just tried. */
void km_jump_adapted_leave(km_jump_adapted *jump_adapted, km_frame *step, int paths);
/* Those that the paths still away take up, in whole groups. */
int km_jump_adapted_lanes(const km_jump_adapted *jump_adapted);
/* Takes them through one jump each, and puts back those that then reach the step's end. Returns false if
 * there is no end to the jumps within it. */
bool km_jump_adapted_go_on(km_jump_adapted *jump_adapted, double *repairs);

#endif
