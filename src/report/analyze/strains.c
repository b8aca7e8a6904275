/* What the report of `analyze` says of several infections in one model. */
#include "expr/print.h"
#include "report/analyze/answer.h"

#include <math.h>

enum { BRIEF_INVASIONS = 12, MOST_INVASIONS = 100, LONGEST_FORMULA = 200 };

/* With noise, only the end of all infection says what becomes of each strain. */
static km_outcome outcome_of(const km_answer *answer, int strain) {
    if (answer->evidence.strains.list.count == 0) return answer->verdict.outcome;
    if (!answer->stochastic) return answer->verdict.strains[strain];
    bool has_ended =
        answer->verdict.outcome == KM_EXTINCTION && !answer->evidence.strains.list.items[strain].is_predator;
    return has_ended ? KM_EXTINCTION : KM_UNDECIDED;
}

static const char *shown(const km_analysis *a, double value) {
    return isnan(value) ? "none" : km_show(a->arena, value, 5);
}

static const double *resident_of(const km_answer *answer, const km_strain_invasion *invasion) {
    return answer->analysis.equilibria.list.items[invasion->resident].state;
}

static const char *carriers_of(const km_analysis *a, const km_strain *strain) {
    return km_join(a->arena, km_state_names(a->arena, a->written, strain->roles.states), 6);
}

static void add_invasions(km_section *section, const km_answer *answer, int most) {
    const km_analysis *a = &answer->analysis;
    const km_strains *strains = &answer->evidence.strains;
    km_add_paragraph(section, "An invasion number is a strain's reproduction number at an equilibrium of the "
                              "others. Above 1, a few cases of it grow there.");
    km_document_part *table = km_add_table(
        section, KM_STRINGS("Invader", "Residents", "Equilibrium", "Invasion number", "Growth rate"));
    for (int k = 0; k < strains->invasions.count && k < most; k++) {
        const km_strain_invasion *invasion = &strains->invasions.items[k];
        km_add_cells(section, table,
                     KM_STRINGS(strains->list.items[invasion->strain].name,
                                km_strains_at(a->arena, strains, resident_of(answer, invasion)),
                                km_equilibrium_name(a, invasion->resident), shown(a, invasion->value),
                                shown(a, invasion->growth_rate)));
    }
    if (strains->invasions.count > most)
        km_add_paragraph(section, "%d more are not shown here; --json has them all.",
                         strains->invasions.count - most);
}

void km_add_strains(km_document *document, const km_answer *answer, bool is_whole) {
    const km_analysis *a = &answer->analysis;
    const km_strains *strains = &answer->evidence.strains;
    if (strains->list.count == 0) return;
    km_section *section = km_add_section(document, "Strains", KM_ALWAYS);
    km_document_part *table =
        km_add_table(section, KM_STRINGS("Strain", "Carried by", "R0 alone", "Outcome"));
    for (int k = 0; k < strains->list.count; k++) {
        const km_strain *strain = &strains->list.items[k];
        km_add_cells(section, table,
                     KM_STRINGS(strain->name, strain->is_predator ? "a predator" : carriers_of(a, strain),
                                shown(a, strain->r0.value), km_outcome_name(outcome_of(answer, k))));
    }
    for (int k = 0; k < strains->list.count; k++) {
        const km_strain *strain = &strains->list.items[k];
        if (!strain->r0.formula || strain->r0.formula->op == KM_NUMBER ||
            strain->r0.formula->size > LONGEST_FORMULA)
            continue;
        km_add_piece(section, km_add_part(section, KM_FORMULA, 0),
                     km_format(a->arena, "R0(%s) = ", strain->name), strain->r0.formula);
    }
    if (a->roles.predators.count > 0)
        km_add_paragraph(section, "A predator does not turn what it takes one for one into its own kind, and "
                                  "is not counted as infected. --infected overrules that.");
    if (strains->invasions.count > 0)
        add_invasions(section, answer, is_whole ? MOST_INVASIONS : BRIEF_INVASIONS);
}

/* For programs, a model with one infection has that as its one strain. */
static km_strains listed_strains(const km_answer *answer) {
    const km_analysis *a = &answer->analysis;
    km_strains strains = answer->evidence.strains;
    if (strains.list.count > 0 || a->roles.infected.count == 0) return strains;
    km_strain whole = {
        {a->roles.infected, a->roles.infected}, km_strain_name(a, a->roles.infected), false, a->r0};
    KM_PUSH(a->arena, strains.list, whole);
    return strains;
}

static json_t *states_json(const km_analysis *a, const km_strain *strain) {
    return km_json_strings(km_state_names(a->arena, a->written, strain->roles.states));
}

void km_add_strains_json(const km_answer *answer, json_t *root) {
    const km_analysis *a = &answer->analysis;
    km_strains strains = listed_strains(answer);
    json_t *list = km_json_set(root, "strains", json_array()),
           *invasions = km_json_set(root, "invasions", json_array());
    for (int k = 0; k < strains.list.count; k++) {
        const km_strain *strain = &strains.list.items[k];
        json_t *entry = km_json_add(list, json_pack("{sosbss}", "infected", states_json(a, strain),
                                                    "predator", strain->is_predator, "outcome",
                                                    km_outcome_name(outcome_of(answer, k))));
        km_json_set_or_explain(a->arena, entry, "r0", km_json_number(strain->r0.value),
                               strain->r0.why_no_value);
        km_json_set_or_explain(a->arena, entry, "formula",
                               strain->r0.formula ? json_string(km_print(a->arena, strain->r0.formula))
                                                  : NULL,
                               strain->r0.why_no_formula);
    }
    for (int k = 0; k < strains.invasions.count; k++) {
        const km_strain_invasion *invasion = &strains.invasions.items[k];
        km_json_add(invasions,
                    json_pack("{sosososo}", "invader", states_json(a, &strains.list.items[invasion->strain]),
                              "resident",
                              km_state_json(a->written, a->is_accumulator, resident_of(answer, invasion)),
                              "value", km_json_number(invasion->value), "growth_rate",
                              km_json_number(invasion->growth_rate)));
    }
}

void km_fill_strains(km_data_frame *frame, const void *found) {
    const km_answer *answer = &((const km_illustrated_answer *)found)->answer;
    km_strains strains = listed_strains(answer);
    km_add_text_columns(frame, KM_STRINGS("strain", "outcome"));
    km_add_number_columns(frame, KM_STRINGS("r0"));
    for (int k = 0; k < strains.list.count; k++) {
        km_put_text(frame, strains.list.items[k].name);
        km_put_text(frame, km_outcome_name(outcome_of(answer, k)));
        km_put_number(frame, strains.list.items[k].r0.value);
    }
}

void km_fill_invasions(km_data_frame *frame, const void *found) {
    const km_answer *answer = &((const km_illustrated_answer *)found)->answer;
    const km_strains *strains = &answer->evidence.strains;
    km_add_text_columns(frame, KM_STRINGS("invader", "residents"));
    km_add_number_columns(frame, KM_STRINGS("value", "growth_rate"));
    for (int k = 0; k < strains->invasions.count; k++) {
        const km_strain_invasion *invasion = &strains->invasions.items[k];
        km_put_text(frame, strains->list.items[invasion->strain].name);
        km_put_text(frame, km_strains_at(frame->arena, strains, resident_of(answer, invasion)));
        KM_PUT_NUMBERS(frame, invasion->value, invasion->growth_rate);
    }
}
