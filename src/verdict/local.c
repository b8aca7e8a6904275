/* The verdict of the linearisation, at the disease-free state and at the endemic ones. docs/analysis.md lists
 * each sentence with its conditions. */
#include "verdict/judge.h"

#include <math.h>

typedef struct local {
    const km_judge *j;
    const km_analysis *a; /* of the final rates */
    km_fate own;
    const char *r0; /* "R0 = 1.5" */
    int endemic, stable_endemic;
    const km_equilibrium *stable; /* the endemic one that the start leads to, or else the first */
    bool has_stable_free_state, has_growing_oscillation;
    int fates[KM_FATES]; /* of the simulations */
} local;

/* "I = 4.3 and B = 1200", or a total where there are many states and they are of one population. */
static const char *stable_level(const local *l) {
    enum { MOST_NAMED = 3 };
    const km_roles *roles = &l->a->roles;
    km_arena *arena = l->j->arena;
    km_strings values = {0};
    for (int k = 0; k < roles->infected.count; k++) {
        int i = roles->infected.items[k];
        if (l->stable->state[i] != 0)
            KM_PUSH(arena, values,
                    km_format(arena, "%s = %s", km_state_name(l->a->written, i),
                              km_shown(l->j, l->stable->state[i])));
    }
    return km_is_mixed(roles) ? km_join(arena, values, MOST_NAMED)
                              : km_format(arena, "%s infected", km_shown(l->j, l->stable->infected));
}

/* A stable endemic state already shows that the disease can stay. */
static km_status try_other_starts(local *l) {
    l->fates[l->own]++;
    return l->stable ? KM_OK : km_try_other_starts(l->a, l->j->task, l->fates);
}

static bool stays_in_a_simulation(const local *l) { return l->fates[KM_STAYS] + l->fates[KM_OSCILLATES] > 0; }

static bool knows_all_endemic_states(const local *l) { return l->a->equilibria.method != KM_BY_SEARCH; }

/* What follows "no endemic state". */
static const char *lack_of_stable_state(const local *l) {
    if (l->endemic == 0) return knows_all_endemic_states(l) ? "exists" : "was found";
    return knows_all_endemic_states(l) ? "is stable" : "that was found is stable";
}

static km_status judge_stable(local *l) {
    KM_TRY(try_other_starts(l));
    const char *fades = km_format(
        l->j->arena, "%s%s, so a small introduction", l->r0,
        l->a->r0.growth_rate < 0 ? " is below 1" : ". Yet the first cases are removed at a fixed rate");
    if (l->stable) {
        km_rule(l->j, KM_DEPENDS_ON_START, KM_LOCAL,
                "%s dies out, but an endemic state with %s is stable too.", fades, stable_level(l));
    } else if (stays_in_a_simulation(l)) {
        km_rule(l->j, KM_DEPENDS_ON_START, KM_SIMULATED,
                "%s dies out, but from other starts the infection %s.", fades,
                l->fates[KM_OSCILLATES] > 0 ? "keeps oscillating" : "stays");
    } else if (l->endemic > 0 && l->fates[KM_UNCLEAR] > 0) {
        km_rule(l->j, KM_UNDECIDED, KM_LOCAL,
                "%s dies out, but there are endemic states near which the simulations did not settle.",
                fades);
    } else if (l->endemic == 0 && knows_all_endemic_states(l)) {
        km_rule(l->j, KM_EXTINCTION, KM_LOCAL, "%s fades, and there is no endemic state.", fades);
    } else {
        km_rule(l->j, KM_EXTINCTION, KM_LOCAL, "%s fades, and no endemic state %s.", fades,
                lack_of_stable_state(l));
    }
    return KM_OK;
}

/* The disease invades one disease-free state, but not another, such as that with no hosts under an Allee
 * effect. */
