/* The table of all that has a value, with what sets each one. */
#include "formats/sbml/reader.h"

#include <math.h>

static km_sbml_item *add_item(km_sbml_reader *r, km_sbml_kind kind, void *element, const char *id,
                              const char *label) {
    km_sbml_item *item = KM_NEW(r->arena, km_sbml_item, 1);
    *item = (km_sbml_item){kind, element, id ? id : "", label, .span = km_sbml_span(r, element)};
    KM_PUSH(r->arena, r->items, item);
    return item;
}

static void enter(km_sbml_reader *r, km_map *table, km_sbml_item *item) {
    km_map_value *place = km_map_put_name(table, item->id);
    if (place->object) km_sbml_error(r, item->span, "the id '%s' is used twice", item->id);
    place->object = item;
}

km_sbml_item *km_sbml_find(km_sbml_reader *r, const char *id, km_span asked_at) {
    const km_map_value *found = id ? km_map_find_name(&r->by_id, id) : NULL;
    if (found) return found->object;
    km_strings known = {0};
    for (int i = 0; i < r->items.count; i++) KM_PUSH(r->arena, known, r->items.items[i]->id);
    km_sbml_error(r, asked_at, "nothing has the id '%s'", id ? km_one_line(r->arena, id) : "");
    const char *closest = id ? km_closest(id, known) : NULL;
    if (closest) km_hint(r->diags, "did you mean '%s'?", closest);
    return NULL;
}

static bool is_level(const km_sbml_reader *r, unsigned level) {
    return r->lib.SBMLDocument_getLevel(r->document) == level;
}

static bool has_size(const km_sbml_reader *r, const Compartment_t *element) {
    return r->lib.Compartment_isSetSize(element) ||
           r->lib.Compartment_getSpatialDimensionsAsDouble(element) != 0;
}

static void declare_compartment(km_sbml_reader *r, Compartment_t *element) {
    const km_libsbml *lib = &r->lib;
    km_sbml_item *item = add_item(r, KM_SBML_COMPARTMENT, element, lib->Compartment_getId(element),
                                  lib->Compartment_getName(element));
    if (lib->Compartment_isSetSize(element) || is_level(r, 1))
        item->declared = km_sbml_number(r, lib->Compartment_getSize(element));
    enter(r, &r->by_id, item);
}

static void declare_parameter(km_sbml_reader *r, Parameter_t *element, km_map *table) {
    const km_libsbml *lib = &r->lib;
    km_sbml_item *item = add_item(r, KM_SBML_PARAMETER, element, lib->Parameter_getId(element),
                                  lib->Parameter_getName(element));
    if (lib->Parameter_isSetValue(element))
        item->declared = km_sbml_number(r, lib->Parameter_getValue(element));
    enter(r, table, item);
}

static void declare_species(km_sbml_reader *r, Species_t *element) {
    const km_libsbml *lib = &r->lib;
    km_sbml_item *item =
        add_item(r, KM_SBML_SPECIES, element, lib->Species_getId(element), lib->Species_getName(element));
    km_sbml_item *place = km_sbml_find(r, lib->Species_getCompartment(element), item->span);
    if (place && place->kind != KM_SBML_COMPARTMENT) {
        km_sbml_error(r, item->span, "'%s' is not a compartment", place->id);
    } else if (place && has_size(r, place->element)) {
        item->compartment = place;
    }
    item->means_concentration = item->compartment && !lib->Species_getHasOnlySubstanceUnits(element);
    if (lib->Species_isSetInitialAmount(element)) {
        item->declared = km_sbml_number(r, lib->Species_getInitialAmount(element));
    } else if (lib->Species_isSetInitialConcentration(element)) {
        item->declared = km_sbml_number(r, lib->Species_getInitialConcentration(element));
        item->starts_as_concentration = item->compartment;
    }
    enter(r, &r->by_id, item);
}

