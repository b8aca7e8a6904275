/* Mends a random step that would take a non-negative state below zero. Clamping would create mass, so the
 * terms that drain the state are scaled down instead, in every rate that has them; totals are kept. */
#ifndef KM_SIMULATE_OVERDRAFT_H
#define KM_SIMULATE_OVERDRAFT_H

#include "engine/frame.h"
#include "simulate/prepare.h"

typedef struct km_overdraft_plan km_overdraft_plan;
typedef struct km_overdraft km_overdraft;

/* `increments` are the changes of the states, and then of the counters, over one step. */
const km_overdraft_plan *km_overdraft_plan_new(const km_prepared *prepared, km_exprs increments,
                                               const bool *changing_params);
/* One thread's workspace. */
km_overdraft *km_overdraft_new(km_arena *arena, const km_overdraft_plan *plan);
/* Redoes one lane's step from the values in `before`, and writes the result to that lane of `after`. */
void km_overdraft_mend(km_overdraft *work, const km_bindings *before, double *const *after, int lane);

#endif
