/* A rigorous upper bound on the growth of ln I, from every start in a region that no path leaves. */
#ifndef KM_ANALYZE_STOCHASTIC_BOUND_H
#define KM_ANALYZE_STOCHASTIC_BOUND_H

#include "analyze/stochastic/invasion.h"
#include "analyze/stochastic/supremum.h"
#include "model/drift_diffusion.h"

typedef struct km_growth_bound {
    double value;  /* NaN if there is none */
    bool is_sharp; /* it is within 1e-4 of the average of the suprema of the drift of ln I */
    bool is_proof; /* the noise on ln I is bounded too, so a negative value proves extinction */
    km_domain region;
    const char *why_none;
} km_growth_bound;

km_status km_find_growth_bound(const km_invasion *invasion, const km_task *task, km_growth_bound *out);

/* The model in one regime, with the parameters' values put into its rates and its distributions. */
typedef struct km_settled_regime {
    km_model *fork;
    km_split split; /* in Itô's reading */
} km_settled_regime;

/* The limits that hold in every regime and under all noise. Returns why the states may not even stay
 * non-negative, or NULL. */
const char *km_find_noisy_region(const km_invasion *invasion, const km_settled_regime *regimes,
                                 km_domain *out);

km_interval km_range_on(const km_model *fork, const km_domain *domain, km_expr *e);
/* The same function on the region, written so that intervals overestimate it less. */
km_expr *km_tightened(km_pool *pool, const km_domain *region, km_expr *e);
/* drift - sum(g^2)/2 with the squares completed where the drift has a term like g. */
km_expr *km_with_squares_completed(km_pool *pool, km_expr *drift, km_exprs g);
/* No less than E ln(1 + h Z), and equal to it for a discrete distribution. NULL for a normal one. */
km_expr *km_above_mean_log(km_pool *pool, const km_noise *noise, km_expr *h);

#endif
