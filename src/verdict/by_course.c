/* The verdicts that rest on the model's own course alone. */
#include "verdict/judge.h"

#include "analyze/threshold/subsystem.h"

#include <math.h>

km_fate km_fate_by_horizon(const km_evidence *e, const km_course *course) {
    if (course->fate != KM_UNCLEAR || e->own.end_time < e->changes.until) return course->fate;
    if (course->peak.height == 0) return KM_ABSENT;
    if (course->trend >= 0.8 && course->level > 1e-3 * course->peak.height) return KM_STAYS;
    return course->trend <= 0.5 && course->level <= 1e-3 * course->peak.height ? KM_DIES_OUT : KM_UNCLEAR;
}

static const char *why_r0_is_silent(const km_judge *j) {
    const km_changes *c = &j->evidence->changes;
    if (isfinite(c->until)) return km_format(j->arena, "Events recur up to t = %s", km_shown(j, c->until));
    return c->kind == KM_CHANGES_TRIGGERED ? "Events wait for a condition" : "The rates keep changing with t";
}

void km_judge_by_course(const km_judge *j) {
    const km_evidence *e = j->evidence;
    km_fate fate = km_fate_by_horizon(e, &e->own.infected);
    km_outcome outcome = km_persists(fate)     ? KM_PERSISTENCE
                         : fate == KM_DIES_OUT ? KM_EXTINCTION
                                               : KM_UNDECIDED;
    km_rule(j, outcome, KM_SIMULATED,
            "%s, so the R0 of the start does not decide. In a simulation up to t = %s, %s.",
            why_r0_is_silent(j), km_shown(j, e->own.end_time),
            km_persists(fate)     ? "the infection stays"
            : fate == KM_DIES_OUT ? "the infection fades"
            : fate == KM_ABSENT   ? "nobody is infected"
                                  : "the infection has not settled");
    if (e->changes.cycle > 0 && e->analysis->periodic.length == 0 && e->changes.kind == KM_CHANGES_GO_ON)
        km_add_reason(j, "If the rates repeat, a 'period' statement gives the R0 that does.");
    if (isinf(e->changes.until) || outcome == KM_UNDECIDED) return;
    j->verdict->sense = KM_BY_HORIZON;
    j->verdict->headline = km_format(j->arena, "%s, while the events go on", j->verdict->headline);
}

/* The infections that would follow from the first cases and any seeding, if the reproduction number stayed as
 * it is at the start, below 1. Those from one case are a column sum of F (V - F)^-1. NaN in a large model. */
static double infections_if_fading(const km_evidence *e) {
    const km_analysis *a = e->analysis;
    km_reproduction r = km_reproduction_at(
        a->arena, a->subsystem, a->disease_free.at_start ? a->disease_free.at_start : a->disease_free.state);
    int m = r.f.rows;
    km_matrix net = {m, m, km_moved(a->arena, r.v.cells, -1, r.f.cells, m * m)};
    double *chains = KM_NEW(a->arena, double, m);
    for (int i = 0; i < m * m; i++) chains[i % m] += r.f.cells[i];
    if (m == 0 || !km_solve(a->arena, km_transposed(a->arena, net), km_column(chains, m))) return NAN;
    const double *first_cases = km_gathered(a->arena, a->moving->initial_values, a->roles.infected);
    return km_dot(chains, first_cases, m) + e->own.seeded * (1 + km_largest(chains, m));
}

/* Whether no more happens than a reproduction number below 1 at the start lets one expect. */
static bool only_fades(const km_evidence *e) {
    const km_course *course = &e->own.infected;
    if (!(e->analysis->r0.at_start <= 1)) return false;
    if (!km_has_risen(course) && course->waves <= 1) return true;
    double expected = infections_if_fading(e);
    return isnan(expected) ? !e->analysis->varies_in_time : e->own.infections <= 1.001 * expected;
}

static const char *r0_of_start(const km_judge *j) {
    const km_analysis *a = j->evidence->analysis;
    if (a->disease_free.kind == KM_IMPORTED) return "Infection is imported";
    const char *r0 = km_r0_words(j, a->r0.value), *at_start = km_shown_beside_one(j, a->r0.at_start);
    if (strcmp(at_start, km_shown_beside_one(j, a->r0.value)) != 0)
        r0 = km_format(j->arena, "%s (%s %s)", r0, at_start, km_start_note(a));
    return j->evidence->changes.kind == KM_NO_CHANGES
               ? r0
               : km_format(j->arena, "%s at the rates of the start", r0);
}

/* A closed population may still have births, if they cannot keep up with its deaths. */
static bool gains_no_susceptibles(const km_analysis *a) {
    for (int f = 0; f < a->roles.flows.count; f++) {
        const km_flow *flow = &a->roles.flows.items[f];
        if (flow->to != KM_OUTSIDE && a->roles.is_susceptible[flow->to] &&
            !km_is_zero(km_rewrite(a->system->constants, flow->rate)))
            return false;
    }
    return !a->varies_in_time;
}

static void judge_outbreak(const km_judge *j, const char *r0) {
    const km_evidence *e = j->evidence;
    const km_course *course = &e->own.infected;
    km_rule(j, KM_OUTBREAK, KM_SIMULATED,
            "%s. %s at t = %s with %s infected%s, and %s after %s infections%s.", r0,
            course->waves > 1           ? "The highest wave peaks"
            : e->strains.list.count > 0 ? "The total peaks"
                                        : "It peaks",
            km_shown(j, course->peak.time), km_shown(j, course->peak.height),
            km_is_mixed(&e->analysis->roles) ? " in all populations" : "",
            course->waves > 1 ? "they end" : "ends", km_shown(j, e->own.infections),
            gains_no_susceptibles(e->analysis) ? ", because the susceptibles are not replaced" : "");
    if (course->waves > 1)
        j->verdict->headline = km_format(j->arena, "There is an outbreak in %d waves", course->waves);
}

void km_judge_closed(const km_judge *j) {
    const km_evidence *e = j->evidence;
    km_fate fate = e->own.infected.fate;
    const char *r0 = r0_of_start(j);
    if (fate == KM_ABSENT) {
        bool spreads = e->analysis->r0.at_start > 1;
        km_rule(j, spreads ? KM_OUTBREAK : KM_EXTINCTION, KM_LOCAL,
                "%s, but nobody is infected at the start.", r0);
        j->verdict->headline =
            spreads ? "An introduction would cause an outbreak" : "A small introduction would die out";
    } else if (fate != KM_DIES_OUT && e->analysis->varies_in_time &&
               (isfinite(e->changes.until) || e->changes.kind > KM_CHANGES_END)) {
        km_judge_by_course(j);
    } else if (fate == KM_UNCLEAR) {
        km_rule(j, KM_UNDECIDED, KM_SIMULATED,
                "%s. The simulation of this closed population did not come to an end.", r0);
    } else if (km_persists(fate)) {
        km_rule(j, KM_PERSISTENCE, KM_SIMULATED, "%s. %s infection does not end.", r0,
                gains_no_susceptibles(e->analysis) ? "No new susceptibles arrive, but the"
                                                   : "In a simulation the");
    } else if (only_fades(e)) {
        km_rule(j, KM_EXTINCTION, KM_SIMULATED, "%s%s infection %s, after %s more infections.", r0,
                e->analysis->varies_in_time ? ". The" : ", so the",
                km_has_risen(&e->own.infected) || e->own.infected.waves > 1 ? "fades"
                                                                            : "declines from the start",
                km_shown(j, e->own.infections));
    } else {
        judge_outbreak(j, r0);
    }
}
