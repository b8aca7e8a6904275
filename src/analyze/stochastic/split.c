#include "analyze/stochastic/split.h"

#include "expr/derive.h"
#include "model/jumps.h"

/* Adds weight*(g . grad) g to the drift, where g is the vector of one noise's coefficients. */
static void add_correction(const km_model *fork, km_split *split, int noise, km_expr *weight) {
    km_pool *pool = fork->pool;
    km_ints moved = split->moved[noise];
    km_expr **g = KM_NEW(fork->arena, km_expr *, fork->states.count);
    for (int k = 0; k < moved.count; k++) g[moved.items[k]] = split->coefficients[noise].items[k];
    km_deriver *deriver = km_deriver_new(pool, KM_USES(KM_STATE), false);
    for (int k = 0; k < moved.count; k++) {
        km_partials slopes = km_gradient(deriver, g[moved.items[k]]);
        km_exprs terms = {0};
        KM_PUSH(fork->arena, terms, split->drift[moved.items[k]]);
        for (int l = 0; l < slopes.count; l++) {
            km_expr *factors[] = {weight, slopes.items[l].derivative, g[slopes.items[l].symbol->index]};
            if (factors[2]) KM_PUSH(fork->arena, terms, km_product(pool, factors, 3));
        }
        split->drift[moved.items[k]] = km_sum(pool, terms.items, terms.count);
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
    km_arena *arena = fork->arena;
    km_pool *pool = fork->pool;
    int noises = fork->noises.count;
    km_rewriter quiet = km_rewriter_new(pool);
    for (int k = 0; k < noises; k++) km_replace(&quiet, fork->noises.items[k].symbol, km_integer(pool, 0));
    km_split split = {km_rewrite_all(&quiet, rates, fork->states.count), KM_NEW(arena, km_ints, noises),
                      KM_NEW(arena, km_exprs, noises)};
    km_deriver *deriver = km_deriver_new(pool, KM_USES(KM_NOISE), false);
    for (int i = 0; i < fork->states.count; i++) {
        km_partials slopes = km_gradient(deriver, rates[i]);
        for (int l = 0; l < slopes.count; l++) {
            int k = slopes.items[l].symbol->index;
            KM_PUSH(arena, split.moved[k], i);
            KM_PUSH(arena, split.coefficients[k],
                    km_mul(pool, km_real(pool, scale), slopes.items[l].derivative));
        }
    }
    for (int k = 0; k < noises; k++) {
        const km_noise *noise = &fork->noises.items[k];
        if (noise->kind == KM_JUMPS) compensate(fork, &split, k);
        if (!km_is_jumps(noise) && noise->kind != reading)
            add_correction(fork, &split, k, km_fraction(pool, reading == KM_ITO ? 1 : -1, 2));
    }
    return split;
}
