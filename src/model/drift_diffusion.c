#include "model/drift_diffusion.h"

#include "model/jumps.h"

#include <stdlib.h>

km_exprs km_rates_with_counters(const km_model *fork) {
    int n = fork->states.count;
    km_exprs rates = {KM_CLONE(fork->arena, km_expr *, fork->rates, n), n, n};
    for (int i = 0; i < fork->counters.count; i++) KM_PUSH(fork->arena, rates, fork->counters.items[i].value);
    return rates;
}

km_ints km_live_noises(const km_model *fork) {
    km_rewriter constants = km_model_steady_constants(fork);
    int n = fork->states.count;
    return km_symbols_in(fork->arena, km_rewrite_all(&constants, fork->rates, n), n, KM_NOISE);
}

km_split km_diffusion_matrix(const km_model *fork, km_exprs rates, double scale) {
    km_arena *arena = fork->arena;
    km_split split = {NULL, KM_NEW(arena, km_ints, fork->noises.count),
                      KM_NEW(arena, km_exprs, fork->noises.count)};
    km_deriver *by_noise = km_deriver_new(fork->pool, KM_USES(KM_NOISE), false);
    for (int i = 0; i < rates.count; i++) {
        km_partials slopes = km_gradient(by_noise, rates.items[i]);
        for (int l = 0; l < slopes.count; l++) {
            int k = slopes.items[l].symbol->index;
            KM_PUSH(arena, split.moved[k], i);
            KM_PUSH(arena, split.coefficients[k],
                    km_mul(fork->pool, km_real(fork->pool, scale), slopes.items[l].derivative));
        }
    }
    return split;
}

km_expr *km_noise_coefficient(const km_split *split, int noise, int rate) {
    km_ints moved = split->moved[noise];
    const int *found = moved.count > 0
                           ? bsearch(&rate, moved.items, (size_t)moved.count, sizeof rate, km_compare_ints)
                           : NULL;
    return found ? split->coefficients[noise].items[found - moved.items] : NULL;
}

km_expr *km_derivative_along(const km_model *fork, const km_split *split, km_deriver *by_state, int noise,
                             km_expr *coefficient) {
    km_partials slopes = coefficient ? km_gradient(by_state, coefficient) : (km_partials){0};
    km_exprs terms = {0};
    for (int l = 0; l < slopes.count; l++) {
        km_expr *push = km_noise_coefficient(split, noise, slopes.items[l].symbol->index);
        if (push) KM_PUSH(fork->arena, terms, km_mul(fork->pool, slopes.items[l].derivative, push));
    }
    return km_sum(fork->pool, terms.items, terms.count);
}

void km_convert_drift(const km_model *fork, const km_split *split, km_noise_kind reading, km_expr **rates) {
    km_pool *pool = fork->pool;
    km_deriver *by_state = km_deriver_new(pool, KM_USES(KM_STATE), false);
    km_expr *half = km_fraction(pool, reading == KM_ITO ? 1 : -1, 2);
    for (int k = 0; k < fork->noises.count; k++) {
        if (km_is_jumps(&fork->noises.items[k]) || fork->noises.items[k].kind == reading) continue;
        for (int l = 0; l < split->moved[k].count; l++) {
            km_expr **rate = &rates[split->moved[k].items[l]];
            km_expr *change = km_derivative_along(fork, split, by_state, k, split->coefficients[k].items[l]);
            *rate = km_add(pool, *rate, km_mul(pool, half, change));
        }
    }
}

static void compensate(const km_model *fork, km_split *split, int noise) {
    km_expr *mean = km_jump_drift(fork->pool, &fork->noises.items[noise]);
    for (int k = 0; k < split->moved[noise].count; k++) {
        km_expr **drift = &split->drift[split->moved[noise].items[k]];
        *drift = km_sub(fork->pool, *drift, km_mul(fork->pool, mean, split->coefficients[noise].items[k]));
    }
}

km_split km_split_rates(const km_model *fork, km_expr *const *rates, double scale, km_noise_kind reading) {
    int n = fork->states.count;
    km_split split =
        km_diffusion_matrix(fork, (km_exprs){KM_CLONE(fork->arena, km_expr *, rates, n), n, n}, scale);
    km_rewriter quiet = km_noise_silencer(fork);
    split.drift = km_rewrite_all(&quiet, rates, n);
    for (int k = 0; k < fork->noises.count; k++) {
        if (fork->noises.items[k].kind == KM_JUMPS) compensate(fork, &split, k);
    }
    km_convert_drift(fork, &split, reading, split.drift);
    return split;
}

km_rewriter km_between_jumps(const km_model *fork) {
    km_rewriter between = km_rewriter_new(fork->pool);
    for (int j = 0; j < fork->noises.count; j++) {
        const km_noise *noise = &fork->noises.items[j];
        if (noise->kind == KM_RAW_JUMPS) km_replace(&between, noise->symbol, km_integer(fork->pool, 0));
        if (noise->kind == KM_JUMPS)
            km_replace(&between, noise->symbol, km_neg(fork->pool, km_jump_drift(fork->pool, noise)));
    }
    return between;
}

km_expr *km_jump_of(const km_model *fork, km_expr *rate) {
    km_expr *jump = km_integer(fork->pool, 0);
    km_ints noises = km_symbols(fork->arena, rate, KM_NOISE);
    for (int k = 0; k < noises.count; k++) {
        const km_noise *noise = &fork->noises.items[noises.items[k]];
        if (km_is_jumps(noise))
            jump = km_add(fork->pool, jump,
                          km_mul(fork->pool, noise->symbol, km_derivative(fork->pool, rate, noise->symbol)));
    }
    return jump;
}
