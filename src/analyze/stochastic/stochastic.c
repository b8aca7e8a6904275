/* The steps of a stochastic analysis, in order. */
#include "analyze/stochastic/stochastic.h"

#include "engine/frame.h"
#include "model/regimes.h"

#include <math.h>

double *km_values_by_regime(const km_stochastic *s, km_expr *e) {
    const km_model *model = s->invasion.model;
    double *values = KM_NEW(model->arena, double, s->invasion.regimes);
    for (int j = 0; j < s->invasion.regimes; j++) {
        km_rewriter fixed = km_regime_rewriter(model, j);
        km_expr *exact = km_rewrite(s->invasion.analysis->system->constants, km_rewrite(&fixed, e));
        values[j] = km_evaluate(km_model_start(model->arena, model), exact);
    }
    return values;
}

static km_status analyse_each_regime(const km_model *model, const km_task *task, km_stochastic *s) {
    const km_analysis *a = s->invasion.analysis;
    if (s->invasion.regimes < 2 || s->invasion.regimes > KM_MAX_ANALYSED_REGIMES) return KM_OK;
    s->by_regime = KM_NEW(a->arena, km_analysis, s->invasion.regimes);
    for (int j = 0; j < s->invasion.regimes; j++) {
        km_model *there = km_model_in_regime(a->arena, model, j);
        there->infected = a->roles.infected;
        KM_TRY(km_analyse(a->arena, km_model_averaged(a->arena, there), a->in_proportions, task,
                          &s->by_regime[j]));
    }
    return KM_OK;
}

static void find_closed_forms(km_stochastic *s) {
    const km_invasion *v = &s->invasion;
    km_linear linear = km_linear_of(v->model, v, v->rates, 1);
    s->is_nonlinear |= km_has_sublinear_noise(&linear);
    if (isnan(s->exponent.value) || s->exponent.is_simulated) return;
    s->exponents = km_scalar_rates(v->model->arena, &linear, 0);
    if (isfinite(s->exponent.value)) s->formula = km_exponent_formula(v);
}

/* With delays, paths of the full model stand in for the linearisation, if its rates do not change. */
static bool has_only_paths(const km_invasion *v) {
    const km_analysis *a = v->analysis;
    return km_model_has(v->model, KM_DELAYS) && a->disease_free.is_equilibrium &&
           isfinite(a->r0.growth_rate) && !a->varies_in_time && !a->in_proportions;
}

static bool has_endemic_state(const km_analysis *a) {
    return a->equilibria.list.count > 0 && a->equilibria.list.items[a->equilibria.list.count - 1].is_endemic;
}

bool km_needs_paths(const km_stochastic *s) {
    const km_analysis *a = s->invasion.analysis;
    return s->is_nonlinear || (a->r0.growth_rate < 0 && has_endemic_state(a));
}

km_status km_analyse_stochastic(const km_analysis *averaged, const km_model *model, double order,
                                const km_task *task, km_stochastic *out) {
    km_stochastic *s = out;
    *s = (km_stochastic){
        km_invasion_of(averaged, model), .order = order,
        .fade_out = {NAN, NAN, .why_none = "the verdict does not need it; simulate gives it"}};
    KM_TRY(km_invasion_exponent(&s->invasion, 1, 1, task, &s->exponent));
    if (has_only_paths(&s->invasion)) KM_TRY(km_exponent_by_paths(&s->invasion, task, &s->exponent));
    s->is_nonlinear = averaged->r0.value == 0 || isinf(averaged->r0.growth_rate);
    s->moment = km_moment_exponent(&s->invasion, order);
    if (!s->invasion.why_none) find_closed_forms(s);
    KM_TRY(km_find_critical_noise(&s->invasion, s->exponent, task, &s->critical));
    return analyse_each_regime(model, task, s);
}

/* They make the infected states grow alike at the disease-free state. */
double *km_reproductive_weights(const km_analysis *a) {
    int m = a->roles.infected.count;
    if (m == 1 || !a->r0.f.cells) return km_lanes_at(a->arena, m, 1);
    km_matrix turned = km_matrix_new(a->arena, m, m);
    for (int i = 0; i < m * m; i++) KM_AT(turned, i % m, i / m) = a->r0.f.cells[i] - a->r0.v.cells[i];
    double *weights = KM_NEW(a->arena, double, m), shift = a->r0.growth_rate + 1e-6 * km_largest_cell(turned);
    for (int i = 0; i < m; i++) {
        KM_AT(turned, i, i) -= shift;
        weights[i] = -1;
    }
    bool is_solved = km_solve(a->arena, turned, km_column(weights, m));
    for (int i = 0; i < m; i++) weights[i] = is_solved && weights[i] > 0 ? weights[i] : 1;
    return weights;
}