static void declare_participant(km_sbml_reader *r, SpeciesReference_t *element) {
    const km_libsbml *lib = &r->lib;
    km_span span = km_sbml_span(r, element);
    km_sbml_item *species = km_sbml_find(r, lib->SpeciesReference_getSpecies(element), span);
    if (species && species->kind != KM_SBML_SPECIES) {
        km_sbml_error(r, span, "'%s' is not a species", species->id);
    } else if (species && !lib->Species_getBoundaryCondition(species->element)) {
        species->reacts = true;
        if (lib->Species_getConstant(species->element))
            km_sbml_error(r, span, "'%s' is constant and no boundary species, so it cannot react",
                          species->id);
    }
    const char *id = lib->SpeciesReference_getId(element);
    if (!id || !*id) return;
    km_sbml_item *item = add_item(r, KM_SBML_STOICHIOMETRY, element, id, NULL);
    double value = lib->SpeciesReference_getStoichiometry(element);
    if (!isnan(value)) item->declared = km_sbml_number(r, value);
    StoichiometryMath_t *formula = lib->SpeciesReference_getStoichiometryMath(element);
    if (formula) item->assignment_rule = (km_sbml_math){lib->StoichiometryMath_getMath(formula), span};
    enter(r, &r->by_id, item);
}

static void declare_reaction(km_sbml_reader *r, Reaction_t *element) {
    const km_libsbml *lib = &r->lib;
    km_sbml_item *item =
        add_item(r, KM_SBML_REACTION, element, lib->Reaction_getId(element), lib->Reaction_getName(element));
    enter(r, &r->by_id, item);
    if (lib->Reaction_getFast(element)) {
        km_sbml_error(r, item->span, "fast reactions are not supported, and '%s' is one", item->id);
        km_hint(r->diags, "set fast=\"false\" and give it large rate constants");
    }
    SpeciesReference_t *participant = NULL;
    for (unsigned i = 0; (participant = lib->Reaction_getReactant(element, i)); i++)
        declare_participant(r, participant);
    for (unsigned i = 0; (participant = lib->Reaction_getProduct(element, i)); i++)
        declare_participant(r, participant);

    KineticLaw_t *law = lib->Reaction_getKineticLaw(element);
    if (!law || !lib->KineticLaw_getMath(law)) {
        km_sbml_error(r, item->span, "the reaction '%s' has no kinetic law, so its rate is unknown",
                      item->id);
        return;
    }
    km_map *locals = KM_CLONE(r->arena, km_map, &(km_map){.arena = r->arena}, 1);
    item->assignment_rule = (km_sbml_math){lib->KineticLaw_getMath(law), km_sbml_span(r, law), locals};
    Parameter_t *local = NULL;
    for (unsigned i = 0; (local = lib->KineticLaw_getParameter(law, i)); i++)
        declare_parameter(r, local, locals);
}

static km_sbml_item *find_target(km_sbml_reader *r, const char *id, km_span span) {
    km_sbml_item *item = km_sbml_find(r, id, span);
    if (!item || item->kind != KM_SBML_REACTION) return item;
    km_sbml_error(r, span, "'%s' is a reaction, whose rate only its kinetic law sets", id);
    return NULL;
}

static void attach_rule(km_sbml_reader *r, Rule_t *rule) {
    km_sbml_math math = {r->lib.Rule_getMath(rule), km_sbml_span(r, rule)};
    if (!math.tree) return;
    if (r->lib.Rule_isAlgebraic(rule)) {
        km_sbml_error(r, math.span, "algebraic rules are not supported");
        km_hint(r->diags, "solve it for its variable, and write that as an assignment rule");
        return;
    }
    km_sbml_item *item = find_target(r, r->lib.Rule_getVariable(rule), math.span);
    if (!item) return;
    if (item->reacts)
        km_sbml_error(r, math.span, "'%s' is changed both by a rule and by reactions", item->id);
    if (item->assignment_rule.tree || item->rate_rule.tree)
        km_sbml_error(r, math.span, "'%s' already has a rule", item->id);
    *(r->lib.Rule_isRate(rule) ? &item->rate_rule : &item->assignment_rule) = math;
}

