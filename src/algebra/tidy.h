/* Formulas as a person would write them. */
#ifndef KM_ALGEBRA_TIDY_H
#define KM_ALGEBRA_TIDY_H

#include "expr/evaluate.h"

/* One fraction in lowest terms with both parts factored; `e` itself where that is too much work. */
km_expr *km_factored(km_pool *pool, km_expr *e);
/* The shortest of `e`, its factored form, and the sum of its terms each factored. */
km_expr *km_tidy(km_pool *pool, km_expr *e);
/* The root of a product, with what is positive at the point and a whole power taken outside. */
km_expr *km_tidy_root(km_pool *pool, km_expr *product, int degree, km_point *point);
/* The same formula, with each bracket turned so that it is positive at the point. */
km_expr *km_with_positive_brackets(km_pool *pool, km_expr *e, km_point *point);
/* The factors that all the expressions share; zeros are passed over. */
km_expr *km_common_factor(km_pool *pool, km_expr *const *list, int count);
/* How many names and numbers it takes to write. */
int km_formula_length(km_expr *e);
/* The shorter of the two, counting against differences; the first in a tie. */
km_expr *km_shorter(km_expr *a, km_expr *b);

#endif
