/* What was proved or refuted, with its exact hypotheses and region. */
#include "report/proof/page.h"

#include "expr/print.h"

const char *km_proof_headline(const km_theorem *t) {
    static const char *const claims[KM_CLAIM_KINDS][2] = {
        {NULL, "Refuted: no equilibrium is globally stable"},
        {"Proved: this is a Lyapunov function", "Refuted: this is no Lyapunov function"},
        {"Proved: this is a Dulac multiplier", "Refuted: this is no Dulac multiplier"},
        {"Proved: the set is invariant", "Refuted: the set is not invariant"},
        {"Proved: the bound of Li and Muldowney holds", "Refuted: the bound of Li and Muldowney fails"}};
    const char *headline = claims[t->claim][km_refutes(t->method)];
    if (headline) return headline;
    return km_format(t->subject->arena, "Proved: the %s equilibrium is globally stable%s", t->kind,
                     t->subject->is_generic ? ", for all parameters" : "");
}

static bool *marks(const km_proof_page *page) { return KM_NEW(page->arena, bool, page->subject->n); }

static void add_parameters(km_proof_page *page) {
    km_subject *s = page->subject;
    km_strings names = {0}, held = {0};
    for (int k = 0; k < s->symbolic.count; k++) KM_PUSH(page->arena, names, s->symbolic.items[k]->name);
    km_exprs used = km_nodes(page->arena, s->model->rates, s->model->states.count, KM_USES(KM_PARAM));
    for (int k = 0; k < used.count; k++) {
        km_expr *value =
            used.items[k]->op == KM_SYMBOL ? km_rewrite(&s->constants, used.items[k]) : used.items[k];
        if (value != used.items[k])
            KM_PUSH(page->arena, held,
                    km_format(page->arena, "%s = %s", used.items[k]->name, km_print(page->arena, value)));
    }
    bool *is_zero = marks(page), *is_positive = marks(page), has_zero = false;
    for (int i = 0; i < s->n; i++) {
        is_positive[i] = !km_is_zero(s->stars[i]);
        is_zero[i] = !is_positive[i] && s->roles[i] != KM_ACCUMULATOR;
        has_zero |= is_zero[i];
    }
    km_add_prose(
        page, "Take any positive values of %s%s%s for which there is an equilibrium with %s positive%s%s%s%s",
        names.count > 0 ? km_join(page->arena, names, 40) : "no parameter", held.count > 0 ? ", with " : "",
        held.count > 0 ? km_format(page->arena, "%s,", km_join(page->arena, held, 40)) : "",
        km_marked_states(page, is_positive), has_zero ? " and " : "",
        has_zero ? km_marked_states(page, is_zero) : "", has_zero ? " zero" : "",
        s->hypotheses.count > 0 ? ", and for which" : ".");
    for (int k = 0; k < s->hypotheses.count; k++)
        km_add_relation(page, km_shown_formula(page, s->hypotheses.items[k].less), " < ",
                        km_shown_formula(page, s->hypotheses.items[k].more));
}

/* Planes that solutions only approach restrict nothing in a theorem on stability. */
static void add_region(km_proof_page *page, bool is_about_starts) {
    km_subject *s = page->subject;
    bool has_lead = false;
    km_totals totals = is_about_starts ? s->conservation_laws : km_all_totals(s);
    for (int p = 0; p < totals.count; p++) {
        bool is_conservation_law = p < s->conservation_laws.count;
        const km_total *total = &totals.items[p];
        if (total->is_approached && is_about_starts) continue;
        if (!has_lead)
            km_add_prose(page, "The region, which no solution leaves, is that of non-negative states with");
        has_lead = true;
        if (is_conservation_law && s->remainders[total->pivot]) {
            km_add_piece(page->section,
                         km_add_relation(page, s->states[total->pivot], " = ", s->remainders[total->pivot]),
                         " >= 0", NULL);
        } else {
            km_add_relation(page, total->sum,
                            is_conservation_law ? " = " : " <= ", km_shown_formula(page, total->value));
        }
    }
}

