#include "infer/likelihood/solver.h"

#include "model/vary.h"
#include "simulate/common/prepare.h"
#include "simulate/solve.h"

#include <math.h>

/* A search meets values at which a solution would take for ever. They count as failures. */
enum { MOST_STEPS = 100000, STEPS_FOR_A_ROW = 20 };

struct km_fit_solver {
    km_arena *arena;
    const km_fit_system *system;
    km_row_times schedule;
    const km_task *task;
    km_integrator *ode; /* compiled once, when first needed */
    bool can_restart;
    bool *stays_positive; /* for each state: its initial value must */
    km_variation varied;
    double *initial;
    double *counts; /* of each time's period */
};

static km_integrator *compile(km_arena *arena, const km_fit_solver *s, const km_model *model) {
    km_solver_settings settings = {.end = s->schedule.times[s->schedule.count - 1],
                                   .rtol = s->system->tolerance,
                                   .integrands = km_values_of(arena, model->counters),
                                   .most_steps = MOST_STEPS + (long)STEPS_FOR_A_ROW * s->schedule.count,
                                   .followers = s->system->followers};
    return km_solver_new(arena, model, settings, s->task);
}

/* A start such as S = N - I0 must not be driven below zero, unless a range says that it may be. */
static bool *find_positive_starts(km_arena *arena, const km_fit_system *system) {
    const km_model *model = system->model;
    bool *is_positive = KM_NEW(arena, bool, model->states.count);
    for (int i = 0; i < model->states.count - system->followers; i++) {
        km_ints used = km_symbols(arena, model->states.items[i].initial, KM_PARAM);
        is_positive[i] = model->initial_values[i] > 0;
        for (int k = 0; k < used.count; k++)
            is_positive[i] &= !(model->params.items[used.items[k]].lower < 0);
    }
    return is_positive;
}

km_fit_solver *km_fit_solver_new(km_arena *arena, const km_fit_system *system, km_row_times schedule,
                                 const km_task *task) {
    const km_model *model = system->model;
    km_fit_solver *s = KM_NEW(arena, km_fit_solver, 1);
    *s = (km_fit_solver){arena, system, schedule, task,
                         .varied = km_variation_new(arena, model, system->inputs)};
    s->can_restart = !km_model_has(model, KM_DELAYS) && !km_model_has(model, KM_INTEGRALS);
    s->stays_positive = find_positive_starts(arena, system);
    s->initial = KM_NEW(arena, double, model->states.count);
    s->counts = KM_NEW(arena, double, (size_t)schedule.count *(size_t)model->counters.count);
    return s;
}

static bool has_same_sign(double a, double b) { return (a > 0) == (b > 0) && (a < 0) == (b < 0); }

/* Works out the parameters and initial values. The compiled solver knows which states stay positive, which
 * holds only while these keep their signs: returns whether they do. */
static bool set_values(km_fit_solver *s, const double *inputs) {
    const km_model *model = s->system->model;
    bool keeps_signs = true;
    km_vary(&s->varied, inputs);
    for (int i = 0; i < model->params.count; i++)
        keeps_signs &=
            has_same_sign(s->varied.params[i], model->param_values.items[i]) || i >= s->system->own_params;
    for (int i = 0; i < model->states.count; i++) {
        s->initial[i] = km_evaluate(s->varied.point, model->states.items[i].initial);
        keeps_signs &= (s->initial[i] < 0) == (model->initial_values[i] < 0) ||
                       i >= model->states.count - s->system->followers;
    }
    return keeps_signs;
}

/* What passed since the last call is added to the periods from `first` up to `end`, which are open. */
static km_status advance(km_fit_solver *s, km_integrator *ode, double t, int first, int end) {
    int counters = s->system->model->counters.count;
    KM_TRY(km_advance(ode, t));
    double *passed = ode->integrals;
    for (int k = 0; k < counters; k++) {
        for (int row = first; row < end; row++) s->counts[(size_t)row * counters + k] += passed[k];
        passed[k] = 0;
    }
    return KM_OK;
}

static km_status follow(km_fit_solver *s, km_integrator *ode, double *outputs) {
    const km_fit_system *system = s->system;
    const double *times = s->schedule.times;
    int counters = system->model->counters.count, opened = 0;
    double now = system->model->start_time;
    memset(s->counts, 0, (size_t)s->schedule.count * (size_t)counters * sizeof *s->counts);
    for (int row = 0; row < s->schedule.count; row++) {
        for (; counters > 0 && opened < s->schedule.count && times[opened] - s->schedule.period <= times[row];
             opened++) {
            if (times[opened] - s->schedule.period <= now) continue;
            now = times[opened] - s->schedule.period;
            KM_TRY(advance(s, ode, now, row, opened));
        }
        now = times[row];
        KM_TRY(advance(s, ode, now, row, opened));
        km_point *point = km_present(ode);
        km_point_bind(point, KM_COUNTER, s->counts + (size_t)row * counters);
        for (int i = 0; i < system->outputs.count; i++)
            *outputs++ = km_evaluate(point, system->outputs.items[i]);
    }
    return KM_OK;
}

static bool is_sound_start(const km_fit_solver *s, const double *params, const double *initial) {
    const km_model *model = s->system->model;
    for (int i = 0; i < model->params.count; i++) {
        if (!isfinite(params[i]) && isfinite(model->param_values.items[i])) return false;
    }
    for (int i = 0; i < model->states.count; i++) {
        if (!isfinite(initial[i]) || (s->stays_positive[i] && initial[i] < 0)) return false;
    }
    return true;
}

km_status km_fit_solve(km_fit_solver *solver, const double *inputs, double *outputs) {
    km_fit_solver *s = solver;
    if (s->can_restart && set_values(s, inputs)) {
        if (!is_sound_start(s, s->varied.params, s->initial)) return KM_EFAILED;
        if (!s->ode) s->ode = compile(s->arena, s, s->system->model);
        km_reset(s->ode, s->varied.params, s->initial);
        return follow(s, s->ode, outputs);
    }
    KM_SCRATCH(scratch, s->arena);
    km_model *model = km_model_with_values(scratch, s->system->model, s->system->inputs, inputs);
    bool is_sound = is_sound_start(s, model->param_values.items, model->initial_values);
    return is_sound ? follow(s, compile(scratch, s, model), outputs) : KM_EFAILED;
}
