#include "simulate/dde/discontinuities.h"

#include <float.h>
#include <math.h>

/* Sums of lags that differ by less are the same moment. */
static double slack(const km_delayed_argument *argument, double t) {
    return 32 * DBL_EPSILON * (fabs(t) + fabs(argument->lag));
}

void km_add_discontinuity(km_arena *arena, km_discontinuities *discontinuities, double time, int order) {
    km_discontinuity *last =
        discontinuities->count > 0 ? &discontinuities->items[discontinuities->count - 1] : NULL;
    if (last && last->time == time) {
        if (order < last->order) last->order = order;
    } else if (order < KM_SMOOTH_ENOUGH) {
        KM_PUSH(arena, *discontinuities, (km_discontinuity){time, order});
    }
}

double km_next_arrival(km_discontinuities discontinuities, const km_delayed_argument *argument) {
    return argument->varies || argument->passed == discontinuities.count
               ? HUGE_VAL
               : discontinuities.items[argument->passed].time + argument->lag;
}

static bool has_reached_next(km_discontinuities discontinuities, const km_delayed_argument *argument,
                             double t) {
    return argument->passed < discontinuities.count &&
           t - argument->lag >= discontinuities.items[argument->passed].time - slack(argument, t);
}

static bool has_fallen_back(km_discontinuities discontinuities, const km_delayed_argument *argument,
                            double t) {
    return argument->passed > 0 &&
           t - argument->lag < discontinuities.items[argument->passed - 1].time - 4 * slack(argument, t);
}

bool km_has_crossed(km_discontinuities discontinuities, const km_delayed_argument *argument, double t) {
    return has_reached_next(discontinuities, argument, t) || has_fallen_back(discontinuities, argument, t);
}

int km_cross_discontinuities(km_discontinuities discontinuities, km_delayed_argument *argument, double t) {
    int lowest = KM_SMOOTH_ENOUGH;
    while (km_has_crossed(discontinuities, argument, t)) {
        int crossed =
            has_reached_next(discontinuities, argument, t) ? argument->passed++ : --argument->passed;
        if (discontinuities.items[crossed].order + argument->smoothing < lowest)
            lowest = discontinuities.items[crossed].order + argument->smoothing;
    }
    return lowest;
}

double km_argument_side(km_discontinuities discontinuities, const km_delayed_argument *argument, double t) {
    double side = t - argument->lag, margin = slack(argument, t) / 8 + DBL_MIN;
    if (argument->passed < discontinuities.count)
        side = fmin(side, discontinuities.items[argument->passed].time - margin);
    return argument->passed > 0 ? fmax(side, discontinuities.items[argument->passed - 1].time) : side;
}