/* NULL unless the node is a known id. */
static const km_sbml_item *named_item(const km_sbml_reader *r, const ASTNode_t *node) {
    const char *id = r->lib.ASTNode_getType(node) == AST_NAME ? r->lib.ASTNode_getName(node) : NULL;
    const km_map_value *named = id ? km_map_find_name(&r->by_id, id) : NULL;
    return named ? named->object : NULL;
}

/* Whether a tree names the time, or a rule that may. */
static bool may_use_time(km_sbml_reader *r, const ASTNode_t *tree) {
    KM_LIST(const ASTNode_t *) nodes = {0};
    KM_PUSH(r->arena, nodes, tree);
    for (int i = 0; i < nodes.count; i++) {
        const ASTNode_t *node = nodes.items[i], *child = NULL;
        const km_sbml_item *item = named_item(r, node);
        if (r->lib.ASTNode_getType(node) == AST_NAME_TIME ||
            (item && (item->assignment_rule.tree || item->has_own_history)))
            return true;
        for (unsigned k = 0; (child = r->lib.ASTNode_getChild(node, k)); k++) KM_PUSH(r->arena, nodes, child);
    }
    return false;
}

static void attach_initial_assignment(km_sbml_reader *r, InitialAssignment_t *element) {
    km_sbml_math math = {r->lib.InitialAssignment_getMath(element), km_sbml_span(r, element)};
    km_sbml_item *item =
        math.tree ? find_target(r, r->lib.InitialAssignment_getSymbol(element), math.span) : NULL;
    if (!item) return;
    if (item->initial_assignment.tree || item->assignment_rule.tree)
        km_sbml_error(r, math.span, "the initial value of '%s' is assigned twice", item->id);
    item->initial_assignment = math;
    item->has_own_history = r->has_delays && may_use_time(r, math.tree);
}

static void mark_event_targets(km_sbml_reader *r, Event_t *event) {
    EventAssignment_t *element = NULL;
    for (unsigned i = 0; (element = r->lib.Event_getEventAssignment(event, i)); i++) {
        if (!r->lib.EventAssignment_getMath(element)) continue;
        km_span span = km_sbml_span(r, element);
        km_sbml_item *item = find_target(r, r->lib.EventAssignment_getVariable(element), span);
        if (item && item->assignment_rule.tree)
            km_sbml_error(r, span, "'%s' has an assignment rule, so no event can change it", item->id);
        if (item) item->is_set_by_event = true;
    }
}

static bool is_global(const km_sbml_reader *r, const km_sbml_item *item) {
    const km_map_value *found = km_map_find_name(&r->by_id, item->id);
    return found && found->object == item;
}

/* Ids keep their names where they can. A local parameter whose id is shared gets its reaction's before it. */
static void choose_names(km_sbml_reader *r) {
    km_map uses = {.arena = r->arena};
    for (int i = 0; i < r->items.count; i++) km_map_put_name(&uses, r->items.items[i]->id)->index++;
    for (int i = 0; i < r->items.count; i++) {
        km_sbml_item *item = r->items.items[i];
        bool owns_id = is_global(r, item) || km_map_find_name(&uses, item->id)->index == 1;
        if (owns_id && km_name_is_free(&r->naming, item->id))
            item->name = km_claim_name(&r->naming, item->id);
    }
    const char *reaction = "";
    for (int i = 0; i < r->items.count; i++) {
        km_sbml_item *item = r->items.items[i];
        if (item->kind == KM_SBML_REACTION) reaction = item->id;
        if (item->name) continue;
        item->name = km_claim_name(
            &r->naming, is_global(r, item) ? item->id : km_format(r->arena, "%s_%s", reaction, item->id));
    }
}

