#include "explore/branch/gauge.h"

#include "analyze/stochastic/exponent.h"
#include "explore/branch/zero.h"

#include <math.h>

double km_r0_excess(const km_analysis *a, double r0) {
    return a->r0.is_irregular && (a->r0.growth_rate > 0) != (a->r0.value > 1) ? a->r0.growth_rate : r0 - 1;
}

static km_status take_reading(km_gauge *gauge, km_arena *scratch, const double *at, km_reading *out) {
    km_analysis a;
    KM_TRY(km_study_analyse(gauge->study, scratch, at, KM_TO_R0, &a));
    if (gauge->kind != KM_EXPONENT_GAUGE) {
        double value = gauge->kind == KM_START_GAUGE ? a.r0.at_start : a.r0.value;
        *out = (km_reading){NAN, value, km_r0_excess(&a, value), 0, a.r0.why_no_value};
        return KM_OK;
    }
    km_task silent = km_task_silent(gauge->study->task);
    km_invasion invasion = km_invasion_of(&a, km_study_model(gauge->study, scratch, at));
    km_estimate e;
    KM_TRY(km_invasion_exponent(&invasion, 1, gauge->is_thorough ? 1 : 0.05, &silent, &e));
    *out = (km_reading){NAN, e.value, e.value, e.is_simulated ? (e.upper - e.lower) / 2 : 0, e.why_none};
    gauge->is_simulated |= e.is_simulated;
    return KM_OK;
}

km_reading km_gauge_read(km_gauge *gauge, const double *at) {
    km_reading reading = {NAN, NAN, NAN, 0, "the model cannot be analysed at this value"};
    gauge->is_cancelled |= km_task_progress(gauge->study->task, 0) != KM_OK;
    if (gauge->is_cancelled) return reading;
    km_arena *scratch = km_arena_child(gauge->study->arena);
    km_status status = take_reading(gauge, scratch, at, &reading);
    gauge->is_cancelled |= status == KM_ECANCELLED;
    if (reading.why_none) reading.why_none = km_copy(gauge->study->arena, reading.why_none);
    km_arena_free(scratch);
    return reading;
}

static bool moves_with(km_gauge *gauge, int axis) {
    double at[KM_MOST_AXES];
    memcpy(at, gauge->study->typical, sizeof at);
    double first = km_gauge_read(gauge, at).value;
    const km_range *range = &gauge->study->ranges.items[axis];
    at[axis] = km_range_at(range, at[axis] < km_range_at(range, 0.5) ? 0.6 : 0.4);
    return fabs(km_gauge_read(gauge, at).value - first) > 1e-11 * first;
}

km_status km_gauge_new(const km_study *study, km_gauge *out) {
    *out = (km_gauge){.study = study, .kind = study->is_stochastic ? KM_EXPONENT_GAUGE : KM_R0_GAUGE};
    if (study->is_stochastic && study->in_proportions)
        return km_error(study->task->diags, KM_NOWHERE,
                        "--proportions cannot follow the exponent of a stochastic model");
    if (study->is_stochastic) km_gauge_read(out, study->typical);
    for (int axis = 0; axis < study->ranges.count && out->kind == KM_R0_GAUGE; axis++) {
        km_gauge at_start = {.study = study, .kind = KM_START_GAUGE};
        if (study->analysis.roles.is_closed && !moves_with(out, axis) && moves_with(&at_start, axis))
            *out = at_start;
    }
    return km_gauge_status(out);
}

bool km_is_leap(const km_gauge *gauge, km_reading crossing) {
    return !gauge->is_simulated && !(fabs(crossing.excess) < 1e-6);
}

typedef struct line {
    km_gauge *gauge;
    int axis;
    double at[KM_MOST_AXES];
} line;

static km_reading read_on(line *l, double value) {
    l->at[l->axis] = value;
    km_reading reading = km_gauge_read(l->gauge, l->at);
    reading.at = value;
    return reading;
}

static double excess_on(void *context, double value) { return read_on(context, value).excess; }

static void add_crossing(line *l, km_reading a, km_reading b, km_scan *out) {
    const km_study *study = l->gauge->study;
    double tolerance = (l->gauge->is_simulated ? 1e-3 : 1e-14) * (b.at - a.at);
    double at = km_find_zero(excess_on, l, (km_probe){a.at, a.excess}, (km_probe){b.at, b.excess}, tolerance);
    if (isnan(at)) return;
    km_reading crossing = read_on(l, at);
    // At an end, as at a death rate of zero, the model may be of another kind altogether.
    const km_range *range = &study->ranges.items[l->axis];
    bool is_at_end = fmin(at - range->lower, range->upper - at) < 1e-6 * (b.at - a.at);
    if (!is_at_end || !km_is_leap(l->gauge, crossing)) KM_PUSH(study->arena, out->crossings, crossing);
}

km_status km_gauge_scan(km_gauge *gauge, int axis, const double *at, int count, km_scan *out) {
    const km_study *study = gauge->study;
    line l = {gauge, axis, {at[0], at[1]}};
    km_doubles values = km_study_samples(study, axis, count);
    KM_PUSH(study->arena, values, study->ranges.items[axis].lower);
    KM_PUSH(study->arena, values, study->ranges.items[axis].upper);
    km_sort_numbers(values.items, values.count);
    *out = (km_scan){0};
    km_reading previous = {.excess = NAN};
    for (int k = 0; k < values.count; k++) {
        km_reading reading = read_on(&l, values.items[k]);
        KM_PUSH(study->arena, out->readings, reading);
        if (!isnan(previous.excess) && !isnan(reading.excess) &&
            (previous.excess > 0) != (reading.excess > 0))
            add_crossing(&l, previous, reading, out);
        previous = reading;
    }
    return km_gauge_status(gauge);
}
