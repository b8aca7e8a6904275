/* The order in which events fire at one moment, under every method. docs/events.md has it for users. */
#ifndef KM_SIMULATE_COMMON_EVENT_ORDER_H
#define KM_SIMULATE_COMMON_EVENT_ORDER_H

#include "model/model.h"

/* What a method does for the order. Events are numbered as in the model. */
typedef struct km_event_actions {
    /* Notes which conditions have turned true since it was last called. NULL if there are none. */
    void (*test_conditions)(void *context);
    /* Fires a `when` that was so noted, or an `at` whose time this is. Returns whether it did. */
    bool (*fire_if_due)(void *context, int event);
    void *context;
} km_event_actions;

/* Fires the cascade of `when` events; then, if `has_timed`, every `at` in the order written and the cascade
 * that those set off. Returns an event of a cascade that does not end, or else -1. */
int km_fire_events(const km_model *model, km_event_actions actions, bool has_timed);
/* The errors for that event, and for a new value that is not finite. Both return KM_EFAILED. */
km_status km_fail_endless_cascade(km_arena *arena, const km_event *event, double t, km_diags *diags);
km_status km_fail_assignment(km_arena *arena, const km_event *event, int assignment, double t,
                             km_diags *diags);

#endif
