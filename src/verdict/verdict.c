#include "verdict/verdict.h"

#include "verdict/trials.h"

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

typedef struct judge {
    const km_analysis *a;
    const km_task *task;
    km_verdict *verdict;
    const char *r0; /* "R0 = 1.5" */
    int endemic, stable_endemic;
    const km_equilibrium *first_stable;
} judge;

static const char *show(const judge *j, double value) { return km_show(j->a->arena, value, 4); }

/* With enough digits to show on which side of 1 it is. */
static const char *show_threshold(const judge *j, double value) {
    int digits = 4;
    while (digits < 15 && value != 1 && strcmp(km_show(j->a->arena, value, digits), "1") == 0) digits++;
    return km_show(j->a->arena, value, digits);
}

/* The headline is the outcome's usual one, unless the judge has another. */
KM_PRINTF(4)
static km_status rule(const judge *j, km_outcome outcome, km_basis basis, const char *format, ...) {
    static const char *const headlines[] = {"The disease dies out", "The disease persists",
                                            "The outcome depends on the start", "There is one outbreak",
                                            "The outcome is not decided"};
    va_list arguments;
    va_start(arguments, format);
    *j->verdict =
        (km_verdict){outcome, basis, j->verdict->headline ? j->verdict->headline : headlines[outcome],
                     km_vformat(j->a->arena, format, arguments), KM_DETERMINISTIC};
    va_end(arguments);
    return KM_OK;
}

/* "I = 4.3 and B = 1200", or a total where there are many states and they are of one population. */
static const char *infected_at(const judge *j, const km_equilibrium *e) {
    enum { MOST_NAMED = 3 };
    const km_roles *roles = &j->a->roles;
    km_strings values = {0};
    bool is_mixed = false;
    for (int k = 0; k < roles->infected.count; k++) {
        int i = roles->infected.items[k];
        is_mixed |= roles->populations.of[i] != roles->populations.of[roles->infected.items[0]];
        if (e->state[i] != 0)
            KM_PUSH(j->a->arena, values,
                    km_format(j->a->arena, "%s = %s", km_state_name(j->a->written, i), show(j, e->state[i])));
    }
    return is_mixed ? km_join(j->a->arena, values, MOST_NAMED)
                    : km_format(j->a->arena, "%s infected", show(j, e->infected));
}

static bool has_growing_oscillation(const km_equilibria *equilibria) {
    for (int k = 0; k < equilibria->list.count; k++) {
        const km_equilibrium *e = &equilibria->list.items[k];
        if (e->is_endemic && e->eigenvalue_count > 0 && e->eigenvalues[0].re > 0 && e->eigenvalues[0].im != 0)
            return true;
    }
    return false;
}

static const char *own_fate(km_fate fate) {
    if (fate == KM_UNCLEAR) return "";
    return fate == KM_DIES_OUT ? " From the model's own start it dies out."
                               : " From the model's own start it persists.";
}

static km_status judge_stable(const judge *j) {
    km_simulated_fates trials;
    KM_TRY(km_simulate_fates(j->a, j->stable_endemic == 0, j->task, &trials));
    if (j->first_stable) {
        return rule(
            j, KM_DEPENDS_ON_START, KM_LOCAL,
            "%s is below 1, so a small introduction dies out, but an endemic state with %s is stable too.%s",
            j->r0, infected_at(j, j->first_stable), own_fate(trials.own));
    }
    if (trials.counts[KM_OSCILLATES] + trials.counts[KM_SETTLES] > 0) {
        return rule(
            j, KM_DEPENDS_ON_START, KM_SIMULATED,
            "%s is below 1, so a small introduction dies out, but from other starts the infection %s.%s",
            j->r0, trials.counts[KM_OSCILLATES] > 0 ? "keeps oscillating" : "stays", own_fate(trials.own));
    }
    if (j->endemic > 0 && trials.counts[KM_UNCLEAR] > 0) {
        return rule(j, KM_UNDECIDED, KM_LOCAL,
                    "%s is below 1, so a small introduction dies out, but there are endemic states near "
                    "which the simulations did not settle.",
                    j->r0);
    }
    const char *others = j->endemic > 0                            ? "no endemic state is stable"
                         : j->a->equilibria.method == KM_BY_SEARCH ? "no endemic state was found"
                                                                   : "there is no endemic state";
    return rule(j, KM_EXTINCTION, KM_LOCAL, "%s is below 1, so a small introduction fades, and %s.", j->r0,
                others);
}

