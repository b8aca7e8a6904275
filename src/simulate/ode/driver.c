/* Moves a run forward: steps, switches, events, and the discontinuities of delays. */
#include "simulate/ode/run.h"

#include "model/regimes.h"
#include "numerics/root.h"
#include "simulate/common/event_order.h"

#include <math.h>

enum { MOST_STEPS = 200000000, CHECKS_IN_STEP = 4, MOST_IDLE_SWITCHES = 2000, STEPS_WORTH_SAVING = 500 };

/* Returns whether any state was further below zero than its tolerance. */
static bool lift_to_zero(const km_ode_run *ode, double *x) {
    bool matters = false;
    for (int i = 0; i < ode->rhs->n; i++) {
        if (ode->tolerance.classes[i] == KM_ANY_SIGN || !(x[i] < 0)) continue;
        matters |= x[i] < -ode->tolerance.absolute[i];
        x[i] = 0;
    }
    return matters;
}

const double *km_ode_interpolate(km_integrator *run, double t) {
    km_ode_run *ode = (km_ode_run *)run;
    ode->stepper->interpolate(ode->stepper, t, ode->scratch);
    lift_to_zero(ode, ode->scratch);
    if (ode->rescaling) km_rescaling_undo(ode->rescaling, ode->scratch);
    return ode->scratch;
}

static km_status fail(km_ode_run *ode, km_span span, const char *reason) {
    return km_failure(ode->task->diags, span, "the simulation failed at t = %s: %s",
                      km_show(ode->model->arena, ode->at.frontier, 6), reason);
}

/* Names the state whose rate is undefined, or else the one that changes fastest for its size. */
static km_status explain_failure(km_ode_run *ode) {
    const double *x = ode->frontier_states, *rates = km_rhs_rates(ode->rhs, ode->at.frontier, x);
    int worst = 0;
    double fastest = 0;
    for (int i = 0; i < ode->rhs->n; i++) {
        double speed = isfinite(rates[i]) ? fabs(rates[i]) / (fabs(x[i]) + ode->tolerance.seed) : HUGE_VAL;
        if (speed > fastest) worst = i;
        fastest = fmax(fastest, speed);
    }
    const km_state *state = &ode->model->states.items[worst];
    bool blows_up = fabs(x[worst]) > 1e6 * (1 + fabs(ode->initial[worst])) && !(rates[worst] * x[worst] < 0);
    const char *reason =
        blows_up ? "'%s' grows without bound"
        : isinf(fastest)
            ? "the rate of '%s' is not a finite number"
            : "the rates become infinite or undefined just after this time; '%s' changes fastest";
    return fail(ode, state->equation ? state->equation_span : state->span,
                km_format(ode->model->arena, reason, state->symbol->name));
}

static void follow_jump(km_ode_run *ode) {
    km_stop_times_reset(ode->stop_times);
    if (ode->delayed) km_delayed_settle(ode->delayed, ode->at.frontier, ode->frontier_states, true);
    km_rhs_settle(ode->rhs, ode->at.frontier, ode->frontier_states, true);
}

static km_status fire(km_ode_run *ode, const km_event *event) {
    km_arena *scratch = km_arena_child(ode->model->arena);
    km_point *point = km_rhs_point(ode->rhs, ode->at.frontier, ode->frontier_states);
    double *values = KM_NEW(scratch, double, event->assignments.count);
    for (int k = 0; k < event->assignments.count; k++)
        values[k] = km_evaluate(point, event->assignments.items[k].value);
    for (int k = 0; k < event->assignments.count; k++) {
        km_expr *target = event->assignments.items[k].target;
        if (!isfinite(values[k]))
            return km_fail_assignment(scratch, event, k, ode->at.frontier, ode->task->diags);
        (target->kind == KM_STATE ? ode->frontier_states : ode->rhs->params)[target->index] = values[k];
    }
    km_arena_free(scratch);
    follow_jump(ode);
    return KM_OK;
}

