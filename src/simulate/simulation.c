#include "simulate/simulation.h"

#include "model/drift_diffusion.h"
#include "model/effective_r.h"
#include "model/regimes.h"
#include "simulate/ensemble/summary.h"
#include "simulate/solve.h"

#include <math.h>

enum { DEFAULT_HORIZON = 100, DEFAULT_ROWS = 200, MOST_ROWS = 100000000 };

const char *km_method_name(km_method method) {
    static const char *const names[] = {
        [KM_ODE] = "ode", [KM_SDE] = "sde", [KM_EXACT] = "exact", [KM_TAU] = "tau"};
    return names[method];
}

bool km_has_live_noise(km_arena *arena, const km_model *model) {
    if (model->noises.count == 0) return false;
    KM_SCRATCH(scratch, arena);
    return km_live_noises(km_model_fork(scratch, model)).count > 0;
}

static km_status plan_grid(km_simulation *s, km_diags *diags) {
    km_simulation_settings *settings = &s->settings;
    double start = s->model->start_time;
    if (isnan(settings->until))
        settings->until = isnan(s->model->end_time) ? start + DEFAULT_HORIZON : s->model->end_time;
    double horizon = settings->until - start;
    if (!(horizon > 1e-12 * fabs(start) + 1e-100) || isinf(horizon))
        return km_error(diags, KM_NOWHERE, "--until must be after the start, t = %s",
                        km_show(s->arena, start, 10));
    if (settings->every == 0) settings->every = km_round_step(horizon / DEFAULT_ROWS);
    if (horizon / settings->every > MOST_ROWS)
        return km_error(diags, KM_NOWHERE, "--every asks for more than the limit of %d rows", MOST_ROWS);
    if (settings->step > 0 && horizon / settings->step > 1e12)
        return km_error(diags, KM_NOWHERE, "--dt asks for more than the limit of 1e12 steps");
    s->grid = km_grid_new(start, fmin(settings->every, horizon), settings->until);
    return KM_OK;
}

static void plan_columns(km_simulation *s) {
    const km_model *model = s->model;
    s->quantities = model->columns;
    for (int i = 0; i < model->states.count && model->columns.count == 0; i++) {
        KM_PUSH(
            s->arena, s->quantities,
            (km_quantity){km_state_name(model, i), model->states.items[i].span, km_state_symbol(model, i)});
    }
    for (int i = 0; i < model->outputs.count && model->columns.count == 0; i++)
        KM_PUSH(s->arena, s->quantities, model->outputs.items[i]);

    s->layout = s->settings.each_path ? KM_EACH_PATH : s->settings.paths > 1 ? KM_SUMMARISED : KM_ONE_PATH;
    for (int i = 0; i < model->regimes.count && model->columns.count == 0 && s->layout != KM_SUMMARISED;
         i++) {
        const km_regime *chain = &model->regimes.items[i];
        KM_PUSH(s->arena, s->quantities, (km_quantity){chain->symbol->name, chain->span, chain->symbol});
    }
    if (s->layout == KM_EACH_PATH) KM_PUSH(s->arena, s->header, "path");
    KM_PUSH(s->arena, s->header, "t");
    for (int i = 0; i < s->quantities.count; i++) {
        const char *name = s->quantities.items[i].name;
        if (s->layout != KM_SUMMARISED) KM_PUSH(s->arena, s->header, name);
        for (int k = 0; k < KM_STATISTICS && s->layout == KM_SUMMARISED; k++)
            KM_PUSH(s->arena, s->header, km_format(s->arena, "%s.%s", name, km_statistic_name(k)));
    }
}

static void warn_of_idle_settings(const km_simulation_settings *settings, km_diags *diags) {
    km_method method = settings->method;
    if (method == KM_ODE && settings->paths > 1)
        km_warning(diags, KM_NOWHERE, "this run has no noise, so all its paths are the same");
    if (method == KM_ODE && settings->step > 0)
        km_warning(diags, KM_NOWHERE, "--dt has no effect without noise: the steps follow --rtol");
    if (method == KM_EXACT && settings->step > 0)
        km_warning(diags, KM_NOWHERE, "--dt has no effect with --method exact, which takes no steps");
    if (method != KM_ODE && (settings->rtol > 0 || settings->atol > 0))
        km_warning(diags, KM_NOWHERE, "--rtol and --atol have no effect with noise%s",
                   method == KM_EXACT ? "" : ": the steps follow --dt");
    if (method != KM_SDE && settings->is_milstein)
        km_warning(diags, KM_NOWHERE, "--scheme has no effect without white noise");
}

static km_status plan_method(km_simulation *s, km_diags *diags) {
    const km_model *model = s->model;
    if (s->settings.method == KM_ANY_METHOD)
        s->settings.method = model->regimes.count > 0 || km_has_live_noise(s->arena, model) ? KM_SDE : KM_ODE;
    warn_of_idle_settings(&s->settings, diags);
    if (s->settings.method != KM_ODE || (model->regimes.count == 0 && !km_model_has(model, KM_JUMP_NOISE)))
        return KM_OK;
    KM_TRY(km_check_stationary(s->arena, model, diags));
    if (model->regimes.count > 0)
        km_warning(diags, model->regimes.items[0].span,
                   "--method ode runs the rates' averages over the regimes");
    s->model = km_model_averaged(s->arena, model);
    return KM_OK;
}

