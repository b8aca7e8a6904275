/* A model as SBML level 3 version 2. States are amounts of species in one compartment of size 1, flows are
 * reactions, and equations are rate rules. */
#include "formats/exchange/exchange.h"
#include "formats/sbml/annotation.h"
#include "formats/sbml/mathml.h"

#include <math.h>

/* The lists of a model, in the order of the specification. */
typedef enum list { SPECIES, PARAMETERS, INITIAL_ASSIGNMENTS, RULES, REACTIONS, EVENTS, LISTS } list;

typedef struct writer {
    km_export x;
    km_mathml_writer math;
    km_text lists[LISTS];
    const char *compartment;
} writer;

/* ` id="I_young" name="I[young]"` */
static const char *identity(writer *w, const char *id, const char *name) {
    km_text text = {.arena = w->x.arena};
    km_text_printf(&text, " id=\"%s\" name=\"", id);
    km_text_add_markup(&text, name);
    km_text_add(&text, "\"");
    return text.bytes;
}

/* An element that holds one formula. */
static void add_formula(writer *w, km_text *out, int depth, const char *tag, const char *attributes,
                        km_expr *e) {
    w->math.out = out;
    km_text_printf(out, "%*s<%s%s>\n%*s", 2 * depth, "", tag, attributes, 2 * depth + 2, "");
    km_write_mathml(&w->math, e, strcmp(tag, "trigger") == 0);
    km_text_printf(out, "\n%*s</%s>\n", 2 * depth, "", tag);
}

static void add_rule(writer *w, const char *tag, const char *id, km_expr *e) {
    add_formula(w, &w->lists[RULES], 3, tag, km_format(w->x.arena, " variable=\"%s\"", id), e);
}

static void add_initial_assignment(writer *w, const char *id, km_expr *e) {
    if (e->op == KM_NUMBER) return;
    add_formula(w, &w->lists[INITIAL_ASSIGNMENTS], 3, "initialAssignment",
                km_format(w->x.arena, " symbol=\"%s\"", id), e);
}

static void add_states(writer *w) {
    const km_model *model = w->x.model;
    for (int i = 0; i < model->states.count; i++) {
        const km_state *state = &model->states.items[i];
        const char *id = km_export_name(&w->x, state->symbol);
        km_text_printf(
            &w->lists[SPECIES],
            "      <species%s compartment=\"%s\" initialAmount=\"%s\" hasOnlySubstanceUnits=\"true\" "
            "boundaryCondition=\"false\" constant=\"false\"/>\n",
            identity(w, id, state->symbol->name), w->compartment,
            km_export_number(&w->x, model->initial_values[i]));
        w->math.span = state->equation ? state->equation_span : state->span;
        add_initial_assignment(w, id, state->initial);
        if (state->equation) add_rule(w, "rateRule", id, model->rates[i]);
    }
}

static void add_params(writer *w) {
    const km_model *model = w->x.model;
    for (int i = 0; i < model->params.count; i++) {
        const km_param *param = &model->params.items[i];
        const char *id = km_export_name(&w->x, param->symbol);
        km_text_printf(&w->lists[PARAMETERS], "      <parameter%s value=\"%s\" constant=\"%s\"/>\n",
                       identity(w, id, param->symbol->name),
                       km_export_number(&w->x, model->param_values.items[i]),
                       w->x.changes[i] ? "false" : "true");
        w->math.span = param->span;
        add_initial_assignment(w, id, param->definition);
    }
}

static void add_quantity(writer *w, km_quantity quantity) {
    km_text_printf(&w->lists[PARAMETERS], "      <parameter id=\"%s\" constant=\"false\"/>\n", quantity.name);
    w->math.span = quantity.span;
    add_rule(w, "assignmentRule", quantity.name, quantity.value);
}

static void add_list(km_text *out, int depth, const char *name, const km_text *entries) {
    if (entries->length > 0)
        km_text_printf(out, "%*s<listOf%s>\n%s%*s</listOf%s>\n", 2 * depth, "", name, entries->bytes,
                       2 * depth, "", name);
}

