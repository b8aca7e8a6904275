#include "verdict/evidence.h"

#include "analyze/threshold/threshold.h"

#include <math.h>

enum { MOST_NEIGHBOURHOODS = 4 };

static const char *why_no_outbreak(const km_evidence *e) {
    const km_course *course = &e->own.infected;
    double start = e->analysis->moving->start_time;
    bool is_due = e->analysis->roles.is_closed || km_ends_closed(e) || e->analysis->r0.at_start > 1 ||
                  (e->changes.kind != KM_NO_CHANGES && course->peak.height > 2 * course->initial);
    if (!is_due)
        return "the susceptibles are replaced, and the reproduction number at the start is not above 1";
    if (course->fate == KM_ABSENT && !km_ends_closed(e)) return "nobody is infected at the start";
    bool is_past_peak =
        2 * (course->peak.time - start) < e->own.end_time - start && e->own.end_time >= e->changes.last;
    return course->fate != KM_UNCLEAR || is_past_peak ? NULL : "its simulation did not come to an end";
}

km_status km_gather_evidence(km_analysis *a, const km_task *task, km_evidence *out) {
    *out = (km_evidence){a, .why_no_outbreak = "no state is infected"};
    km_find_r0_at_start(a);
    KM_TRY(km_find_herd_immunity(a, task));
    KM_TRY(km_find_changes(a, task, &out->changes));
    if (a->roles.infected.count == 0) return KM_OK;
    KM_TRY(km_find_strains(a, task, &out->strains));
    out->final_strains = out->strains;
    if (out->changes.final && out->changes.final != a && out->strains.list.count > 0)
        KM_TRY(km_find_strains(out->changes.final, task, &out->final_strains));
    if (out->final_strains.list.count != out->strains.list.count) out->final_strains = (km_strains){0};
    km_course_request request = {a, out->changes, a->moving, .is_precise = true};
    for (int k = 0; k < out->strains.list.count; k++)
        KM_PUSH(a->arena, request.parts, out->strains.list.items[k].roles.cycle);
    KM_TRY(km_follow_course(&request, task, &out->own));
    out->why_no_outbreak = why_no_outbreak(out);
    return KM_OK;
}

/* A share of the way from one state to another. Both obey the conservation laws, so this does too. */
static double *between(const km_analysis *a, const double *from, const double *to, double share) {
    double *x = KM_NEW(a->arena, double, a->system->n);
    for (int i = 0; i < a->system->n; i++) x[i] = fmax(0, from[i] + share * (to[i] - from[i]));
    return x;
}

/* The disease-free state with half of each susceptible state moved to where its infections go. */
static double *heavily_infected(const km_analysis *a) {
    double *x = KM_CLONE(a->arena, double, a->disease_free.state, a->system->n);
    for (int k = 0; k < a->roles.flows.count; k++) {
        const km_flow *flow = &a->roles.flows.items[k];
        if (flow->from == KM_OUTSIDE || flow->to == KM_OUTSIDE || !a->roles.is_infected[flow->to]) continue;
        if (x[flow->from] != a->disease_free.state[flow->from] || !a->roles.is_susceptible[flow->from])
            continue;
        x[flow->from] /= 2;
        x[flow->to] += x[flow->from];
    }
    return x;
}

km_status km_try_other_starts(const km_analysis *a, const km_task *task, int counts[KM_FATES]) {
    KM_LIST(double *) starts = {0};
    KM_PUSH(a->arena, starts, heavily_infected(a));
    for (int k = 0; k < a->equilibria.list.count && k <= MOST_NEIGHBOURHOODS; k++) {
        const km_equilibrium *e = &a->equilibria.list.items[k];
        for (int side = -1; side <= 1 && e->is_endemic; side += 2)
            KM_PUSH(a->arena, starts, between(a, e->state, a->disease_free.state, 0.01 * side));
    }
    km_course_request request = {a};
    KM_TRY(km_find_changes(a, task, &request.changes));
    for (int k = 0; k < starts.count; k++) {
        if (!(km_infected_total(a, starts.items[k]) > 0)) continue;
        km_model model = a->periodic.length > 0 && !a->delays.rates
                             ? *a->moving
                             : km_starting_at(a->system, starts.items[k]);
        model.initial_values = starts.items[k];
        request.model = &model;
        km_solution solution;
        KM_TRY(km_follow_course(&request, task, &solution));
        counts[solution.infected.fate]++;
    }
    return KM_OK;
}
