#include "verdict/judge.h"

#include <math.h>

const char *km_outcome_name(km_outcome outcome) {
    static const char *const names[] = {"extinction", "persistence", "depends-on-start", "outbreak",
                                        "undecided"};
    return names[outcome];
}

const char *km_basis_name(km_basis basis) {
    static const char *const names[] = {"proved", "local", "simulated"};
    return names[basis];
}

const char *km_sense_name(km_sense sense) {
    static const char *const names[] = {"deterministic", "almost-sure", "by-horizon", "averaged"};
    return names[sense];
}

const char *km_shown_beside_one(const km_judge *j, double value) {
    int digits = 4;
    while (digits < 15 && value != 1 && strcmp(km_show(j->arena, value, digits), "1") == 0) digits++;
    return km_show(j->arena, value, digits);
}

const char *km_r0_words(const km_judge *j, double r0) {
    if (isnan(r0)) return "There is no R0";
    return isinf(r0) ? "R0 is infinite" : km_format(j->arena, "R0 = %s", km_shown_beside_one(j, r0));
}

static const char *const headlines[] = {"The disease dies out", "The disease persists",
                                        "The outcome depends on the start", "There is one outbreak",
                                        "The outcome is not decided"};

void km_rule(const km_judge *j, km_outcome outcome, km_basis basis, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    *j->verdict = (km_verdict){outcome, basis, headlines[outcome], km_vformat(j->arena, format, arguments)};
    va_end(arguments);
}

void km_add_reason(const km_judge *j, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *sentence = km_vformat(j->arena, format, arguments);
    va_end(arguments);
    j->verdict->reason =
        *j->verdict->reason ? km_format(j->arena, "%s %s", j->verdict->reason, sentence) : sentence;
}

static void qualify(const km_judge *j, const char *words) {
    j->verdict->headline = km_format(j->arena, "%s, %s", j->verdict->headline, words);
}

static bool has_stable_endemic_state(const km_analysis *a) {
    for (int k = 0; k < a->equilibria.list.count; k++) {
        if (a->equilibria.list.items[k].is_endemic && a->equilibria.list.items[k].stability == KM_STABLE)
            return true;
    }
    return false;
}

/* Where the simulation from the model's own start disagrees with the linearisation, less is claimed. */
static void check_against_course(const km_judge *j) {
    const km_solution *own = &j->evidence->own;
    km_outcome outcome = j->verdict->outcome;
    km_fate fate = own->infected.fate;
    if (outcome == KM_PERSISTENCE && fate == KM_DIES_OUT) {
        km_rule(j, has_stable_endemic_state(j->evidence->changes.final) ? KM_DEPENDS_ON_START : KM_UNDECIDED,
                KM_SIMULATED, "%s But in a simulation from the model's own start it dies out.",
                j->verdict->reason);
    } else if ((outcome == KM_EXTINCTION || outcome == KM_OUTBREAK) &&
               (km_persists(fate) || km_keeps_growing(own))) {
        km_rule(j, KM_UNDECIDED, KM_SIMULATED, "%s But in a simulation from the model's own start it %s.",
                j->verdict->reason, km_persists(fate) ? "persists" : "keeps growing");
    } else if (fate == KM_ABSENT) {
        km_add_reason(j, "Nobody is infected at the model's own start.");
    } else if (fate == KM_OSCILLATES && j->evidence->changes.cycle == 0) {
        km_add_reason(j, "From the model's own start it keeps oscillating.");
    } else if ((outcome == KM_DEPENDS_ON_START || outcome == KM_UNDECIDED) && fate != KM_UNCLEAR) {
        km_add_reason(j, "From the model's own start it %s.", fate == KM_DIES_OUT ? "dies out" : "persists");
    }
}

/* A simulation that breaks down, as where a state blows up, bears nothing out. */
static void note_failure(const km_judge *j) {
    const km_evidence *e = j->evidence;
    if (!e->own.has_failed || e->own.infected.fate != KM_UNCLEAR || e->changes.kind > KM_CHANGES_END ||
        e->changes.cycle > 0)
        return;
    if (e->changes.final->disease_free.kind == KM_NEVER_SETTLES || km_keeps_growing(&e->own)) return;
    km_add_reason(
        j, "A simulation from the model's own start breaks down at t = %s, so it could not check this.",
        km_shown(j, e->own.end_time));
}

static void note_first_outbreak(const km_judge *j) {
    const km_course *course = &j->evidence->own.infected;
    if (j->verdict->outcome != KM_EXTINCTION || j->evidence->why_no_outbreak ||
        !(course->peak.height > 2 * course->initial))
        return;
    km_add_reason(j, "%s first rises to %s, at t = %s.",
                  km_has_final_rates(j->evidence) ? "In a simulation from the model's own start it" : "It",
                  km_shown(j, course->peak.height), km_shown(j, course->peak.time));
}

static void note_final_rates(const km_judge *j) {
    const km_analysis *first = j->evidence->analysis, *final = j->evidence->changes.final;
    if (first == final) return;
    qualify(j, "at the final rates");
    bool differs =
        !isnan(first->r0.value) && !(fabs(first->r0.value - final->r0.value) <= 1e-9 * final->r0.value);
    if (differs) km_add_reason(j, "At the rates of the start, %s.", km_r0_words(j, first->r0.value));
}

static km_status judge_infection(const km_judge *j) {
    const km_evidence *e = j->evidence;
    bool is_local = !km_ends_closed(e) && km_has_final_rates(e);
    if (is_local) {
        KM_TRY(km_judge_locally(j));
        check_against_course(j);
    } else {
        (km_ends_closed(e) ? km_judge_closed : km_judge_by_course)(j);
    }
    if (e->strains.list.count > 0)
        km_judge_strains(j);
    else if (!km_ends_closed(e))
        note_first_outbreak(j);
    if (!is_local) return KM_OK;
    note_failure(j);
    note_final_rates(j);
    return KM_OK;
}

km_status km_find_verdict(const km_evidence *evidence, const km_task *task, km_verdict *out) {
    const km_analysis *a = evidence->analysis;
    km_judge j = {a->arena, evidence, task, out};
    if (a->roles.infected.count > 0) {
        KM_TRY(judge_infection(&j));
    } else {
        km_rule(&j, KM_UNDECIDED, KM_LOCAL,
                "No state feeds itself by infecting others%s. If some are infected all the same, name them "
                "with --infected.",
                a->moving->events.count > 0 ? ", unless by events" : "");
        out->headline = a->moving->events.count > 0 ? "No infection spreads by the rates of this model"
                                                    : "No infection spreads in this model";
    }
    if (a->in_proportions) qualify(&j, "as a share of the population");
    if (a->has_noise) {
        qualify(&j, "noise aside");
        out->sense = KM_AVERAGED;
    }
    return KM_OK;
}
