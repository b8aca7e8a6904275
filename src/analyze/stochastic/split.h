/* Rates that hold noise, taken apart into a drift and a coefficient for each noise. */
#ifndef KM_ANALYZE_STOCHASTIC_SPLIT_H
#define KM_ANALYZE_STOCHASTIC_SPLIT_H

#include "model/model.h"

typedef struct km_split {
    km_expr **drift;        /* for each state, between jumps: it holds the compensators */
    km_ints *moved;         /* for each noise, the states that it moves */
    km_exprs *coefficients; /* and by how much */
} km_split;

/* Every noise is first multiplied by `scale`. The drift is that for which all white noise has the given
 * `reading`, KM_ITO or KM_STRATONOVICH. */
km_split km_split_rates(const km_model *fork, km_expr *const *rates, double scale, km_noise_kind reading);

#endif
