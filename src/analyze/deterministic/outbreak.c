/* The peak and final size of an outbreak, by following it to its end, events included. */
#include "analyze/deterministic/steps.h"

#include "numerics/peak.h"
#include "simulate/solve.h"

#include <math.h>

enum { MOST_DOUBLINGS = 24, MOST_STEPS = 300000 };

typedef struct watcher {
    const km_analysis *analysis;
    km_integrator *run;
    km_peak peak;
} watcher;

static double infected_at(void *context, double t) {
    const watcher *w = context;
    return km_infected_total(w->analysis, km_states_at(w->run, t));
}

static void watch_for_peak(void *context, km_integrator *run, double from, double to) {
    watcher *w = context;
    w->run = run;
    km_offer_step(&w->peak, infected_at, w, from, to);
}

/* How long the model itself says that things go on. */
static double stated_span(const km_analysis *a) {
    const km_model *model = a->moving;
    double span = a->varies_in_time && !isnan(model->end_time) ? model->end_time - model->start_time : 0;
    for (int i = 0; i < model->events.count; i++) {
        km_expr *time = model->events.items[i].time;
        if (time && isfinite(km_evaluate(a->system->point, time)))
            span = fmax(span, 1.01 * (km_evaluate(a->system->point, time) - model->start_time));
    }
    return span;
}

/* A compartment that is left only after a delay keeps the solver's error for ever. */
static bool has_ended(const km_analysis *a, double infected, double before) {
    if (a->delays.rates)
        return fabs(infected) <= 1e-7 * a->outbreak.peak && fabs(infected) <= 2 * fabs(before);
    return infected <= 1e-11 * a->outbreak.peak && !(infected > before);
}

km_status km_find_outbreak(km_analysis *a, const km_task *task) {
    const km_model *model = a->moving;
    km_outbreak *outbreak = &a->outbreak;
    // It counts the infections as they happen, and not their steady form.
    km_expr *incidence =
        km_sum(model->pool, a->delays.rates ? a->delays.new_infections : a->roles.new_infections,
               model->states.count);
    double span = fmax(10 * km_run_time_scale(a->system, a->roles.infected, model->initial_values),
                       stated_span(a)),
           start = model->start_time;
    watcher w = {a, NULL, {km_infected_total(a, model->initial_values), start}};
    km_solver_settings settings = {start + ldexp(span, MOST_DOUBLINGS), .integrands = {&incidence, 1, 0},
                                   .most_steps = MOST_STEPS, .watch = watch_for_peak, .context = &w};
    km_trial_run *trial = km_trial_begin(a->arena, model, settings, task);
    *outbreak = (km_outbreak){0};
    double before = NAN;
    for (int round = 0; round < MOST_DOUBLINGS && trial->status == KM_OK && !outbreak->is_known; round++) {
        outbreak->end_time = start + ldexp(span, round);
        bool has_advanced = km_trial_advance(trial, outbreak->end_time);
        double infected = km_infected_total(a, trial->run->states),
               added = trial->run->integrals[0] - outbreak->final_size;
        outbreak->final_size = trial->run->integrals[0];
        outbreak->peak = w.peak.height;
        outbreak->peak_time = w.peak.time;
        outbreak->has_ended = has_ended(a, infected, before);
        bool has_stalled = fabs(infected - before) <= 1e-9 * infected;
        outbreak->is_known = has_advanced && (outbreak->has_ended || has_stalled);
        if (has_stalled && added > 1e-6 * outbreak->final_size) outbreak->final_size = INFINITY;
        before = infected;
    }
    return km_trial_end(trial);
}
