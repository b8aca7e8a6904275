#include "analyze/analysis.h"

double km_infected_total(const km_analysis *a, const double *x) {
    double total = 0;
    for (int k = 0; k < a->roles.infected.count; k++) total += x[a->roles.infected.items[k]];
    return total;
}

km_expr *km_frozen(const km_analysis *a, km_expr *e) {
    km_pool *pool = a->moving->pool;
    return km_substitute(pool, e, km_time(pool), km_real(pool, a->moving->start_time));
}
