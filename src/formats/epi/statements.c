/* The statements that use names rather than declare them. */
#include "formats/epi/scope.h"

#include <math.h>

enum {
    RATE_USES = KM_PATH_USES | KM_USES(KM_NOISE) | KM_USES_MARK,
    OUTPUT_USES = KM_PATH_USES | KM_USES(KM_COUNTER)
};

static km_expr *read_checked(km_scope *scope, km_syntax *syntax, const km_binding *bindings, unsigned allowed,
                             const char *what) {
    km_expr *e = km_read_expression(scope, syntax, bindings);
    return e && km_check_uses(scope, e, allowed, syntax->span, what) ? e : NULL;
}

/* The entries that `target` names, which must be of one of the `kinds`. */
static bool select_targets(km_scope *scope, km_syntax *target, const km_binding *bindings, unsigned kinds,
                           km_entries *out) {
    km_declaration *declaration = km_find_declaration(scope, target->text);
    if (!declaration || !(kinds & 1U << declaration->kind)) {
        km_report_unknown(scope, target, kinds,
                          kinds == 1U << KM_SAYS_STATE ? "compartment" : "parameter or state");
        return false;
    }
    return km_expand_declaration(scope, declaration, target->span) &&
           km_select_entries(scope, declaration, target, bindings, out);
}

bool km_read_end(km_scope *scope, km_syntax *end, const km_binding *bindings, int *state) {
    *state = KM_OUTSIDE;
    if (!end) return true;
    km_declaration *declaration = km_find_declaration(scope, end->text);
    if (!declaration || declaration->kind != KM_SAYS_STATE) {
        km_report_unknown(scope, end, 1U << KM_SAYS_STATE, "compartment");
        return false;
    }
    km_expr *symbol = km_read_reference(scope, declaration, end, bindings);
    if (!symbol) return false;
    if (symbol->op != KM_SYMBOL)
        km_error(scope->diags, end->span, "the end of a flow must be one entry of '%s'", end->text);
    *state = symbol->index;
    return symbol->op == KM_SYMBOL;
}

/* The chain of which both ends are values, if they are not compartments. */
static const km_index_set *chain_between(km_scope *scope, const km_statement *flow) {
    if (!flow->from || !flow->to || !km_map_find_name(&scope->labels, flow->from->text)) return NULL;
    const km_declaration *source = km_find_declaration(scope, flow->from->text);
    for (int i = 0; i < scope->declarations.count && !(source && source->kind == KM_SAYS_STATE); i++) {
        const km_index_set *set = &scope->declarations.items[i]->set;
        if (set->regime && km_find_label(set, flow->from->text) && km_find_label(set, flow->to->text))
            return set;
    }
    return NULL;
}

static bool read_switch(km_scope *scope, const km_statement *s, const km_binding *bindings,
                        const km_index_set *chain) {
    km_flow flow = {km_find_label(chain, s->from->text) - 1, km_find_label(chain, s->to->text) - 1, NULL,
                    NULL, s->span};
    flow.rate = read_checked(scope, s->head, bindings, KM_FIXED_USES, "the rate of a change of regime");
    if (!flow.rate) return false;
    if (km_evaluate(scope->point, km_rewrite(&scope->constants, flow.rate)) < 0) {
        km_error(scope->diags, s->head->span, "the rate of a change of regime cannot be negative");
        return false;
    }
    KM_PUSH(scope->model->arena, scope->model->regimes.items[chain->regime->index].switches, flow);
    return true;
}

static bool read_flow(km_scope *scope, const km_statement *s, const km_binding *bindings) {
    bool is_plain =
        (!s->from || s->from->kind == KM_SYNTAX_NAME) && (!s->to || s->to->kind == KM_SYNTAX_NAME);
    const km_index_set *chain = is_plain ? chain_between(scope, s) : NULL;
    if (chain) return read_switch(scope, s, bindings, chain);
    if (!s->from && !s->to) {
        km_error(scope->diags, s->span, "a flow needs a compartment at one end at least");
        return false;
    }
    km_flow flow = {.span = s->span};
    bool ok = !is_plain || km_read_end(scope, s->from, bindings, &flow.from);
    ok &= !is_plain || km_read_end(scope, s->to, bindings, &flow.to);
    flow.rate = read_checked(scope, s->head, bindings, RATE_USES, "a rate");
    if (!ok || !flow.rate || (s->label && !(flow.name = km_read_label(scope, s->label, bindings))))
        return false;
    if (!is_plain) return km_read_reaction(scope, s, bindings, flow);
    KM_PUSH(scope->model->arena, scope->model->flows, flow);
    return true;
}

