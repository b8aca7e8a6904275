#include "simulate/dde/discontinuities.h"

#include <float.h>
#include <math.h>

/* Sums of lags that differ by less are the same moment. */
static double slack(const km_reader *reader, double t) {
    return 32 * DBL_EPSILON * (fabs(t) + fabs(reader->lag));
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

int km_first_discontinuity_after(km_discontinuities discontinuities, double time) {
    int low = 0, high = discontinuities.count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (discontinuities.items[middle].time <= time) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

double km_next_arrival(km_discontinuities discontinuities, const km_reader *reader) {
    return reader->varies || reader->passed == discontinuities.count
               ? HUGE_VAL
               : discontinuities.items[reader->passed].time + reader->lag;
}

static bool has_reached_next(km_discontinuities discontinuities, const km_reader *reader, double t) {
    return reader->passed < discontinuities.count &&
           t - reader->lag >= discontinuities.items[reader->passed].time - slack(reader, t);
}

static bool has_fallen_back(km_discontinuities discontinuities, const km_reader *reader, double t) {
    return reader->passed > 0 &&
           t - reader->lag < discontinuities.items[reader->passed - 1].time - 4 * slack(reader, t);
}

bool km_has_crossed(km_discontinuities discontinuities, const km_reader *reader, double t) {
    return has_reached_next(discontinuities, reader, t) || has_fallen_back(discontinuities, reader, t);
}

int km_cross_discontinuities(km_discontinuities discontinuities, km_reader *reader, double t) {
    int lowest = KM_SMOOTH_ENOUGH;
    while (km_has_crossed(discontinuities, reader, t)) {
        int crossed = has_reached_next(discontinuities, reader, t) ? reader->passed++ : --reader->passed;
        if (discontinuities.items[crossed].order + reader->smoothing < lowest)
            lowest = discontinuities.items[crossed].order + reader->smoothing;
    }
    return lowest;
}

double km_reader_side(km_discontinuities discontinuities, const km_reader *reader, double t) {
    double side = t - reader->lag, margin = slack(reader, t) / 8 + DBL_MIN;
    if (reader->passed < discontinuities.count)
        side = fmin(side, discontinuities.items[reader->passed].time - margin);
    return reader->passed > 0 ? fmax(side, discontinuities.items[reader->passed - 1].time) : side;
}