static void test_conditions(void *context) {
    km_ode_run *ode = context;
    km_point *point = km_rhs_point(ode->rhs, ode->at.frontier, ode->frontier_states);
    for (int i = 0; i < ode->model->events.count; i++) {
        bool is_true = ode->rhs->conditions[i] && km_evaluate(point, ode->rhs->conditions[i]) != 0;
        ode->is_due[i] = is_true && !ode->was_true[i];
        ode->was_true[i] = is_true;
    }
}

static bool fire_if_due(void *context, int event) {
    km_ode_run *ode = context;
    bool is_due = ode->is_due[event] || km_event_time(ode->stop_times, event) == ode->at.frontier;
    if (!is_due || ode->firing != KM_OK) return false;
    ode->firing = fire(ode, &ode->model->events.items[event]);
    return true;
}

static km_status fire_events(km_ode_run *ode) {
    const km_model *model = ode->model;
    double t = ode->at.frontier;
    ode->firing = KM_OK;
    int endless =
        km_fire_events(model, (km_event_actions){test_conditions, fire_if_due, ode}, t > ode->at.fired_until);
    ode->at.fired_until = t;
    if (endless < 0 || ode->firing != KM_OK) return ode->firing;
    return km_fail_endless_cascade(model->arena, &model->events.items[endless], t, ode->task->diags);
}

static km_status settle(km_ode_run *ode) {
    const km_model *model = ode->model;
    double t = ode->at.frontier;
    ode->at.idle_switches = t - ode->at.last_switch > 1e-9 * (ode->settings.end - model->start_time)
                                ? 0
                                : ode->at.idle_switches + 1;
    ode->at.last_switch = t;
    if (ode->at.idle_switches > MOST_IDLE_SWITCHES)
        return fail(ode, KM_NOWHERE, "a condition switches back and forth without end");

    if (ode->delayed) km_delayed_settle(ode->delayed, t, ode->frontier_states, false);
    if (km_rhs_settle(ode->rhs, t, ode->frontier_states, false) && ode->delayed)
        km_delayed_settle(ode->delayed, t, ode->frontier_states, true);
    KM_TRY(fire_events(ode));
    km_tolerance_follow(&ode->tolerance, ode->frontier_states, false);
    ode->at.is_unsettled = false;
    return ode->stepper->restart(ode->stepper, t, ode->frontier_states) ? KM_OK : explain_failure(ode);
}

static bool has_switched_at(void *context, double t) {
    km_ode_run *ode = context;
    ode->stepper->interpolate(ode->stepper, t, ode->scratch);
    return km_rhs_has_switched(ode->rhs, t, ode->scratch) ||
           (ode->delayed && km_delayed_has_crossed(ode->delayed, t, ode->scratch));
}

/* Cuts the last step short just after the first switch of a mode, if there is one. */
static void stop_at_switch(km_ode_run *ode, double from) {
    double before = from, after = NAN;
    for (int i = 1; i <= CHECKS_IN_STEP && isnan(after); i++) {
        double t =
            i == CHECKS_IN_STEP ? ode->at.frontier : from + (ode->at.frontier - from) * i / CHECKS_IN_STEP;
        *(has_switched_at(ode, t) ? &after : &before) = t;
    }
    if (isnan(after)) return;
    after = km_bisect(has_switched_at, ode, (km_bracket){before, after}, 0x1p-60 * (after - before)).holds;
    ode->at.frontier = after;
    ode->stepper->interpolate(ode->stepper, after, ode->frontier_states);
    ode->at.is_unsettled = true;
}

static bool step_once(km_ode_run *ode, double stop) {
    double reach = fmin(stop, ode->at.frontier + 1.01 * ode->stepper->next_size);
    double safe = km_safe_until(ode->stop_times, ode->at.frontier, reach);
    return ode->stepper->step(ode->stepper, safe < reach ? safe : stop, &ode->at.frontier,
                              ode->frontier_states);
}

/* An inflow that starts late can be too steep for a state that has all but vanished. One more try is made
 * with the floors of the tolerance put back. */
