#include "simulate/lanes/events.h"

#include "expr/expand.h"
#include "simulate/common/event_order.h"

#include <math.h>

/* To the nearest whole number, and halves away from zero, so that a loss and its gain stay equal. */
static km_expr *rounded(km_pool *pool, km_expr *e) {
    if (km_has_minus(e)) return km_neg(pool, rounded(pool, km_neg(pool, e)));
    km_expr *size = km_call(pool, KM_FLOOR, km_add(pool, km_call(pool, KM_ABS, e), km_fraction(pool, 1, 2)));
    return km_if(pool, km_binary(pool, KM_LESS, e, km_integer(pool, 0)), km_neg(pool, size), size);
}

static const km_update *compile_effect(km_process *process, const km_event *event, km_expr *flag,
                                       km_timing timing, bool moves_individuals) {
    km_pool *pool = process->pool;
    km_expr *zero = km_integer(pool, 0), *is_due = km_binary(pool, KM_LESS, flag, zero);
    km_assignments changes = {0};
    for (int k = 0; k < event->assignments.count; k++) {
        km_expr *target = event->assignments.items[k].target, *value = event->assignments.items[k].value;
        if (moves_individuals && km_is_symbol(target, KM_STATE))
            value = km_add(pool, target, rounded(pool, km_expand(pool, km_sub(pool, value, target))));
        km_assign(process, &changes, target, km_if(pool, is_due, value, target));
    }
    km_assign(process, &changes, flag, zero);
    return km_compile_update(process, changes, timing);
}

/* A path that starts without infection counts as extinct until it first has some. */
static km_expr *watch_extinction(km_process *process, km_expr *is_alive, km_assignments *changes) {
    km_pool *pool = process->pool;
    km_expr *was_alive = km_carried_unknown(process, "was alive", 0);
    km_expr *since = km_carried_unknown(process, "extinct at", process->model->start_time);
    km_expr *earliest = km_binary(pool, KM_MIN, since, km_time(pool));
    km_assign(process, changes, since,
              km_if(pool, is_alive, km_if(pool, was_alive, since, km_infinity(pool)), earliest));
    km_assign(process, changes, was_alive, km_binary(pool, KM_MAX, was_alive, is_alive));
    return since;
}

km_events km_compile_events(km_process *process, km_expr *is_alive, km_timing timing,
                            bool moves_individuals) {
    const km_model *model = process->model;
    km_events events = {.effects = KM_NEW(process->arena, const km_update *, model->events.count)};
    km_assignments watched = {0};
    for (int i = 0; i < model->events.count; i++) {
        const km_event *event = &model->events.items[i];
        km_expr *flag = km_scratch_unknown(process, "due");
        KM_PUSH(process->arena, events.flags, flag);
        events.effects[i] = compile_effect(process, event, flag, timing, moves_individuals);
        if (!event->condition) continue;
        // A condition that holds at the start has not turned true.
        km_expr *held = km_carried_unknown(process, "held", 1);
        km_expr *holds = km_if(process->pool, event->condition, km_integer(process->pool, 1),
                               km_integer(process->pool, 0));
        km_assign(process, &watched, flag, km_sub(process->pool, held, holds));
        km_assign(process, &watched, held, holds);
        KM_PUSH(process->arena, events.conditions, event->condition);
    }
    if (is_alive) {
        events.extinct_at = watch_extinction(process, is_alive, &watched);
        KM_PUSH(process->arena, events.conditions, is_alive);
    }
    if (watched.count > 0) events.watch = km_compile_update(process, watched, timing);
    return events;
}

typedef struct firing {
    km_batch *batch;
    const km_events *events;
    int paths;
    km_path_failure *failure;
    int lane; /* one in which the last event fired, or -1 */
} firing;

static void test_conditions(void *context) {
    const firing *f = context;
    km_batch_apply(f->batch, f->events->watch);
}

static double time_in(const km_batch *batch, int lane) {
    return batch->arrays[KM_TIME][0] ? batch->arrays[KM_TIME][0][lane] : batch->time;
}

static void check_new_values(const firing *f, int number, int lane) {
    const km_event *event = &f->batch->process->model->events.items[number];
    for (int k = 0; k < event->assignments.count && f->failure->kind == KM_NO_FAILURE; k++) {
        if (!isfinite(km_lanes_of(f->batch, event->assignments.items[k].target)[lane]))
            *f->failure = (km_path_failure){KM_BAD_ASSIGNMENT, number, time_in(f->batch, lane), k};
    }
}

/* The lanes that fill up the last group hold no path, and must not keep a cascade going. */
static bool fire_if_due(void *context, int event) {
    firing *f = context;
    km_batch *batch = f->batch;
    km_expr *flag = f->events->flags.items[event];
    if (!batch->kernels->any_negative(batch->arrays[KM_AUX], &flag->index, 1, batch->lanes)) return false;
    const double *flags = km_lanes_of(batch, flag);
    int lane = 0;
    while (lane < f->paths && !(flags[lane] < 0)) lane++;
    if (lane == f->paths) return false;
    f->lane = lane;
    km_batch_apply(batch, f->events->effects[event]); // swaps arrays, so `flags` still has the old values
    for (; lane < f->paths; lane++) {
        if (flags[lane] < 0) check_new_values(f, event, lane);
    }
    return true;
}

bool km_fire_in_lanes(km_batch *batch, const km_events *events, int paths, bool has_timed,
                      km_path_failure *failure) {
    firing f = {batch, events, paths, failure, -1};
    km_event_actions actions = {events->watch ? test_conditions : NULL, fire_if_due, &f};
    int endless = km_fire_events(batch->process->model, actions, has_timed);
    if (endless >= 0) {
        if (failure->kind == KM_NO_FAILURE)
            *failure = (km_path_failure){KM_ENDLESS_CASCADE, endless, time_in(batch, f.lane)};
        for (int i = 0; i < events->flags.count; i++) km_batch_fill(batch, events->flags.items[i], 0);
    }
    return f.lane >= 0;
}
