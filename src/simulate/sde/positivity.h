/* Mends a random step that would take a non-negative state below zero. Clamping would create mass, so the
 * terms that drain the state are scaled down instead, in every rate that has them; totals are kept. */
#ifndef KM_SIMULATE_SDE_POSITIVITY_H
#define KM_SIMULATE_SDE_POSITIVITY_H

#include "model/signs.h"
#include "simulate/lanes/batch.h"

typedef struct km_positivity_plan km_positivity_plan;
typedef struct km_positivity km_positivity;

/* `increments` are what the step adds to the process's variables. */
const km_positivity_plan *km_positivity_plan_new(km_process *process, const km_sign_class *classes,
                                                 km_exprs increments);
/* One thread's workspace. */
km_positivity *km_positivity_new(km_arena *arena, const km_positivity_plan *plan);
/* Mends the first `paths` lanes of a step that has been tried, whose first outputs are the variables. Returns
 * in how many the step was to blame, since the equations keep that state above zero. */
int km_keep_positive(km_positivity *work, km_batch *batch, km_frame *step, int paths);

#endif