static bool step_with_retry(km_ode_run *ode, double stop) {
    if (step_once(ode, stop)) return true;
    if (ode->at.last_loosening == ode->at.frontier) return false;
    ode->at.last_loosening = ode->at.frontier;
    km_tolerance_follow(&ode->tolerance, ode->frontier_states, true);
    return ode->stepper->restart(ode->stepper, ode->at.frontier, ode->frontier_states) &&
           step_once(ode, stop);
}

static bool turn_stiff(km_ode_run *ode) {
    if (!ode->bdf) ode->bdf = km_bdf_stepper(ode->rhs, &ode->tolerance);
    ode->stepper = ode->bdf;
    ode->at.stiff_since = ode->at.frontier;
    if (ode->delayed) km_delayed_follow_trials(ode->delayed);
    return ode->stepper->restart(ode->stepper, ode->at.frontier, ode->frontier_states);
}

static void draft_step(km_ode_run *ode, double from) {
    if (ode->delayed)
        km_history_draft(km_delayed_history(ode->delayed),
                         km_stretch_of(ode->stepper, from, ode->at.frontier));
}

static km_status remember_step(km_ode_run *ode) {
    km_diags *diags = ode->task->diags;
    km_history_keep_draft(km_delayed_history(ode->delayed));
    km_watch_drains(&ode->drains, ode->model, ode->at.frontier, ode->frontier_states, diags);
    const km_delay *negative = km_delayed_find_negative(ode->delayed, ode->at.frontier, ode->frontier_states);
    if (!negative) return KM_OK;
    return km_error(diags, negative->span,
                    "this delay is negative by t = %s: the rate would depend on the future",
                    km_show(ode->model->arena, ode->at.frontier, 6));
}

static km_status take_step(km_ode_run *ode) {
    double from = ode->at.frontier, start = ode->model->start_time, end = ode->settings.end;
    if (ode->at.steps % (1 + 1000 / ode->rhs->n) == 0)
        KM_TRY(km_task_progress(ode->task, (from - start) / (end - start)));
    if (++ode->at.steps > (ode->settings.most_steps ? ode->settings.most_steps : MOST_STEPS))
        return fail(ode, KM_NOWHERE, "it needs too many steps");
    if (ode->rescaling && km_rescaling_adjust(ode->rescaling, ode->frontier_states) &&
        !ode->stepper->restart(ode->stepper, from, ode->frontier_states))
        return explain_failure(ode);
    bool is_stiff = ode->stepper->seems_stiff && end - from > STEPS_WORTH_SAVING * ode->stepper->next_size;
    if (is_stiff && !turn_stiff(ode)) return explain_failure(ode);
    double stop = km_next_stop(ode->stop_times, from, end);
    if (ode->delayed) stop = fmin(stop, km_delayed_next_stop(ode->delayed));
    if (!step_with_retry(ode, stop)) return explain_failure(ode);
    draft_step(ode, from);
    if (ode->watches_states) stop_at_switch(ode, from);
    if (ode->at.is_unsettled) draft_step(ode, from);
    ode->at.is_unsettled |= lift_to_zero(ode, ode->frontier_states) || ode->at.frontier == stop;
    km_tolerance_follow(&ode->tolerance, ode->frontier_states, false);
    return ode->delayed ? remember_step(ode) : KM_OK;
}

/* Moves the caller's time forward within the last step. The integrals use three-point Gauss quadrature on
 * the dense output, which keeps a small count accurate however large the running total is. */
static void move_to(km_ode_run *ode, double t) {
    static const double offsets[] = {-0.7745966692414834, 0, 0.7745966692414834},
                        weights[] = {5. / 9, 8. / 9, 5. / 9};
    double half = (t - ode->base.time) / 2;
    for (int k = 0; k < KM_COUNT(offsets) && ode->rhs->extras > 0; k++) {
        double at = ode->base.time + half * (1 + offsets[k]);
        const double *rates = km_rhs_rates(ode->rhs, at, km_ode_interpolate(&ode->base, at)) + ode->rhs->n;
        for (int i = 0; i < ode->rhs->extras; i++) ode->base.integrals[i] += half * weights[k] * rates[i];
    }
    if (ode->settings.watch) ode->settings.watch(ode->settings.context, &ode->base, ode->base.time, t);
    ode->base.time = t;
}

