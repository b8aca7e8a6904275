/* Private to this folder: nodes as they are, with no normal form, and arithmetic on numbers. */
#ifndef KM_EXPR_POOL_H
#define KM_EXPR_POOL_H

#include "expr/expr.h"

km_expr *km_intern(km_pool *pool, km_op op, int kind, km_expr *const *args, int count);
/* A rational that the pool owns, valid until the next call that makes a number. */
mpq_ptr km_pool_scratch(km_pool *pool);

km_expr *km_number_add(km_pool *pool, km_expr *a, km_expr *b);
km_expr *km_number_mul(km_pool *pool, km_expr *a, km_expr *b);
km_expr *km_number_floor(km_pool *pool, km_expr *a);
/* NULL unless the power is a rational of moderate size. */
km_expr *km_number_pow(km_pool *pool, km_expr *base, km_expr *exponent);
double km_nearest_double(mpq_srcptr value);

#endif
