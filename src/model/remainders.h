/* Private to the roles: susceptibles that are written as the rest of a population, S = N - I - R. */
#ifndef KM_MODEL_REMAINDERS_H
#define KM_MODEL_REMAINDERS_H

#include "model/feeds.h"

/* The same model with each such remainder as a state. It takes the place of N where that is a state, and
 * otherwise comes after the others. */
typedef struct km_unfolded {
    km_model *model;    /* NULL if there is no remainder */
    km_ints remainders; /* as its states */
    km_exprs sums;      /* as they are written */
} km_unfolded;

/* `feeds` and `is_infected` are those of `model` as it is written, whose pool must not grow while the result
 * is used. */
km_unfolded km_unfold_remainders(km_arena *arena, const km_model *model, const km_feeds *feeds,
                                 const bool *is_infected);

#endif
