/* What an analysis found, and what it assumed. */
#include "report/analyze/answer.h"

#include <math.h>
#include <stdlib.h>

enum {
    BRIEF_STATES = 12,
    BRIEF_EQUILIBRIA = 5,
    MOST_EQUILIBRIA = 16,
    MOST_STATES = 200,
    BRIEF_LIST = 6,
    LONGEST_BRIEF_FORMULA = 500
};

static const char *show(const km_analysis *a, double value) { return km_show(a->arena, value, 5); }

static int by_falling_size(const void *a, const void *b) {
    const km_elasticity *x = a, *y = b;
    double gap = fabs(y->value) - fabs(x->value);
    return fabs(gap) > 1e-9 ? (gap > 0) - (gap < 0) : x->param - y->param;
}

static void add_elasticities(km_section *section, const km_analysis *a) {
    enum { MOST_BARS = 16 };
    int count = a->r0.elasticities.count;
    km_elasticity *sorted = KM_CLONE(a->arena, km_elasticity, a->r0.elasticities.items, count);
    qsort(sorted, (size_t)count, sizeof *sorted, by_falling_size);
    km_figure bars = {KM_BARS, "Elasticities of R0",
                      .caption = "The change in R0, in per cent, when a parameter rises by one per cent."};
    km_strings words = {0};
    for (int k = 0; k < count && sorted[k].value != 0; k++) {
        const char *name = a->written->params.items[sorted[k].param].symbol->name;
        KM_PUSH(a->arena, words, km_format(a->arena, "%s %+.3g", name, sorted[k].value));
        if (k < MOST_BARS) KM_PUSH(a->arena, bars.bars, (km_bar){name, sorted[k].value});
    }
    if (words.count == 0) return;
    km_add_fact(section, "Elasticities", "%s", km_join(a->arena, words, 2 * BRIEF_LIST));
    km_add_figure(section, bars);
}

/* Whether some hosts are out of reach of infection even without it, as the vaccinated are. */
static bool has_immune_hosts(const km_analysis *a) {
    const km_roles *roles = &a->roles;
    for (int k = 0; k < roles->infected.count; k++) {
        km_ints members = roles->populations.members[roles->populations.of[roles->infected.items[k]]];
        int occupied = 0, susceptible = 0;
        for (int j = 0; j < members.count; j++) {
            occupied += a->disease_free.state[members.items[j]] > 0;
            susceptible += roles->is_susceptible[members.items[j]];
        }
        if (occupied > susceptible) return true;
    }
    return false;
}

static void add_herd_immunity(km_section *section, const km_analysis *a) {
    const km_herd_immunity *herd = &a->herd_immunity;
    if (isnan(herd->share)) {
        km_add_fact(section, "Herd immunity", "none: %s", herd->why_none);
        return;
    }
    const char *whom = has_immune_hosts(a) ? " of those still susceptible" : "",
               *note = "solved for; 1 - 1/R0 does not hold here";
    if (fabs(herd->share - (1 - 1 / a->r0.value)) <= 1e-7)
        note = herd->groups > 1 || (herd->groups == 0 && km_is_mixed(&a->roles))
                   ? "1 - 1/R0, in every group alike"
                   : "1 - 1/R0";
    if (herd->vectors.count > 0)
        note = km_format(a->arena, "hosts only, not %s",
                         km_join(a->arena, km_state_names(a->arena, a->written, herd->vectors), 3));
    km_add_fact(section, "Herd immunity", "%.*f%%%s (%s)", herd->share > 0.999 || herd->share < 0.001 ? 4 : 1,
                100 * herd->share, whom, note);
}