static km_status judge_beside_refuge(local *l, const char *invades) {
    KM_TRY(try_other_starts(l));
    if (l->stable || stays_in_a_simulation(l)) {
        km_rule(l->j, KM_DEPENDS_ON_START, l->stable ? KM_LOCAL : KM_SIMULATED,
                "%s and can stay, but another disease-free state is stable.", invades);
    } else if (l->own == KM_DIES_OUT) {
        km_rule(l->j, KM_OUTBREAK, KM_SIMULATED,
                "%s. But another disease-free state is stable, and in simulations the infection dies out.",
                invades);
    } else {
        km_rule(l->j, KM_UNDECIDED, KM_LOCAL,
                "%s, but another disease-free state is stable, and the simulations did not settle.", invades);
    }
    return KM_OK;
}

static void judge_without_endemic_state(const local *l, const char *invades) {
    if (l->own == KM_DIES_OUT) {
        km_rule(l->j, KM_OUTBREAK, KM_SIMULATED,
                "%s, but no endemic state %s, and in a simulation the infection ends.", invades,
                lack_of_stable_state(l));
    } else if (km_persists(l->own) || km_keeps_growing(&l->j->evidence->own)) {
        km_rule(l->j, KM_PERSISTENCE, KM_SIMULATED, "%s. No endemic state %s, but in a simulation it %s.",
                invades, lack_of_stable_state(l), km_persists(l->own) ? "stays" : "keeps growing");
    } else {
        km_rule(l->j, KM_UNDECIDED, KM_LOCAL, "%s, but no endemic state %s.", invades,
                lack_of_stable_state(l));
    }
}

static km_status judge_unstable(local *l) {
    const char *invades = km_format(
        l->j->arena, isinf(l->a->r0.value) ? "%s, so it invades" : "%s is above 1, so it invades", l->r0);
    if (l->has_stable_free_state) return judge_beside_refuge(l, invades);
    if (l->stable_endemic > 1) {
        km_rule(l->j, KM_PERSISTENCE, KM_LOCAL,
                "%s. There are %s%d stable endemic states, and the start decides among them.", invades,
                knows_all_endemic_states(l) ? "" : "at least ", l->stable_endemic);
    } else if (l->stable) {
        km_rule(l->j, KM_PERSISTENCE, KM_LOCAL, "%s, and the endemic state with %s is stable.", invades,
                stable_level(l));
    } else if (l->endemic > 0) {
        km_rule(l->j, KM_PERSISTENCE, KM_LOCAL, "%s. No endemic state %s%s.", invades,
                lack_of_stable_state(l), l->has_growing_oscillation ? "; oscillations grow around one" : "");
    } else {
        judge_without_endemic_state(l, invades);
    }
    return KM_OK;
}

static km_status judge_threshold(local *l) {
    KM_TRY(try_other_starts(l));
    if (l->stable) {
        km_rule(l->j, KM_PERSISTENCE, KM_LOCAL, "R0 is exactly 1, and an endemic state with %s is stable.",
                stable_level(l));
        l->j->verdict->headline = "The disease can persist";
    } else if (l->endemic == 0 && l->own == KM_DIES_OUT && !stays_in_a_simulation(l)) {
        km_rule(l->j, KM_EXTINCTION, KM_SIMULATED,
                "R0 is exactly 1, where the linearisation is silent. No endemic state was found, and the "
                "infection fades in simulations.");
        l->j->verdict->headline = "The disease dies out, slowly";
    } else {
        km_rule(l->j, KM_UNDECIDED, KM_LOCAL,
                "The growth rate at the disease-free state is zero, where the linearisation is silent.");
    }
    return KM_OK;
}

static void judge_unsteady(const local *l) {
    if (l->stable && km_persists(l->own)) {
        km_rule(l->j, KM_PERSISTENCE, KM_LOCAL,
                "Without it the population has no steady size, but it holds that in check: the endemic state "
                "with %s is stable.",
                stable_level(l));
        return;
    }
    km_rule(l->j, KM_UNDECIDED, KM_LOCAL,
            "The population has no steady size even without the disease; at its starting size %s.", l->r0);
    if (!l->a->in_proportions)
        km_add_reason(l->j,
                      "If it grows or shrinks, --proportions asks whether the infected share persists.");
}

