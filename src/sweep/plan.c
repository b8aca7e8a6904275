#include "sweep/plan.h"

#include "model/regimes.h"
#include "sweep/formulas.h"
#include "sweep/point.h"

#include <math.h>

enum { DEFAULT_POINTS = 100, DEFAULT_PATHS = 256, MOST_POINTS = 100000000, MOST_RANGES = 1000 };

bool km_plan_measures(const km_sweep_plan *plan, km_measure_kind first, km_measure_kind last) {
    for (int i = 0; i < plan->measures.count; i++) {
        if (plan->measures.items[i].kind >= first && plan->measures.items[i].kind <= last) return true;
    }
    return false;
}

static km_status plan_design(km_sweep_plan *plan, km_sweep_request request, km_diags *diags) {
    km_design *design = &plan->design;
    *design = (km_design){.samples = request.samples, .seed = request.paths.seed};
    design->is_crossed = request.samples > 0 && request.wants_indices;
    if (request.vary.count == 0) {
        km_error(diags, KM_NOWHERE, "a sweep needs something to vary");
        return km_hint(diags, "give a range, as in --vary %s=0.1..0.6:100",
                       plan->model->params.count > 0 ? plan->model->params.items[0].symbol->name
                                                     : km_state_name(plan->model, 0));
    }
    KM_TRY(km_read_ranges(plan->arena, plan->model, "--vary", request.vary, diags, &design->ranges));
    if (design->ranges.count > MOST_RANGES)
        return km_error(diags, KM_NOWHERE, "this varies %d values, and the limit is %d", design->ranges.count,
                        MOST_RANGES);
    for (int k = 0; k < design->ranges.count; k++) {
        km_range *range = &design->ranges.items[k];
        if (range->count > 0 && request.samples > 0) {
            km_error(diags, range->span, "a range has no number of points of its own under --samples");
            return km_hint(diags, "leave out ':%d' for a sample, or --samples for a grid", range->count);
        }
        if (range->count == 0) range->count = DEFAULT_POINTS;
    }
    double size = km_design_size(design);
    if (size > MOST_POINTS) {
        km_error(diags, KM_NOWHERE, "this sweep has %s points, and the limit is %d",
                 km_show(plan->arena, size, 3), MOST_POINTS);
        return km_hint(diags, request.samples > 0
                                  ? "ask for fewer with --samples"
                                  : "end each range with fewer points, as in ':20', or draw --samples N");
    }
    plan->points = (uint64_t)size;
    return KM_OK;
}

static void plan_smooth_model(km_sweep_plan *plan) {
    km_model *smooth = km_model_averaged(plan->arena, plan->model);
    km_rewriter rates = km_rewriter_new(smooth->pool);
    for (int i = 0; i < smooth->counters.count; i++)
        km_replace(&rates, km_symbol(smooth->pool, KM_COUNTER, i, "count"), smooth->counters.items[i].value);
    km_model with_regimes = *plan->model;
    with_regimes.pool = smooth->pool;
    for (int i = 0; i < plan->measures.count; i++) {
        km_measure *measure = &plan->measures.items[i];
        if (measure->subject.value)
            measure->smooth = km_rewrite(&rates, km_regime_mean(&with_regimes, measure->subject.value));
    }
    plan->smooth = smooth;
}

static km_status check_horizon(const km_sweep_plan *plan, const km_model *moved, km_diags *diags) {
    km_point *here = km_model_start(plan->arena, plan->model), *there = km_model_start(plan->arena, moved);
    for (int end = 0; end < (isnan(plan->paths.until) ? 2 : 1) && moved->horizon[end]; end++) {
        if (!islessgreater(km_evaluate(here, moved->horizon[end]), km_evaluate(there, moved->horizon[end])))
            continue;
        km_error(diags, KM_NOWHERE,
                 "the model's 'time' depends on what is varied, and a sweep has one horizon");
        return km_hint(diags, "give a fixed start in the model, and the end with --until");
    }
    return KM_OK;
}

/* Noise that is off at one point may be on at another. */
static bool may_have_noise(const km_sweep_plan *plan) {
    km_rewriter over = km_over_ranges(km_model_fork(plan->arena, plan->model), plan->design.ranges);
    for (int i = 0; i < plan->model->states.count; i++) {
        if (km_uses(km_rewrite(&over, plan->model->rates[i]), KM_NOISE)) return true;
    }
    return false;
}

