#include "continuation/threshold_function.h"

#include "analyze/stochastic/exponent.h"
#include "numerics/root.h"

#include <math.h>

double km_r0_excess(const km_analysis *a, double r0) {
    return a->r0.is_irregular && (a->r0.growth_rate > 0) != (a->r0.value > 1) ? a->r0.growth_rate : r0 - 1;
}

static km_status take_reading(km_threshold_function *threshold, km_arena *scratch, const double *at,
                              km_threshold_value *out) {
    km_analysis a;
    KM_TRY(km_continuation_analyse(threshold->study, scratch, at, KM_TO_R0, &a));
    if (threshold->kind != KM_EXPONENT_THRESHOLD) {
        double value = threshold->kind == KM_START_THRESHOLD ? a.r0.at_start : a.r0.value;
        *out = (km_threshold_value){NAN, value, km_r0_excess(&a, value), 0, a.r0.why_no_value};
        return KM_OK;
    }
    km_task silent = km_task_silent(threshold->study->task);
    km_invasion invasion = km_invasion_of(&a, km_continuation_model(threshold->study, scratch, at));
    km_estimate e;
    KM_TRY(km_invasion_exponent(&invasion, 1, threshold->is_thorough ? 1 : 0.05, &silent, &e));
    *out =
        (km_threshold_value){NAN, e.value, e.value, e.is_simulated ? (e.upper - e.lower) / 2 : 0, e.why_none};
    threshold->is_simulated |= e.is_simulated;
    return KM_OK;
}

km_threshold_value km_threshold_at(km_threshold_function *threshold, const double *at) {
    km_threshold_value reading = {NAN, NAN, NAN, 0, "the model cannot be analysed at this value"};
    threshold->is_cancelled |= km_task_progress(threshold->study->task, 0) != KM_OK;
    if (threshold->is_cancelled) return reading;
    KM_SCRATCH(scratch, threshold->study->arena);
    km_status status = take_reading(threshold, scratch, at, &reading);
    threshold->is_cancelled |= status == KM_ECANCELLED;
    if (reading.why_none) reading.why_none = km_copy(threshold->study->arena, reading.why_none);
    return reading;
}

static bool moves_with(km_threshold_function *threshold, int axis) {
    double at[KM_MOST_AXES];
    memcpy(at, threshold->study->typical, sizeof at);
    double first = km_threshold_at(threshold, at).value;
    const km_range *range = &threshold->study->ranges.items[axis];
    at[axis] = km_range_at(range, at[axis] < km_range_at(range, 0.5) ? 0.6 : 0.4);
    return fabs(km_threshold_at(threshold, at).value - first) > 1e-11 * first;
}

km_status km_threshold_function_new(const km_continuation *study, km_threshold_function *out) {
    *out = (km_threshold_function){.study = study,
                                   .kind = study->is_stochastic ? KM_EXPONENT_THRESHOLD : KM_R0_THRESHOLD};
    if (study->is_stochastic && study->in_proportions)
        return km_error(study->task->diags, KM_NOWHERE,
                        "--proportions cannot follow the exponent of a stochastic model");
    if (study->is_stochastic) km_threshold_at(out, study->typical);
    for (int axis = 0; axis < study->ranges.count && out->kind == KM_R0_THRESHOLD; axis++) {
        km_threshold_function at_start = {.study = study, .kind = KM_START_THRESHOLD};
        if (study->analysis.roles.is_closed && !moves_with(out, axis) && moves_with(&at_start, axis))
            *out = at_start;
    }
    return km_threshold_status(out);
}

bool km_is_discontinuity(const km_threshold_function *threshold, km_threshold_value crossing) {
    return !threshold->is_simulated && !(fabs(crossing.excess) < 1e-6);
}

typedef struct line {
    km_threshold_function *threshold;
    int axis;
    double at[KM_MOST_AXES];
} line;

static km_threshold_value read_on(line *l, double value) {
    l->at[l->axis] = value;
    km_threshold_value reading = km_threshold_at(l->threshold, l->at);
    reading.at = value;
    return reading;
}

static double excess_on(void *context, double value) { return read_on(context, value).excess; }

static void add_crossing(line *l, km_threshold_value a, km_threshold_value b, km_scan *out) {
    const km_continuation *study = l->threshold->study;
    double tolerance = (l->threshold->is_simulated ? 1e-3 : 1e-14) * (b.at - a.at);
    double at = km_find_root(excess_on, l, (km_probe){a.at, a.excess}, (km_probe){b.at, b.excess}, tolerance);
    if (isnan(at)) return;
    km_threshold_value crossing = read_on(l, at);
    // At an end, as at a death rate of zero, the model may be of another kind altogether.
    const km_range *range = &study->ranges.items[l->axis];
    bool is_at_end = fmin(at - range->lower, range->upper - at) < 1e-6 * (b.at - a.at);
    if (!is_at_end || !km_is_discontinuity(l->threshold, crossing))
        KM_PUSH(study->arena, out->crossings, crossing);
}

km_status km_scan_threshold(km_threshold_function *threshold, int axis, const double *at, int count,
                            km_scan *out) {
    const km_continuation *study = threshold->study;
    line l = {threshold, axis, {at[0], at[1]}};
    km_doubles values = km_continuation_samples(study, axis, count);
    KM_PUSH(study->arena, values, study->ranges.items[axis].lower);
    KM_PUSH(study->arena, values, study->ranges.items[axis].upper);
    km_sort_numbers(values);
    *out = (km_scan){0};
    km_threshold_value previous = {.excess = NAN};
    for (int k = 0; k < values.count; k++) {
        km_threshold_value reading = read_on(&l, values.items[k]);
        KM_PUSH(study->arena, out->readings, reading);
        if (!isnan(previous.excess) && !isnan(reading.excess) &&
            (previous.excess > 0) != (reading.excess > 0))
            add_crossing(&l, previous, reading, out);
        previous = reading;
    }
    return km_threshold_status(threshold);
}
