#include "simulate/delay/breaks.h"

#include <float.h>
#include <math.h>

/* Sums of lags that differ by less are the same moment. */
static double slack(const km_reader *reader, double t) {
    return 32 * DBL_EPSILON * (fabs(t) + fabs(reader->lag));
}

void km_add_break(km_arena *arena, km_breaks *breaks, double time, int order) {
    km_break *last = breaks->count > 0 ? &breaks->items[breaks->count - 1] : NULL;
    if (last && last->time == time) {
        if (order < last->order) last->order = order;
    } else if (order < KM_SMOOTH_ENOUGH) {
        KM_PUSH(arena, *breaks, (km_break){time, order});
    }
}

int km_first_break_after(km_breaks breaks, double time) {
    int low = 0, high = breaks.count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (breaks.items[middle].time <= time) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

double km_next_arrival(km_breaks breaks, const km_reader *reader) {
    return reader->varies || reader->passed == breaks.count ? HUGE_VAL
                                                            : breaks.items[reader->passed].time + reader->lag;
}

static bool has_reached_next(km_breaks breaks, const km_reader *reader, double t) {
    return reader->passed < breaks.count &&
           t - reader->lag >= breaks.items[reader->passed].time - slack(reader, t);
}

static bool has_fallen_back(km_breaks breaks, const km_reader *reader, double t) {
    return reader->passed > 0 &&
           t - reader->lag < breaks.items[reader->passed - 1].time - 4 * slack(reader, t);
}

bool km_has_crossed(km_breaks breaks, const km_reader *reader, double t) {
    return has_reached_next(breaks, reader, t) || has_fallen_back(breaks, reader, t);
}

int km_cross_breaks(km_breaks breaks, km_reader *reader, double t) {
    int lowest = KM_SMOOTH_ENOUGH;
    while (km_has_crossed(breaks, reader, t)) {
        int crossed = has_reached_next(breaks, reader, t) ? reader->passed++ : --reader->passed;
        if (breaks.items[crossed].order + reader->smoothing < lowest)
            lowest = breaks.items[crossed].order + reader->smoothing;
    }
    return lowest;
}

double km_reader_side(km_breaks breaks, const km_reader *reader, double t) {
    double side = t - reader->lag, margin = slack(reader, t) / 8 + DBL_MIN;
    if (reader->passed < breaks.count) side = fmin(side, breaks.items[reader->passed].time - margin);
    return reader->passed > 0 ? fmax(side, breaks.items[reader->passed - 1].time) : side;
}
