/* What was proved or refuted, with its exact hypotheses and region. */
#include "report/proof/page.h"

#include "expr/print.h"

enum { LONGEST_IN_HEADLINE = 48 };

/* All that narrows a proved claim. */
static const char *qualification(const km_theorem *t) {
    km_subject *s = t->subject;
    km_text text = {.arena = s->arena};
    const char *region = t->claim == KM_INVARIANT_CLAIM ? "" : km_word_region(&t->starts);
    if (strlen(region) > LONGEST_IN_HEADLINE)
        km_text_add(&text, " in the region below");
    else if (*region)
        km_text_printf(&text, " where %s", region);
    if (t->unbounded_below) km_text_add(&text, ", while the states stay positive");
    if (s->is_generic)
        km_text_printf(&text, ", for all parameters %s",
                       s->hypotheses.count > 0 ? "that meet the conditions below" : "at which it exists");
    return km_text_string(&text);
}

const char *km_proof_headline(const km_theorem *t) {
    static const char *const claims[KM_CLAIM_KINDS][2] = {
        {NULL, "no equilibrium is globally stable"},
        {"this is a Lyapunov function", "this is no Lyapunov function"},
        {"this is a Dulac multiplier", "this is no Dulac multiplier"},
        {"the set is invariant", "the set is not invariant"},
        {"the bound of Li and Muldowney holds", "the bound of Li and Muldowney fails"}};
    km_arena *arena = t->subject->arena;
    const char *claim = claims[t->claim][km_refutes(t->method)];
    if (km_refutes(t->method)) return km_format(arena, "Refuted: %s", claim);
    if (!claim) claim = km_format(arena, "the %s equilibrium is globally stable", t->kind);
    return km_format(arena, "Proved: %s%s", claim, qualification(t));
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
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_total *law = &s->conservation_laws.items[p];
        if (!km_uses(law->value, KM_AUX)) continue;
        km_add_prose(page, "A solution keeps this total, and the equilibrium is the one that has the same:");
        km_add_relation(page, law->sum, " = ", km_shown_formula(page, law->value));
    }
}

/* A sentence that ends in the starts, with the conditions of their region on lines of their own. */
static void add_starts(km_proof_page *page, const char *lead) {
    km_starts starts = page->theorem->starts;
    km_exprs region = starts.region;
    bool is_set = page->theorem->claim == KM_INVARIANT_CLAIM;
    region.count -= is_set; // the user's set comes last, and has been shown
    starts.region.count = 0;
    km_add_prose(page, "%s %s%s%s", lead, km_word_starts(&starts), is_set ? " that lies in the set" : "",
                 region.count > 0 ? ", in the region where" : ".");
    for (int k = 0; k < region.count; k++) {
        km_expr *e = region.items[k];
        if (e->op == KM_EQUAL)
            km_add_relation(page, e->args[0], " = ", km_shown_formula(page, e->args[1]));
        else
            km_add_relation(page, e, "", NULL);
    }
}

static void add_remarks(km_proof_page *page) {
    const km_theorem *t = page->theorem;
    km_subject *s = page->subject;
    km_text text = {.arena = page->arena};
    const char *accumulators = km_marked_states(page, km_with_role(s, KM_ACCUMULATOR));
    const char *infected =
        km_marked_states(page, km_marks_of(page->arena, km_model_roles(s)->infected, s->n));
    if (!km_refutes(t->method) && !t->starts.has_own)
        km_text_printf(&text, " %s", km_word_own_start(&t->starts));
    if (t->unbounded_below)
        km_text_printf(
            &text, " Nothing is claimed once a state reaches zero, and %s is not shown to stay non-negative.",
            t->unbounded_below);
    if (t->is_stable && t->claim != KM_STABILITY_CLAIM)
        km_text_add(&text, " The equilibrium is also stable, and the limit from each of these starts.");
    if (t->open_step) km_text_printf(&text, " That alone does not show global stability: %s.", t->open_step);
    if (t->is_stable && *accumulators)
        km_text_printf(&text, " Nothing is claimed of %s, on which no rate depends.", accumulators);
    if (t->claim == KM_STABILITY_CLAIM && *infected) km_text_printf(&text, " Infection is in %s.", infected);
    if (text.length > 0) km_add_prose(page, "%s", km_text_string(&text) + 1);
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
        km_ints plane = km_free_states(page->subject);
        km_add_prose(page,
                     "%s the divergence of @B times the rates keeps one sign, as it must to rule out cycles "
                     "of %s and %s at positive states, for",
                     verb, page->subject->states[plane.items[0]]->name,
                     page->subject->states[plane.items[1]]->name);
        km_add_relation(page, NULL, "@B = ", given);
    } else if (t->claim == KM_INVARIANT_CLAIM) {
        km_add_prose(page, "%s every solution which starts in this set stays in it:", verb);
        km_add_relation(page, given, "", NULL);
    } else {
        km_add_prose(page,
                     "%s %s @B = P'/P + P J2 P^-1 has a negative time average on every bounded solution that "
                     "keeps away from the boundary, where J2 is the second additive compound of the Jacobian "
                     "and P is diagonal, with",
                     verb,
                     km_refutes(t->method) ? "one of five bounds on a Lozinskii measure of"
                                           : "a Lozinskii measure of");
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
    if (is_own)
        add_starts(page, is_refuted ? "That claim is about" : "This covers");
    else if (is_refuted)
        add_starts(page, "No equilibrium is both stable and the limit from");
    else
        add_starts(page, page->subject->is_generic ? "Then that equilibrium is stable, and the limit from"
                                                   : "The equilibrium is stable, and the limit from");
    add_remarks(page);
    if (t->equilibrium && (is_own || !is_refuted))
        km_add_points(page, (const char *[]){"equilibrium", NULL}, (const double *[]){t->equilibrium, NULL});
}
