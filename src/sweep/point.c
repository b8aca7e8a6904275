#include "sweep/point.h"

#include "model/effective_r.h"
#include "model/jumps.h"
#include "model/regimes.h"
#include "numerics/distributions.h"

static km_status without_value(const km_point_job *job, const char *name, const char *reason) {
    return km_failure(job->task->diags, KM_NOWHERE, "there is no %s: %s", name, reason);
}

/* As in `analyze`, a stochastic model in it has the R0 of its average. Without noise, the exponent is the
 * growth rate. */
km_status km_find_threshold(const km_point_job *job, km_measure_kind kind, bool wants_formula,
                            km_threshold *out) {
    const km_model *model = km_job_model(job, job->plan->model), *averaged = NULL;
    KM_TRY(km_deterministic_skeleton(job->arena, model, job->task->diags, &averaged));
    KM_TRY(km_analyse_r0(job->arena, averaged, wants_formula, job->task, &out->analysis));
    const km_next_generation *r0 = &out->analysis.r0;
    if (kind == KM_OF_R0 || !km_is_stochastic(job->arena, model)) {
        double value = kind == KM_OF_R0 ? r0->value : r0->growth_rate;
        const char *why_none = r0->why_no_value ? r0->why_no_value : "the growth rate could not be found";
        out->estimate = isnan(value) ? km_no_estimate(why_none) : km_exact_estimate(value);
        out->formula = kind == KM_OF_R0 && wants_formula ? r0->formula : NULL;
        return KM_OK;
    }
    const double effort = 0.1;
    km_invasion invasion = km_invasion_of(&out->analysis, model);
    out->formula = wants_formula ? km_exponent_formula(&invasion) : NULL;
    return km_invasion_exponent(&invasion, 1, effort, job->task, &out->estimate);
}

static km_status measure_threshold(const km_point_job *job, const km_measure *measure) {
    km_threshold found;
    KM_TRY(km_find_threshold(job, measure->kind, false, &found));
    km_estimate estimate = found.estimate;
    if (isnan(estimate.value)) return without_value(job, measure->name, estimate.why_none);
    job->row[measure->column] = estimate.value;
    if (measure->error_column)
        job->row[measure->error_column] =
            estimate.is_simulated ? (estimate.upper - estimate.lower) / (2 * KM_NORMAL_99) : 0;
    return KM_OK;
}

/* A stable endemic state comes first. Then an unstable one, unless the disease can die out instead: around
 * such a state the infection cycles. */
static int preference(const km_equilibrium *e) {
    bool is_stable = e->stability != KM_UNSTABLE;
    return e->is_endemic ? (is_stable ? 3 : 1) : is_stable ? 2 : 0;
}

/* Among equals it is the one with the most infected, which is listed last. */
static const km_equilibrium *chosen_equilibrium(const km_analysis *a) {
    const km_equilibrium *chosen = NULL;
    for (int i = 0; i < a->equilibria.list.count; i++) {
        const km_equilibrium *e = &a->equilibria.list.items[i];
        if (!chosen || preference(e) > preference(chosen) ||
            (e->is_endemic && preference(e) == preference(chosen)))
            chosen = e;
    }
    return chosen;
}

static km_status measure_endemic(const km_point_job *job) {
    km_analysis a;
    KM_TRY(km_analyse_r0(job->arena, km_job_model(job, job->plan->smooth), false, job->task, &a));
    KM_TRY(km_analyse_equilibria(&a, job->task));
    const km_equilibrium *e = chosen_equilibrium(&a);
    if (!e) return without_value(job, "equilibrium", "the population never settles");
    km_point *point = km_model_start(job->arena, a.moving);
    double *state = KM_CLONE(job->arena, double, e->state, a.system->n);
    for (int i = 0; i < a.system->n; i++) state[i] = a.is_accumulator[i] ? (double)NAN : state[i];
    km_point_bind(point, KM_STATE, state);
    km_r_reader reader = {job->arena, a.moving->effective_r};
    double r =
        km_read_r(&reader, (km_situation){a.moving->start_time, e->state, a.moving->param_values.items});
    km_point_bind(point, KM_EFFECTIVE_R, &r);
    for (int i = 0; i < job->plan->measures.count; i++) {
        const km_measure *measure = &job->plan->measures.items[i];
        if (measure->kind == KM_OF_ENDEMIC) job->row[measure->column] = km_evaluate(point, measure->smooth);
    }
    return KM_OK;
}

