#include "simulate/ode.h"

#include "simulate/clock.h"
#include "simulate/stepper.h"

#include <math.h>

enum {
    MOST_STEPS = 200000000,
    CHECKS_IN_STEP = 4,
    MOST_IDLE_SWITCHES = 2000,
    MOST_CASCADES = 100,
    STEPS_WORTH_SAVING = 500
};

/* The absolute tolerance of a state under purely relative control: just above where doubles lose digits. */
static const double bottom = 1e-300;

struct km_ode {
    km_model *model;
    km_ode_settings settings;
    const km_task *task;
    const km_sign_class *classes;
    km_field *field;
    km_clock *clock;
    km_stepper *stepper;
    km_tolerance tolerance;
    double seed; /* the smallest initial value that is not zero, and at most 1 */
    bool watches_states;

    double time, *states, *integrals;  /* what the caller has reached */
    double frontier, *frontier_states; /* where the last step ended */
    bool is_unsettled;                 /* something may happen at the frontier */
    double *scratch;
    bool *was_true, *is_due; /* of each `when` */
    long steps;
    int idle_switches;
    double last_switch, last_loosening, stiff_since;
};

/* A state that stays positive is controlled relatively, but only once it has left zero behind: until then
 * it grows like a high power of t, which no step follows to a relative tolerance. */
static void set_floors(km_ode *ode, bool loosen_all) {
    double established = 1e-6 * ode->seed;
    for (int i = 0; i < ode->field->n && ode->settings.atol == 0; i++) {
        if (ode->classes[i] != KM_STAYS_POSITIVE) continue;
        double x = ode->frontier_states[i];
        if (x > established) {
            ode->tolerance.absolute[i] = bottom;
        } else if (x == 0 || loosen_all) {
            ode->tolerance.absolute[i] = ode->tolerance.relative * established;
        }
    }
}

static void set_tolerance(km_ode *ode) {
    const double *initial = ode->model->initial_values;
    int n = ode->field->n;
    ode->seed = 1;
    for (int i = 0; i < n; i++) ode->seed = initial[i] != 0 ? fmin(ode->seed, fabs(initial[i])) : ode->seed;
    ode->tolerance = (km_tolerance){ode->settings.rtol > 0 ? ode->settings.rtol : KM_DEFAULT_RTOL,
                                    KM_NEW(ode->model->arena, double, n)};
    for (int i = 0; i < n; i++) {
        double scale = initial[i] != 0 ? fmin(1, fabs(initial[i])) : ode->seed;
        ode->tolerance.absolute[i] = ode->settings.atol > 0
                                         ? ode->settings.atol
                                         : fmax(bottom, 1e-3 * ode->tolerance.relative * scale);
    }
    set_floors(ode, false);
}

km_ode *km_ode_new(km_arena *arena, const km_model *model, km_ode_settings settings, const km_task *task) {
    km_model *fork = km_model_fork(arena, model);
    km_rewriter quiet = km_rewriter_new(fork->pool);
    for (int i = 0; i < model->noises.count; i++)
        km_replace(&quiet, model->noises.items[i].symbol, km_integer(fork->pool, 0));
    settings.integrands.items = km_rewrite_all(&quiet, settings.integrands.items, settings.integrands.count);
    km_model_drop_noise(fork);
    km_prepared prepared = km_prepare(fork, settings.integrands);

    int n = model->states.count;
    km_ode *ode = KM_NEW(arena, km_ode, 1);
    *ode = (km_ode){.model = fork,
                    .settings = settings,
                    .task = task,
                    .classes = prepared.classes,
                    .field = km_field_new(&prepared),
                    .time = model->start_time,
                    .frontier = model->start_time,
                    .is_unsettled = true,
                    .last_loosening = NAN,
                    .stiff_since = NAN};
    ode->clock = km_clock_new(fork, prepared.rates, ode->field->params);
    ode->states = KM_CLONE(arena, double, model->initial_values, n);
    ode->frontier_states = KM_CLONE(arena, double, model->initial_values, n);
    ode->scratch = KM_NEW(arena, double, n);
    ode->integrals = KM_NEW(arena, double, settings.integrands.count);
    ode->was_true = KM_NEW(arena, bool, model->events.count);
    ode->is_due = KM_NEW(arena, bool, model->events.count);
    // A condition that holds at the start has not turned true.
    for (int i = 0; i < model->events.count; i++) ode->was_true[i] = true;
    for (int i = 0; i < ode->field->modes.count; i++)
        ode->watches_states |= km_uses(ode->field->modes.items[i].test, KM_STATE);
    set_tolerance(ode);
    ode->stepper = km_explicit_stepper(ode->field, &ode->tolerance, settings.end - model->start_time);
    km_field_settle(ode->field, ode->frontier, ode->frontier_states, true);
    return ode;
}

/* Returns whether any state was further below zero than its tolerance. */
static bool lift_to_zero(const km_ode *ode, double *x) {
    bool matters = false;
    for (int i = 0; i < ode->field->n; i++) {
        if (ode->classes[i] == KM_ANY_SIGN || !(x[i] < 0)) continue;
        matters |= x[i] < -ode->tolerance.absolute[i];
        x[i] = 0;
    }
    return matters;
}

