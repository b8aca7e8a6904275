#include "continuation/study.h"

#include "analyze/equilibria/equilibria.h"
#include "analyze/stochastic/exponent.h"

#include <math.h>

/* Where samples fall within their cells, so as to miss the round values at which models degenerate. */
static const double offset = 0.381966;

/* A short decimal within about `spacing`/100 of the value. */
static double rounded(double value, double spacing) {
    double digits = 2 - floor(log10(spacing)), scale = pow(10, fabs(digits));
    return digits > 0 ? round(value * scale) / scale : round(value / scale) * scale;
}

static double sample(const km_range *range, int cell, int count) {
    double value = km_range_at(range, (cell + offset) / count);
    return rounded(value, fmin(fabs(value) + 1e-300, km_range_at(range, (cell + 1.0) / count) - value));
}

km_doubles km_continuation_samples(const km_continuation *study, int axis, int count) {
    const km_range *range = &study->ranges.items[axis];
    km_extent extent = km_continuation_extent(study, axis);
    km_doubles values = {0};
    for (int k = 0; k < count; k++) KM_PUSH(study->arena, values, sample(range, k, count));
    double ratio = count < 16 ? 9 : 2, present = study->present[axis],
           value = sample(range, 0, count) / ratio;
    for (int k = 0; k < count && !range->is_logarithmic && value > fmax(range->lower, extent.least / 4);
         k++) {
        KM_PUSH(study->arena, values, rounded(value, value));
        value /= ratio;
    }
    if (present > range->lower && present < range->upper && present != 0)
        KM_PUSH(study->arena, values, present);
    km_sort_numbers(values);
    return values;
}

km_exprs km_parameter_nodes(km_arena *arena, const km_model *model) {
    km_exprs roots = {0};
    for (int i = 0; i < model->states.count; i++) {
        KM_PUSH(arena, roots, model->rates[i]);
        KM_PUSH(arena, roots, model->states.items[i].initial);
    }
    for (int i = 0; i < model->params.count; i++) KM_PUSH(arena, roots, model->params.items[i].definition);
    return km_nodes(arena, roots.items, roots.count, KM_USES(KM_PARAM));
}

bool km_is_exponent(km_arena *arena, const km_model *model, km_expr *symbol) {
    km_exprs nodes = km_parameter_nodes(arena, model);
    for (int i = 0; i < nodes.count; i++) {
        if (nodes.items[i]->op == KM_POWER && km_contains(arena, nodes.items[i]->args[1], symbol))
            return true;
    }
    return false;
}

km_extent km_continuation_extent(const km_continuation *study, int axis) {
    const km_range *range = &study->ranges.items[axis];
    double width = range->upper - range->lower, present = fabs(study->present[axis]);
    if (range->is_logarithmic)
        return (km_extent){range->lower, range->upper, fmin(16, log(range->upper / range->lower)), 0,
                           INFINITY};
    return (km_extent){range->lower, range->upper, 16, fmin(1e-3 * width, present > 0 ? present : INFINITY),
                       width};
}

double km_continuation_nudge(const km_continuation *study, int axis, double at) {
    km_extent extent = km_continuation_extent(study, axis);
    double step = fmax(1e-8 * km_unit(&extent, at), 1e-8 * fabs(at));
    return at + step <= extent.upper ? at + step : at - step;
}

static km_model *moved(const km_continuation *study, km_arena *arena, const km_model *base,
                       const double *at) {
    km_expr *symbols[KM_MOST_AXES] = {0};
    for (int k = 0; k < study->ranges.count; k++) symbols[k] = study->ranges.items[k].symbol;
    km_model *model = km_model_with_values(arena, base, (km_exprs){symbols, study->ranges.count, 0}, at);
    // Where transmission is zero they could not be inferred.
    if (study->analysis.roles.infected.count > 0) model->infected = study->analysis.roles.infected;
    // The integrals of a steady model are further parameters, which algebra needs as numbers.
    for (int i = study->model->params.count; i < model->params.count; i++) {
        if (isfinite(model->param_values.items[i]))
            model->params.items[i].constant = km_real(model->pool, model->param_values.items[i]);
    }
    return model;
}

km_model *km_continuation_model(const km_continuation *study, km_arena *arena, const double *at) {
    return moved(study, arena, study->model, at);
}

/* Taking the delays out once saves most of the work at each further value. */
static const km_model *steady_model(const km_continuation *study) {
    const km_system *s = study->analysis.system;
    if (!study->analysis.delays.rates || study->is_stochastic || km_model_has(study->model, KM_PERIOD))
        return NULL;
    km_model *model = km_model_fork(study->arena, s->model);
    model->features[KM_DELAYS] = model->features[KM_INTEGRALS] = KM_NOWHERE;
    KM_OWN(study->arena, model->states);
    for (int i = 0; i < s->n; i++) model->states.items[i].initial = s->initial[i];
    return model;
}

