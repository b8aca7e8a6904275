/* Mends a random step that would take a non-negative state below zero. Clamping would create mass, so the
 * terms that drain the state are scaled down instead, in every rate that has them; totals are kept. */
#ifndef KM_SIMULATE_RANDOM_OVERDRAFT_H
#define KM_SIMULATE_RANDOM_OVERDRAFT_H

#include "model/signs.h"
#include "simulate/random/batch.h"

typedef struct km_overdraft_plan km_overdraft_plan;
typedef struct km_overdraft km_overdraft;

/* `increments` are what the step adds to the process's variables. */
const km_overdraft_plan *km_overdraft_plan_new(km_process *process, const km_sign_class *classes,
                                               km_exprs increments);
/* One thread's workspace. */
km_overdraft *km_overdraft_new(km_arena *arena, const km_overdraft_plan *plan);
/* Mends the first `paths` lanes of a step that has been tried, whose first outputs are the variables. Returns
 * in how many the step was to blame, since the equations keep that state above zero. */
int km_overdraft_mend(km_overdraft *work, km_batch *batch, km_frame *step, int paths);

#endif
