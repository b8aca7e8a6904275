/* Events. Ours fire one after another, and a condition that holds at the start has not turned true. In SBML,
 * events that fire together may all see the values from before the first, and may fire at the start. */
#include "formats/sbml/reader.h"

#include <math.h>

static void refuse_scheduling(km_sbml_reader *r, Event_t *element) {
    const km_libsbml *lib = &r->lib;
    Delay_t *delay = lib->Event_getDelay(element);
    km_sbml_math wait = {delay ? lib->Delay_getMath(delay) : NULL,
                         km_sbml_span(r, delay ? (void *)delay : element)};
    // Editors write a delay of zero for none.
    if (wait.tree && !km_is_zero(km_sbml_read_math(r, &wait))) {
        km_sbml_error(r, wait.span, "event delays are not supported");
        km_hint(r->diags, "let the trigger store the time in a parameter, and a second event wait for that");
    }
    Priority_t *priority = lib->Event_getPriority(element);
    if (priority && lib->Priority_getMath(priority)) {
        km_sbml_error(r, km_sbml_span(r, priority), "event priorities are not supported");
        km_hint(r->diags, "without priorities, events that fire together do so in the order of the file");
    }
}

static void read_event(km_sbml_reader *r, Event_t *element) {
    const km_libsbml *lib = &r->lib;
    refuse_scheduling(r, element);
    Trigger_t *trigger = lib->Event_getTrigger(element);
    if (!trigger || !lib->Trigger_getMath(trigger)) return;
    km_expr *test =
        km_sbml_read_math(r, &(km_sbml_math){lib->Trigger_getMath(trigger), km_sbml_span(r, trigger)});
    bool has_options = lib->SBMLDocument_getLevel(r->document) >= 3;
    const char *label = lib->Event_getName(element);
    km_sbml_event event = {
        {km_sbml_span(r, element), NULL, km_binary(r->pool, KM_AND, km_integer(r->pool, 1), test)},
        label && *label ? label : lib->Event_getId(element),
        has_options && !lib->Trigger_getInitialValue(trigger),
        !has_options || lib->Trigger_getPersistent(trigger),
        lib->Event_getUseValuesFromTriggerTime(element)};
    EventAssignment_t *change = NULL;
    for (unsigned i = 0; (change = lib->Event_getEventAssignment(element, i)); i++) {
        km_sbml_math math = {lib->EventAssignment_getMath(change), km_sbml_span(r, change)};
        if (!math.tree) continue;
        km_sbml_item *target = km_sbml_find(r, lib->EventAssignment_getVariable(change), math.span);
        KM_PUSH(
            r->arena, event.change.assignments,
            (km_assignment){target->symbol, km_sbml_from_meaning(r, target, km_sbml_read_math(r, &math))});
    }
    if (event.change.assignments.count > 0) KM_PUSH(r->arena, r->events, event);
}

void km_sbml_read_events(km_sbml_reader *r) {
    Event_t *element = NULL;
    for (unsigned i = 0; (element = r->lib.Model_getEvent(r->model, i)); i++) read_event(r, element);
}

/* The c of t > c or t >= c, where that is a number; else NaN. */
static double moment_of(const km_sbml_event *event) {
    km_expr *test = event->change.condition;
    bool is_timed = (test->op == KM_LESS || test->op == KM_AT_MOST) && test->args[0]->op == KM_NUMBER &&
                    km_is_symbol(test->args[1], KM_TIME);
    return is_timed ? test->args[0]->value : NAN;
}

/* Whether `e` reads what one of the first `count` events changes, other than `own`, if they can coincide. */
static bool is_disturbed(km_sbml_reader *r, km_expr *e, const km_sbml_event *own, int count) {
    km_map needs = {.arena = r->arena};
    km_sbml_find_needs(r, e, &needs);
    for (int i = 0; i < count; i++) {
        const km_sbml_event *other = &r->events.items[i];
        if (other == own || islessgreater(moment_of(other), moment_of(own))) continue;
        for (int k = 0; k < other->change.assignments.count; k++) {
            if (km_map_find(&needs, (uint64_t)other->change.assignments.items[k].target->index)) return true;
        }
    }
    return false;
}

