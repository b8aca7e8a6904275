/* The largest value of a formula of non-negative states over a region, by branch and bound. */
#ifndef KM_ANALYZE_STOCHASTIC_SUPREMUM_H
#define KM_ANALYZE_STOCHASTIC_SUPREMUM_H

#include "analyze/region/region.h"

/* `forms` are ways to write one function of the states; the first is the plainest. The upper end is rigorous,
 * and the lower is the best value met. The search ends once they are `tolerance` apart, or after about
 * `work` operations. */
km_interval km_supremum(km_pool *pool, const km_region *region, km_exprs forms, double tolerance,
                        double work);

/* ---- forms.c ---- */

/* drift - sum(g^2)/2 with the squares completed where the drift has a term like g. */
km_expr *km_with_squares_completed(km_pool *pool, km_expr *drift, km_exprs g);
/* No less than E ln(1 + h Z), and equal to it for a discrete distribution. NULL for a normal one. */
km_expr *km_above_mean_log(km_pool *pool, const km_noise *noise, km_expr *h);

#endif