km_status km_simulation_plan(km_arena *arena, const km_model *model, km_simulation_settings settings,
                             km_diags *diags, km_simulation *out) {
    if (settings.paths == 0) settings.paths = 1;
    *out = (km_simulation){.arena = arena, .model = model, .settings = settings};
    KM_TRY(plan_grid(out, diags));
    KM_TRY(plan_method(out, diags));
    plan_columns(out);
    return km_plan_random_run(out, diags);
}

typedef struct writer {
    km_simulation *simulation;
    km_row_fn *take;
    void *context;
    const km_task *task;
    double *row;
} writer;

/* Fills in the leading columns, and returns where the quantities go. Paths count from 1. */
static double *begin_row(const writer *w, uint64_t path, int row) {
    double *next = w->row;
    if (w->simulation->layout == KM_EACH_PATH) *next++ = (double)path + 1;
    *next = km_grid_time(w->simulation->grid, row);
    return next + 1;
}

static km_status write_solution(const writer *w, km_integrator *run, int counters, uint64_t path) {
    km_simulation *s = w->simulation;
    KM_SCRATCH(scratch, s->arena);
    km_r_reader reader = {scratch, km_first_with_r(s->quantities) ? s->model->effective_r : NULL};
    for (int row = 0; row < s->grid.count; row++) {
        if (row % 1024 == 1023) KM_TRY(km_task_progress(w->task, (double)row / s->grid.count));
        KM_TRY(km_advance(run, km_grid_time(s->grid, row)));
        km_point *point = km_present(run);
        double r = km_read_r(&reader, (km_situation){run->time, run->states, run->params});
        km_point_bind(point, KM_EFFECTIVE_R, &r);
        double *next = begin_row(w, path, row);
        for (int i = 0; i < s->quantities.count; i++) {
            double value = km_evaluate(point, s->quantities.items[i].value);
            for (int k = 0; k < (s->layout == KM_SUMMARISED ? KM_STATISTICS : 1); k++)
                *next++ = k == KM_SD_OF ? 0 : value;
        }
        memset(run->integrals, 0, (size_t)counters * sizeof(double));
        KM_TRY(w->take(w->context, w->row));
    }
    s->method = km_copy(s->arena, run->method->describe(run));
    return KM_OK;
}

static km_status run_deterministic(const writer *w) {
    km_simulation *s = w->simulation;
    km_solver_settings settings = {s->grid.end, s->settings.rtol, s->settings.atol,
                                   .integrands = km_values_of(s->arena, s->model->counters)};
    KM_SCRATCH(scratch, s->arena);
    km_integrator *run = km_solver_new(scratch, s->model, settings, w->task);
    for (uint64_t path = 0; path < (s->layout == KM_EACH_PATH ? s->settings.paths : 1); path++) {
        if (path > 0) km_reset(run, s->model->param_values.items, s->model->initial_values);
        KM_TRY(write_solution(w, run, settings.integrands.count, path));
    }
    return KM_OK;
}

static km_status write_paths(void *context, const km_block *round) {
    const writer *w = context;
    const km_simulation *s = w->simulation;
    for (int path = 0; path < round->paths; path++) {
        uint64_t number = round->first_path + (uint64_t)path;
        KM_TRY(km_task_progress(w->task, (double)(round->first_path + (uint64_t)round->paths) /
                                             (double)s->settings.paths));
        const double *value = round->values + path;
        for (int row = 0; row < s->grid.count; row++) {
            double *next = begin_row(w, number, row);
            for (int i = 0; i < s->quantities.count; i++)
                next[i] = value[((size_t)row * (size_t)s->quantities.count + (size_t)i) * round->stride];
            KM_TRY(w->take(w->context, w->row));
        }
    }
    return KM_OK;
}

static km_status write_summary(const writer *w, const km_summary *summary) {
    const km_simulation *s = w->simulation;
    size_t cell = 0;
    for (int row = 0; row < s->grid.count; row++) {
        double *next = begin_row(w, 0, row);
        for (int i = 0; i < s->quantities.count; i++, next += KM_STATISTICS)
            km_summary_get(summary, cell++, next);
        if (s->settings.tabulates_extinction) {
            next[0] = s->estimates->extinction.probabilities[row].value;
            next[1] = s->estimates->extinction.probabilities[row].error;
        }
        KM_TRY(w->take(w->context, w->row));
    }
    return KM_OK;
}

static km_status run_random(writer *w) {
    km_simulation *s = w->simulation;
    if (s->layout != KM_SUMMARISED) return km_run_paths(s, write_paths, w, w->task);
    const km_summary *summary = NULL;
    KM_TRY(km_summarise_paths(s, w->task, &summary));
    return write_summary(w, summary);
}

km_status km_simulation_run(km_simulation *simulation, km_row_fn *take, void *context, const km_task *task) {
    writer w = {simulation, take, context, task, KM_NEW(simulation->arena, double, simulation->header.count)};
    return simulation->settings.method == KM_ODE ? run_deterministic(&w) : run_random(&w);
}
