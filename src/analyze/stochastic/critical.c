/* The factor on the noise at which the exponent is zero. */
#include "analyze/stochastic/stochastic.h"

#include "model/jumps.h"
#include "numerics/root.h"

#include <math.h>

enum { MOST_DOUBLINGS = 24, MOST_SIMULATED_DOUBLINGS = 5 };

static const double simulated_effort = 0.15;

typedef struct finder {
    const km_invasion *invasion;
    const km_task *task;
    km_status status;
} finder;

/* The exponent is nearly linear in the square of the factor. */
static double exponent_at(void *context, double square) {
    finder *f = context;
    km_estimate estimate = {.value = NAN};
    if (f->status == KM_OK)
        f->status = km_invasion_exponent(f->invasion, sqrt(square), simulated_effort, f->task, &estimate);
    return estimate.value;
}

static bool straddle(km_probe a, km_probe b) {
    return a.value > 0 ? b.value <= 0 : a.value < 0 && b.value >= 0;
}

/* Whether doubling the marked parameters doubles each noise, at a generic state. */
static bool doubles_with(const km_invasion *v, km_exprs squares, const bool *is_marked) {
    const km_model *model = v->model;
    double *params = KM_CLONE(model->arena, double, model->param_values.items, model->params.count);
    double *states = KM_NEW(model->arena, double, model->states.count);
    for (int i = 0; i < model->params.count; i++) params[i] *= is_marked[i] ? 2 : 1;
    for (int i = 0; i < model->states.count; i++) states[i] = km_hash_unit(0, (uint64_t)i);
    for (int j = 0; j < v->regimes; j++) {
        km_point *before = km_invasion_point(model->arena, v, j),
                 *after = km_invasion_point(model->arena, v, j);
        km_point_bind(before, KM_STATE, states);
        km_point_bind(after, KM_STATE, states);
        km_point_bind(after, KM_PARAM, params);
        for (int k = 0; k < squares.count; k++) {
            double wanted = 4 * km_evaluate(before, squares.items[k]);
            if (!(fabs(km_evaluate(after, squares.items[k]) - wanted) <= 1e-12 * wanted)) return false;
        }
    }
    return true;
}

static km_ints find_noise_params(const km_invasion *v) {
    km_model *model = v->model;
    km_arena *arena = model->arena;
    km_rewriter *definitions = v->analysis->system->definitions, quiet = km_noise_silencer(model);
    km_deriver *deriver = km_deriver_new(model->pool, KM_USES(KM_NOISE), false);
    bool *is_noisy = KM_NEW(arena, bool, model->params.count),
         *is_other = KM_NEW(arena, bool, model->params.count);
    for (int k = 0; k < model->noises.count; k++) {
        const km_noise *noise = &model->noises.items[k];
        if (km_is_jumps(noise))
            km_mark_symbols(arena, km_rewrite(definitions, noise->rate), KM_PARAM, is_other);
    }
    km_exprs squares = {0};
    for (int i = 0; i < model->states.count; i++) {
        km_mark_symbols(arena, km_rewrite(definitions, km_rewrite(&quiet, model->rates[i])), KM_PARAM,
                        is_other);
        km_partials slopes = km_gradient(deriver, model->rates[i]);
        for (int k = 0; k < slopes.count; k++) {
            const km_noise *noise = &model->noises.items[slopes.items[k].symbol->index];
            km_expr *square = km_mul(model->pool, slopes.items[k].derivative, slopes.items[k].derivative);
            if (km_is_jumps(noise))
                square = km_mul(model->pool, square, km_size_moment(model->pool, noise, 2));
            square = km_rewrite(definitions, square);
            KM_PUSH(arena, squares, square);
            km_mark_symbols(arena, square, KM_PARAM, is_noisy);
        }
    }
    for (int i = 0; i < model->params.count; i++) is_noisy[i] &= !is_other[i];
    return doubles_with(v, squares, is_noisy) ? km_where(arena, is_noisy, model->params.count, true)
                                              : (km_ints){0};
}

km_status km_find_critical_noise(const km_invasion *invasion, km_estimate exponent, const km_task *task,
                                 km_critical_noise *out) {
    *out = (km_critical_noise){NAN, .why_none = exponent.why_none ? exponent.why_none : invasion->why_none};
    if (out->why_none) return KM_OK;
    out->why_none = "no white noise or jump acts while infection is rare";
    const km_model *model = invasion->model;
    if (km_symbols_in(model->arena, invasion->rates, model->states.count, KM_NOISE).count == 0) return KM_OK;
    finder f = {invasion, task, KM_OK};
    km_probe low = {0, exponent_at(&f, 0)}, high = {1, exponent.value};
    int most = exponent.is_simulated ? MOST_SIMULATED_DOUBLINGS : MOST_DOUBLINGS;
    for (int k = 0; k < most && !straddle(low, high) && isfinite(high.value); k++) {
        low = high;
        high = (km_probe){4 * low.at, exponent_at(&f, 4 * low.at)};
    }
    out->why_none = exponent.is_simulated ? "the exponent keeps its sign from no noise to 32 times as much"
                                          : "the exponent has the same sign at every level of noise";
    if (!straddle(low, high)) return f.status;
    double rough = low.at + (high.at - low.at) * low.value / (low.value - high.value);
    double square = km_find_root(exponent_at, &f, low, high, (exponent.is_simulated ? 6e-3 : 1e-14) * rough);
    *out = (km_critical_noise){sqrt(isnan(square) ? rough : square), find_noise_params(invasion), NULL};
    return f.status;
}
