/* Takes the paths that a shock strikes within a step through that step apart from the rest, so that each
 * shock comes at its exact time (the jump-adapted schemes of Bruti-Liberati and Platen 2007).
 *
 * A path draws an exponential hazard and spends it at the rate of shocks; one strikes when none
 * is left. The step's Brownian increment is shared out between its parts by a Brownian bridge. */
#ifndef KM_SIMULATE_RANDOM_DETOUR_H
#define KM_SIMULATE_RANDOM_DETOUR_H

#include "simulate/random/increments.h"
#include "simulate/random/overdraft.h"

typedef struct km_detour_plan km_detour_plan;
typedef struct km_detour km_detour;

/* NULL for a model without shocks. */
const km_detour_plan *km_detour_plan_new(const km_diffusion *diffusion);
/* The assignments of a step: the variables, and then the hazard if `plan` is not NULL. */
km_assignments km_step_changes(const km_diffusion *diffusion, const km_detour_plan *plan, km_stride stride);

km_detour *km_detour_new(km_arena *arena, const km_detour_plan *plan, km_batch *main);
/* For paths that have just been started. */
void km_detour_start(km_detour *detour);
/* Takes a copy of those of the first `paths` lanes that the step just tried has struck. */
void km_detour_leave(km_detour *detour, km_frame *step, int paths);
/* Those that the paths still away take up, in whole groups. */
int km_detour_lanes(const km_detour *detour);
/* Takes them through one shock each, and puts back those that then reach the step's end. Returns false if
 * there is no end to the shocks within it. */
bool km_detour_go_on(km_detour *detour, double *repairs);

#endif