/* A periodic model has no endemic equilibria to go by. */
static km_status judge_periodic(local *l) {
    double growth = l->a->r0.growth_rate;
    const char *r0 = km_format(l->j->arena, "Over the period of %s, %s",
                               km_show(l->j->arena, l->a->periodic.length, 6), l->r0);
    if (growth < 0) KM_TRY(try_other_starts(l));
    if (growth > 0) {
        km_rule(l->j, KM_PERSISTENCE, KM_LOCAL,
                "%s is above 1, so a small introduction grows from each period to the next.", r0);
    } else if (growth == 0) {
        km_rule(l->j, KM_UNDECIDED, KM_LOCAL, "%s, where the linearisation is silent.", r0);
    } else if (stays_in_a_simulation(l)) {
        km_rule(l->j, KM_DEPENDS_ON_START, KM_SIMULATED,
                "%s is below 1, so a small introduction dies out, but in a simulation a larger one stays.",
                r0);
    } else {
        km_rule(l->j, KM_EXTINCTION, KM_LOCAL,
                "%s is below 1, so a small introduction fades from each period to the next, though it may "
                "rise within one.",
                r0);
    }
    return KM_OK;
}

static void judge_by_growth_rate(const local *l) {
    double growth = l->a->r0.growth_rate;
    km_rule(l->j, growth > 0 ? KM_PERSISTENCE : KM_UNDECIDED, KM_LOCAL,
            "Its growth rate at the disease-free state is %s. R0 is no threshold here, because %s.",
            km_shown(l->j, growth),
            l->a->r0.is_irregular ? "some reproduction is not counted as new infections; mark it with new()"
                                  : "it leaves out the timing of the delays");
    if (growth > 0) l->j->verdict->headline = "The disease invades";
}

static void count_equilibria(local *l) {
    for (int k = 0; k < l->a->equilibria.list.count; k++) {
        const km_equilibrium *e = &l->a->equilibria.list.items[k];
        l->endemic += e->is_endemic;
        l->has_stable_free_state |= !e->is_endemic && e->stability == KM_STABLE;
        l->has_growing_oscillation |=
            e->is_endemic && e->eigenvalue_count > 0 && e->eigenvalues[0].re > 0 && e->eigenvalues[0].im != 0;
        if (e->is_endemic && e->stability == KM_STABLE &&
            (l->stable_endemic++ == 0 || e == l->j->evidence->own.equilibrium))
            l->stable = e;
    }
}

km_status km_judge_locally(const km_judge *j) {
    const km_analysis *a = j->evidence->changes.final;
    local l = {j, a, j->evidence->own.infected.fate, km_r0_words(j, a->r0.value)};
    count_equilibria(&l);
    double growth = a->r0.growth_rate;
    bool is_misleading = (a->r0.is_irregular || (a->delays.rates && fabs(a->r0.value - 1) > 1e-6)) &&
                         (growth > 0) != (a->r0.value > 1);
    if (a->disease_free.kind == KM_IMPORTED) {
        km_rule(
            j, KM_PERSISTENCE, KM_LOCAL,
            "Infection arrives even when nobody is infected, so there is no disease-free state and no R0.");
    } else if (isnan(growth) || isnan(a->r0.value)) {
        km_rule(j, KM_UNDECIDED, KM_LOCAL, "There is no R0: %s.",
                a->r0.why_no_value ? a->r0.why_no_value
                                   : "the rates have no derivative at the disease-free state");
    } else if (a->disease_free.kind == KM_NEVER_SETTLES) {
        judge_unsteady(&l);
    } else if (a->periodic.length > 0 && isfinite(growth)) {
        return judge_periodic(&l);
    } else if (a->r0.has_fixed_removal) {
        return judge_stable(&l);
    } else if (is_misleading) {
        judge_by_growth_rate(&l);
    } else {
        return (growth < 0 ? judge_stable : growth > 0 ? judge_unstable : judge_threshold)(&l);
    }
    return KM_OK;
}
