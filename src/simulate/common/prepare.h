/* Getting a model's rates ready for any solver. */
#ifndef KM_SIMULATE_COMMON_PREPARE_H
#define KM_SIMULATE_COMMON_PREPARE_H

#include "model/delays.h"
#include "model/signs.h"

typedef struct km_prepared {
    km_model *model;              /* a fork */
    const km_sign_class *classes; /* of each state */
    km_exprs rates;               /* of the states, then the extra ones */
} km_prepared;

/* The rates are guarded against NaN at the edge of the region: a root of something that cannot be
 * negative is 0 just below zero, and S*I/N is 0 when N is. */
km_prepared km_prepare(km_model *fork, km_exprs extra_rates);
/* The same for a model that may have delays or integrals. The fork gains parameters (km_name_integrals) and
 * states (km_lower_delays). Each of delays->others is replaced too, by a symbol after those of the list. */
km_prepared km_prepare_delayed(km_model *fork, km_exprs extra_rates, km_delays *delays);

/* The parameters have their values, but for any that `is_free` (which may be NULL) marks. */
km_box *km_box_of_params(km_arena *arena, const km_model *model, const bool *is_free);

/* Rows at the start, every `every` after it, and at the end. */
typedef struct km_grid {
    double start, every, end;
    int count;
} km_grid;

km_grid km_grid_new(double start, double every, double end);
double km_grid_time(km_grid grid, int row);
/* The largest of 1, 2 and 5 times a power of ten that is not above x. */
double km_round_step(double x);

#endif