/* Reads an item's value once for each entry that it names, as assignments to their symbols. */
static bool read_assignments(km_scope *scope, const km_item *item, const km_binding *bindings, unsigned kinds,
                             km_event *out) {
    km_entries entries = {0};
    if (!select_targets(scope, item->target, bindings, kinds, &entries)) return false;
    const km_definition *definitions = km_spread_value(scope, entries, item->value, bindings);
    for (int i = 0; i < entries.count; i++) {
        km_assignment next = {km_resolve_entry(scope, entries.items[i], item->target->span), NULL};
        // With its indexes written out, a statement names each entry in full.
        bool is_single = entries.count == 1 && item->value->kind != KM_SYNTAX_LIST;
        next.value = is_single ? km_read_expression(scope, item->value, bindings)
                               : km_read_definition(scope, entries.items[i], &definitions[i]);
        if (!next.target || !next.value) return false;
        if (next.target->op != KM_SYMBOL) {
            km_error(scope->diags, item->target->span,
                     "'%s' depends on a regime, so it cannot be given a new value", entries.items[i]->name);
            return false;
        }
        KM_PUSH(scope->model->arena, out->assignments, next);
    }
    return true;
}

/* An equation or a history: one expression for each state named. */
static bool read_state_formula(km_scope *scope, const km_statement *s, const km_item *item,
                               const km_binding *bindings) {
    bool is_equation = s->kind == KM_SAYS_EQUATION;
    km_event found = {0};
    if (!read_assignments(scope, item, bindings, 1U << KM_SAYS_STATE, &found)) return false;
    for (int i = 0; i < found.assignments.count; i++) {
        km_assignment next = found.assignments.items[i];
        km_state *state = &scope->model->states.items[next.target->index];
        km_expr **formula = is_equation ? &state->equation : &state->history;
        unsigned allowed = is_equation ? RATE_USES : KM_FIXED_USES | KM_USES(KM_TIME) | KM_USES(KM_INPUT);
        if (!km_check_uses(scope, next.value, allowed, item->value->span,
                           is_equation ? "an equation" : "a history"))
            return false;
        if (*formula) {
            km_error(scope->diags, item->target->span, "'%s' already has %s", next.target->name,
                     is_equation ? "an equation" : "a history");
            return false;
        }
        *formula = next.value;
        if (is_equation) state->equation_span = s->span;
    }
    return true;
}

/* The repeats of one statement that share a trigger are one event, and so see the same earlier values. */
static km_event *event_for(km_scope *scope, km_event event) {
    km_model *model = scope->model;
    km_event *last = model->events.count > 0 ? &model->events.items[model->events.count - 1] : NULL;
    if (last && last->span.start == event.span.start && last->time == event.time &&
        last->condition == event.condition)
        return last;
    KM_PUSH(model->arena, model->events, event);
    return &model->events.items[model->events.count - 1];
}

static bool read_event(km_scope *scope, const km_statement *s, const km_binding *bindings) {
    km_event trigger = {.span = s->span};
    km_note_feature(scope, KM_EVENTS, s->span);
    if (s->kind == KM_SAYS_AT) {
        trigger.time = read_checked(scope, s->head, bindings, KM_FIXED_USES, "the time of an event");
        double time = 0;
        if (!trigger.time || !km_read_constant(scope, s->head, bindings, "the time of an event", &time))
            return false;
    } else {
        trigger.condition = read_checked(scope, s->head, bindings, KM_PATH_USES, "a condition");
        if (!trigger.condition) return false;
        if (!km_is_condition(trigger.condition) && trigger.condition->op != KM_NUMBER) {
            km_error(scope->diags, s->head->span, "expected a condition, such as I > 100");
            return false;
        }
    }
    km_event *event = event_for(scope, trigger);
    for (int i = 0; i < s->items.count; i++) {
        int first = event->assignments.count;
        if (!read_assignments(scope, &s->items.items[i], bindings, 1U << KM_SAYS_STATE | 1U << KM_SAYS_PARAM,
                              event))
            return false;
        for (int k = first; k < event->assignments.count; k++) {
            km_assignment change = event->assignments.items[k];
            if (!km_check_uses(scope, change.value, KM_PATH_USES, s->items.items[i].value->span, "an event"))
                return false;
            if (!km_is_symbol(change.target, KM_PARAM) ||
                !scope->model->params.items[change.target->index].is_size)
                continue;
            km_error(scope->diags, s->items.items[i].target->span,
                     "'%s' is used as an index, so no event can change it", change.target->name);
            return false;
        }
    }
    return true;
}

