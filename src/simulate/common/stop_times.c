#include "simulate/common/stop_times.h"

#include "expr/derive.h"
#include "expr/interval.h"

#include <math.h>

enum { MOST_ENCLOSURES = 4000, MOST_PROBES = 120, SAMPLES = 4 };

struct km_stop_times {
    const km_model *model;
    km_exprs switches;           /* inner ones first */
    km_exprs forcings;           /* the functions and powers of time in the rates, but for waves */
    km_exprs waves, frequencies; /* sines and cosines of a steady phase */
    double highest_frequency;
    const double *params;
    km_interval *param_ranges, span;
    double time, *event_times;
    km_point *point;
    km_box *box;
    double next_stop; /* remembered; NaN if unknown */
    int budget;
};

void km_stop_times_reset(km_stop_times *stop_times) {
    const km_model *model = stop_times->model;
    for (int i = 0; i < model->params.count; i++)
        stop_times->param_ranges[i] = km_exactly(stop_times->params[i]);
    km_point_bind(stop_times->point, KM_PARAM, stop_times->params);
    km_box_bind(stop_times->box, KM_PARAM, stop_times->param_ranges);
    stop_times->next_stop = NAN;
    stop_times->highest_frequency = 0;
    for (int i = 0; i < stop_times->frequencies.count; i++)
        stop_times->highest_frequency =
            fmax(stop_times->highest_frequency,
                 fabs(km_evaluate(stop_times->point, stop_times->frequencies.items[i])));
}

void km_stop_times_retime(km_stop_times *stop_times) {
    km_stop_times_reset(stop_times);
    for (int i = 0; i < stop_times->model->events.count; i++) {
        km_expr *time = stop_times->model->events.items[i].time;
        if (time && km_uses(time, KM_PARAM))
            stop_times->event_times[i] = km_evaluate(stop_times->point, time);
    }
}

/* Times are worked out exactly, so that `at 3*0.1` and a row at 0.3 are the same moment. */
static double *event_times_of(km_model *fork) {
    double *times = KM_NEW(fork->arena, double, fork->events.count);
    if (fork->events.count == 0) return times;
    km_rewriter constants = km_model_constants(fork);
    km_point *point = km_point_new(fork->arena);
    for (int i = 0; i < fork->events.count; i++) {
        km_expr *time = fork->events.items[i].time;
        times[i] = time ? km_evaluate(point, km_rewrite(&constants, time)) : NAN;
    }
    return times;
}

static void add_forcing(km_stop_times *stop_times, km_pool *pool, km_expr *e) {
    km_arena *arena = stop_times->model->arena;
    bool is_wave = e->op == KM_CALL && (e->kind == KM_SIN || e->kind == KM_COS);
    km_expr *frequency = is_wave ? km_derivative(pool, e->args[0], km_time(pool)) : NULL;
    if (frequency && !km_uses(frequency, KM_TIME)) {
        KM_PUSH(arena, stop_times->waves, e);
        KM_PUSH(arena, stop_times->frequencies, frequency);
    } else {
        KM_PUSH(arena, stop_times->forcings, e);
    }
}

km_stop_times *km_stop_times_new(km_model *fork, km_exprs rates, const double *params) {
    km_arena *arena = fork->arena;
    km_stop_times *stop_times = KM_NEW(arena, km_stop_times, 1);
    *stop_times = (km_stop_times){.model = fork,
                                  .params = params,
                                  .param_ranges = KM_NEW(arena, km_interval, fork->params.count),
                                  .event_times = event_times_of(fork),
                                  .point = km_point_new(arena),
                                  .box = km_box_new(arena)};
    rates.capacity = 0;
    for (int i = 0; i < fork->events.count; i++) {
        if (fork->events.items[i].condition) KM_PUSH(arena, rates, fork->events.items[i].condition);
    }
    km_exprs nodes = km_nodes(arena, rates.items, rates.count, KM_USES(KM_TIME));
    for (int i = 0; i < nodes.count; i++) {
        km_expr *e = nodes.items[i];
        if (km_uses(e, KM_STATE) || km_uses(e, KM_NOISE)) continue;
        if (km_is_switch(e)) {
            KM_PUSH(arena, stop_times->switches, e);
        } else if (e->op >= KM_POWER && e->op <= KM_MAX) {
            add_forcing(stop_times, fork->pool, e);
        }
    }
    km_stop_times_reset(stop_times);
    return stop_times;
}

double km_event_time(const km_stop_times *stop_times, int i) { return stop_times->event_times[i]; }

