/* What the equations say about signs: which states stay non-negative, and which cannot reach zero. */
#ifndef KM_MODEL_SIGNS_H
#define KM_MODEL_SIGNS_H

#include "expr/interval.h"
#include "model/model.h"

typedef enum km_sign_class {
    KM_ANY_SIGN,
    KM_NON_NEGATIVE,  /* it can get to zero, but not below */
    KM_STAYS_POSITIVE /* its losses shrink with it, so once positive it never gets to zero */
} km_sign_class;

typedef struct km_signs km_signs;

/* Begins by taking every state that starts non-negative as staying so. */
km_signs *km_signs_new(km_model *fork);
/* Drops that assumption wherever the rates do not bear it out. Returns the class of each state. */
const km_sign_class *km_classify_states(km_signs *signs);
/* The values that `e` can take at any time, under the present assumptions. */
km_interval km_range_of(km_signs *signs, km_expr *e);
/* The same with other ranges for the states: a copy of the present ones, which the caller has narrowed. */
km_interval *km_state_ranges(const km_signs *signs);
km_interval km_range_within(km_signs *signs, km_expr *e, const km_interval *states);
/* Whether the rates may take the total of these states to zero in a finite time. */
bool km_can_run_out(km_signs *signs, km_ints states);
/* Whether a loss at `rate` can go on while the state is zero. */
bool km_can_overdraw(km_signs *signs, km_expr *rate, int state);

#endif