static bool has_stable_free_state(const km_equilibria *equilibria) {
    for (int k = 0; k < equilibria->list.count; k++) {
        if (!equilibria->list.items[k].is_endemic && equilibria->list.items[k].stability == KM_STABLE)
            return true;
    }
    return false;
}

/* The disease invades one disease-free state, but not another, such as that with no hosts under an Allee
 * effect. */
static km_status judge_beside_refuge(const judge *j, const char *invades) {
    km_simulated_fates trials;
    KM_TRY(km_simulate_fates(j->a, j->stable_endemic == 0, j->task, &trials));
    if (j->first_stable || trials.counts[KM_OSCILLATES] + trials.counts[KM_SETTLES] > 0)
        return rule(j, KM_DEPENDS_ON_START, j->first_stable ? KM_LOCAL : KM_SIMULATED,
                    "%s and can stay, but another disease-free state is stable.%s", invades,
                    own_fate(trials.own));
    if (trials.own == KM_DIES_OUT)
        return rule(
            j, KM_OUTBREAK, KM_SIMULATED,
            "%s. But another disease-free state is stable, and in simulations the infection dies out.",
            invades);
    return rule(j, KM_UNDECIDED, KM_LOCAL,
                "%s, but another disease-free state is stable, and the simulations did not settle.", invades);
}

static km_status judge_unstable(const judge *j) {
    const char *invades = km_format(
        j->a->arena, isinf(j->a->r0.value) ? "%s, so it invades" : "%s is above 1, so it invades", j->r0);
    if (has_stable_free_state(&j->a->equilibria)) return judge_beside_refuge(j, invades);
    if (j->stable_endemic > 1)
        return rule(j, KM_PERSISTENCE, KM_LOCAL,
                    "%s. There are %d stable endemic states, and the start decides among them.", invades,
                    j->stable_endemic);
    if (j->first_stable)
        return rule(j, KM_PERSISTENCE, KM_LOCAL, "%s, and the endemic state with %s is stable.", invades,
                    infected_at(j, j->first_stable));
    km_simulated_fates trials;
    KM_TRY(km_simulate_fates(j->a, false, j->task, &trials));
    if (trials.own == KM_DIES_OUT && j->endemic == 0) {
        return rule(
            j, KM_OUTBREAK, KM_SIMULATED,
            "%s, but no endemic state was found, and in a simulation the infection runs out of hosts.",
            invades);
    }
    const char *detail = trials.own == KM_OSCILLATES ? "; in a simulation it keeps oscillating"
                         : has_growing_oscillation(&j->a->equilibria)
                             ? "; oscillations grow around one, so epidemics recur"
                             : "";
    return rule(j, KM_PERSISTENCE, KM_LOCAL, "%s. %s%s.", invades,
                j->endemic > 0 ? "No endemic state is stable" : "No endemic state was found", detail);
}

