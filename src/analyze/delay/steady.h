/* The rates without delays that a delay model's equilibria satisfy.
 *
 * Where a total loses later exactly what it gains now, its steady rate is zero whatever it holds. What is
 * conserved is then the total less those "in transit", an integral over the past. */
#ifndef KM_ANALYZE_DELAY_STEADY_H
#define KM_ANALYZE_DELAY_STEADY_H

#include "model/model.h"

/* Rewrites the list in place for a past that equals the present. Integrals over parameters become new
 * parameters of the fork; returns whether any of them is known only by quadrature. */
bool km_make_steady(km_model *fork, km_exprs list);

/* The fork's rates with each fixed stay replaced by an exponential one of the same mean, in the compartments
 * that hold nobody but those in transit. That keeps R0 and shows where people go. */
km_expr **km_with_stays(km_model *fork);
/* The fork's rates with a term that pulls each total with people in transit to the value that the history
 * gives it, so that their steady form has just the equilibria that can be reached. NULL if there is none. */
km_expr **km_with_transit_totals(km_model *fork);

/* The gains in `rate` whose steady forms are terms of `steady`, up to their coefficients. */
km_expr *km_delayed_gains(km_model *fork, km_expr *rate, km_expr *steady);

#endif
