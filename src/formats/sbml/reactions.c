/* Reactions as flows. Only net changes are written, so S + I -> 2 I becomes S -> I. */
#include "formats/sbml/reader.h"

#include <math.h>

static km_expr *stoichiometry(km_sbml_reader *r, SpeciesReference_t *participant) {
    const km_libsbml *lib = &r->lib;
    km_span span = km_sbml_span(r, participant);
    const char *id = lib->SpeciesReference_getId(participant);
    if (id && *id) return km_sbml_meaning(r, km_sbml_find(r, id, span));
    StoichiometryMath_t *formula = lib->SpeciesReference_getStoichiometryMath(participant);
    const ASTNode_t *tree = formula ? lib->StoichiometryMath_getMath(formula) : NULL;
    if (tree) return km_sbml_read_math(r, &(km_sbml_math){tree, span});
    double value = lib->SpeciesReference_getStoichiometry(participant);
    if (isnan(value)) km_warning(r->diags, span, "this has no stoichiometry, so 1 is taken");
    return km_div(r->pool, km_sbml_number(r, isnan(value) ? 1 : value),
                  km_integer(r->pool, lib->SpeciesReference_getDenominator(participant)));
}

static km_expr *conversion_factor(km_sbml_reader *r, const km_sbml_item *species) {
    const char *id = r->lib.Species_getConversionFactor(species->element);
    if (!id || !*id) id = r->lib.Model_getConversionFactor(r->model);
    km_sbml_item *factor = id && *id ? km_sbml_find(r, id, species->span) : NULL;
    return factor ? km_sbml_meaning(r, factor) : km_integer(r->pool, 1);
}

static void add_participant(km_sbml_reader *r, km_reaction *reaction, SpeciesReference_t *participant,
                            int sign) {
    km_sbml_item *species = km_sbml_find(r, r->lib.SpeciesReference_getSpecies(participant), KM_NOWHERE);
    if (!species->reacts) return;
    km_expr *factors[] = {km_integer(r->pool, sign), stoichiometry(r, participant),
                          conversion_factor(r, species)};
    km_add_change(r->pool, reaction, species->symbol->index, km_product(r->pool, factors, KM_COUNT(factors)));
}

const km_reaction *km_sbml_reaction(km_sbml_reader *r, km_sbml_item *item) {
    if (item->reaction) return item->reaction;
    item->reaction = KM_NEW(r->arena, km_reaction, 1);
    SpeciesReference_t *participant = NULL;
    for (unsigned i = 0; (participant = r->lib.Reaction_getReactant(item->element, i)); i++)
        add_participant(r, item->reaction, participant, -1);
    for (unsigned i = 0; (participant = r->lib.Reaction_getProduct(item->element, i)); i++)
        add_participant(r, item->reaction, participant, 1);
    return item->reaction;
}

static const char *side(km_sbml_reader *r, const km_sbml_item *item, bool of_losses) {
    km_text text = {.arena = r->arena};
    for (int i = 0; i < item->reaction->changes.count; i++) {
        km_change change = item->reaction->changes.items[i];
        if (km_is_zero(change.amount) || km_has_minus(change.amount) != of_losses) continue;
        km_expr *size = of_losses ? km_neg(r->pool, change.amount) : change.amount;
        if (text.length > 0) km_text_add(&text, "+ ");
        bool is_plain = size->count == 0;
        if (!km_is_number(size, 1))
            km_text_printf(&text, "%s%s%s*", is_plain ? "" : "(", km_sbml_print(r, size, item->span),
                           is_plain ? "" : ")");
        km_text_printf(&text, "%s ", r->items.items[change.state]->name);
    }
    return km_text_string(&text);
}

void km_sbml_write_reaction(km_sbml_reader *r, km_sbml_item *item, km_draft *draft) {
    const char *from = side(r, item, true), *to = side(r, item, false);
    if (!*from && !*to) return;
    km_span span = item->assignment_rule.span;
    const char *rate = item->is_used ? item->name : km_sbml_print(r, km_sbml_formula(r, item), span);
    km_draft_statement(draft, span, item->label, "%s-> %s: %s  as %s", from, to, rate, item->name);
}
