/* What an analysis took for granted, so that the user can see and change it. */
#include "algebra/tidy.h"
#include "model/terms.h"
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
static void add_populations(const km_analysis *a, bool *is_stated, km_strings *conservation_laws) {
    const km_system *s = a->system;
    for (int p = 0; p < a->roles.populations.count; p++) {
        km_ints members = a->roles.populations.members[p];
        km_sparse_row ones = {0};
        double size = 0;
        for (int k = 0; k < members.count; k++) {
            if (a->is_accumulator[members.items[k]]) continue;
            KM_PUSH(a->arena, ones, (km_nonzero){members.items[k], km_integer(s->pool, 1)});
            size += s->model->initial_values[members.items[k]];
        }
        if (ones.count < 2 ||
            !km_is_zero(km_expand_balance(s->pool, km_weighted_sum(s->pool, ones, s->model->rates))))
            continue;
        km_mark_all(is_stated, members);
        KM_PUSH(a->arena, *conservation_laws,
                km_format(a->arena, "%s = %s", km_brief(a->arena, km_weighted_sum(s->pool, ones, s->states)),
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

static void add_conservation_laws(km_section *section, const km_analysis *a, bool conserved) {
    const km_system *s = a->system;
    km_strings conservation_laws = {0};
    bool *is_stated = KM_NEW(a->arena, bool, s->n);
    if (conserved) add_populations(a, is_stated, &conservation_laws);
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_conservation_law *law = &s->conservation_laws.items[p];
        if (law->is_conserved != conserved || a->is_accumulator[law->pivot] || is_stated[law->pivot])
            continue;
        KM_PUSH(a->arena, conservation_laws,
                km_format(a->arena, "%s = %s", km_brief(a->arena, shown_law(s, law->weights)),
                          km_show(a->arena, law->value, 7)));
    }
    if (conservation_laws.count > 0)
        km_add_fact(section, conserved ? "Conservation law" : "Invariant plane", "%s%s",
                    km_join(a->arena, conservation_laws, 3), conserved ? "" : ", on which the start lies");
}

static void add_region(km_section *section, const km_analysis *a) {
    const km_system *s = a->system;
    km_ints unsure = km_where(a->arena, a->region.is_non_negative, s->n, false);
    km_strings limits = {0};
    KM_PUSH(a->arena, limits,
            unsure.count == 0 ? "all states >= 0"
                              : km_format(a->arena, "not shown to stay >= 0: %s", listed(a, unsure)));
    for (int k = 0; k < a->region.upper_bounds.count && unsure.count == 0; k++) {
        km_upper_bound bound = a->region.upper_bounds.items[k];
        if (bound.value == 0) continue;
        const char *formula =
            km_uses(bound.bound, KM_PARAM) && km_formula_length(bound.bound) <= LONGEST_BOUND
                ? km_format(a->arena, "%s = ", km_brief(a->arena, bound.bound))
                : "";
        KM_PUSH(a->arena, limits,
                km_format(a->arena, "%s <= %s%s", km_brief(a->arena, km_state_sum(s->model, bound.members)),
                          formula, km_show(a->arena, bound.value, 6)));
    }
    km_add_fact(section, "Invariant region", "%s", km_join(a->arena, limits, 4));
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

void km_add_assumptions(km_document *document, const km_analysis *a) {
    km_section *section = km_add_section(document, "Assumptions", KM_ALWAYS);
    add_infection(section, a);
    add_disease_free_state(section, a);
    add_conservation_laws(section, a, true);
    add_conservation_laws(section, a, false);
    add_region(section, a);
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
}