static void add_r0(km_section *section, const km_analysis *a, bool is_whole) {
    const km_next_generation *r0 = &a->r0;
    if (isnan(r0->value)) {
        km_add_paragraph(section, "There is no R0: %s.", r0->why_no_value);
        return;
    }
    bool shows_formula = r0->formula && r0->formula->op != KM_NUMBER &&
                         (is_whole || r0->formula->size < LONGEST_BRIEF_FORMULA);
    km_document_part *line = km_add_part(section, KM_FORMULA, 0);
    km_add_piece(section, line, shows_formula ? "R0 = " : "R0", shows_formula ? r0->formula : NULL);
    km_add_piece(section, line, km_format(a->arena, " = %s", show(a, r0->value)), NULL);
    if (!r0->formula && isfinite(r0->value)) km_add_fact(section, "Formula", "none: %s", r0->why_no_formula);
    if (r0->value == 0)
        km_add_fact(
            section, "Why",
            "new infections vanish faster than the number infected, so a few cases cause almost none");
    if (isinf(r0->value))
        km_add_fact(section, "Why", "%s",
                    isinf(r0->growth_rate) ? "new infections per case grow without bound as cases become few"
                                           : "some infected are never removed");
    if (r0->is_irregular)
        km_add_fact(section, "Caution",
                    "F or V has signs that the next-generation method does not allow; go by the growth rate");
    // In an open population the first cases alone make a small difference.
    if (fabs(r0->at_start - r0->value) > (a->roles.is_closed ? 1e-9 : 0.05) * r0->value)
        km_add_fact(section, "At the start", "%s, %s", show(a, r0->at_start), km_start_note(a));
    if (isfinite(r0->growth_rate))
        km_add_fact(section, "Growth rate", "%s per unit of time", show(a, r0->growth_rate));
    if (isnormal(r0->growth_rate))
        km_add_fact(section, r0->growth_rate > 0 ? "Doubling time" : "Halving time", "%s",
                    show(a, M_LN2 / fabs(r0->growth_rate)));
    if (r0->growth_rate > 0 && isfinite(r0->growth_rate)) add_herd_immunity(section, a);
    add_elasticities(section, a);
}

static const char *completeness(const km_analysis *a) {
    const km_equilibria *e = &a->equilibria;
    const char *continuum =
        e->has_continuum ? "There is a continuum of disease-free states, of which at most one is listed. "
                         : "";
    if (e->method == KM_BY_SEARCH)
        return km_format(a->arena, "%sThis is what a search from %s found; there may be others.", continuum,
                         km_counted(a->arena, e->starts, "start"));
    return km_format(a->arena, "%sThere is no %s equilibrium%s: shown by %s%s.", continuum,
                     e->list.count + e->has_continuum > 0 ? "other non-negative" : "non-negative",
                     a->system->conservation_laws.count > 0 ? " with the totals of the start" : "",
                     e->method == KM_BY_ALGEBRA ? "exact algebra" : "interval arithmetic",
                     e->is_rounded ? ", with the kernels' integrals rounded" : "");
}

static void add_equilibrium_table(km_section *section, const km_analysis *a, int shown, int most_states) {
    const km_equilibrium *list = a->equilibria.list.items;
    km_document_part *table = km_add_part(section, KM_TABLE, shown + 1);
    km_add_piece(section, table, NULL, NULL);
    for (int k = 0; k < shown; k++) km_add_piece(section, table, km_equilibrium_name(a, k), NULL);
    for (int i = 0; i < a->system->n && i < most_states; i++) {
        if (a->is_accumulator[i]) continue;
        km_add_piece(section, table, NULL, a->system->states[i]);
        for (int k = 0; k < shown; k++)
            km_add_piece(section, table, km_show(a->arena, list[k].state[i], 6), NULL);
    }
    if (a->system->n > most_states) {
        km_add_piece(section, table,
                     km_format(a->arena, "(%d more); all infected", a->system->n - most_states), NULL);
        for (int k = 0; k < shown; k++)
            km_add_piece(section, table, km_show(a->arena, list[k].infected, 6), NULL);
    }
    km_add_piece(section, table, "stability", NULL);
    for (int k = 0; k < shown; k++) km_add_piece(section, table, km_stability_name(list[k].stability), NULL);
    km_add_piece(section, table, "top eigenvalue", NULL);
    for (int k = 0; k < shown; k++)
        km_add_piece(section, table,
                     list[k].eigenvalue_count > 0 ? km_show_eigenvalue(a->arena, list[k].eigenvalues[0], 4)
                                                  : "none",
                     NULL);
}

static int power_in(km_pool *pool, km_expr *term, km_expr *variable) {
    for (int i = 0; i < km_part_count(term, KM_PRODUCT); i++) {
        km_expr *factor = km_part(term, KM_PRODUCT, i);
        if (km_base(factor) == variable && km_is_integer(km_exponent(pool, factor)))
            return (int)fmax(0, km_exponent(pool, factor)->value);
    }
    return 0;
}

