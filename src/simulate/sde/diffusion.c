/* A model's rates as a drift and white noises in Itô's reading, with Milstein's terms where they apply. */
#include "model/drift_diffusion.h"
#include "model/jumps.h"
#include "simulate/sde/increments.h"

#include <math.h>

typedef struct calculus {
    km_model *model;
    km_deriver *by_state;
    int rates;
    km_split split;
} calculus;

/* Whether a and b agree at some unremarkable points. */
static bool are_equal(const km_process *process, km_expr *a, km_expr *b) {
    enum { PROBES = 4 };
    const km_model *model = process->model;
    if (a == b) return true;
    KM_SCRATCH(scratch, process->arena);
    km_point *point = km_model_start(scratch, model);
    double *states = KM_NEW(scratch, double, model->states.count),
           *regimes = KM_NEW(scratch, double, model->regimes.count);
    bool agree = true;
    for (int probe = 0; probe < PROBES && agree; probe++) {
        for (int i = 0; i < model->states.count; i++)
            states[i] = 0.1 + km_hash_unit((uint64_t)probe, (uint64_t)i);
        for (int i = 0; i < model->regimes.count; i++)
            regimes[i] = 1 + probe % model->regimes.items[i].values.count;
        double time = model->start_time + 1 + probe;
        km_point_bind(point, KM_STATE, states);
        km_point_bind(point, KM_REGIME, regimes);
        km_point_bind(point, KM_TIME, &time);
        double x = km_evaluate(point, a), y = km_evaluate(point, b);
        agree = fabs(x - y) <= 1e-10 * fabs(x);
    }
    return agree;
}

static km_status refuse_milstein(const km_noise *noise, const char *reason, km_diags *diags) {
    km_error(diags, noise->span, "--scheme milstein does not apply: the noise '%s' %s", noise->symbol->name,
             reason);
    return km_hint(diags, "leave out --scheme; Euler-Maruyama's means and quantiles are of the same order");
}

static km_status check_smoothness(calculus *c, km_signs *signs, int j, km_diags *diags) {
    const km_noise *noise = &c->model->noises.items[j];
    for (int l = 0; l < c->split.coefficients[j].count; l++) {
        km_expr *coefficient = c->split.coefficients[j].items[l];
        if (km_uses(coefficient, KM_AUX)) return refuse_milstein(noise, "acts through a delay", diags);
        km_exprs nodes = km_nodes(c->model->arena, &coefficient, 1, KM_USES(KM_STATE));
        for (int k = 0; k < nodes.count; k++) {
            km_expr *e = nodes.items[k];
            if (e->op != KM_POWER || km_is_integer(e->args[1]) || !km_uses(e->args[0], KM_STATE)) continue;
            if (km_range_of(signs, e->args[1]).lo < 1 && km_holds_zero(km_range_of(signs, e->args[0])))
                return refuse_milstein(noise, "has a power below 1, whose slope is infinite at zero", diags);
        }
    }
    return KM_OK;
}

/* Only noises that commute can do without Lévy's areas. */
static km_status add_terms(calculus *c, km_diffusion *diffusion, int j, int k, km_diags *diags) {
    km_model *model = c->model;
    const km_noise *first = &model->noises.items[j], *second = &model->noises.items[k];
    for (int i = 0; i < c->rates; i++) {
        km_expr *of_first = km_noise_coefficient(&c->split, j, i),
                *of_second = km_noise_coefficient(&c->split, k, i);
        if (!of_first && !of_second) continue;
        km_expr *one = km_derivative_along(model, &c->split, c->by_state, j, of_second),
                *other = km_derivative_along(model, &c->split, c->by_state, k, of_first);
        if (i < model->states.count && !are_equal(diffusion->process, one, other))
            return refuse_milstein(
                second, km_format(model->arena, "does not commute with '%s'", first->symbol->name), diags);
        km_expr *weight =
            km_mul(model->pool, km_fraction(model->pool, 1, j == k ? 4 : 2), km_add(model->pool, one, other));
        if (!km_is_zero(weight))
            KM_PUSH(model->arena, diffusion->terms,
                    (km_milstein_term){i, first->symbol, second->symbol, weight});
    }
    return KM_OK;
}

static km_status find_milstein_terms(calculus *c, km_diffusion *diffusion, km_diags *diags) {
    km_signs *signs = km_signs_new(c->model);
    for (int k = 0; k < c->model->noises.count; k++) {
        if (km_is_jumps(&c->model->noises.items[k])) continue;
        KM_TRY(check_smoothness(c, signs, k, diags));
        for (int j = 0; j <= k; j++) {
            if (!km_is_jumps(&c->model->noises.items[j])) KM_TRY(add_terms(c, diffusion, j, k, diags));
        }
    }
    return KM_OK;
}

km_status km_find_diffusion(km_process *process, bool is_milstein, km_diags *diags, km_diffusion *out) {
    km_model *fork = process->model;
    km_arena *arena = process->arena;
    int n = fork->states.count, variables = process->variables.count;
    km_exprs rates = km_rates_with_counters(fork);
    *out = (km_diffusion){process};
    bool needs_calculus = is_milstein;
    for (int j = 0; j < fork->noises.count; j++) {
        needs_calculus |= fork->noises.items[j].kind == KM_STRATONOVICH;
        if (!km_is_jumps(&fork->noises.items[j])) KM_PUSH(arena, out->whites, fork->noises.items[j].symbol);
    }
    if (needs_calculus) {
        calculus c = {fork, km_deriver_new(fork->pool, KM_USES(KM_STATE), false), rates.count,
                      km_diffusion_matrix(fork, rates, 1)};
        if (is_milstein) KM_TRY(find_milstein_terms(&c, out, diags));
        km_convert_drift(fork, &c.split, KM_ITO, rates.items);
    }
    for (int k = 0; k < out->terms.count; k++) KM_PUSH(arena, rates, out->terms.items[k].weight);
    fork->rates = rates.items;
    km_prepared prepared = km_prepare(fork, (km_exprs){rates.items + n, rates.count - n, 0});
    out->classes = prepared.classes;
    km_rewriter between = km_between_jumps(fork);
    for (int i = 0; i < variables; i++) {
        KM_PUSH(arena, out->rates, km_rewrite(&between, prepared.rates.items[i]));
        if (km_model_has(fork, KM_JUMP_NOISE))
            KM_PUSH(arena, out->jumps, km_jump_of(fork, prepared.rates.items[i]));
    }
    for (int k = 0; k < out->terms.count; k++)
        out->terms.items[k].weight = prepared.rates.items[variables + k];
    return KM_OK;
}
