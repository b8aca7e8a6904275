/* An analysis as JSON. docs/analysis.md lists the fields; none may be removed or renamed. */
#include "expr/print.h"
#include "report/analyze/answer.h"

#include <math.h>

static json_t *formula_json(const km_analysis *a, km_expr *e) {
    return e ? json_string(km_print(a->arena, e)) : json_null();
}

static json_t *matrix_json(km_matrix m) {
    enum { LARGEST_LISTED = 200 };
    if (m.rows == 0 || m.rows > LARGEST_LISTED) return NULL;
    json_t *rows = json_array();
    for (int i = 0; i < m.rows; i++) km_json_add(rows, km_json_numbers(&KM_AT(m, i, 0), m.columns));
    return rows;
}

static void add_r0(const km_analysis *a, json_t *root) {
    const km_next_generation *r0 = &a->r0;
    km_arena *arena = a->arena;
    const char *why = r0->why_no_value ? r0->why_no_value : "it cannot be computed at the disease-free state";
    json_t *fields = km_json_set(root, "r0", json_object());
    km_json_set_or_explain(arena, fields, "value", km_json_number(r0->value), why);
    km_json_set_or_explain(arena, fields, "formula", formula_json(a, r0->formula), r0->why_no_formula);
    km_json_set_or_explain(arena, fields, "at_start", km_json_number(r0->at_start), why);
    const char *why_no_matrix = a->periodic.length > 0      ? "the model is periodic"
                                : isfinite(r0->growth_rate) ? "it is too large to list"
                                                            : why;
    km_json_set_or_explain(arena, fields, "F", a->periodic.length > 0 ? NULL : matrix_json(r0->f),
                           why_no_matrix);
    km_json_set_or_explain(arena, fields, "V",
                           r0->growth_rate == HUGE_VAL || a->periodic.length > 0 ? NULL : matrix_json(r0->v),
                           why_no_matrix);
    km_json_set_or_explain(arena, root, "growth_rate", km_json_number(r0->growth_rate), why);
    km_json_set_or_explain(arena, root, "doubling_time",
                           r0->growth_rate > 0 ? km_json_number(M_LN2 / r0->growth_rate) : NULL,
                           "the infection does not grow");
    km_json_set_or_explain(arena, root, "herd_immunity_threshold", km_json_number(a->herd_immunity.share),
                           a->herd_immunity.why_none);
    json_t *elasticities = km_json_set(root, "elasticities", json_object());
    for (int k = 0; k < r0->elasticities.count; k++) {
        km_elasticity e = r0->elasticities.items[k];
        km_json_set(elasticities, a->written->params.items[e.param].symbol->name, km_json_number(e.value));
    }
}

static json_t *equilibrium_json(const km_analysis *a, const km_equilibrium *e) {
    json_t *fields = json_pack("{sssoss}", "kind", e->is_endemic ? "endemic" : "disease-free", "state",
                               km_state_json(a->written, a->is_accumulator, e->state), "stability",
                               km_stability_name(e->stability));
    json_t *values = e->eigenvalues ? json_array() : NULL;
    for (int i = 0; e->eigenvalues && i < e->eigenvalue_count; i++)
        km_json_add(values, json_pack("[oo]", km_json_number(e->eigenvalues[i].re),
                                      km_json_number(e->eigenvalues[i].im)));
    km_json_set_or_explain(a->arena, fields, "eigenvalues", values, "the Jacobian is not finite here");
    km_json_set(fields, "eigenvalues_complete",
                json_boolean(values && !e->has_only_rightmost && !a->delays.rates));
    json_t *formulas = km_json_set(fields, "formulas", json_object());
    for (int i = 0; e->formulas && i < a->system->n; i++) {
        if (e->formulas[i] && !a->is_accumulator[i])
            km_json_set(formulas, km_state_name(a->written, i), formula_json(a, e->formulas[i]));
    }
    if (e->root)
        km_json_set(fields, "root",
                    json_pack("{ssso}", "state", e->root->name, "of", formula_json(a, e->root_of)));
    return fields;
}