static km_status plan_paths(km_sweep_plan *plan, km_diags *diags) {
    const double *values = km_design_probe(plan->arena, &plan->design, 0);
    km_model *inside = km_model_at_point(plan->arena, plan->model, plan->design.ranges, values);
    KM_TRY(check_horizon(plan, inside, diags));
    km_simulation_settings settings = plan->paths;
    settings.every = 1e300;
    km_simulation trial;
    KM_TRY(km_simulation_plan(plan->arena, inside, settings, diags, &trial));
    plan->paths.until = trial.settings.until;
    plan->has_random_paths =
        trial.settings.method != KM_ODE || (settings.method == KM_ANY_METHOD && may_have_noise(plan));
    if (plan->paths.paths == 0) plan->paths.paths = DEFAULT_PATHS;
    return KM_OK;
}

static km_status plan_header(km_sweep_plan *plan, km_diags *diags) {
    km_map taken = {.arena = plan->arena};
    for (int k = 0; k < plan->design.ranges.count; k++) {
        KM_PUSH(plan->arena, plan->header, plan->design.ranges.items[k].symbol->name);
        km_map_put_name(&taken, plan->header.items[k])->index = 1; // a varied value
    }
    for (int i = 0; i < plan->measures.count; i++) {
        km_measure *measure = &plan->measures.items[i];
        if (km_map_find_name(&taken, measure->name)) {
            km_error(diags, measure->subject.span, "there is already a column named '%s'", measure->name);
            if (measure->kind == KM_OF_R0 && km_map_find_name(&taken, measure->name)->index)
                km_hint(diags, "the reproduction number is also called r0");
            return KM_EINPUT;
        }
        km_map_put_name(&taken, measure->name);
        measure->column = plan->header.count;
        KM_PUSH(plan->arena, plan->header, measure->name);
    }
    for (int i = 0; i < plan->measures.count; i++) {
        km_measure *measure = &plan->measures.items[i];
        if (!measure->error_column) continue;
        measure->error_column = plan->header.count;
        KM_PUSH(plan->arena, plan->header, km_format(plan->arena, "%s.se", measure->name));
    }
    return KM_OK;
}

/* The form of R_eff is taken at a point inside the ranges, where no flow vanishes by chance. */
static km_status plan_effective_r(km_sweep_plan *plan, const km_task *task) {
    for (int i = 0; i < plan->measures.count; i++) {
        km_quantity subject = plan->measures.items[i].subject;
        if (!subject.value || !km_uses(subject.value, KM_EFFECTIVE_R)) continue;
        const km_model *inside = km_model_at_point(plan->arena, plan->model, plan->design.ranges,
                                                   km_design_probe(plan->arena, &plan->design, 0));
        return km_prepare_effective_r(plan->arena, inside, subject.span, task, &plan->model);
    }
    return KM_OK;
}

km_status km_plan_sweep(km_arena *arena, const km_model *model, km_sweep_request request, const km_task *task,
                        km_sweep_plan *out) {
    *out = (km_sweep_plan){arena, model, .paths = request.paths};
    KM_TRY(km_read_measures(arena, request.of, task->diags, &out->model, &out->measures));
    KM_TRY(plan_design(out, request, task->diags));
    KM_TRY(plan_effective_r(out, task));
    if (km_plan_measures(out, KM_OF_ENDEMIC, KM_OF_TOTAL)) {
        KM_TRY(km_check_stationary(arena, out->model, task->diags));
        plan_smooth_model(out);
    }
    if (km_plan_follows_paths(out)) KM_TRY(plan_paths(out, task->diags));
    for (int i = 0; i < out->measures.count; i++) {
        km_measure *measure = &out->measures.items[i];
        bool is_estimate = km_follows_path(measure->kind) && out->has_random_paths;
        KM_TRY(km_check_measure(out, measure, task, &is_estimate));
        measure->error_column = is_estimate;
    }
    return plan_header(out, task->diags);
}

km_sweep_plan km_plan_r0_grid(km_arena *arena, const km_model *model, km_ranges ranges) {
    km_sweep_plan plan = {arena, model, .design = {.ranges = ranges}};
    plan.points = (uint64_t)km_design_size(&plan.design);
    KM_PUSH(arena, plan.measures, (km_measure){.kind = KM_OF_R0, .name = "R0"});
    plan_header(&plan, NULL);
    return plan;
}