const double *km_ode_peek(km_ode *ode, double t) {
    ode->stepper->interpolate(ode->stepper, t, ode->scratch);
    lift_to_zero(ode, ode->scratch);
    return ode->scratch;
}

static km_status fail(km_ode *ode, km_span span, const char *reason) {
    return km_failure(ode->task->diags, span, "the simulation failed at t = %s: %s",
                      km_show(ode->model->arena, ode->frontier, 6), reason);
}

/* Names the state whose rate is undefined, or else the one that changes fastest for its size. */
static km_status explain_failure(km_ode *ode) {
    const double *x = ode->frontier_states, *rates = km_field_rates(ode->field, ode->frontier, x);
    int worst = 0;
    double fastest = 0;
    for (int i = 0; i < ode->field->n; i++) {
        double speed = isfinite(rates[i]) ? fabs(rates[i]) / (fabs(x[i]) + ode->seed) : HUGE_VAL;
        if (speed > fastest) worst = i;
        fastest = fmax(fastest, speed);
    }
    const km_state *state = &ode->model->states.items[worst];
    bool blows_up = fabs(x[worst]) > 1e6 * (1 + fabs(ode->model->initial_values[worst])) &&
                    !(rates[worst] * x[worst] < 0);
    const char *reason =
        blows_up ? "'%s' grows without bound"
        : isinf(fastest)
            ? "the rate of '%s' is not a finite number"
            : "the rates become infinite or undefined just after this time; '%s' changes fastest";
    return fail(ode, state->equation ? state->equation_span : state->span,
                km_format(ode->model->arena, reason, state->symbol->name));
}

static km_status fire(km_ode *ode, const km_event *event) {
    km_arena *scratch = km_arena_child(ode->model->arena);
    km_point *point = km_field_point(ode->field, ode->frontier, ode->frontier_states);
    double *values = KM_NEW(scratch, double, event->assignments.count);
    for (int k = 0; k < event->assignments.count; k++)
        values[k] = km_evaluate(point, event->assignments.items[k].value);
    for (int k = 0; k < event->assignments.count; k++) {
        km_expr *target = event->assignments.items[k].target;
        if (!isfinite(values[k]))
            return fail(ode, event->span,
                        km_format(scratch, "the new value of '%s' is not a finite number", target->name));
        (target->kind == KM_STATE ? ode->frontier_states : ode->field->params)[target->index] = values[k];
    }
    km_arena_free(scratch);
    km_clock_reset(ode->clock);
    km_field_settle(ode->field, ode->frontier, ode->frontier_states, true);
    return KM_OK;
}

/* Fires the events whose conditions have turned true, and then any that those set off. */
static km_status fire_conditions(km_ode *ode) {
    const km_model *model = ode->model;
    for (int round = 0; round < MOST_CASCADES; round++) {
        km_point *point = km_field_point(ode->field, ode->frontier, ode->frontier_states);
        bool any = false;
        for (int i = 0; i < model->events.count; i++) {
            bool is_true = ode->field->conditions[i] && km_evaluate(point, ode->field->conditions[i]) != 0;
            any |= ode->is_due[i] = is_true && !ode->was_true[i];
            ode->was_true[i] = is_true;
        }
        if (!any) return KM_OK;
        for (int i = 0; i < model->events.count; i++) {
            if (ode->is_due[i]) KM_TRY(fire(ode, &model->events.items[i]));
        }
    }
    return fail(ode, KM_NOWHERE, "the events set each other off without end");
}

static km_status settle(km_ode *ode) {
    const km_model *model = ode->model;
    double t = ode->frontier;
    ode->idle_switches =
        t - ode->last_switch > 1e-9 * (ode->settings.end - model->start_time) ? 0 : ode->idle_switches + 1;
    ode->last_switch = t;
    if (ode->idle_switches > MOST_IDLE_SWITCHES)
        return fail(ode, KM_NOWHERE, "a condition switches back and forth without end");

    km_field_settle(ode->field, t, ode->frontier_states, false);
    KM_TRY(fire_conditions(ode));
    for (int i = 0; i < model->events.count; i++) {
        if (km_clock_event_time(ode->clock, i) == t) KM_TRY(fire(ode, &model->events.items[i]));
    }
    KM_TRY(fire_conditions(ode));
    set_floors(ode, false);
    ode->is_unsettled = false;
    return ode->stepper->restart(ode->stepper, t, ode->frontier_states) ? KM_OK : explain_failure(ode);
}

static bool has_switched_at(km_ode *ode, double t) {
    ode->stepper->interpolate(ode->stepper, t, ode->scratch);
    return km_field_has_switched(ode->field, t, ode->scratch);
}

