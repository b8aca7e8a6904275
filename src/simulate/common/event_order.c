#include "simulate/common/event_order.h"

enum { MOST_ROUNDS = 100 };

/* Fires the due events of one kind in the order written. Returns the first, or -1. */
static int fire_round(const km_model *model, km_event_actions actions, bool are_timed) {
    int first = -1;
    for (int i = 0; i < model->events.count; i++) {
        bool is_timed = !model->events.items[i].condition;
        if (is_timed == are_timed && actions.fire_if_due(actions.context, i) && first < 0) first = i;
    }
    return first;
}

static int fire_cascade(const km_model *model, km_event_actions actions) {
    int first = -1;
    for (int round = 0; round < MOST_ROUNDS && actions.test_conditions; round++) {
        actions.test_conditions(actions.context);
        first = fire_round(model, actions, false);
        if (first < 0) break;
    }
    return first;
}

int km_fire_events(const km_model *model, km_event_actions actions, bool has_timed) {
    int endless = fire_cascade(model, actions);
    if (endless >= 0 || !has_timed || fire_round(model, actions, true) < 0) return endless;
    return fire_cascade(model, actions);
}

/* The line is in the words too, because a sweep quotes them without their place. */
km_status km_fail_endless_cascade(km_arena *arena, const km_event *event, double t, km_diags *diags) {
    km_failure(diags, event->span,
               "the simulation failed at t = %s: the event on line %d still fires after %d rounds of events "
               "that set each other off",
               km_show(arena, t, 6), km_span_line(event->span), MOST_ROUNDS);
    km_hint(diags, "leave a gap between what an event sets and the threshold of the event that undoes it");
    return KM_EFAILED;
}

km_status km_fail_assignment(km_arena *arena, const km_event *event, int assignment, double t,
                             km_diags *diags) {
    return km_failure(diags, event->span,
                      "the simulation failed at t = %s: the new value of '%s' is not a finite number",
                      km_show(arena, t, 6), event->assignments.items[assignment].target->name);
}