static void add_participant(writer *w, km_text *side, int state, km_expr *size) {
    const char *species = km_export_name(&w->x, km_state_symbol(w->x.model, state));
    km_text_printf(side, "          <speciesReference species=\"%s\" ", species);
    if (size->op == KM_NUMBER) {
        km_text_printf(side, "stoichiometry=\"%s\" constant=\"true\"/>\n",
                       km_export_number(&w->x, size->value));
        return;
    }
    const char *id = km_claim_name(&w->x.naming, km_format(w->x.arena, "%s_stoichiometry", species));
    km_text_printf(side, "id=\"%s\" constant=\"false\"/>\n", id);
    add_rule(w, "assignmentRule", id, size);
}

static km_reaction as_reaction(writer *w, const km_flow *flow) {
    if (flow->reaction) return *flow->reaction;
    km_reaction reaction = {flow->rate};
    if (flow->from != KM_OUTSIDE)
        KM_PUSH(w->x.arena, reaction.changes, (km_change){flow->from, km_integer(w->x.pool, -1)});
    if (flow->to != KM_OUTSIDE)
        KM_PUSH(w->x.arena, reaction.changes, (km_change){flow->to, km_integer(w->x.pool, 1)});
    return reaction;
}

static const char *flow_name(writer *w, const km_flow *flow) {
    if (flow->name) return flow->name;
    if (flow->from == KM_OUTSIDE)
        return km_format(w->x.arena, "into %s", km_state_name(w->x.model, flow->to));
    if (flow->to == KM_OUTSIDE)
        return km_format(w->x.arena, "out of %s", km_state_name(w->x.model, flow->from));
    return km_format(w->x.arena, "%s to %s", km_state_name(w->x.model, flow->from),
                     km_state_name(w->x.model, flow->to));
}

/* Each species in the kinetic law must be listed, as a modifier if in no other way. */
static void add_reaction(writer *w, const km_flow *flow) {
    km_arena *arena = w->x.arena;
    km_reaction reaction = as_reaction(w, flow);
    km_text reactants = {.arena = arena}, products = {.arena = arena}, modifiers = {.arena = arena},
            law = {.arena = arena};
    km_map listed = {.arena = arena};
    w->math.span = flow->span;
    for (int i = 0; i < reaction.changes.count; i++) {
        km_change change = reaction.changes.items[i];
        bool is_loss = km_has_minus(change.amount);
        add_participant(w, is_loss ? &reactants : &products, change.state,
                        is_loss ? km_neg(w->x.pool, change.amount) : change.amount);
        km_map_put(&listed, (uint64_t)change.state);
    }
    add_formula(w, &law, 4, "kineticLaw", "", reaction.rate);
    for (int i = 0; i < w->math.named.count; i++) {
        int state = w->math.named.items[i];
        if (km_map_find(&listed, (uint64_t)state)) continue;
        km_map_put(&listed, (uint64_t)state);
        km_text_printf(&modifiers, "          <modifierSpeciesReference species=\"%s\"/>\n",
                       km_export_name(&w->x, km_state_symbol(w->x.model, state)));
    }
    km_text *out = &w->lists[REACTIONS];
    const char *name = flow_name(w, flow);
    km_text_printf(out, "      <reaction%s reversible=\"false\">\n",
                   identity(w, km_claim_name(&w->x.naming, name), name));
    add_list(out, 4, "Reactants", &reactants);
    add_list(out, 4, "Products", &products);
    add_list(out, 4, "Modifiers", &modifiers);
    km_text_printf(out, "%s      </reaction>\n", law.bytes);
}