/* An output or report. One that has the name of something else is still a result of its own. */
static bool read_result(km_scope *scope, const km_statement *s, const km_item *item,
                        const km_binding *bindings) {
    bool is_output = s->kind == KM_SAYS_OUTPUT;
    km_quantities *results = is_output ? &scope->model->outputs : &scope->model->reports;
    unsigned allowed =
        is_output ? OUTPUT_USES | KM_USES_MARK | KM_USES(KM_EFFECTIVE_R) : KM_FIXED_USES | KM_USES(KM_REGIME);
    km_declaration *declaration = km_find_declaration(scope, item->target->text);
    km_entries entries = {0};
    bool is_declared = declaration && declaration->kind == s->kind &&
                       (declaration->rank > 0 || declaration->origins.items[0].item == item);
    if (is_declared && !select_targets(scope, item->target, bindings, 1U << s->kind, &entries)) return false;
    if (!is_declared &&
        (!declaration || declaration->kind == s->kind || (is_output && declaration->kind == KM_SAYS_STATE))) {
        km_error(scope->diags, item->target->span, "there is already a %s named '%s'",
                 is_output ? "column" : "report", item->target->text);
        return false;
    }
    for (int i = 0; i < (is_declared ? entries.count : 1); i++) {
        km_quantity result = {.span = item->target->span};
        result.name = is_declared ? km_copy(scope->model->arena, entries.items[i]->name)
                                  : km_read_label(scope, item->target, bindings);
        result.value = is_declared ? km_resolve_entry(scope, entries.items[i], result.span)
                                   : km_read_expression(scope, item->value, bindings);
        if (!result.name || !result.value) return false;
        if (!km_check_uses(scope, result.value, allowed, item->value->span,
                           is_output ? "an output" : "a report"))
            return false;
        KM_PUSH(scope->model->arena, *results, result);
    }
    return true;
}

static bool read_observation(km_scope *scope, const km_item *item, const km_binding *bindings) {
    static const char *const distributions[] = {[KM_POISSON] = "poisson",
                                                [KM_NEGBIN] = "negbin",
                                                [KM_NORMAL] = "normal",
                                                [KM_LOGNORMAL] = "lognormal"};
    km_observation seen = {.mean = {km_read_label(scope, item->target, bindings), item->target->span, NULL}};
    km_syntax *mean = item->value;
    if (item->is_distribution) {
        for (int distribution = KM_POISSON;
             distribution < KM_COUNT(distributions) && mean->kind == KM_SYNTAX_CALL; distribution++) {
            if (strcmp(mean->text, distributions[distribution]) == 0)
                seen.distribution = (km_observation_model)distribution;
        }
        if (seen.distribution == KM_UNKNOWN_ERROR) {
            km_error(scope->diags, mean->span, "unknown observation model");
            km_hint(scope->diags, "write poisson(m), negbin(m, k), normal(m, s) or lognormal(m, s)");
            return false;
        }
        int count = seen.distribution == KM_POISSON ? 1 : 2;
        if (!km_check_arguments(scope, mean, count, count)) return false;
        if (count == 2 && !(seen.spread = read_checked(scope, mean->parts.items[1], bindings, OUTPUT_USES,
                                                       "an observation")))
            return false;
        mean = mean->parts.items[0];
    }
    seen.mean.value = read_checked(scope, mean, bindings, OUTPUT_USES | KM_USES_MARK, "an observation");
    if (!seen.mean.name || !seen.mean.value) return false;
    KM_PUSH(scope->model->arena, scope->model->observations, seen);
    return true;
}

