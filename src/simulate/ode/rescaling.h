/* Follows an infection through a trough too deep for doubles.
 *
 * States so small that their rates are linear in them can all be multiplied by one factor with no other
 * effect. Such a group is lifted as it nears underflow, and lowered again as it recovers. */
#ifndef KM_SIMULATE_ODE_RESCALING_H
#define KM_SIMULATE_ODE_RESCALING_H

#include "simulate/ode/rhs.h"

typedef struct km_rescaling km_rescaling;

/* NULL for a model that is too large to be watched. */
km_rescaling *km_rescaling_new(km_rhs *rhs, const km_sign_class *classes);
void km_rescaling_clear(km_rescaling *rescaling);
/* Lifts or lowers the solver's states x between steps. Returns whether it changed any. */
bool km_rescaling_adjust(km_rescaling *rescaling, double *x);
/* Turns the solver's states into the true ones, which may be zero to a double. */
void km_rescaling_undo(const km_rescaling *rescaling, double *x);
void km_rescaling_transfer(km_rescaling *rescaling, km_snapshot *snapshot);

#endif
