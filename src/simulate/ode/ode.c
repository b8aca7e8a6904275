#include "simulate/ode/run.h"

#include "model/regimes.h"

#include <math.h>

/* The model with each noise at its mean, averaged over the regimes; and the integrands likewise. */
static km_model *without_noise(km_arena *arena, const km_model *model, km_exprs *integrands) {
    if (model->noises.count == 0 && model->regimes.count == 0) return km_model_fork(arena, model);
    km_model carrier = *model;
    carrier.outputs.capacity = 0;
    for (int i = 0; i < integrands->count; i++)
        KM_PUSH(arena, carrier.outputs, (km_quantity){"", KM_NOWHERE, integrands->items[i]});
    km_model *fork = km_model_averaged(arena, &carrier);
    fork->outputs.count = model->outputs.count;
    *integrands = km_values_of(
        arena, (km_quantities){fork->outputs.items + model->outputs.count, integrands->count, 0});
    return fork;
}

/* The conditions of events go through the lowering with the rates, so that their delays are followed too. */
static km_prepared prepare_with_delays(km_model *fork, km_exprs integrands, km_delays *delays) {
    km_exprs extras = {integrands.items, integrands.count, 0};
    KM_OWN(fork->arena, fork->events);
    for (int i = 0; i < fork->events.count; i++) {
        if (fork->events.items[i].condition) KM_PUSH(fork->arena, extras, fork->events.items[i].condition);
    }
    km_prepared prepared = km_prepare_delayed(fork, extras, delays);
    for (int i = fork->events.count - 1; i >= 0; i--) {
        if (fork->events.items[i].condition)
            fork->events.items[i].condition = prepared.rates.items[--prepared.rates.count];
    }
    return prepared;
}

/* The right-hand side, the history and the stop times. Returns the classes of the states. */
static const km_sign_class *build_parts(km_ode_run *ode, km_exprs integrands) {
    km_model *fork = ode->model;
    km_delays delays = {0};
    bool has_delays = km_model_has(fork, KM_DELAYS);
    if (has_delays) ode->drains = km_find_drains(fork);
    km_prepared prepared = has_delays || km_model_has(fork, KM_INTEGRALS)
                               ? prepare_with_delays(fork, integrands, &delays)
                               : km_prepare(fork, integrands);
    km_exprs remembered = {0}, watched = {prepared.rates.items, prepared.rates.count, 0};
    for (int k = 0; k < delays.list.count; k++) {
        const km_delay *delay = &delays.list.items[k];
        KM_PUSH(fork->arena, remembered, delay->lag ? delay->lag : delay->value);
        KM_PUSH(fork->arena, watched, remembered.items[k]);
    }
    ode->rhs = km_rhs_new(&prepared, remembered);
    ode->stop_times = km_stop_times_new(fork, watched, ode->rhs->params);
    if (has_delays || delays.others.count > 0) {
        ode->rhs->delayed = ode->delayed =
            km_delayed_new(fork, delays, ode->rhs->params, ode->tolerance.relative);
        km_point_set_past(ode->rhs->point, km_delayed_past(ode->delayed));
        ode->watches_states = km_delayed_has_varying_lag(ode->delayed);
    }
    for (int i = 0; i < ode->rhs->modes.count; i++)
        ode->watches_states |= km_uses(ode->rhs->modes.items[i].test, KM_STATE);
    return prepared.classes;
}

static void begin(km_ode_run *ode, const double *initial) {
    double start = ode->model->start_time;
    size_t size = (size_t)ode->rhs->n * sizeof *initial;
    ode->base.time = start;
    ode->at = (km_ode_progress){start, true, -HUGE_VAL, .last_loosening = NAN, .stiff_since = NAN};
    memmove(ode->initial, initial, size);
    memcpy(ode->base.states, ode->initial, size);
    memcpy(ode->frontier_states, ode->initial, size);
    memset(ode->base.integrals, 0, (size_t)ode->rhs->extras * sizeof(double));
    // A condition that holds at the start has not turned true.
    for (int i = 0; i < ode->model->events.count; i++) ode->was_true[i] = true;
    km_tolerance_start(&ode->tolerance, ode->initial);
    if (ode->rescaling) km_rescaling_clear(ode->rescaling);
    ode->stepper = ode->dopri5;
    km_dopri5_forget(ode->stepper);
    km_rhs_settle(ode->rhs, start, ode->frontier_states, true);
}

