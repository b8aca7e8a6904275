/* The rank condition (Hermann and Krener 1977), at a random place.
 *
 * A rational system is taken modulo a prime; any other in ball arithmetic, which respects every identity
 * between its functions. Either way a pivot is certainly not zero, so no rank is overstated. */
#ifndef KM_INFER_IDENTIFIABILITY_RANK_H
#define KM_INFER_IDENTIFIABILITY_RANK_H

#include "infer/identifiability/pieces.h"

/* With the parameters at their values, on the piece where the rank is highest. */
typedef struct km_state_rank {
    int rank;
    bool *is_observable;
    int *orders; /* for each output, how many of y, y', ... raise the rank */
    bool uses_balls;
} km_state_rank;

/* With the states unknown, from all pieces together. */
typedef struct km_param_rank {
    bool *is_identifiable; /* for each of the system's parameters */
    km_exprs combinations; /* of two that are not, which are */
    bool uses_balls;
} km_param_rank;

/* Both fail if the work is too much, or if the rates have no value. */
km_status km_rank_states(const km_model *fork, km_smooth_pieces pieces, const km_task *task,
                         km_state_rank *out);
km_status km_rank_params(const km_model *fork, km_smooth_pieces pieces, const km_task *task,
                         km_param_rank *out);

#endif
