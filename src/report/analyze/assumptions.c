/* What an analysis took for granted, so that the user can see and change it. */
#include "algebra/tidy.h"
#include "report/analyze/answer.h"

#include <math.h>

enum { BRIEF_LIST = 6, LONGEST_BOUND = 12 };

static const char *listed(const km_analysis *a, km_ints states) {
    return km_join(a->arena, km_state_names(a->arena, a->written, states), 2 * BRIEF_LIST);
}

static void add_infection(km_section *section, const km_analysis *a) {
    static const char *const rules[] = {[KM_NEW_BY_DEFAULT] = "",
                                        [KM_NEW_AS_MARKED] = " (as marked with new)",
                                        [KM_NEW_IF_LINEAR] = " (linear, since no other term qualifies)"};
    km_ints infected = a->roles.infected;
    km_add_fact(section, "Infected", "%s (%s)", infected.count > 0 ? listed(a, infected) : "none",
                a->written->infected.count > 0 ? "as declared" : "inferred");
    km_rewriter naming = km_let_namer(a->moving);
    km_strings terms = {0};
    for (int k = 0; k < infected.count; k++) {
        km_expr *term = a->roles.new_infections[infected.items[k]];
        if (km_is_zero(term)) continue;
        const char *text =
            terms.count <= 3 ? km_brief(a->arena, km_tidy(a->moving->pool, km_rewrite(&naming, term))) : "";
        KM_PUSH(a->arena, terms,
                km_format(a->arena, "%s into %s", text, km_state_name(a->written, infected.items[k])));
    }
    if (terms.count > 0)
        km_add_fact(section, "New infections", "%s%s", km_join(a->arena, terms, 2), rules[a->roles.new_rule]);
}

static void add_disease_free_state(km_section *section, const km_analysis *a) {
    static const char *const kinds[] = {
        [KM_AT_EQUILIBRIUM] = "",
        [KM_ALL_SUSCEPTIBLE] = " (a closed population, with everyone susceptible)",
        [KM_NEVER_SETTLES] = " (the start with everyone susceptible; it is no equilibrium)"};
    if (a->disease_free.kind == KM_IMPORTED || a->roles.infected.count == 0 || a->periodic.length > 0) return;
    km_strings values = {0};
    for (int i = 0; i < a->system->n; i++) {
        if (a->disease_free.state[i] != 0)
            KM_PUSH(a->arena, values,
                    km_format(a->arena, "%s = %s", km_state_name(a->written, i),
                              km_show(a->arena, a->disease_free.state[i], 6)));
    }
    km_add_fact(section, "R0 is taken at", "%s%s%s", km_join(a->arena, values, BRIEF_LIST),
                values.count > 0 ? ", the rest 0" : "all states 0", kinds[a->disease_free.kind]);
}

/* A population whose size is conserved is stated as such, in place of the system's own laws within it,
 * which may mix in ones that hold only at these parameters. */
static void add_populations(const km_answer *answer, bool *is_stated, km_strings *laws) {
    const km_analysis *a = &answer->analysis;
    for (int k = 0; k < answer->invariants.region.limits.count; k++) {
        km_ints members = answer->invariants.region.limits.items[k].members;
        if (!answer->invariants.is_conserved[k] || members.count < 2 || km_any_marked(is_stated, members))
            continue;
        double size = 0;
        for (int l = 0; l < members.count; l++) size += answer->model->initial_values[members.items[l]];
        km_mark_all(is_stated, members);
        KM_PUSH(a->arena, *laws,
                km_format(a->arena, "%s = %s", km_brief(a->arena, km_state_sum(a->system->model, members)),
                          km_show(a->arena, size, 7)));
    }
}

/* A weight that comes from the values of several parameters is a fraction of dozens of digits. */
static km_expr *shown_law(const km_system *s, km_sparse_row weights) {
    enum { LONGEST_WEIGHT = 12, DIGITS = 6 };
    weights.items = KM_CLONE(s->arena, km_nonzero, weights.items, weights.count);
    for (km_nonzero *w = weights.items; w < weights.items + weights.count; w++) {
        if (strlen(km_brief(s->arena, w->value)) > LONGEST_WEIGHT && isnormal(w->value->value))
            w->value = km_decimal(s->pool, km_format(s->arena, "%.*g", DIGITS, w->value->value));
    }
    return km_weighted_sum(s->pool, weights, s->states);
}