/* Cuts the last step short just after the first switch of a mode, if there is one. */
static void stop_at_switch(km_ode *ode, double from) {
    double before = from, after = NAN;
    for (int i = 1; i <= CHECKS_IN_STEP && isnan(after); i++) {
        double t = i == CHECKS_IN_STEP ? ode->frontier : from + (ode->frontier - from) * i / CHECKS_IN_STEP;
        *(has_switched_at(ode, t) ? &after : &before) = t;
    }
    if (isnan(after)) return;
    for (int halvings = 0; halvings < 60; halvings++) {
        double middle = before + (after - before) / 2;
        if (!(middle > before && middle < after)) break;
        *(has_switched_at(ode, middle) ? &after : &before) = middle;
    }
    ode->frontier = after;
    ode->stepper->interpolate(ode->stepper, after, ode->frontier_states);
    ode->is_unsettled = true;
}

static bool step_once(km_ode *ode, double stop) {
    double reach = fmin(stop, ode->frontier + 1.01 * ode->stepper->next_size);
    double safe = km_clock_safe_until(ode->clock, ode->frontier, reach);
    return ode->stepper->step(ode->stepper, safe < reach ? safe : stop, &ode->frontier, ode->frontier_states);
}

/* An inflow that starts late can be too steep for a state that has all but vanished. One more try is made
 * with the floors of the tolerance put back. */
static bool step_with_retry(km_ode *ode, double stop) {
    if (step_once(ode, stop)) return true;
    if (ode->last_loosening == ode->frontier) return false;
    ode->last_loosening = ode->frontier;
    set_floors(ode, true);
    return ode->stepper->restart(ode->stepper, ode->frontier, ode->frontier_states) && step_once(ode, stop);
}

static km_status take_step(km_ode *ode) {
    double from = ode->frontier, start = ode->model->start_time, end = ode->settings.end;
    if (ode->steps % (1 + 1000 / ode->field->n) == 0)
        KM_TRY(km_task_progress(ode->task, (from - start) / (end - start)));
    if (++ode->steps > (ode->settings.most_steps ? ode->settings.most_steps : MOST_STEPS))
        return fail(ode, KM_NOWHERE, "it needs too many steps");
    if (ode->stepper->seems_stiff && end - from > STEPS_WORTH_SAVING * ode->stepper->next_size) {
        ode->stepper = km_stiff_stepper(ode->field, &ode->tolerance);
        ode->stiff_since = from;
        if (!ode->stepper->restart(ode->stepper, from, ode->frontier_states)) return explain_failure(ode);
    }
    double stop = km_clock_next_stop(ode->clock, from, end);
    if (!step_with_retry(ode, stop)) return explain_failure(ode);
    if (ode->watches_states) stop_at_switch(ode, from);
    ode->is_unsettled |= lift_to_zero(ode, ode->frontier_states) || ode->frontier == stop;
    set_floors(ode, false);
    return KM_OK;
}

/* Moves the caller's time forward within the last step. The integrals use three-point Gauss quadrature on
 * the dense output, which keeps a small count accurate however large the running total is. */
static void move_to(km_ode *ode, double t) {
    static const double offsets[] = {-0.7745966692414834, 0, 0.7745966692414834},
                        weights[] = {5. / 9, 8. / 9, 5. / 9};
    double half = (t - ode->time) / 2;
    for (int k = 0; k < KM_COUNT(offsets) && ode->field->extras > 0; k++) {
        double at = ode->time + half * (1 + offsets[k]);
        const double *rates = km_field_rates(ode->field, at, km_ode_peek(ode, at)) + ode->field->n;
        for (int i = 0; i < ode->field->extras; i++) ode->integrals[i] += half * weights[k] * rates[i];
    }
    if (ode->settings.watch) ode->settings.watch(ode->settings.context, ode, ode->time, t);
    ode->time = t;
}

km_status km_ode_advance(km_ode *ode, double t) {
    for (;;) {
        if (ode->time == ode->frontier && ode->is_unsettled) KM_TRY(settle(ode));
        if (ode->time >= t) break;
        if (ode->time == ode->frontier) KM_TRY(take_step(ode));
        move_to(ode, fmin(t, ode->frontier));
    }
    const double *now = ode->time == ode->frontier ? ode->frontier_states : km_ode_peek(ode, t);
    memcpy(ode->states, now, (size_t)ode->field->n * sizeof *now);
    return KM_OK;
}

const double *km_ode_states(const km_ode *ode) { return ode->states; }
double *km_ode_integrals(km_ode *ode) { return ode->integrals; }

km_point *km_ode_point(km_ode *ode) {
    km_point *point = km_field_point(ode->field, ode->time, ode->states);
    km_point_bind(point, KM_COUNTER, ode->integrals);
    return point;
}

const char *km_ode_method(const km_ode *ode) {
    km_arena *arena = ode->model->arena;
    const char *stiff = isnan(ode->stiff_since) ? ""
                                                : km_format(arena, " from t = %s, where it turned stiff",
                                                            km_show(arena, ode->stiff_since, 4));
    return km_format(arena, "%s%s, in %ld steps with relative tolerance %s", ode->stepper->name, stiff,
                     ode->steps, km_show(arena, ode->tolerance.relative, 3));
}