/* An event, to fire before all others, that puts aside the new values which earlier events would disturb. */
static km_sbml_event put_values_aside(km_sbml_reader *r, int place) {
    km_sbml_event *event = &r->events.items[place];
    km_sbml_event first = {{event->change.span, NULL, event->change.condition},
                           "taken first, in case events coincide"};
    for (int k = 0; k < event->change.assignments.count && event->uses_trigger_values; k++) {
        km_assignment *change = &event->change.assignments.items[k];
        if (!is_disturbed(r, change->value, event, place)) continue;
        km_sbml_item *store = km_sbml_add_helper(r, km_format(r->arena, "%s_next", change->target->name),
                                                 event->change.span, km_integer(r->pool, 0), true);
        store->is_set_by_event = true;
        KM_PUSH(r->arena, first.change.assignments, (km_assignment){store->symbol, change->value});
        change->value = store->symbol;
    }
    return first;
}

static km_assignment *assignment_to(km_arena *arena, km_event *event, km_expr *target) {
    for (int k = 0; k < event->assignments.count; k++) {
        if (event->assignments.items[k].target == target) return &event->assignments.items[k];
    }
    KM_PUSH(arena, event->assignments, (km_assignment){target, target});
    return &event->assignments.items[event->assignments.count - 1];
}

/* One event for all that may fire at the start. */
static km_sbml_event opening_event(km_sbml_reader *r) {
    km_expr *zero = km_integer(r->pool, 0);
    km_sbml_event opening = {{.time = zero}, "what is triggered from the start"};
    for (int i = 0; i < r->events.count; i++) {
        const km_sbml_event *event = &r->events.items[i];
        km_expr *test = event->change.condition;
        if (!(test->uses & KM_USES_DELAY)) test = km_substitute(r->pool, test, km_time(r->pool), zero);
        if (!event->fires_at_start || km_is_zero(test)) continue;
        opening.change.span = event->change.span;
        for (int k = 0; k < event->change.assignments.count; k++) {
            km_assignment change = event->change.assignments.items[k];
            if (!event->uses_trigger_values && is_disturbed(r, change.value, event, i))
                km_sbml_error(
                    r, event->change.span,
                    "events that fire together at the start and use each other's results are not supported");
            km_assignment *merged = assignment_to(r->arena, &opening.change, change.target);
            merged->value = km_if(r->pool, test, change.value, merged->value);
        }
    }
    return opening;
}

/* Where every trigger is t >= c with c after the start, `at` says the same more plainly. */
static void prefer_times(km_sbml_reader *r) {
    for (int i = 0; i < r->events.count; i++) {
        const km_sbml_event *event = &r->events.items[i];
        if (!(moment_of(event) > 0) || event->change.condition->op != KM_AT_MOST) return;
    }
    for (int i = 0; i < r->events.count; i++)
        r->events.items[i].change.time = r->events.items[i].change.condition->args[0];
}

void km_sbml_order_events(km_sbml_reader *r) {
    __typeof__(r->events) ordered = {0};
    km_sbml_event opening = opening_event(r);
    for (int i = 0; i < r->events.count; i++) {
        const km_sbml_event *event = &r->events.items[i];
        if (!event->is_persistent && is_disturbed(r, event->change.condition, event, r->events.count))
            km_sbml_error(r, event->change.span,
                          "an event that another can cancel (persistent=\"false\") is not supported");
        km_sbml_event first = put_values_aside(r, i);
        if (first.change.assignments.count > 0) KM_PUSH(r->arena, ordered, first);
    }
    for (int i = 0; i < r->events.count; i++) KM_PUSH(r->arena, ordered, r->events.items[i]);
    r->events = ordered;
    prefer_times(r);
    if (opening.change.assignments.count > 0) KM_PUSH(r->arena, r->events, opening);
}

void km_sbml_write_events(km_sbml_reader *r, km_draft *draft) {
    for (int i = 0; i < r->events.count; i++) {
        const km_event *event = &r->events.items[i].change;
        km_text changes = {.arena = r->arena};
        for (int k = 0; k < event->assignments.count; k++) {
            km_assignment change = event->assignments.items[k];
            km_text_printf(&changes, "%s%s = %s", k > 0 ? ", " : "", change.target->name,
                           km_sbml_print(r, change.value, event->span));
        }
        km_draft_statement(draft, event->span, r->events.items[i].label, "%s %s : %s",
                           event->time ? "at" : "when",
                           km_sbml_print(r, event->time ? event->time : event->condition, event->span),
                           km_text_string(&changes));
    }
}
