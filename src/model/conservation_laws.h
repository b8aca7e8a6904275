/* Weighted sums of states that never change. */
#ifndef KM_MODEL_CONSERVATION_LAWS_H
#define KM_MODEL_CONSERVATION_LAWS_H

#include "algebra/nullspace.h"
#include "model/model.h"

/* A basis of the weights w for which w.rates is zero term by term. `rates` have no parameters left. */
km_sparse_rows km_conservation_laws(km_pool *pool, km_expr *const *rates, int count);

km_sparse_row km_unit_weights(km_pool *pool, km_ints states);
km_expr *km_weighted_sum(km_pool *pool, km_sparse_row weights, km_expr *const *values);

#endif