bool km_read_infected(km_scope *scope, km_syntaxes names, const km_binding *bindings) {
    km_entries entries = {0};
    for (int i = 0; i < names.count; i++) {
        if (names.items[i]->kind != KM_SYNTAX_NAME) {
            km_error(scope->diags, names.items[i]->span, "expected the name of a state");
            return false;
        }
        if (!select_targets(scope, names.items[i], bindings, 1U << KM_SAYS_STATE, &entries)) return false;
    }
    for (int i = 0; i < entries.count; i++)
        KM_PUSH(scope->model->arena, scope->model->infected, entries.items[i]->value->index);
    return true;
}

static bool refuse(km_scope *scope, km_span span, const char *message) {
    km_error(scope->diags, span, "%s", message);
    return false;
}

static bool read_horizon(km_scope *scope, const km_statement *s) {
    km_model *model = scope->model;
    if (!isnan(model->end_time)) return refuse(scope, s->span, "the model already has a 'time'");
    if (s->head->kind != KM_SYNTAX_RANGE)
        return refuse(scope, s->head->span, "expected a range, as in 'time 0..200'");
    if (!km_read_constant(scope, s->head->parts.items[0], NULL, "the start time", &model->start_time))
        return false;
    if (!km_read_constant(scope, s->head->parts.items[1], NULL, "the end time", &model->end_time))
        return false;
    for (int end = 0; end < 2; end++)
        model->horizon[end] = km_read_expression(scope, s->head->parts.items[end], NULL);
    double length = model->end_time - model->start_time;
    return (length > 0 && isfinite(length)) ||
           refuse(scope, s->head->span, "the end time must be finite, and after the start");
}

static bool read_period(km_scope *scope, const km_statement *s) {
    double length = 0;
    if (scope->model->period) return refuse(scope, s->span, "the model already has a 'period'");
    if (!km_read_constant(scope, s->head, NULL, "the period", &length)) return false;
    scope->model->period = km_read_expression(scope, s->head, NULL);
    km_note_feature(scope, KM_PERIOD, s->span);
    return (length > 0 && isfinite(length)) ||
           refuse(scope, s->head->span, "the period must be positive and finite");
}

static bool read_title(km_scope *scope, const km_statement *s) {
    if (scope->model->title) return refuse(scope, s->span, "the model already has a title");
    if (s->head->kind != KM_SYNTAX_STRING)
        return refuse(scope, s->head->span, "the title goes in double quotes");
    scope->model->title = km_copy(scope->model->arena, s->head->text);
    return true;
}

static bool read_item(km_scope *scope, const km_statement *s, const km_item *item,
                      const km_binding *bindings) {
    switch (s->kind) {
    case KM_SAYS_EQUATION:
    case KM_SAYS_HISTORY: return read_state_formula(scope, s, item, bindings);
    case KM_SAYS_OBSERVE: return read_observation(scope, item, bindings);
    default: return read_result(scope, s, item, bindings);
    }
}

static bool read_repeat(km_scope *scope, const km_binding *bindings, void *context) {
    const km_statement *s = context;
    switch (s->kind) {
    case KM_SAYS_MODEL: return read_title(scope, s);
    case KM_SAYS_TIME: return read_horizon(scope, s);
    case KM_SAYS_PERIOD: return read_period(scope, s);
    case KM_SAYS_INFECTED: return km_read_infected(scope, s->head->parts, bindings);
    case KM_SAYS_FLOW: return read_flow(scope, s, bindings);
    case KM_SAYS_AT:
    case KM_SAYS_WHEN: return read_event(scope, s, bindings);
    default: break;
    }
    bool ok = true;
    for (int i = 0; i < s->items.count; i++) ok &= read_item(scope, s, &s->items.items[i], bindings);
    return ok;
}

bool km_read_statement(km_scope *scope, const km_statement *statement) {
    bool only_declares = km_declares_names(statement->kind) || statement->kind == KM_SAYS_SCENARIO;
    return only_declares || km_for_each(scope, statement->loops, NULL, read_repeat, (void *)statement);
}