static void add_event(writer *w, const km_event *event) {
    km_export *x = &w->x;
    km_text *out = &w->lists[EVENTS], changes = {.arena = x->arena};
    bool fires_at_start =
        event->time && km_evaluate(km_model_start(x->arena, x->model), event->time) == x->model->start_time;
    w->math.span = event->span;
    km_text_printf(out, "      <event id=\"%s\" useValuesFromTriggerTime=\"true\">\n",
                   km_claim_name(&x->naming, "event"));
    add_formula(
        w, out, 4, "trigger",
        km_format(x->arena, " initialValue=\"%s\" persistent=\"true\"", fires_at_start ? "false" : "true"),
        event->time ? km_binary(x->pool, KM_AT_MOST, event->time, km_time(x->pool)) : event->condition);
    for (int k = 0; k < event->assignments.count; k++) {
        km_assignment change = event->assignments.items[k];
        add_formula(w, &changes, 5, "eventAssignment",
                    km_format(x->arena, " variable=\"%s\"", km_export_name(x, change.target)), change.value);
    }
    add_list(out, 4, "EventAssignments", &changes);
    km_text_add(out, "      </event>\n");
}

static void add_annotation(writer *w, km_text *out) {
    const km_model *model = w->x.model;
    if (model->infected.count == 0 && isnan(model->end_time)) return;
    km_text_add(out, "    <annotation>\n      <model xmlns=\"" KM_SBML_ANNOTATION "\"");
    for (int i = 0; i < model->infected.count; i++)
        km_text_printf(out, "%s%s%s", i == 0 ? " infected=\"" : " ",
                       km_export_name(&w->x, km_state_symbol(model, model->infected.items[i])),
                       i == model->infected.count - 1 ? "\"" : "");
    if (!isnan(model->end_time))
        km_text_printf(out, " until=\"%s\"", km_export_number(&w->x, model->end_time - model->start_time));
    km_text_add(out, "/>\n    </annotation>\n");
}

static void fill_lists(writer *w) {
    const km_export *x = &w->x;
    add_params(w);
    for (w->math.lets = 0; w->math.lets < x->lets.count; w->math.lets++)
        add_quantity(w, x->lets.items[w->math.lets]);
    add_states(w);
    for (int i = 0; i < x->outputs.count; i++) add_quantity(w, x->outputs.items[i]);
    for (int i = 0; i < x->model->flows.count; i++) {
        const km_flow *flow = &x->model->flows.items[i];
        if (!flow->reaction || i == 0 || flow[-1].reaction != flow->reaction) add_reaction(w, flow);
    }
    for (int i = 0; i < x->events.count; i++) add_event(w, &x->events.items[i]);
}

km_status km_write_sbml(km_text *out, const km_model *model, km_diags *diags) {
    static const char *const list_names[LISTS] = {"Species", "Parameters", "InitialAssignments",
                                                  "Rules",   "Reactions",  "Events"};
    // An id may be "time", but simulators keep that name for their first column.
    static const km_naming_rules rules = {" time ", 250, false};
    const km_acceptance accepts = {
        KM_FEATURE_LIST(KM_EVENTS, KM_PERIOD, KM_DELAYS),
        {[KM_WHITE_NOISE] = "take the noise out, or write an XPP file, which has white noise"}};
    KM_TRY(km_check_features(model, &accepts, "SBML", diags));
    writer w = {.math = {&w.x, .diags = diags}};
    km_export_begin(out->arena, model, "SBML", &rules, diags, &w.x);
    if (model->start_time != 0)
        km_warning(diags, KM_NOWHERE, "SBML starts at time 0, which stands for t = %s of this model",
                   km_export_number(&w.x, model->start_time));
    for (int i = 0; i < LISTS; i++) w.lists[i].arena = out->arena;
    w.compartment = km_claim_name(&w.x.naming, "population");
    fill_lists(&w);
    km_text_printf(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
        "<sbml xmlns=\"http://www.sbml.org/sbml/level3/version2/core\" level=\"3\" version=\"2\">\n"
        "  <model%s>\n",
        identity(&w, km_claim_name(&w.x.naming, model->title), model->title));
    add_annotation(&w, out);
    km_text_printf(out,
                   "    <listOfCompartments>\n"
                   "      <compartment id=\"%s\" spatialDimensions=\"3\" size=\"1\" constant=\"true\"/>\n"
                   "    </listOfCompartments>\n",
                   w.compartment);
    for (int i = 0; i < LISTS; i++) add_list(out, 2, list_names[i], &w.lists[i]);
    km_text_add(out, "  </model>\n</sbml>\n");
    return w.math.status;
}
