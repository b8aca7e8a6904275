#include "simulate/clock.h"

#include "expr/derive.h"
#include "expr/interval.h"

#include <math.h>

enum { MOST_ENCLOSURES = 4000, MOST_PROBES = 120, SAMPLES = 4 };

struct km_clock {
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

void km_clock_reset(km_clock *clock) {
    const km_model *model = clock->model;
    for (int i = 0; i < model->params.count; i++) clock->param_ranges[i] = km_exactly(clock->params[i]);
    km_point_bind(clock->point, KM_PARAM, clock->params);
    km_box_bind(clock->box, KM_PARAM, clock->param_ranges);
    clock->next_stop = NAN;
    clock->highest_frequency = 0;
    for (int i = 0; i < clock->frequencies.count; i++)
        clock->highest_frequency =
            fmax(clock->highest_frequency, fabs(km_evaluate(clock->point, clock->frequencies.items[i])));
}

void km_clock_retime(km_clock *clock) {
    km_clock_reset(clock);
    for (int i = 0; i < clock->model->events.count; i++) {
        km_expr *time = clock->model->events.items[i].time;
        if (time && km_uses(time, KM_PARAM)) clock->event_times[i] = km_evaluate(clock->point, time);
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

static void add_forcing(km_clock *clock, km_pool *pool, km_expr *e) {
    km_arena *arena = clock->model->arena;
    bool is_wave = e->op == KM_CALL && (e->kind == KM_SIN || e->kind == KM_COS);
    km_expr *frequency = is_wave ? km_derivative(pool, e->args[0], km_time(pool)) : NULL;
    if (frequency && !km_uses(frequency, KM_TIME)) {
        KM_PUSH(arena, clock->waves, e);
        KM_PUSH(arena, clock->frequencies, frequency);
    } else {
        KM_PUSH(arena, clock->forcings, e);
    }
}

km_clock *km_clock_new(km_model *fork, km_exprs rates, const double *params) {
    km_arena *arena = fork->arena;
    km_clock *clock = KM_NEW(arena, km_clock, 1);
    *clock = (km_clock){.model = fork,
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
            KM_PUSH(arena, clock->switches, e);
        } else if (e->op >= KM_POWER && e->op <= KM_MAX) {
            add_forcing(clock, fork->pool, e);
        }
    }
    km_clock_reset(clock);
    return clock;
}

double km_clock_event_time(const km_clock *clock, int i) { return clock->event_times[i]; }

static double value_at(km_clock *clock, km_expr *e, double t) {
    clock->time = t;
    km_point_bind(clock->point, KM_TIME, &clock->time);
    return km_evaluate(clock->point, e);
}

static km_interval range_over(km_clock *clock, km_expr *e, double from, double to) {
    clock->budget--;
    clock->span = (km_interval){from, to};
    km_box_bind(clock->box, KM_TIME, &clock->span);
    return km_enclose(clock->box, e);
}

/* The first time in (from, to] at which e is not `value`, or NaN. Once the budget is spent it trusts
 * what it sees at the ends. */
static double first_change(km_clock *clock, km_expr *e, double value, double from, double to) {
    double middle = from + (to - from) / 2;
    bool is_atom = !(middle > from && middle < to);
    if (is_atom || clock->budget <= 0) {
        if (!islessgreater(value_at(clock, e, to), value)) return NAN;
        if (is_atom) return to;
    } else {
        km_interval range = range_over(clock, e, from, to);
        if (range.lo == value && range.hi == value && value_at(clock, e, to) == value) return NAN;
    }
    double early = first_change(clock, e, value, from, middle);
    return isnan(early) ? first_change(clock, e, value, middle, to) : early;
}

double km_clock_next_stop(km_clock *clock, double t, double end) {
    if (clock->next_stop > t) return fmin(clock->next_stop, end);
    double stop = end;
    for (int i = 0; i < clock->model->events.count; i++) {
        if (clock->event_times[i] > t) stop = fmin(stop, clock->event_times[i]);
    }
    for (int i = 0; i < clock->switches.count; i++) {
        km_expr *e = clock->switches.items[i];
        clock->budget = MOST_ENCLOSURES;
        stop = fmin(stop, first_change(clock, e, value_at(clock, e, t), t, stop));
    }
    return clock->next_stop = stop;
}

/* Looks for a time at which e really is outside `seen`. An enclosure alone would often be too wide. */
static bool leaves_range(km_clock *clock, km_expr *e, km_interval seen, double from, double to, int depth) {
    km_interval range = range_over(clock, e, from, to);
    if ((range.lo >= seen.lo && range.hi <= seen.hi) || clock->budget < 0 || depth == 0) return false;
    double middle = from + (to - from) / 2, value = value_at(clock, e, middle);
    if (value < seen.lo || value > seen.hi) return true;
    return leaves_range(clock, e, seen, from, middle, depth - 1) ||
           leaves_range(clock, e, seen, middle, to, depth - 1);
}

static bool hides_pulse(km_clock *clock, km_expr *e, double from, double to) {
    km_interval seen = {INFINITY, -INFINITY};
    for (int i = 0; i <= SAMPLES; i++) {
        double value = value_at(clock, e, from + (to - from) * i / SAMPLES);
        seen = (km_interval){fmin(seen.lo, value), fmax(seen.hi, value)};
    }
    double margin = 0.25 * (seen.hi - seen.lo) + 1e-9 * fmax(fabs(seen.lo), fabs(seen.hi)) + 1e-300;
    clock->budget = MOST_PROBES;
    return leaves_range(clock, e, (km_interval){seen.lo - margin, seen.hi + margin}, from, to,
                        MOST_PROBES / 3);
}

static double short_of_pulses(km_clock *clock, km_exprs forcings, double t, double until) {
    for (int i = 0; i < forcings.count; i++) {
        while (until - t > 1e-10 * fabs(until) && hides_pulse(clock, forcings.items[i], t, until))
            until = t + (until - t) / 2;
    }
    return until;
}

/* Within two radians, a wave can hide nothing between the samples. */
double km_clock_safe_until(km_clock *clock, double t, double until) {
    if (clock->highest_frequency * (until - t) > 2) until = short_of_pulses(clock, clock->waves, t, until);
    return short_of_pulses(clock, clock->forcings, t, until);
}
