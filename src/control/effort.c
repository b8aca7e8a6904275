/* What one parameter can do. A value suffices if infection cannot invade there and no endemic state exists.
 * That can change only at a crossing of the threshold function or at a special point of a branch. */
#include "control/control.h"

#include <math.h>

typedef struct seeker {
    km_threshold_function *threshold;
    km_critical_value *effort;
    int axis;
    double at[KM_MOST_AXES];
    km_range range;  /* as scanned */
    km_range window; /* as continued */
} seeker;

static bool has_endemic_state(const seeker *s, double value) {
    const km_diagram *d = s->effort->diagram;
    value = fmin(fmax(value, s->window.lower), s->window.upper);
    for (int b = 0; d && b < d->branches.count; b++) {
        const km_equilibrium_branch *branch = d->branches.items[b];
        for (int k = 1; k < branch->steps.count && branch->face->is_endemic; k++) {
            double from = branch->steps.items[k - 1].parameter, to = branch->steps.items[k].parameter;
            if (fmin(from, to) <= value && value <= fmax(from, to)) return true;
        }
    }
    return false;
}

static bool suffices(const seeker *s, double from, double to) {
    double at[] = {s->at[0], s->at[1]};
    at[s->axis] = s->range.is_logarithmic ? sqrt(from * to) : (from + to) / 2;
    return !has_endemic_state(s, at[s->axis]) && km_threshold_at(s->threshold, at).excess <= 0;
}

/* Those added first are the more exact. */
static void add_edge(const seeker *s, km_doubles *edges, double value) {
    km_extent extent = km_continuation_extent(s->threshold->study, s->axis);
    for (int k = 0; k < edges->count; k++) {
        if (fabs(edges->items[k] - value) <= 1e-7 * km_unit(&extent, value)) return;
    }
    KM_PUSH(s->threshold->study->arena, *edges, value);
}

static km_doubles find_edges(const seeker *s) {
    const km_diagram *d = s->effort->diagram;
    km_doubles edges = {0};
    add_edge(s, &edges, s->range.lower);
    add_edge(s, &edges, s->range.upper);
    for (int k = 0; k < s->effort->scan.crossings.count; k++)
        add_edge(s, &edges, s->effort->scan.crossings.items[k].at);
    for (int k = 0; d && k < d->points.count; k++) {
        if (d->points.items[k].kind != KM_HOPF) add_edge(s, &edges, d->points.items[k].at.parameter);
    }
    km_sort_numbers(edges);
    return edges;
}

static void find_sufficient(const seeker *s) {
    km_doubles edges = find_edges(s), *ends = &s->effort->sufficient;
    for (int k = 0; k + 1 < edges.count; k++) {
        if (!suffices(s, edges.items[k], edges.items[k + 1])) continue;
        if (ends->count > 0 && ends->items[ends->count - 1] == edges.items[k]) {
            ends->count--;
        } else {
            KM_PUSH(s->threshold->study->arena, *ends, edges.items[k]);
        }
        KM_PUSH(s->threshold->study->arena, *ends, edges.items[k + 1]);
    }
}

/* The nearest end of a sufficient stretch: the least change, or else the margin that there is. */
static void advise(const seeker *s) {
    km_critical_value *e = s->effort;
    double present = s->at[s->axis], nearest = NAN;
    for (int k = 0; k < e->sufficient.count; k++) {
        double end = e->sufficient.items[k];
        if (!(fabs(end - present) >= fabs(nearest - present))) nearest = end;
        if (end > s->range.lower && end < s->range.upper &&
            !(fabs(end - present) >= fabs(e->eradication - present)))
            e->eradication = end;
    }
    // With noise, an endemic state only delays the end.
    bool lingers = e->lingers_now && !s->threshold->study->is_stochastic;
    e->advice = e->now.excess <= 0 && !lingers                                 ? KM_NONE_NEEDED
                : isnan(nearest)                                               ? KM_NONE_SUFFICES
                : (isnan(e->eradication) ? nearest : e->eradication) > present ? KM_RAISE
                                                                               : KM_LOWER;
    double aim = isnan(e->eradication) ? present : e->eradication;
    for (int k = 0; k < e->scan.crossings.count; k++) {
        km_threshold_value crossing = e->scan.crossings.items[k];
        if (!(fabs(crossing.at - aim) >= fabs(e->critical.at - aim))) e->critical = crossing;
    }
}

/* Twelve orders of magnitude are too many to continue over, so the window is six, or what the crossings span.
 */
static km_range window_of(const seeker *s) {
    km_range window = s->range;
    if (!window.is_logarithmic || window.upper < 1e7 * window.lower) return window;
    double low = s->at[s->axis] > 0 ? s->at[s->axis] : NAN, high = low;
    for (int k = 0; k < s->effort->scan.crossings.count; k++) {
        low = fmin(low, s->effort->scan.crossings.items[k].at);
        high = fmax(high, s->effort->scan.crossings.items[k].at);
    }
    if (!(low < window.upper && high > window.lower)) return window;
    window.lower = fmax(window.lower, low / 1e3);
    window.upper = fmin(window.upper, high * 1e3);
    return window;
}

static km_status continue_equilibria(seeker *s, km_detail detail, bool is_steady) {
    const km_continuation *whole = s->threshold->study;
    km_continuation *study = KM_CLONE(whole->arena, km_continuation, whole, 1);
    KM_OWN(study->arena, study->ranges);
    study->ranges.items[s->axis] = s->window = window_of(s);
    km_family *family = NULL;
    km_points found = {0};
    KM_TRY(km_family_new(study, is_steady, &family));
    km_family_place(family, s->at);
    double excess = NAN;
    KM_TRY(km_family_equilibria(family, study->arena, &found, &excess));
    for (int k = 0; k < found.count && excess <= 0; k++)
        s->effort->lingers_now |= km_infected_total(&family->analysis, found.items[k]) > 0;
    return study->is_stochastic ? KM_OK : km_find_diagram(family, s->axis, detail, &s->effort->diagram);
}

km_status km_find_critical_value(km_threshold_function *threshold, int axis, const double *at,
                                 km_detail detail, bool is_steady, km_critical_value *out) {
    const km_continuation *study = threshold->study;
    *out = (km_critical_value){.other = at[1 - axis],
                               .now = km_threshold_at(threshold, at),
                               .critical = {.at = NAN},
                               .eradication = NAN};
    out->now.at = at[axis];
    seeker s = {threshold, out, axis, {at[0], at[1]}, study->ranges.items[axis], study->ranges.items[axis]};
    bool is_costly = threshold->is_simulated || study->analysis.system->n > 100;
    KM_TRY(km_scan_threshold(threshold, axis, at, detail == KM_COARSE || is_costly ? 6 : 48, &out->scan));
    const char *why_not = NULL;
    if (km_continuation_has_equilibria(study, &why_not) &&
        study->analysis.disease_free.kind == KM_AT_EQUILIBRIUM)
        KM_TRY(continue_equilibria(&s, detail, is_steady));
    find_sufficient(&s);
    advise(&s);
    return km_threshold_status(threshold);
}