/* A law that events, noise, delays or later rates break still picks out the equilibria. */
static void add_conservation_laws(km_section *section, const km_answer *answer) {
    const km_analysis *a = &answer->analysis;
    const km_system *s = a->system;
    km_strings kept = {0}, broken = {0}, planes = {0};
    bool *is_stated = KM_NEW(a->arena, bool, s->n);
    add_populations(answer, is_stated, &kept);
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_conservation_law *law = &s->conservation_laws.items[p];
        if (a->is_accumulator[law->pivot] || is_stated[law->pivot]) continue;
        km_strings *list = !answer->invariants.is_law_kept[p] ? &broken : law->is_conserved ? &kept : &planes;
        KM_PUSH(a->arena, *list,
                km_format(a->arena, "%s = %s", km_brief(a->arena, shown_law(s, law->weights)),
                          km_show(a->arena, law->value, 7)));
    }
    if (kept.count > 0) km_add_fact(section, "Conservation law", "%s", km_join(a->arena, kept, 3));
    if (planes.count > 0)
        km_add_fact(section, "Invariant plane", "%s, on which the start lies", km_join(a->arena, planes, 3));
    if (broken.count > 0)
        km_add_fact(section, "Equilibria have", "%s, as the start has; solutions are not shown to keep that",
                    km_join(a->arena, broken, 3));
}

/* A conserved total has its own line. */
static void add_region(km_section *section, const km_answer *answer) {
    const km_analysis *a = &answer->analysis;
    const km_invariants *found = &answer->invariants;
    km_region shown = {found->region.states, found->region.is_non_negative};
    for (int k = 0; k < found->region.limits.count; k++) {
        if (!found->is_conserved[k] || found->region.limits.items[k].members.count == 1)
            KM_PUSH(a->arena, shown.limits, found->region.limits.items[k]);
    }
    km_ints unsure = km_where(a->arena, shown.is_non_negative, shown.states, false);
    if (unsure.count < shown.states) {
        const char *start = !found->holds_start     ? "; the start lies outside it"
                            : !found->holds_history ? "; the history is not shown to lie in it"
                            : km_model_has(answer->model, KM_DELAYS) ? "; the start and its history lie in it"
                                                                     : "; the start lies in it";
        km_add_fact(section, "Invariant region", "%s%s", km_region_words(a->arena, a->written, shown), start);
    }
    if (unsure.count > 0) km_add_fact(section, "Signs", "not shown to stay >= 0: %s", listed(a, unsure));
}

static void add_guards(km_section *section, const km_analysis *a, bool cutoffs) {
    km_rewriter naming = km_let_namer(a->moving);
    km_strings guards = {0};
    for (int i = 0; i < a->guards.count; i++) {
        km_expr *guard = a->guards.items[i].written;
        bool is_other_half = i > 0 && guard == a->guards.items[i - 1].plain; // of an `and`
        if (is_other_half || a->guards.items[i].is_cutoff != cutoffs) continue;
        KM_PUSH(a->arena, guards,
                guards.count < BRIEF_LIST ? km_brief(a->arena, km_rewrite(&naming, guard)) : "");
    }
    if (guards.count == 0) return;
    km_add_fact(section, cutoffs ? "Cut-offs" : "Idle guards", "%s (left out, as %s)",
                km_join(a->arena, guards, 2),
                cutoffs ? "below a billionth of the population" : "never acting from this start");
}

void km_add_assumptions(km_document *document, const km_answer *answer, const km_analysis *a) {
    km_section *section = km_add_section(document, "Assumptions", KM_ALWAYS);
    add_infection(section, a);
    add_disease_free_state(section, a);
    add_conservation_laws(section, answer);
    add_region(section, answer);
    add_guards(section, a, false);
    add_guards(section, a, true);
    km_ints accumulators = km_where(a->arena, a->is_accumulator, a->system->n, true);
    if (accumulators.count > 0)
        km_add_fact(section, "Left out", "%s: accumulators, on which no rate depends",
                    listed(a, accumulators));
    if (a->in_proportions)
        km_add_fact(section, "Proportions", "each state is its share of the living population");
    if (a->varies_in_time && a->periodic.length == 0) {
        km_add_fact(section, "Time",
                    "R0 and the equilibria take rates that change with t or by events as they are at the "
                    "start, t = %s",
                    km_show(a->arena, a->written->start_time, 6));
    }
    if (answer->stochastic) km_add_stochastic_assumptions(section, answer);
}