static double value_at(km_stop_times *stop_times, km_expr *e, double t) {
    stop_times->time = t;
    km_point_bind(stop_times->point, KM_TIME, &stop_times->time);
    return km_evaluate(stop_times->point, e);
}

static km_interval range_over(km_stop_times *stop_times, km_expr *e, double from, double to) {
    stop_times->budget--;
    stop_times->span = (km_interval){from, to};
    km_box_bind(stop_times->box, KM_TIME, &stop_times->span);
    return km_enclose(stop_times->box, e);
}

/* The first time in (from, to] at which e is not `value`, or NaN. It may change and change back, so unlike
 * km_bisect this searches both halves. Once the budget is spent it trusts what it sees at the ends. */
static double first_change(km_stop_times *stop_times, km_expr *e, double value, double from, double to) {
    double middle = from + (to - from) / 2;
    bool is_atom = !(middle > from && middle < to);
    if (is_atom || stop_times->budget <= 0) {
        if (!islessgreater(value_at(stop_times, e, to), value)) return NAN;
        if (is_atom) return to;
    } else {
        km_interval range = range_over(stop_times, e, from, to);
        if (range.lo == value && range.hi == value && value_at(stop_times, e, to) == value) return NAN;
    }
    double early = first_change(stop_times, e, value, from, middle);
    return isnan(early) ? first_change(stop_times, e, value, middle, to) : early;
}

double km_next_stop(km_stop_times *stop_times, double t, double end) {
    if (stop_times->next_stop > t) return fmin(stop_times->next_stop, end);
    double stop = end;
    for (int i = 0; i < stop_times->model->events.count; i++) {
        if (stop_times->event_times[i] > t) stop = fmin(stop, stop_times->event_times[i]);
    }
    for (int i = 0; i < stop_times->switches.count; i++) {
        km_expr *e = stop_times->switches.items[i];
        stop_times->budget = MOST_ENCLOSURES;
        stop = fmin(stop, first_change(stop_times, e, value_at(stop_times, e, t), t, stop));
    }
    return stop_times->next_stop = stop;
}

/* Looks for a time at which e really is outside `seen`. An enclosure alone would often be too wide. */
static bool leaves_range(km_stop_times *stop_times, km_expr *e, km_interval seen, double from, double to,
                         int depth) {
    km_interval range = range_over(stop_times, e, from, to);
    if ((range.lo >= seen.lo && range.hi <= seen.hi) || stop_times->budget < 0 || depth == 0) return false;
    double middle = from + (to - from) / 2, value = value_at(stop_times, e, middle);
    if (value < seen.lo || value > seen.hi) return true;
    return leaves_range(stop_times, e, seen, from, middle, depth - 1) ||
           leaves_range(stop_times, e, seen, middle, to, depth - 1);
}

static bool hides_pulse(km_stop_times *stop_times, km_expr *e, double from, double to) {
    km_interval seen = {INFINITY, -INFINITY};
    for (int i = 0; i <= SAMPLES; i++) {
        double value = value_at(stop_times, e, from + (to - from) * i / SAMPLES);
        seen = (km_interval){fmin(seen.lo, value), fmax(seen.hi, value)};
    }
    double margin = 0.25 * (seen.hi - seen.lo) + 1e-9 * fmax(fabs(seen.lo), fabs(seen.hi)) + 1e-300;
    stop_times->budget = MOST_PROBES;
    return leaves_range(stop_times, e, (km_interval){seen.lo - margin, seen.hi + margin}, from, to,
                        MOST_PROBES / 3);
}

static double short_of_pulses(km_stop_times *stop_times, km_exprs forcings, double t, double until) {
    for (int i = 0; i < forcings.count; i++) {
        while (until - t > 1e-10 * fabs(until) && hides_pulse(stop_times, forcings.items[i], t, until))
            until = t + (until - t) / 2;
    }
    return until;
}

/* Within two radians, a wave can hide nothing between the samples. */
double km_safe_until(km_stop_times *stop_times, double t, double until) {
    if (stop_times->highest_frequency * (until - t) > 2)
        until = short_of_pulses(stop_times, stop_times->waves, t, until);
    return short_of_pulses(stop_times, stop_times->forcings, t, until);
}

km_expr *km_crossing_time(km_pool *pool, km_expr *e) {
    if (e->op != KM_LESS && e->op != KM_AT_MOST) return NULL;
    km_expr *time = km_time(pool), *gap = km_sub(pool, e->args[0], e->args[1]),
            *slope = km_derivative(pool, gap, time);
    if (km_is_zero(slope) || km_uses(slope, KM_TIME)) return NULL;
    return km_neg(pool, km_div(pool, km_substitute(pool, gap, time, km_integer(pool, 0)), slope));
}
