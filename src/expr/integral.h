/* The value of an integral node. km_evaluate comes here by itself. */
#ifndef KM_EXPR_INTEGRAL_H
#define KM_EXPR_INTEGRAL_H

#include "expr/evaluate.h"
#include "numerics/quadrature.h"

/* To about 12 digits; not finite if it does not converge. `take`, unless NULL, sees the panels. */
double km_integral_value(km_point *point, km_expr *integral, km_panel_fn *take, void *context);

static inline km_expr *km_integral(km_pool *pool, km_expr *body, km_expr *variable, km_expr *from,
                                   km_expr *to) {
    return km_apply(pool, KM_INTEGRAL, 0, (km_expr *[]){body, variable, from, to}, 4);
}

#endif