static km_status analyse(const km_continuation *study, km_arena *arena, const double *at, km_depth depth,
                         const km_task *task, km_analysis *out) {
    const km_model *model =
        moved(study, arena, study->steady && depth <= KM_TO_EQUILIBRIA ? study->steady : study->model, at);
    KM_TRY(km_deterministic_skeleton(arena, model, task->diags, &model));
    if (study->in_proportions) return km_analyse(arena, model, true, task, out);
    KM_TRY(km_analyse_r0(arena, model, depth == KM_TO_FORMULA, task, out));
    return depth == KM_TO_EQUILIBRIA ? km_find_equilibria(out, task) : KM_OK;
}

km_status km_continuation_analyse(const km_continuation *study, km_arena *arena, const double *at,
                                  km_depth depth, km_analysis *out) {
    km_task silent = km_task_silent(study->task);
    return analyse(study, arena, at, depth, &silent, out);
}

static km_status check_range(const km_continuation *study, const km_range *range) {
    km_diags *diags = study->task->diags;
    const char *name = range->symbol->name;
    if (range->symbol->kind != KM_PARAM) {
        km_error(diags, range->span, "'%s' is a state, and only a parameter can be varied here", name);
        return km_hint(diags, "to vary where it starts, declare 'param %s0' and write 'state %s = %s0'", name,
                       name, name);
    }
    if (range->count > KM_MOST_SAMPLES)
        return km_error(diags, range->span, "this is more than the limit of %d values", KM_MOST_SAMPLES);
    double size = fmax(fabs(range->lower), fabs(range->upper));
    if (size > 1e30 || size < 1e-30)
        return km_error(diags, range->span, "the range of '%s' is too %s to compute with", name,
                        size > 1 ? "large" : "small");
    if (range->upper - range->lower < 1e-7 * size) {
        km_error(diags, range->span, "the range of '%s' is too narrow to follow", name);
        return km_hint(diags, "special points are located to full precision in a wide range too");
    }
    return KM_OK;
}

/* A delay must look back at both ends of each range. */
static km_status check_delays(const km_continuation *study) {
    for (int end = 0; end < 2 * study->ranges.count && km_model_has(study->model, KM_DELAYS); end++) {
        double at[] = {study->typical[0], study->typical[1]};
        at[end / 2] = km_range_at(&study->ranges.items[end / 2], end % 2);
        KM_TRY(km_check_delays(study->arena, km_continuation_model(study, study->arena, at),
                               study->task->diags));
    }
    return KM_OK;
}

km_status km_continuation_open(km_continuation *study, const char *option) {
    if (study->ranges.count > KM_MOST_AXES) {
        km_error(study->task->diags, study->ranges.items[KM_MOST_AXES].span,
                 "%s takes one parameter or two, not %d", option, study->ranges.count);
        return km_hint(study->task->diags, "'kermack sweep' takes any number");
    }
    for (int k = 0; k < study->ranges.count; k++) {
        const km_range *range = &study->ranges.items[k];
        KM_TRY(check_range(study, range));
        study->present[k] = study->model->param_values.items[range->symbol->index];
        double beside = study->present[k] * (1 + offset / (10 + 3 * k));
        bool is_inside = beside != 0 && beside > range->lower && beside < range->upper;
        study->typical[k] = is_inside ? rounded(beside, fabs(beside) / 10) : sample(range, 2 + k, 6);
    }
    KM_TRY(check_delays(study));
    study->is_stochastic =
        km_is_stochastic(study->arena, km_continuation_model(study, study->arena, study->typical));
    km_analysis analysis;
    KM_TRY(analyse(study, study->arena, study->typical, KM_TO_R0, study->task, &analysis));
    study->analysis = analysis;
    study->steady = steady_model(study);
    return KM_OK;
}

bool km_continuation_has_equilibria(const km_continuation *study, const char **why_not) {
    const km_analysis *a = &study->analysis;
    *why_not = km_model_has(study->model, KM_PERIOD)
                   ? "the model is periodic, so it has no endemic equilibria"
               : a->disease_free.kind == KM_ALL_SUSCEPTIBLE
                   ? "the population is closed, so every epidemic ends when its susceptibles run low"
               : a->system->n > KM_MOST_CONTINUED_STATES
                   ? km_format(study->arena, "the model has more than %d states", KM_MOST_CONTINUED_STATES)
                   : NULL;
    for (int i = 0; i < a->system->n && !*why_not; i++) {
        if (a->system->is_below_zero[i])
            *why_not =
                km_format(study->arena,
                          "'%s' settles below zero, and branches are followed only among non-negative states",
                          a->system->states[i]->name);
    }
    return !*why_not;
}