static void add_structure(const km_analysis *a, const bool *is_law_kept, json_t *root) {
    const km_system *s = a->system;
    km_json_set(root, "infected", km_json_strings(km_state_names(a->arena, a->written, a->roles.infected)));
    json_t *terms = km_json_set(root, "new_infections", json_object()),
           *laws = km_json_set(root, "conserved", json_array());
    json_t *accumulators = km_json_set(root, "tallies", json_array());
    for (int i = 0; i < s->n; i++) {
        km_expr *term = a->roles.new_infections[i];
        if (!km_is_zero(term))
            km_json_set(terms, km_state_name(a->written, i), json_string(km_brief(a->arena, term)));
        if (a->is_accumulator[i]) km_json_add(accumulators, json_string(km_state_name(a->written, i)));
    }
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_conservation_law *law = &s->conservation_laws.items[p];
        if (!law->is_conserved || !is_law_kept[p] || a->is_accumulator[law->pivot]) continue;
        km_json_add(laws, json_pack("{soso}", "total",
                                    formula_json(a, km_weighted_sum(s->pool, law->weights, s->states)),
                                    "value", km_json_number(law->value)));
    }
    bool exists = a->disease_free.kind == KM_AT_EQUILIBRIUM || a->disease_free.kind == KM_ALL_SUSCEPTIBLE;
    km_json_set_or_explain(
        a->arena, root, "disease_free_state",
        exists ? km_state_json(a->written, a->is_accumulator, a->disease_free.state) : NULL,
        a->disease_free.kind == KM_IMPORTED ? "infection is imported" : "the population has no steady size");
}

json_t *km_equilibria_json(const km_analysis *a) {
    json_t *list = json_array();
    for (int k = 0; k < a->equilibria.list.count; k++)
        km_json_add(list, equilibrium_json(a, &a->equilibria.list.items[k]));
    return list;
}

static json_t *report_value_json(km_expr *report, double value) {
    return km_is_condition(report) ? json_boolean(value != 0) : km_json_number(value);
}

static json_t *report_json(const km_answer *answer, int number) {
    km_expr *report = answer->model->reports.items[number].value;
    if (!km_uses(report, KM_REGIME)) return report_value_json(report, answer->analysis.report_values[number]);
    const double *values = km_values_by_regime(answer->stochastic, report);
    json_t *list = json_array();
    for (int j = 0; j < answer->stochastic->invasion.regimes; j++)
        km_json_add(list, report_value_json(report, values[j]));
    return list;
}

json_t *km_answer_json(km_arena *arena, const void *found) {
    const km_answer *answer = &((const km_illustrated_answer *)found)->answer;
    const km_analysis *a = &answer->analysis;
    const km_verdict *verdict = &answer->verdict;
    static const char *const methods[] = {
        [KM_BY_ALGEBRA] = "exact", [KM_BY_INTERVALS] = "interval", [KM_BY_SEARCH] = "search"};
    json_t *root = km_json_result(arena, "analyze");
    km_json_set(root, "title", json_string(a->written->title));
    km_json_set(root, "verdict",
                json_pack("{ssssssss}", "outcome", km_outcome_name(verdict->outcome), "basis",
                          km_basis_name(verdict->basis), "sense", km_sense_name(verdict->sense), "text",
                          km_format(a->arena, "%s. %s", verdict->headline, verdict->reason)));
    add_structure(a, answer->invariants.is_law_kept, root);
    add_r0(a, root);
    const char *region = km_region_condition(a->arena, a->written, answer->invariants.region);
    km_json_set_or_explain(a->arena, root, "invariant_region", region ? json_string(region) : NULL,
                           "no state is shown to stay non-negative");
    km_json_set(root, "equilibria", km_equilibria_json(a));
    km_json_set(root, "equilibria_complete", json_boolean(km_equilibria_complete(&a->equilibria)));
    km_json_set(root, "equilibria_method", json_string(methods[a->equilibria.method]));
    km_add_course_json(&answer->evidence, root);
    km_add_strains_json(answer, root);
    km_add_delay_json(a, root);
    km_add_periodic_json(a, root);
    km_add_stochastic_json(answer, root);
    json_t *reports = km_json_set(root, "reports", json_object());
    for (int i = 0; i < answer->model->reports.count; i++)
        km_json_set(reports, answer->model->reports.items[i].name, report_json(answer, i));
    return root;
}
