#include "infer/likelihood/problem.h"

#include "infer/likelihood/observation_models.h"
#include "model/kernels.h"
#include "model/regimes.h"

#include <math.h>

/* How far an unknown without a range is searched from its start, and how far other starts are drawn. */
static const double farthest = 1e10, likely_factor = 10;
static const double fine_tolerance = 1e-8, rough_tolerance = 1e-5;

double km_unknown_value(const km_fit_unknown *unknown, double z) {
    for (int side = 0; side < 2; side++) {
        if (z == unknown->limits[side] && unknown->is_reached[side]) return unknown->ends[side];
    }
    return unknown->knee > 0 ? unknown->knee * sinh(z) : exp(z);
}

double km_unknown_slope(const km_fit_unknown *unknown, double z) {
    return unknown->knee > 0 ? unknown->knee * cosh(z) : exp(z);
}

double *km_values_at(km_arena *arena, const km_problem *problem, const double *z) {
    double *values = KM_NEW(arena, double, problem->count);
    for (int j = 0; j < problem->count; j++) values[j] = km_unknown_value(&problem->unknowns[j], z[j]);
    return values;
}

static double scaled(const km_fit_unknown *unknown, double x) {
    return unknown->knee > 0 ? asinh(x / unknown->knee) : log(x);
}

/* Without a range, what starts positive stays so. `usual` is a size to go by where the start is zero. */
static void choose_scale(km_fit_unknown *u, double start, double lower, double upper, double usual) {
    bool has_range = !isnan(lower);
    u->ends[0] = has_range ? lower : start < 0 ? -HUGE_VAL : 0;
    u->ends[1] = has_range ? upper : HUGE_VAL;
    if (isfinite(u->ends[1] - u->ends[0])) usual = (u->ends[1] - u->ends[0]) / 10;
    bool is_log = has_range ? lower > 0 : start > 0;
    u->knee = is_log ? 0 : (start != 0 ? fabs(start) : usual) / 10;
    u->start = scaled(u, start);
    for (int side = 0; side < 2; side++) {
        double end = scaled(u, u->ends[side]), sign = side ? 1 : -1;
        u->is_reached[side] = isfinite(end);
        u->limits[side] = isfinite(end) ? end
                          : is_log      ? u->start + sign * log(farthest)
                                        : sign * log(farthest);
        double near = is_log ? u->start + sign * log(likely_factor) : sign * asinh(10 * likely_factor);
        u->likely[side] = isfinite(end) ? end : near;
    }
}

static km_status describe_param(const km_model *model, km_expr *symbol, km_diags *diags, km_fit_unknown *u) {
    const km_param *param = &model->params.items[symbol->index];
    double value = model->param_values.items[symbol->index];
    *u = (km_fit_unknown){symbol->name, param->span};
    if (param->lower == param->upper)
        return km_error(diags, u->span, "the range of '%s' is a single value, so it cannot be fitted",
                        u->name);
    if (!isfinite(value)) return km_error(diags, u->span, "'%s' needs a plain number to start from", u->name);
    if (value < param->lower || value > param->upper) {
        km_warning(diags, u->span, "'%s' starts outside its range; the fit keeps it inside", u->name);
        value = value < param->lower ? param->lower : param->upper;
    }
    choose_scale(u, value, param->lower, param->upper, 1);
    return KM_OK;
}

static double smallest_start(const km_model *model) {
    double smallest = 1;
    for (int i = 0; i < model->states.count; i++) {
        if (model->initial_values[i] > 0) smallest = fmin(smallest, model->initial_values[i]);
    }
    return smallest;
}

/* Gives the state a parameter for its initial value, so that every unknown is a parameter. */
static km_expr *free_initial_value(km_model *fork, km_expr *symbol, km_fit_unknown *u) {
    km_state *state = &fork->states.items[symbol->index];
    double value = fork->initial_values[symbol->index];
    *u = (km_fit_unknown){symbol->name, state->span, true};
    choose_scale(u, value, NAN, NAN, smallest_start(fork));
    km_expr *number = km_real(fork->pool, value);
    state->initial = km_add_param(fork, km_format(fork->arena, "%s(0)", u->name), number, number);
    fork->params.items[state->initial->index].span = state->span;
    return state->initial;
}

static km_status make_skeleton(km_arena *arena, const km_model *model, km_diags *diags, km_model **out) {
    if (model->regimes.count > 0) KM_TRY(km_check_stationary(arena, model, diags));
    bool is_stochastic = model->regimes.count > 0 || model->noises.count > 0;
    km_model *fork = *out = is_stochastic ? km_model_averaged(arena, model) : km_model_fork(arena, model);
    KM_OWN(arena, fork->states);
    return KM_OK;
}

