#include "verdict/illustration.h"

#include <math.h>

enum {
    SUMMARISED_PATHS = 500,
    SAMPLE_PATHS = 8,
    GROWTH_PATHS = 24,
    PATH_ROWS = 400,
    MOST_SEPARATE_STATES = 8
};

/* An infection that invades is followed for at most this many e-folds. */
static const double most_growth = 150;

/* The model's own horizon, or else one long enough to show what the analysis found. */
static double horizon_of(const km_evidence *e) {
    const km_analysis *a = e->analysis;
    const km_model *model = a->written;
    if (!isnan(model->end_time)) return model->end_time - model->start_time;
    double peak_time = e->why_no_outbreak || !a->roles.is_closed ? NAN : e->own.infected.peak.time;
    if (peak_time > model->start_time) return 2 * km_round_step(2.5 * (peak_time - model->start_time));
    return isnormal(a->r0.growth_rate) ? km_round_step(60 / fabs(a->r0.growth_rate)) : 100;
}

/* In a large model, the total of each array. The infected, being often few, are summed apart. */
static km_quantities charted_quantities(const km_analysis *a) {
    const km_system *s = a->system;
    km_quantities columns = {0};
    for (int i = 0, first = 0; i < s->n; i++) {
        const char *name = km_state_name(a->written, i);
        size_t stem = strcspn(name, "[");
        bool is_merged = s->n > MOST_SEPARATE_STATES && name[stem];
        if (is_merged && i + 1 < s->n && strncmp(name, km_state_name(a->written, i + 1), stem + 1) == 0)
            continue;
        if (!a->is_accumulator[i])
            KM_PUSH(a->arena, columns,
                    (km_quantity){is_merged ? km_format(a->arena, "all %.*s", (int)stem, name) : name,
                                  KM_NOWHERE, km_sum(s->pool, s->states + first, i + 1 - first)});
        first = i + 1;
    }
    if (a->roles.infected.count > 0)
        KM_PUSH(a->arena, columns,
                (km_quantity){"All infected", KM_NOWHERE, km_state_sum(s->model, a->roles.infected)});
    return columns;
}

static km_status run_states(const km_answer *answer, double horizon, const km_task *task,
                            km_trajectories *out) {
    const km_analysis *a = &answer->analysis;
    bool is_random = answer->stochastic && !a->in_proportions;
    const km_model *from = a->in_proportions ? a->moving : is_random ? answer->model : a->written;
    km_model *model = KM_CLONE(a->arena, km_model, from, 1);
    model->columns = charted_quantities(a);
    model->pool = a->moving->pool;
    km_simulation_settings settings = {model->start_time + horizon, horizon / 300,
                                       .paths = is_random ? SUMMARISED_PATHS : 1};
    return km_try_trajectories(a->arena, model, settings, task, out);
}

static km_status run_paths(const km_invasion *v, const km_model *from, double span, uint64_t paths,
                           const km_task *task, km_trajectories *out) {
    km_arena *arena = v->model->arena;
    km_model *model = KM_CLONE(arena, km_model, from, 1);
    model->columns = (km_quantities){0};
    KM_PUSH(arena, model->columns,
            (km_quantity){"All infected", KM_NOWHERE, km_state_sum(v->model, v->infected)});
    km_simulation_settings settings = {
        .until = model->start_time + span, .every = span / PATH_ROWS, .paths = paths, .each_path = true};
    return km_try_trajectories(arena, model, settings, task, out);
}

static km_status run_random_paths(const km_answer *answer, double horizon, const km_task *task,
                                  km_illustration *out) {
    const km_stochastic *s = answer->stochastic;
    const km_invasion *v = &s->invasion;
    if (v->infected.count == 0) return KM_OK;
    KM_TRY(run_paths(v, v->model, horizon, SAMPLE_PATHS, task, &out->samples));
    if (!isfinite(s->exponent.value)) return KM_OK;
    out->is_seeded =
        !(answer->extinction.rate < 0) || !(km_infected_total(v->analysis, v->model->initial_values) > 0);
    double span = fmin(5 * horizon, km_round_step(most_growth / fmax(fabs(s->exponent.value), 1e-100)));
    return run_paths(v, out->is_seeded ? km_with_tiny_seed(v) : v->model, span, GROWTH_PATHS, task,
                     &out->growth);
}

km_status km_illustrate_answer(const km_answer *answer, const km_task *task, km_illustration *out) {
    const km_analysis *a = &answer->analysis;
    *out = (km_illustration){0};
    double horizon = horizon_of(&answer->evidence);
    if (answer->stochastic && !a->in_proportions) KM_TRY(run_random_paths(answer, horizon, task, out));
    KM_TRY(run_states(answer, horizon, task, &out->states));
    return km_find_portrait(a, horizon, task, &out->portrait);
}