static km_status judge_threshold(const judge *j) {
    if (j->first_stable) {
        j->verdict->headline = "The disease can persist";
        return rule(j, KM_PERSISTENCE, KM_LOCAL, "R0 is exactly 1, and an endemic state with %s is stable.",
                    infected_at(j, j->first_stable));
    }
    km_simulated_fates trials;
    KM_TRY(km_simulate_fates(j->a, true, j->task, &trials));
    if (j->endemic == 0 && trials.own == KM_DIES_OUT &&
        trials.counts[KM_SETTLES] + trials.counts[KM_OSCILLATES] == 0) {
        j->verdict->headline = "The disease dies out, slowly";
        return rule(j, KM_EXTINCTION, KM_SIMULATED,
                    "R0 is exactly 1, where the linearisation is silent. No endemic state was found, and the "
                    "infection fades in simulations.");
    }
    return rule(j, KM_UNDECIDED, KM_LOCAL,
                "The growth rate at the disease-free state is zero, where the linearisation is silent.");
}

static km_status judge_closed(const judge *j) {
    const km_outbreak *o = &j->a->outbreak;
    double at_start = j->a->r0.at_start, initial = km_infected_total(j->a, j->a->moving->initial_values);
    bool differs = strcmp(show_threshold(j, at_start), show_threshold(j, j->a->r0.value)) != 0;
    const char *r0 = differs ? km_format(j->a->arena, "%s (%s %s)", j->r0, show_threshold(j, at_start),
                                         km_start_note(&j->a->r0))
                             : j->r0;
    if (initial == 0 && o->peak == 0) {
        j->verdict->headline =
            at_start > 1 ? "An introduction would cause an outbreak" : "An introduction would die out";
        return rule(j, at_start > 1 ? KM_OUTBREAK : KM_EXTINCTION, KM_LOCAL,
                    "%s, but nobody is infected at the start.", r0);
    }
    if (!o->is_known)
        return rule(j, KM_UNDECIDED, KM_SIMULATED,
                    "%s. The simulation of this closed population did not come to an end.", r0);
    if (!o->has_ended)
        return rule(j, KM_PERSISTENCE, KM_SIMULATED,
                    "%s. No new susceptibles arrive, but the infection does not end.", r0);
    if (at_start <= 1 && o->peak <= initial * (1 + 1e-9)) {
        return rule(j, KM_EXTINCTION, KM_SIMULATED,
                    "%s, so the infection declines from the start, after %s more infections.", r0,
                    show(j, o->final_size));
    }
    if (at_start <= 1 && !j->a->varies_in_time && j->a->r0.value > 0) {
        return rule(j, KM_EXTINCTION, KM_SIMULATED,
                    "%s, so each generation is smaller than the last; there are %s more infections.", r0,
                    show(j, o->final_size));
    }
    return rule(j, KM_OUTBREAK, KM_SIMULATED,
                "%s. It peaks at t = %s with %s infected, and ends after %s infections, because the "
                "susceptibles are not replaced.",
                r0, show(j, o->peak_time), show(j, o->peak), show(j, o->final_size));
}

static km_status judge_unsteady(const judge *j) {
    km_simulated_fates trials = {KM_UNCLEAR};
    if (j->first_stable) KM_TRY(km_simulate_fates(j->a, false, j->task, &trials));
    if (j->first_stable && km_persists(trials.own))
        return rule(j, KM_PERSISTENCE, KM_LOCAL,
                    "Without it the population has no steady size, but it holds that in check: the endemic "
                    "state with %s is stable.",
                    infected_at(j, j->first_stable));
    return rule(j, KM_UNDECIDED, KM_LOCAL,
                "The population has no steady size even without the disease; at its starting size %s.%s",
                j->r0,
                j->a->in_proportions
                    ? ""
                    : " If it grows or shrinks, --proportions asks whether the infected share persists.");
}