/* Other simulators take a missing size or stoichiometry as 1, and published files count on that. */
static km_expr *fixed_number(km_sbml_reader *r, km_sbml_item *item) {
    if (item->kind != KM_SBML_COMPARTMENT && item->kind != KM_SBML_STOICHIOMETRY) return NULL;
    if (item->initial_assignment.tree || item->assignment_rule.tree) return NULL;
    if (!item->declared) {
        bool is_size = item->kind == KM_SBML_COMPARTMENT;
        if (!is_size || has_size(r, item->element))
            km_warning(r->diags, item->span, "'%s' has no %s, so 1 is taken", item->id,
                       is_size ? "size" : "value");
        item->declared = km_integer(r->pool, 1);
    }
    if (item->rate_rule.tree || item->is_set_by_event) return NULL;
    return item->kind == KM_SBML_STOICHIOMETRY || km_is_number(item->declared, 1) ? item->declared : NULL;
}

/* COPASI gives each parameter that a formula reads at the start a copy, which for a constant is clutter. */
static const km_sbml_item *copied_constant(km_sbml_reader *r, const km_sbml_item *item) {
    static const char label[] = "Initial for ";
    const ASTNode_t *tree = item->initial_assignment.tree;
    if (!tree || !item->label || strncmp(item->label, label, strlen(label)) != 0) return NULL;
    const km_sbml_item *original = named_item(r, tree), *both[] = {item, original};
    if (!original || original->initial_assignment.tree || !original->declared) return NULL;
    for (int i = 0; i < KM_COUNT(both); i++) {
        if (both[i]->kind != KM_SBML_PARAMETER || both[i]->is_set_by_event || both[i]->rate_rule.tree ||
            both[i]->assignment_rule.tree)
            return NULL;
    }
    return original;
}

/* The kind of a symbol only sets its place in a printed product. */
static void make_symbols(km_sbml_reader *r) {
    for (int i = 0; i < r->items.count; i++) {
        km_sbml_item *item = r->items.items[i];
        bool moves = km_sbml_is_state(item) || item->assignment_rule.tree;
        item->symbol = fixed_number(r, item);
        if (!item->symbol) item->symbol = km_symbol(r->pool, moves ? KM_STATE : KM_PARAM, i, item->name);
    }
    for (int i = 0; i < r->items.count; i++) {
        const km_sbml_item *original = copied_constant(r, r->items.items[i]);
        if (original) r->items.items[i]->symbol = original->symbol;
    }
}

km_sbml_item *km_sbml_add_helper(km_sbml_reader *r, const char *wanted, km_span span, km_expr *value,
                                 bool is_constant) {
    km_sbml_item *item = KM_NEW(r->arena, km_sbml_item, 1);
    *item = (km_sbml_item){KM_SBML_PARAMETER, .id = wanted, .name = km_claim_name(&r->naming, wanted),
                           .span = span, .is_used = true};
    *(is_constant ? &item->declared : &item->formula.value) = value;
    item->symbol = km_symbol(r->pool, is_constant ? KM_PARAM : KM_STATE, r->items.count, item->name);
    KM_PUSH(r->arena, r->items, item);
    return item;
}

void km_sbml_declare_all(km_sbml_reader *r) {
    const km_libsbml *lib = &r->lib;
    Model_t *model = r->model;
    void *next = NULL;
    r->has_delays = strstr(r->source->text, "sbml/symbols/delay");
    for (unsigned i = 0; (next = lib->Model_getCompartment(model, i)); i++) declare_compartment(r, next);
    for (unsigned i = 0; (next = lib->Model_getParameter(model, i)); i++)
        declare_parameter(r, next, &r->by_id);
    for (unsigned i = 0; (next = lib->Model_getSpecies(model, i)); i++) declare_species(r, next);
    for (unsigned i = 0; (next = lib->Model_getReaction(model, i)); i++) declare_reaction(r, next);
    for (unsigned i = 0; (next = lib->Model_getRule(model, i)); i++) attach_rule(r, next);
    for (unsigned i = 0; (next = lib->Model_getInitialAssignment(model, i)); i++)
        attach_initial_assignment(r, next);
    for (unsigned i = 0; (next = lib->Model_getEvent(model, i)); i++) mark_event_targets(r, next);
    for (unsigned i = 0; (next = lib->Model_getConstraint(model, i)); i++)
        km_warning(r->diags, km_sbml_span(r, next), "this constraint is not checked");
    choose_names(r);
    make_symbols(r);
}
