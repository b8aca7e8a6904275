/* When a moving background can be replaced by its mean. A stable linear equation with noise of mean zero is
 * ergodic, and the time average of its solution is the equilibrium of its drift. */
#include "analyze/stochastic/invasion.h"

#include "model/drift_diffusion.h"
#include "model/jumps.h"

enum { MOST_STATES = KM_LARGEST_DENSE };

static const unsigned moving = KM_USES(KM_STATE) | KM_USES(KM_TIME);

static bool is_affine(km_deriver *deriver, km_expr *e) {
    km_partials slopes = km_gradient(deriver, e);
    bool holds = !(e->uses & (KM_USES(KM_TIME) | KM_USES_SWITCH));
    for (int k = 0; k < slopes.count; k++) holds &= !(slopes.items[k].derivative->uses & moving);
    return holds;
}

/* A state of either sign may have no mean under noise that grows with it. */
static bool has_mild_noise(const km_invasion *v, km_deriver *deriver, const km_split *split, int k) {
    const km_noise *noise = &v->model->noises.items[k];
    bool is_mild = !km_is_jumps(noise) || !(noise->rate->uses & moving);
    for (int l = 0; l < split->moved[k].count; l++) {
        int i = split->moved[k].items[l];
        km_expr *g = split->coefficients[k].items[l];
        if (v->analysis->roles.is_infected[i]) {
            is_mild &= is_affine(deriver, g);
        } else if (km_uses(g, KM_STATE)) {
            is_mild &= is_affine(deriver, g) && v->is_non_negative[i] && noise->kind != KM_STRATONOVICH &&
                       noise->kind != KM_RAW_JUMPS;
        } else {
            is_mild &= noise->kind != KM_RAW_JUMPS;
        }
    }
    return is_mild;
}

static bool is_stable_and_linear(const km_invasion *v, km_model *fork, km_deriver *deriver) {
    km_ints states = v->background;
    km_rewriter quiet = km_noise_silencer(fork);
    for (int k = 0; k < states.count; k++) {
        km_expr *drift = km_rewrite(&quiet, v->rates[states.items[k]]);
        if (km_uses(drift, KM_REGIME) || !is_affine(deriver, drift)) return false;
    }
    const km_analysis *a = v->analysis;
    return km_spectral_abscissa(km_block_spectrum(fork->arena, a->system, a->system->jacobian, states,
                                                  a->disease_free.state)) < 0;
}

bool km_background_averages_out(const km_invasion *v) {
    if (v->infected.count != 1 || v->background.count == 0 || v->background.count > MOST_STATES ||
        v->period > 0 || v->analysis->disease_free.kind != KM_AT_EQUILIBRIUM)
        return false;
    KM_SCRATCH(scratch, v->model->arena);
    km_model *fork = km_model_fork(scratch, v->model);
    km_deriver *deriver = km_deriver_new(fork->pool, KM_USES(KM_STATE), false);
    km_split split = km_split_rates(fork, v->rates, 1, KM_ITO);
    km_linear_cells growth = km_linear_of(fork, v, v->rates, 1).drift;
    bool holds = growth.count == 1 && is_affine(deriver, growth.items[0].value) &&
                 is_stable_and_linear(v, fork, deriver);
    for (int k = 0; k < fork->noises.count && holds; k++) holds = has_mild_noise(v, deriver, &split, k);
    return holds;
}
