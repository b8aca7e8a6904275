/* Chandrupatla's method (1997): inverse quadratic interpolation where that is monotone, else bisection. */
#include "numerics/root.h"

#include <float.h>
#include <math.h>

enum { MOST_ITERATIONS = 200 };

/* The share of the way from a to b to try next; c is the point last dropped. */
static double next_share(km_probe a, km_probe b, km_probe c) {
    double place = (a.at - b.at) / (c.at - b.at), level = (a.value - b.value) / (c.value - b.value);
    if (!(level * level < place && (1 - level) * (1 - level) < 1 - place)) return 0.5;
    return a.value / (b.value - a.value) * c.value / (b.value - c.value) +
           (c.at - a.at) / (b.at - a.at) * a.value / (c.value - a.value) * b.value / (c.value - b.value);
}

double km_find_root(km_scalar_fn *function, void *context, km_probe a, km_probe b, double tolerance) {
    double share = 0.5;
    for (int i = 0; i < MOST_ITERATIONS && a.value != 0 && b.value != 0; i++) {
        double margin = (tolerance + 2 * DBL_EPSILON * fabs(a.at)) / fabs(b.at - a.at);
        if (!(margin < 0.5)) break;
        km_probe next = {.at = a.at + fmin(fmax(share, margin), 1 - margin) * (b.at - a.at)}, dropped = a;
        next.value = function(context, next.at);
        if (isnan(next.value)) return NAN;
        if ((next.value > 0) != (a.value > 0)) {
            dropped = b;
            b = a;
        }
        a = next;
        share = next_share(a, b, dropped);
    }
    return fabs(a.value) < fabs(b.value) ? a.at : b.at;
}

km_bracket km_bisect(km_predicate_fn *holds, void *context, km_bracket bracket, double tolerance) {
    while (fabs(bracket.holds - bracket.fails) > tolerance) {
        double middle = bracket.fails + (bracket.holds - bracket.fails) / 2;
        if (middle == bracket.fails || middle == bracket.holds || !isfinite(middle)) break;
        *(holds(context, middle) ? &bracket.holds : &bracket.fails) = middle;
    }
    return bracket;
}