static km_status make_plain_system(km_problem *p, km_model *fork, km_exprs free, km_diags *diags) {
    for (int j = 0; j < free.count; j++) {
        km_expr *symbol = free.items[j];
        if (symbol->kind == KM_PARAM) KM_TRY(describe_param(fork, symbol, diags, &p->unknowns[j]));
        if (symbol->kind == KM_STATE) symbol = free_initial_value(fork, symbol, &p->unknowns[j]);
        KM_PUSH(p->arena, p->plain.inputs, symbol);
    }
    for (int i = 0; i < p->series; i++) {
        const km_observation *seen = &fork->observations.items[i];
        KM_PUSH(p->arena, p->plain.outputs, seen->mean.value);
        KM_PUSH(p->arena, p->plain.outputs, seen->spread ? seen->spread : km_integer(fork->pool, 1));
    }
    double *starts = KM_NEW(p->arena, double, p->count);
    for (int j = 0; j < p->count; j++) starts[j] = km_unknown_value(&p->unknowns[j], p->unknowns[j].start);
    p->plain.model = km_model_with_values(p->arena, fork, p->plain.inputs, starts);
    p->plain.own_params = fork->params.count;
    p->plain.tolerance = fine_tolerance;
    return KM_OK;
}

/* The unknowns that act on the sizes of errors. */
static int count_spread_unknowns(const km_problem *p) {
    const km_model *model = p->plain.model;
    km_model *fork = km_model_fork(p->arena, model);
    km_rewriter definitions = km_model_definitions(fork);
    int count = 0;
    for (int j = 0; j < p->count; j++) {
        bool acts = false;
        for (int i = 0; i < p->series; i++) {
            km_expr *spread = km_rewrite(&definitions, p->plain.outputs.items[2 * i + 1]),
                    *mean = km_rewrite(&definitions, p->plain.outputs.items[2 * i]);
            acts |= p->data->series[i].count > 0 && km_contains(p->arena, spread, p->plain.inputs.items[j]) &&
                    !km_contains(p->arena, mean, p->plain.inputs.items[j]);
        }
        count += acts;
    }
    return count;
}

static void survey_data(km_problem *p) {
    p->least_scales = KM_NEW(p->arena, double, p->series);
    for (int i = 0; i < p->series; i++) {
        const km_measured *series = &p->data->series[i];
        double largest = 0;
        for (int row = 0; row < p->data->rows; row++) largest = fmax(largest, fabs(series->values[row]));
        p->least_scales[i] = 1e-7 * (largest > 0 ? largest : 1);
        p->values += series->count;
        p->open_scales +=
            series->count > 0 && p->plain.model->observations.items[i].distribution == KM_UNKNOWN_ERROR;
    }
}

/* Where the size of the errors is estimated too, the chi-square limit gives intervals that are too short.
 * The F limit is exact for a linear model with normal errors (Bates and Watts 1988, chapter 6). */
static km_status set_threshold(km_problem *p, km_diags *diags) {
    int scales = p->open_scales + count_spread_unknowns(p), unknowns = p->count + p->open_scales;
    p->threshold = 3.841458820694124;
    if (scales == 0) return KM_OK;
    p->freedom = p->values - unknowns + 1;
    if (p->freedom < 1) {
        km_error(diags, KM_NOWHERE,
                 "%d value%s cannot determine %d unknowns, counting the size of the errors", p->values,
                 p->values == 1 ? "" : "s", unknowns);
        return km_hint(
            diags, "free fewer parameters, or state the observation model, as in 'observe y ~ normal(I, 5)'");
    }
    double t = km_student_95(p->freedom);
    p->threshold = p->values * log1p(t * t / p->freedom);
    return KM_OK;
}

km_status km_set_problem(km_arena *arena, const km_model *model, const km_measurements *data, km_exprs free,
                         km_diags *diags, km_problem *out) {
    if (free.count > KM_MAX_UNKNOWNS)
        return km_error(diags, KM_NOWHERE, "%d values are free, and the limit is %d", free.count,
                        KM_MAX_UNKNOWNS);
    *out = (km_problem){arena, data, free.count, KM_NEW(arena, km_fit_unknown, free.count),
                        .series = model->observations.count};
    km_model *fork = NULL;
    KM_TRY(make_skeleton(arena, model, diags, &fork));
    KM_TRY(make_plain_system(out, fork, free, diags));
    out->sensitive = km_sensitive_system(arena, &out->plain);
    survey_data(out);
    return set_threshold(out, diags);
}

const km_problem *km_rough_problem(const km_problem *problem) {
    km_problem *rough = KM_CLONE(problem->arena, km_problem, problem, 1);
    // Differences magnify the solver's error, so they can spare less of it.
    rough->plain.tolerance = rough->sensitive.tolerance =
        problem->sensitive.model ? rough_tolerance : rough_tolerance / 30;
    rough->least_scales = KM_CLONE(problem->arena, double, problem->least_scales, problem->series);
    for (int i = 0; i < problem->series; i++)
        rough->least_scales[i] *= rough->plain.tolerance / fine_tolerance;
    return rough;
}