/* By falling powers, which is not the order in which a sum keeps its terms. */
static void add_polynomial_equation(km_section *section, km_pool *pool, km_expr *sum, km_expr *variable) {
    km_document_part *line = km_add_part(section, KM_FORMULA, 0);
    int count = km_part_count(sum, KM_SUM), degree = 0, written = 0;
    for (int i = 0; i < count; i++)
        degree = (int)fmax(degree, power_in(pool, km_part(sum, KM_SUM, i), variable));
    for (int k = 0; k < (degree + 1) * count; k++) {
        km_expr *term = km_part(sum, KM_SUM, k % count);
        if (power_in(pool, term, variable) != degree - k / count) continue;
        bool is_subtracted = written > 0 && km_has_minus(term);
        const char *sign = written++ == 0 ? NULL : is_subtracted ? " - " : " + ";
        km_expr *size = is_subtracted ? km_neg(pool, term) : term;
        // A bare sum would lose its bracket after the minus.
        km_add_piece(section, line, size->op == KM_SUM ? " - (" : sign, size);
        if (size->op == KM_SUM) km_add_piece(section, line, ")", NULL);
    }
    km_add_piece(section, line, " = 0", NULL);
}

static void add_closed_form(km_section *section, const km_analysis *a, int number) {
    const km_equilibrium *e = &a->equilibria.list.items[number];
    km_ints shown = {0};
    for (int i = 0; e->formulas && i < a->system->n; i++) {
        if (e->formulas[i] && e->formulas[i]->op != KM_NUMBER) KM_PUSH(a->arena, shown, i);
    }
    if (e->root) {
        km_add_paragraph(section, "At %s state, %s is a root of the first equation:",
                         e->is_endemic ? "an endemic" : "a disease-free", e->root->name);
        add_polynomial_equation(section, a->system->pool, e->root_of, e->root);
    } else if (shown.count > 0) {
        km_add_paragraph(section, "At %s:", km_equilibrium_phrase(a, number));
    }
    for (int k = 0; k < shown.count; k++)
        km_add_equation(section, a->system->states[shown.items[k]], e->formulas[shown.items[k]]);
}

static void add_equilibria(km_section *section, const km_analysis *a, bool is_whole) {
    int count = a->equilibria.list.count, most = is_whole ? MOST_EQUILIBRIA : BRIEF_EQUILIBRIA,
        shown = count < most ? count : most;
    if (shown > 0) add_equilibrium_table(section, a, shown, is_whole ? MOST_STATES : BRIEF_STATES);
    if (shown < count)
        km_add_paragraph(section, "%d more are not shown here; --json has them all.", count - shown);
    if (a->periodic.length == 0) km_add_paragraph(section, "%s", completeness(a));
    bool is_partial = false;
    for (int k = 0; k < shown; k++) is_partial |= a->equilibria.list.items[k].has_only_rightmost;
    if (is_partial)
        km_add_paragraph(section,
                         "The model is large, so an iteration sought only the rightmost eigenvalues.");
    for (int k = 0; k < shown && (is_whole || a->system->n * shown <= 3 * BRIEF_STATES); k++) {
        const km_equilibrium *e = &a->equilibria.list.items[k];
        if (k == 0 || !e->root_of || e->root_of != e[-1].root_of) add_closed_form(section, a, k);
    }
}

void km_add_findings(km_document *document, const km_answer *answer, const km_analysis *a, bool is_whole) {
    add_r0(km_add_section(document, "Basic reproduction number", KM_ALWAYS), a, is_whole);
    km_add_strains(document, answer, is_whole);
    km_add_course(document, answer);
    const char *title = answer->evidence.changes.kind == KM_NO_CHANGES
                            ? "Equilibria"
                            : "Equilibria, at the rates of the start";
    add_equilibria(km_add_section(document, title, KM_ALWAYS), a, is_whole);
    km_section *reports = km_add_section(document, "Your reports", KM_ALWAYS);
    for (int i = 0; i < a->written->reports.count; i++) {
        double value = a->report_values[i];
        km_quantity report = a->written->reports.items[i];
        if (km_uses(report.value, KM_REGIME)) continue;
        km_add_fact(reports, report.name, "%s",
                    km_is_condition(report.value) ? (value != 0 ? "true" : "false")
                                                  : km_show(a->arena, value, 8));
    }
}
