/* The largest value of a formula over non-negative states with limits on their sums, by branch and bound. */
#ifndef KM_ANALYZE_STOCHASTIC_SUPREMUM_H
#define KM_ANALYZE_STOCHASTIC_SUPREMUM_H

#include "expr/interval.h"

typedef struct km_sum_limit {
    km_ints members;
    km_interval total;
    km_expr *exact; /* the total, if it is fixed; else NULL */
} km_sum_limit;

typedef struct km_domain {
    int states;
    KM_LIST(km_sum_limit) limits;
} km_domain;

/* The range of each state. */
km_interval *km_domain_box(km_arena *arena, const km_domain *domain);

/* `forms` are ways to write one function of the states; the first is the plainest. The upper end is rigorous,
 * and the lower is the best value met. The search ends once they are `tolerance` apart, or after about
 * `work` operations. */
km_interval km_supremum(km_pool *pool, const km_domain *domain, km_exprs forms, double tolerance,
                        double work);

#endif
