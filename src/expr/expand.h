/* Multiplying out. */
#ifndef KM_EXPR_EXPAND_H
#define KM_EXPR_EXPAND_H

#include "expr/expr.h"

/* Says whether a sum that is a factor of `product` stays in its brackets. */
typedef bool km_keep_fn(km_expr *sum, km_expr *product);

/* Appends terms that add up to `e`, multiplying out each sum that `keep` (which may be NULL) does not
 * hold back. Denominators and arguments of functions stay as they are, as does a product that would
 * swell beyond a few thousand terms. Like terms are not collected. */
void km_expand_into(km_pool *pool, km_expr *e, km_keep_fn *keep, km_exprs *terms);
/* Everything multiplied out and collected. */
km_expr *km_expand(km_pool *pool, km_expr *e);

/* Returns the factors of `term` that use none of the bits `uses`; *rest gets the others. */
km_expr *km_split_factors(km_pool *pool, km_expr *term, unsigned uses, km_expr **rest);

#endif
