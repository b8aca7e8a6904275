#include "control/control.h"

#include "simulate/common/prepare.h"

#include <math.h>
#include <stdlib.h>

enum { CURVE_POINTS = 11, ROUGH_CURVE_POINTS = 5 };

/* The next whole multiple of a round step of at most half of x. */
static double round_above(km_arena *arena, double x) {
    double step = km_round_step(x / 2);
    return strtod(km_format(arena, "%.3g", step * ceil(x / step)), NULL);
}

/* A range that was not typed is cut down to what shows the threshold and the present value. */
static void frame_ranges(km_control_result *c) {
    km_continuation *framed = KM_CLONE(c->study.arena, km_continuation, &c->study, 1);
    c->framed_threshold = c->threshold;
    c->framed_threshold.study = framed;
    KM_OWN(framed->arena, framed->ranges);
    for (int axis = 0; axis < framed->ranges.count; axis++) {
        km_range *range = &framed->ranges.items[axis];
        const km_critical_value *e = &c->efforts[axis];
        double needed = fmax(e->critical.at, e->eradication);
        double reach = isnan(needed) ? 5 * e->now.at : 1.2 * fmax(needed, e->now.at);
        if (c->sources[axis] == KM_STATED_RANGE || c->sources[axis] == KM_SHARE_RANGE || range->lower < 0)
            continue;
        if (isnan(needed) && !range->is_logarithmic) continue;
        const km_param *param = &c->study.model->params.items[range->symbol->index];
        if (range->is_logarithmic) range->lower = fmax(0, param->lower);
        range->upper =
            fmin(range->upper, reach > range->lower ? round_above(framed->arena, reach) : range->lower + 1);
        range->is_logarithmic = false;
    }
}

static km_status find_combinations(km_control_result *c) {
    const km_range *first = &c->framed_threshold.study->ranges.items[0];
    int count = first->count ? first->count : c->threshold.is_simulated ? ROUGH_CURVE_POINTS : CURVE_POINTS;
    for (int k = 0; k < count; k++) {
        km_critical_value effort;
        double at[] = {km_range_point(first, k, count), c->study.present[1]};
        KM_TRY(km_find_critical_value(&c->threshold, 1, at, KM_COARSE, true, &effort));
        KM_PUSH(c->study.arena, c->curve, effort);
    }
    return KM_OK;
}

/* The search used short simulations. One step of Newton's method from a long one improves the value, and
 * the exponent's margin over its slope is the value's. More steps would only chase the noise. */
static void refine_simulated(km_control_result *c) {
    km_critical_value *e = &c->efforts[0];
    km_extent extent = km_continuation_extent(&c->study, 0);
    double rough = e->critical.at, step = fmax(0.05 * fabs(rough), 1e-3 * km_unit(&extent, rough));
    double here[KM_MOST_AXES] = {rough},
           there[KM_MOST_AXES] = {rough + (rough + step <= extent.upper ? step : -step)};
    double slope = (km_threshold_at(&c->threshold, there).excess - e->critical.excess) / (there[0] - rough);
    km_threshold_function thorough = c->threshold;
    thorough.is_thorough = true;
    km_threshold_value reading = km_threshold_at(&thorough, here);
    double better = rough - reading.excess / slope;
    if (!(better > extent.lower && better < extent.upper)) return;
    c->margin = reading.margin / fabs(slope);
    e->critical.at = better;
    if (e->eradication == rough) e->eradication = better;
    for (int k = 0; k < e->scan.crossings.count; k++) {
        if (e->scan.crossings.items[k].at == rough) e->scan.crossings.items[k].at = better;
    }
    for (int k = 0; k < e->sufficient.count; k++) {
        if (e->sufficient.items[k] == rough) e->sufficient.items[k] = better;
    }
}

static km_status find_formula(km_control_result *c) {
    int last = c->study.ranges.count - 1;
    c->why_no_formula = "there is no critical value";
    for (int k = -1; k < c->curve.count; k++) {
        const km_critical_value *e = k < 0 ? &c->efforts[last] : &c->curve.items[k];
        if (isnan(e->critical.at) || km_is_discontinuity(&c->threshold, e->critical)) continue;
        double at[KM_MOST_AXES] = {e->other, e->other};
        at[last] = e->critical.at;
        return km_find_critical_formula(c, last, at);
    }
    return KM_OK;
}

static km_status find_threshold_at_start(km_control_result *c) {
    km_threshold_function threshold = {.study = &c->study, .kind = KM_START_THRESHOLD};
    double excess = km_threshold_at(&threshold, c->study.present).excess;
    if (!(fabs(excess - c->efforts[0].now.excess) > 1e-9)) return km_threshold_status(&threshold);
    km_critical_value effort;
    KM_TRY(km_find_critical_value(&threshold, 0, c->study.present, KM_COARSE, true, &effort));
    c->at_start = effort.critical.at;
    return KM_OK;
}

km_status km_find_control(km_control_result *c) {
    const km_continuation *study = &c->study;
    bool is_single = study->ranges.count == 1;
    c->at_start = c->margin = NAN;
    KM_TRY(km_threshold_function_new(study, &c->threshold));
    km_continuation_has_equilibria(study, &c->why_no_diagram);
    for (int axis = 0; axis < study->ranges.count; axis++)
        KM_TRY(km_find_critical_value(&c->threshold, axis, study->present, KM_FINE, true, &c->efforts[axis]));
    const km_threshold_value *now = &c->efforts[0].now;
    if (isnan(now->excess) && study->analysis.disease_free.kind != KM_IMPORTED &&
        c->efforts[0].sufficient.count == 0)
        return km_failure(study->task->diags, KM_NOWHERE, "this model has no threshold to aim at: %s",
                          now->why_none ? now->why_none : "its growth rate does not exist");
    frame_ranges(c);
    if (!is_single) KM_TRY(find_combinations(c));
    if (is_single && c->threshold.is_simulated && !isnan(c->efforts[0].critical.at)) refine_simulated(c);
    if (is_single && study->analysis.roles.is_closed && c->threshold.kind == KM_R0_THRESHOLD)
        KM_TRY(find_threshold_at_start(c));
    return find_formula(c);
}

km_status km_illustrate_control(km_control_result *c) {
    c->framed_threshold.is_cancelled = false;
    if (c->study.ranges.count > 1)
        return km_find_two_parameter_diagram(&c->framed_threshold, true, &c->plane);
    c->framed = KM_NEW(c->study.arena, km_critical_value, 1);
    KM_TRY(km_find_critical_value(&c->framed_threshold, 0, c->study.present, KM_FINE, false, c->framed));
    return c->framed->diagram ? km_follow_cycles(c->framed->diagram) : KM_OK;
}
