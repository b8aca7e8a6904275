#include "expr/lie.h"

km_expr *km_lie_derivative(km_pool *pool, km_partials gradient, km_exprs rates) {
    km_expr **terms = KM_NEW(km_pool_arena(pool), km_expr *, gradient.count);
    for (int k = 0; k < gradient.count; k++) {
        km_partial p = gradient.items[k];
        terms[k] = p.symbol->kind == KM_TIME ? p.derivative
                                             : km_mul(pool, p.derivative, rates.items[p.symbol->index]);
    }
    return km_sum(pool, terms, gradient.count);
}