static const char *starts_of(const km_proof_page *page) {
    const km_theorem *t = page->theorem;
    km_subject *s = page->subject;
    if (t->bounds.needs_no_seed) return "with no negative state";
    bool *is_positive = marks(page);
    int seeds = 0;
    for (int i = 0; i < s->n; i++) {
        is_positive[i] = s->roles[i] == KM_CORE && !km_is_zero(s->stars[i]);
        seeds += t->bounds.is_seed[i];
    }
    if (s->has_delays)
        return km_format(page->arena, "from a bounded, non-negative history in which %s keep away from zero",
                         km_marked_states(page, is_positive));
    if (seeds == 0)
        return km_format(page->arena, "with no negative state and with %s positive",
                         km_marked_states(page, is_positive));
    return km_format(page->arena, "with no negative state and with %s%s positive", seeds > 1 ? "any of " : "",
                     km_marked_states(page, t->bounds.is_seed));
}

static void add_stability(km_proof_page *page) {
    km_subject *s = page->subject;
    const char *accumulators = km_marked_states(page, km_with_role(s, KM_ACCUMULATOR));
    km_add_prose(
        page, "%s equilibrium is stable, and every solution that starts %s tends to it.%s",
        s->is_generic ? "Then that" : "The", starts_of(page),
        *accumulators
            ? km_format(page->arena, " Nothing is claimed of %s, on which no rate depends.", accumulators)
            : "");
}

static void add_claim(km_proof_page *page) {
    const km_theorem *t = page->theorem;
    const char *verb = km_refutes(t->method) ? "It is false that" : "It is true that";
    km_expr *given = km_rewrite(&page->shown, page->subject->model->columns.items[0].value);
    if (t->claim == KM_LYAPUNOV_CLAIM) {
        km_add_prose(
            page,
            "%s this function is least at the equilibrium, and never rises along a positive solution:", verb);
        km_add_relation(page, NULL, "@V = ", given);
    } else if (t->claim == KM_DULAC_CLAIM) {
        km_add_prose(page,
                     "%s the divergence of @B times the rates keeps one sign at positive states, which rules "
                     "out cycles among them, for",
                     verb);
        km_add_relation(page, NULL, "@B = ", given);
    } else if (t->claim == KM_INVARIANT_CLAIM) {
        km_add_prose(page, "%s a solution with positive states which starts in this set stays in it:", verb);
        km_add_relation(page, given, "", NULL);
    } else {
        km_add_prose(page,
                     "%s a Lozinskii measure of @B = P'/P + P J2 P^-1 has a negative time average on every "
                     "bounded solution that keeps away from the boundary, where J2 is the second additive "
                     "compound of the Jacobian and P is diagonal, with",
                     verb);
        for (int k = 0; k < 3; k++)
            km_add_relation(page, NULL, km_format(page->arena, "P%d = ", k + 1),
                            km_rewrite(&page->shown, page->subject->model->columns.items[k].value));
    }
}

void km_add_statement(km_proof_page *page) {
    const km_theorem *t = page->theorem;
    bool is_refuted = km_refutes(t->method), is_own = t->claim != KM_STABILITY_CLAIM;
    page->section = km_add_section(page->document, is_refuted ? "Statement" : "Theorem", KM_ALWAYS);
    if (page->subject->is_generic) add_parameters(page);
    if (is_own) add_claim(page);
    if (!is_own && is_refuted)
        km_add_prose(
            page,
            "No equilibrium is both stable and the limit of every solution that starts with %s positive.",
            km_marked_states(page, t->infected));
    if (t->is_stable) add_stability(page);
    if (t->open_step) km_add_prose(page, "That alone does not show global stability: %s.", t->open_step);
    add_region(page, !is_own);
    if (t->equilibrium && (is_own || !is_refuted))
        km_add_points(page, (const char *[]){"equilibrium", NULL}, (const double *[]){t->equilibrium, NULL});
}