static void build(km_ode_run *ode, km_arena *arena, const km_model *model) {
    km_solver_settings settings = ode->settings;
    ode->parts = arena;
    ode->model = without_noise(arena, model, &settings.integrands);
    ode->bdf = NULL;
    const km_sign_class *found = build_parts(ode, settings.integrands);
    int n = ode->model->states.count;
    km_sign_class *classes = KM_CLONE(arena, km_sign_class, found, n);
    for (int i = n - settings.followers; i < n; i++) classes[i] = KM_ANY_SIGN;
    for (int i = 0; i < model->states.count && settings.is_non_negative; i++) {
        if (!settings.is_non_negative[i]) classes[i] = KM_ANY_SIGN;
    }
    ode->tolerance.classes = classes;
    ode->tolerance.leaders = n - settings.followers;
    ode->tolerance.followers = settings.followers;
    double **vectors[] = {&ode->tolerance.absolute, &ode->base.states, &ode->frontier_states, &ode->initial,
                          &ode->scratch};
    for (int k = 0; k < KM_COUNT(vectors); k++) *vectors[k] = KM_NEW(arena, double, n);
    ode->base.params = ode->rhs->params;
    ode->base.integrals = KM_NEW(arena, double, settings.integrands.count);
    ode->was_true = KM_NEW(arena, bool, model->events.count);
    ode->is_due = KM_NEW(arena, bool, model->events.count);
    ode->dopri5 = km_dopri5_stepper(ode->rhs, &ode->tolerance, settings.end - model->start_time);
    // A past cannot be rescaled, and a run with few steps to spend is better off letting a decay go.
    if (!ode->delayed && settings.atol == 0 && settings.followers == 0 &&
        (settings.most_steps == 0 || settings.keeps_troughs))
        ode->rescaling = km_rescaling_new(ode->rhs, classes);
}

/* The history, and the states that stand for kernels, are compiled from the values at the start. */
static void rebuild(km_ode_run *ode, const double *params, const double *initial) {
    km_arena *old = ode->parts, *arena = km_arena_child(ode->arena);
    km_model *model = KM_CLONE(arena, km_model, ode->written, 1);
    model->param_values.items = KM_CLONE(arena, double, params, model->params.count);
    model->initial_values = KM_CLONE(arena, double, initial, model->states.count);
    build(ode, arena, model);
    km_arena_free(old);
}

static void load_params(km_ode_run *ode, const double *params, const double *initial) {
    const km_model *model = ode->model;
    double *own = ode->rhs->params;
    memmove(own, params, (size_t)ode->written->params.count * sizeof *own);
    for (int i = ode->written->params.count; i < model->params.count; i++)
        own[i] = km_evaluate(km_rhs_point(ode->rhs, model->start_time, initial),
                             model->params.items[i].definition);
}

static void reset(km_integrator *run, const double *params, const double *initial) {
    km_ode_run *ode = (km_ode_run *)run;
    if (ode->delayed) {
        rebuild(ode, params, initial);
    } else {
        load_params(ode, params, initial);
    }
    km_stop_times_retime(ode->stop_times);
    begin(ode, ode->delayed ? ode->model->initial_values : initial);
}

static km_point *point(km_integrator *run) {
    km_point *present = km_rhs_plain_point(((km_ode_run *)run)->rhs, run->time, run->states);
    km_point_bind(present, KM_COUNTER, run->integrals);
    return present;
}

km_ode_effort km_ode_effort_of(const km_integrator *run) {
    const km_ode_run *ode = (const km_ode_run *)run;
    return (km_ode_effort){ode->at.steps,
                           ode->delayed ? km_history_length(km_delayed_history(ode->delayed)) : 0,
                           !isnan(ode->at.stiff_since)};
}

static const char *describe(const km_integrator *run) {
    const km_ode_run *ode = (const km_ode_run *)run;
    bool is_averaged = ode->written->regimes.count > 0 || km_model_has(ode->written, KM_JUMP_NOISE);
    km_arena *arena = ode->model->arena;
    const char *stiff = isnan(ode->at.stiff_since) ? ""
                                                   : km_format(arena, " from t = %s, where it turned stiff",
                                                               km_show(arena, ode->at.stiff_since, 4));
    return km_format(arena, "%s%s%s, in %ld steps with relative tolerance %s%s", ode->stepper->name,
                     km_model_has(ode->model, KM_DELAYS) ? " with a dense history" : "", stiff, ode->at.steps,
                     km_show(arena, ode->tolerance.relative, 3),
                     is_averaged ? "; regimes and jumps are replaced by their long-run means" : "");
}

km_integrator *km_solver_new(km_arena *arena, const km_model *model, km_solver_settings settings,
                             const km_task *task) {
    static const km_integrator_method method = {reset, km_ode_integrate,   km_ode_transfer, km_ode_set_states,
                                                point, km_ode_interpolate, describe};
    km_ode_run *ode = KM_NEW(arena, km_ode_run, 1);
    *ode = (km_ode_run){
        {&method},
        arena,
        .written = KM_CLONE(arena, km_model, model, 1),
        .settings = settings,
        .task = task,
        .tolerance = {settings.rtol > 0 ? settings.rtol : KM_DEFAULT_RTOL, .fixed = settings.atol}};
    build(ode, km_arena_child(arena), model);
    begin(ode, ode->model->initial_values);
    return &ode->base;
}