static km_status measure_constants(const km_point_job *job) {
    km_model *model = km_job_model(job, job->plan->model);
    km_rewriter constants = km_model_constants(model);
    km_point *point = km_point_new(job->arena);
    for (int i = 0; i < job->plan->measures.count; i++) {
        const km_measure *measure = &job->plan->measures.items[i];
        if (measure->kind == KM_OF_PARAMETERS && isnan(job->row[measure->column]))
            job->row[measure->column] = km_evaluate(point, km_rewrite(&constants, measure->subject.value));
    }
    return KM_OK;
}

/* Takes this measure, and with it all that the same computation gives. */
static km_status take_measure(const km_point_job *job, const km_measure *measure) {
    switch (measure->kind) {
    case KM_OF_PARAMETERS: return measure_constants(job);
    case KM_OF_R0:
    case KM_OF_EXPONENT: return measure_threshold(job, measure);
    case KM_OF_ENDEMIC: return measure_endemic(job);
    default: return job->plan->has_random_paths ? km_measure_random_paths(job) : km_measure_solution(job);
    }
}

/* What reading the model checked, at its own values. */
static km_status check_values(const km_point_job *job) {
    const km_model *model = km_job_model(job, job->plan->model);
    for (int i = 0; i < model->states.count; i++) {
        if (!isfinite(model->initial_values[i]))
            return km_failure(job->task->diags, KM_NOWHERE,
                              "the initial value of '%s' is not a finite number", km_state_name(model, i));
    }
    KM_TRY(km_check_switches(job->arena, model, job->task->diags));
    return km_check_jumps(job->arena, model, job->task->diags);
}

km_status km_measure_point(const km_point_job *job) {
    bool is_tried[KM_MEASURE_KINDS] = {false}, can_start = check_values(job) == KM_OK;
    for (int i = 0; i < job->plan->measures.count; i++) {
        const km_measure *measure = &job->plan->measures.items[i];
        km_measure_kind kind = km_follows_path(measure->kind) ? KM_OF_PEAK : measure->kind;
        if (!isnan(job->row[measure->column]) || is_tried[kind] || (!can_start && kind != KM_OF_PARAMETERS))
            continue;
        is_tried[kind] = kind != KM_OF_R0; // it may be asked for by both its names
        if (take_measure(job, measure) == KM_ECANCELLED) return KM_ECANCELLED;
    }
    return KM_OK;
}

/* One point inside the ranges is tried. What fails there may still succeed elsewhere, unless it is refused.
 */
km_status km_check_measure(const km_sweep_plan *plan, const km_measure *measure, const km_task *task,
                           bool *is_estimate) {
    if (measure->kind == KM_OF_PARAMETERS || km_follows_path(measure->kind)) return KM_OK;
    const km_acceptance steady = {
        KM_FEATURE_LIST(KM_EVENTS, KM_INPUTS, KM_DELAYS, KM_INTEGRALS, KM_WHITE_NOISE, KM_JUMP_NOISE,
                        KM_REGIMES),
        {[KM_PERIOD] = "its endemic state moves with the seasons; measure final(...) or total(...)"}};
    if (measure->kind == KM_OF_ENDEMIC)
        KM_TRY(km_check_features(plan->model, &steady, measure->name, task->diags));
    KM_SCRATCH(scratch, plan->arena);
    km_task alone = km_task_alone(task);
    km_point_job job = {scratch, plan, &alone, km_design_probe(scratch, &plan->design, 0)};
    km_measure_kind kind = measure->kind == KM_OF_EXPONENT ? KM_OF_EXPONENT : KM_OF_R0;
    km_threshold found;
    km_status status = check_values(&job);
    if (status == KM_OK) status = km_find_threshold(&job, kind, false, &found);
    if (status == KM_EINPUT) {
        alone.diags = task->diags;
        return km_find_threshold(&job, kind, false, &found);
    }
    if (status == KM_OK && found.analysis.roles.infected.count == 0) {
        km_error(task->diags, measure->subject.span, "%s needs infected states, and this model has none",
                 measure->name);
        return km_hint(
            task->diags,
            "name them in the model with 'infected', or sweep peak(X), final(X) or total(X) with --of");
    }
    *is_estimate = status == KM_OK && found.estimate.is_simulated;
    return status == KM_ECANCELLED ? status : KM_OK;
}