/* What km_solver_new, which cannot fail, has taken for granted. */
static km_status check_model(km_ode_run *ode) {
    km_arena *arena = ode->model->arena;
    if (km_model_has(ode->written, KM_REGIMES))
        KM_TRY(km_check_stationary(arena, ode->written, ode->task->diags));
    return ode->delayed ? km_check_delays(arena, ode->written, ode->task->diags) : KM_OK;
}

km_status km_ode_integrate(km_integrator *run, double t) {
    km_ode_run *ode = (km_ode_run *)run;
    if (!ode->is_checked) KM_TRY(check_model(ode));
    ode->is_checked = true;
    for (;;) {
        if (ode->base.time == ode->at.frontier && ode->at.is_unsettled) KM_TRY(settle(ode));
        if (ode->base.time >= t) break;
        if (ode->base.time == ode->at.frontier) KM_TRY(take_step(ode));
        move_to(ode, fmin(t, ode->at.frontier));
    }
    const double *now =
        ode->base.time == ode->at.frontier ? ode->frontier_states : km_ode_interpolate(&ode->base, t);
    memcpy(ode->base.states, now, (size_t)ode->rhs->n * sizeof *now);
    if (ode->rescaling && now == ode->frontier_states) km_rescaling_undo(ode->rescaling, ode->base.states);
    return KM_OK;
}

/* Drops what the last step holds beyond the caller's time. The next starts the stepper afresh, so that
 * nothing of a step, nor of the BDF's inner history, has to be saved. */
static void end_step_now(km_ode_run *ode) {
    if (ode->base.time < ode->at.frontier) {
        ode->at.frontier = ode->base.time;
        ode->stepper->interpolate(ode->stepper, ode->base.time, ode->frontier_states);
        lift_to_zero(ode, ode->frontier_states);
        if (ode->delayed) km_history_cut(km_delayed_history(ode->delayed), ode->base.time);
    }
    ode->at.is_unsettled = true;
}

void km_ode_transfer(km_integrator *run, km_snapshot *snapshot) {
    km_ode_run *ode = (km_ode_run *)run;
    int n = ode->rhs->n;
    if (!snapshot->is_restoring) end_step_now(ode);
    KM_TRANSFER(snapshot, run->time);
    KM_TRANSFER(snapshot, ode->at);
    KM_TRANSFER(snapshot, ode->stepper);
    KM_TRANSFER(snapshot, ode->tolerance.seed);
    KM_TRANSFER_ARRAY(snapshot, ode->tolerance.absolute, n);
    KM_TRANSFER_ARRAY(snapshot, run->states, n);
    KM_TRANSFER_ARRAY(snapshot, ode->frontier_states, n);
    KM_TRANSFER_ARRAY(snapshot, run->integrals, ode->rhs->extras);
    KM_TRANSFER_ARRAY(snapshot, ode->was_true, ode->model->events.count);
    km_rhs_transfer(ode->rhs, snapshot);
    km_dopri5_transfer(ode->dopri5, snapshot);
    if (ode->rescaling) km_rescaling_transfer(ode->rescaling, snapshot);
    if (ode->delayed) km_delayed_transfer(ode->delayed, snapshot);
    km_stop_times_reset(ode->stop_times);
}

void km_ode_set_states(km_integrator *run, const double *states) {
    km_ode_run *ode = (km_ode_run *)run;
    end_step_now(ode);
    if (ode->rescaling) km_rescaling_clear(ode->rescaling);
    memcpy(ode->frontier_states, states, (size_t)ode->written->states.count * sizeof *states);
    memcpy(run->states, ode->frontier_states, (size_t)ode->rhs->n * sizeof *states);
    ode->at.steps = ode->at.idle_switches = 0;
    km_tolerance_start(&ode->tolerance, ode->frontier_states);
    follow_jump(ode);
}
