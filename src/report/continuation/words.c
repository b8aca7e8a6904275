/* The wording that both reports share. */
#include "analyze/delay/steady.h"
#include "report/continuation/continuation.h"

#include <math.h>

const char *km_axis_value(const km_continuation *study, int axis, double value) {
    const km_range *range = &study->ranges.items[axis];
    double narrowness = fabs(value) / (range->upper - range->lower);
    return km_show(study->arena, value, 6 + (narrowness > 10 ? (int)log10(narrowness) : 0));
}

const char *km_threshold_quantity(const km_threshold_function *threshold) {
    static const char *const names[] = {"R0", "R0 at the start", "the exponent"};
    return names[threshold->kind];
}

const char *km_threshold_name(const km_threshold_function *threshold) {
    static const char *const names[] = {"R0 = 1", "R0 at the start = 1", "exponent = 0"};
    return names[threshold->kind];
}

const char *km_bifurcation_name(km_bifurcation_kind kind) {
    static const char *const names[] = {"transcritical", "fold", "hopf", "branch"};
    return names[kind];
}

const char *km_direction_name(km_direction direction) {
    return direction == KM_FORWARD ? "forward" : direction == KM_BACKWARD ? "backward" : NULL;
}

static void add_population(km_section *section, const km_threshold_function *threshold) {
    const km_continuation *study = threshold->study;
    if (study->in_proportions) km_add_fact(section, "Population", "the states are shares of it");
    if (study->analysis.roles.is_closed)
        km_add_fact(section, "Population",
                    "closed, so every epidemic ends; the threshold says whether there is one. %s",
                    threshold->kind == KM_START_THRESHOLD ? "R0 counts those who start immune."
                                                          : "R0 takes everyone as susceptible.");
    if (study->analysis.disease_free.kind == KM_NEVER_SETTLES)
        km_add_fact(section, "Population", "it has no steady size, so R0 is taken at the start%s",
                    study->in_proportions ? "" : "; --proportions asks about the infected share");
}

km_section *km_add_continuation_assumptions(km_document *document, const km_threshold_function *threshold) {
    const km_continuation *study = threshold->study;
    const km_analysis *a = &study->analysis;
    km_arena *arena = document->arena;
    km_section *section = km_add_section(document, "Assumptions", KM_ALWAYS);
    if (a->roles.infected.count > 0)
        km_add_fact(section, "Infected", "%s",
                    km_join(arena, km_state_names(arena, study->model, a->roles.infected), 8));
    add_population(section, threshold);
    if (km_model_has(study->model, KM_PERIOD)) {
        km_add_fact(section, "Time", "R0 is the periodic one");
    } else if (a->varies_in_time) {
        km_add_fact(section, "Time", "rates that change with t or by events are taken at the start");
    }
    if (a->delays.rates && !a->roles.is_closed && km_with_transit_totals(km_model_fork(arena, a->moving)))
        km_add_fact(section, "History",
                    "taken to agree with the start: a compartment with a fixed stay holds just those who "
                    "entered during it");
    if (study->is_stochastic)
        km_add_fact(section, "Noise", "the exponent is the almost-sure growth rate of a small infection%s",
                    threshold->is_simulated ? ", estimated by simulation" : "");
    return section;
}
