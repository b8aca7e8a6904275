/* Follows an infection through a trough too deep for doubles.
 *
 * States so small that their rates are linear in them can all be multiplied by one factor with no other
 * effect. Such a group is lifted as it nears underflow, and lowered again as it recovers. */
#ifndef KM_SIMULATE_TROUGHS_H
#define KM_SIMULATE_TROUGHS_H

#include "simulate/field.h"

typedef struct km_troughs km_troughs;

/* NULL for a model that is too large to be watched. */
km_troughs *km_troughs_new(km_field *field, const km_sign_class *classes);
void km_troughs_clear(km_troughs *troughs);
/* Lifts or lowers the solver's states x between steps. Returns whether it changed any. */
bool km_troughs_adjust(km_troughs *troughs, double *x);
/* Turns the solver's states into the true ones, which may be zero to a double. */
void km_troughs_reveal(const km_troughs *troughs, double *x);

#endif
