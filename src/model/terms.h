/* Rates as sums of coefficient*shape, where the shape is the part that varies with states or noise.
 * Flows and equations that mean the same give the same terms, so what is built on them agrees too. */
#ifndef KM_MODEL_TERMS_H
#define KM_MODEL_TERMS_H

#include "expr/expand.h"
#include "model/model.h"

typedef struct km_share {
    int state;
    km_expr *coefficient;
} km_share;

/* One shape, with its coefficient in each rate that has it, by rising state. */
typedef struct km_shape {
    km_expr *shape;
    KM_LIST(km_share) shares;
} km_shape;

typedef KM_LIST(km_shape) km_shapes;

/* `varying` holds the `uses` bits of what goes into shapes; `keep` is as in km_expand_into. */
km_shapes km_collect_shapes(km_pool *pool, km_expr *const *rates, int count, unsigned varying,
                            km_keep_fn *keep);

/* A km_keep_fn for a wide sum that a state multiplies, as a force of infection is. Opening it in the rate of
 * each of n groups makes n^2 terms. */
bool km_is_wide_contact(km_expr *sum, km_expr *product);
/* Whether there are such sums, and all can stay closed: what one rate loses with each, others gain. */
bool km_wide_contacts_balance(km_pool *pool, km_expr *const *rates, int count);

/* Multiplied out, with such sums left closed until they have had their chance to cancel. */
km_expr *km_expand_balance(km_pool *pool, km_expr *e);

/* Whether a factor of the product other than the sum depends on a state. */
bool km_is_times_state(km_expr *sum, km_expr *product);
/* Whether a sum is what is left of something, as 1 - x and N - I - R are. */
bool km_is_remainder(km_expr *sum);

/* The flows that give these rates: a loss is matched with the gains of the same shape. */
km_flows km_recover_flows(km_model *fork, km_expr *const *rates);

#endif