/* A periodic model has no endemic equilibria to go by. */
static km_status judge_periodic(const judge *j) {
    const km_analysis *a = j->a;
    const char *r0 =
        km_format(a->arena, "Over the period of %s, %s", km_show(a->arena, a->periodic.length, 6), j->r0);
    if (a->r0.growth_rate > 0)
        return rule(j, KM_PERSISTENCE, KM_LOCAL,
                    "%s is above 1, so it grows from each period to the next whenever it is rare.", r0);
    if (a->r0.growth_rate == 0)
        return rule(j, KM_UNDECIDED, KM_LOCAL, "%s, where the linearisation is silent.", r0);
    bool holds = false;
    KM_TRY(km_holds_on_over_periods(a, j->task, &holds));
    if (holds)
        return rule(
            j, KM_DEPENDS_ON_START, KM_SIMULATED,
            "%s is below 1, so a small introduction dies out, but in a simulation a larger one stays.", r0);
    return rule(j, KM_EXTINCTION, KM_LOCAL,
                "%s is below 1, so a small introduction fades from each period to the next, though it may "
                "rise within one.",
                r0);
}

static km_status decide(const judge *j) {
    const km_analysis *a = j->a;
    if (a->periodic.length > 0 && a->disease_free.kind == KM_AT_EQUILIBRIUM && isfinite(a->r0.growth_rate) &&
        !isnan(a->r0.value))
        return judge_periodic(j);
    if (a->roles.infected.count == 0) {
        j->verdict->headline = "No infection spreads in this model";
        return rule(j, KM_UNDECIDED, KM_LOCAL,
                    "No state feeds itself by infecting others. If some are infected all the same, name them "
                    "with --infected.");
    }
    if (a->roles.is_closed && a->disease_free.kind != KM_IMPORTED) return judge_closed(j);
    if (a->disease_free.kind == KM_IMPORTED) {
        if (a->roles.is_closed && a->outbreak.has_ended)
            return rule(j, KM_OUTBREAK, KM_SIMULATED,
                        "Infection is imported until the susceptibles are used up.");
        return rule(
            j, KM_PERSISTENCE, KM_LOCAL,
            "Infection arrives even when nobody is infected, so there is no disease-free state and no R0.");
    }
    if (isnan(a->r0.growth_rate))
        return rule(j, KM_UNDECIDED, KM_LOCAL, "The rates have no derivative at the disease-free state.");
    if (a->disease_free.kind == KM_NEVER_SETTLES) return judge_unsteady(j);
    if (a->r0.is_irregular && (a->r0.growth_rate > 0) != (a->r0.value > 1)) {
        if (a->r0.growth_rate > 0) j->verdict->headline = "The disease invades";
        return rule(j, a->r0.growth_rate > 0 ? KM_PERSISTENCE : KM_UNDECIDED, KM_LOCAL,
                    "Its growth rate at the disease-free state is %s. R0 is no threshold here, because some "
                    "reproduction is not counted as new infections; mark it with new().",
                    show(j, a->r0.growth_rate));
    }
    return a->r0.growth_rate < 0   ? judge_stable(j)
           : a->r0.growth_rate > 0 ? judge_unstable(j)
                                   : judge_threshold(j);
}

km_status km_judge(const km_analysis *analysis, const km_task *task, km_verdict *out) {
    km_arena *arena = analysis->arena;
    *out = (km_verdict){0};
    judge j = {analysis, task, out, NULL, 0, 0, NULL};
    j.r0 = isinf(analysis->r0.value) ? "R0 is infinite"
                                     : km_format(arena, "R0 = %s", show_threshold(&j, analysis->r0.value));
    for (int k = 0; k < analysis->equilibria.list.count; k++) {
        const km_equilibrium *e = &analysis->equilibria.list.items[k];
        j.endemic += e->is_endemic;
        if (e->is_endemic && e->stability == KM_STABLE && j.stable_endemic++ == 0) j.first_stable = e;
    }
    KM_TRY(decide(&j));
    if (analysis->in_proportions)
        out->headline = km_format(arena, "%s, as a share of the population", out->headline);
    if (analysis->varies_in_time && !analysis->roles.is_closed && analysis->periodic.length == 0)
        out->headline = km_format(arena, "%s, at the rates of the start", out->headline);
    if (analysis->has_noise) {
        out->headline = km_format(arena, "%s, noise aside", out->headline);
        out->sense = KM_AVERAGED;
    }
    return KM_OK;
}
