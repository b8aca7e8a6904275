/* The process noise that the Kalman filter allows for: the model's own noises, and some in every flow. */
#include "infer/filter/tracker.h"
#include "model/drift_diffusion.h"
#include "model/jumps.h"
#include "model/regimes.h"
#include "model/terms.h"

static void add_push(km_arena *arena, km_process_noise *noise, int entry, km_expr *amount) {
    if (entry >= 0 && !km_is_zero(amount)) KM_PUSH(arena, noise->pushes, (km_push){entry, amount});
}

static void add_flow_noise(const km_tracker *t, km_flows flows, km_process_noises *noises) {
    km_pool *pool = t->fork->pool;
    for (int i = 0; i < flows.count; i++) {
        const km_flow *flow = &flows.items[i];
        km_process_noise noise = {km_call(pool, KM_ABS, flow->rate), true};
        add_push(t->arena, &noise, flow->from, km_integer(pool, -1));
        add_push(t->arena, &noise, flow->to, km_integer(pool, 1));
        for (int k = 0; k < t->fork->counters.count; k++) {
            if (km_is_counted_by(flow->name, t->fork->counters.items[k].name))
                add_push(t->arena, &noise, t->n + k, km_integer(pool, 1));
        }
        KM_PUSH(t->arena, *noises, noise);
    }
}

/* Jumps count by their variance, and the size of each noise is averaged over the regimes. */
static void add_model_noise(const km_tracker *t, km_process_noises *noises) {
    km_model model = *t->track->model;
    km_pool *pool = model.pool = t->fork->pool;
    model.arena = t->arena;
    km_split split = km_diffusion_matrix(&model, km_rates_with_counters(&model), 1);
    for (int k = 0; k < model.noises.count; k++) {
        const km_noise *noise = &model.noises.items[k];
        km_expr *variance = km_is_jumps(noise) ? km_mul(pool, noise->rate, km_size_moment(pool, noise, 2))
                                               : km_integer(pool, 1);
        km_process_noise source = {km_regime_mean(&model, variance)};
        for (int l = 0; l < split.moved[k].count; l++)
            add_push(t->arena, &source, split.moved[k].items[l],
                     km_regime_mean(&model, split.coefficients[k].items[l]));
        KM_PUSH(t->arena, *noises, source);
    }
}

km_process_noises km_find_process_noise(const km_tracker *t) {
    km_process_noises noises = {0};
    // Only declared flows have the names that count() needs.
    if (t->fork->counters.count > 0) add_flow_noise(t, t->fork->flows, &noises);
    km_expr **rates = KM_CLONE(t->arena, km_expr *, t->fork->rates, t->n);
    for (int i = 0; i < t->n && t->fork->counters.count > 0; i++) {
        if (!t->fork->states.items[i].equation) rates[i] = km_integer(t->fork->pool, 0);
    }
    add_flow_noise(t, km_recover_flows(t->fork, rates), &noises);
    add_model_noise(t, &noises);
    return noises;
}
