#include "infer/identifiability/pieces.h"

#include "model/regimes.h"
#include "simulate/solve.h"

#include <math.h>

enum { SAMPLES = 64, MOST_PIECES = 12, MOST_STEPS = 50000 };

km_status km_observed_skeleton(km_arena *arena, const km_model *model, km_diags *diags,
                               const km_model **out) {
    if (model->observations.count == 0) {
        km_error(diags, KM_NOWHERE, "the model does not say what is measured");
        return km_hint(diags, "add a line such as 'observe y = %s'",
                       model->states.count > 0 ? km_state_name(model, model->states.count - 1) : "I");
    }
    if (model->regimes.count > 0) KM_TRY(km_check_stationary(arena, model, diags));
    *out = km_model_averaged(arena, model);
    return KM_OK;
}

km_watched km_watched_means(const km_model *fork, double period) {
    km_watched system = {{fork->rates, fork->states.count, 0}};
    km_rewriter rates = km_rewriter_new(fork->pool);
    for (int k = 0; k < fork->counters.count; k++) {
        km_quantity counter = fork->counters.items[k];
        km_replace(&rates, km_symbol(fork->pool, KM_COUNTER, k, counter.name),
                   km_mul(fork->pool, km_shortest_decimal(fork->pool, period), counter.value));
    }
    for (int i = 0; i < fork->observations.count; i++)
        KM_PUSH(fork->arena, system.outputs, km_rewrite(&rates, fork->observations.items[i].mean.value));
    return system;
}

km_watched km_rewrite_watched(km_rewriter *rewriter, km_watched system) {
    system.rates.items = km_rewrite_all(rewriter, system.rates.items, system.rates.count);
    system.outputs.items = km_rewrite_all(rewriter, system.outputs.items, system.outputs.count);
    system.rates.capacity = system.outputs.capacity = 0;
    return system;
}

static km_rewriter rewriter_of(const km_model *fork, km_expr *const *values) {
    km_rewriter current = km_rewriter_new(fork->pool);
    for (int i = 0; i < fork->params.count; i++)
        km_replace(&current, fork->params.items[i].symbol, values[i]);
    return current;
}

/* The parameters after the timed events up to t, as formulas in those at the start. No solver gives
 * formulas, so this repeats the order of `at` events; match_run checks it against the solver. */
static km_expr **params_at(const km_model *fork, km_point *start, double t) {
    km_expr **values = KM_NEW(fork->arena, km_expr *, fork->params.count);
    bool *has_fired = KM_NEW(fork->arena, bool, fork->events.count);
    for (int i = 0; i < fork->params.count; i++) values[i] = fork->params.items[i].symbol;
    for (;;) {
        int next = -1;
        double earliest = nextafter(t, HUGE_VAL);
        for (int i = 0; i < fork->events.count; i++) {
            km_expr *time = has_fired[i] ? NULL : fork->events.items[i].time;
            double due = time ? km_evaluate(start, time) : NAN;
            if (!(due >= fork->start_time && due < earliest)) continue;
            next = i;
            earliest = due;
        }
        if (next < 0) return values;
        has_fired[next] = true;
        km_rewriter before = rewriter_of(fork, values);
        for (int k = 0; k < fork->events.items[next].assignments.count; k++) {
            km_assignment change = fork->events.items[next].assignments.items[k];
            if (change.target->kind == KM_PARAM)
                values[change.target->index] = km_rewrite(&before, change.value);
        }
    }
}

/* False once an event has given a parameter a value that is no formula in the parameters. */
static bool match_run(const km_model *fork, km_expr *const *values, km_point *start, const double *params) {
    for (int i = 0; i < fork->params.count; i++) {
        double value = params[i], own = km_evaluate(start, values[i]);
        if (km_uses(values[i], KM_STATE) || km_uses(values[i], KM_TIME) ||
            (own != value && !(fabs(own - value) <= 1e-9 * fabs(value))))
            return false;
    }
    return true;
}

static km_smooth_piece piece_at(const km_model *fork, km_watched system, double t, const double *states) {
    km_smooth_piece piece = {system, t, KM_CLONE(fork->arena, double, states, fork->states.count),
                             km_model_start(fork->arena, fork)};
    km_point_bind(piece.point, KM_STATE, piece.states);
    km_point_bind(piece.point, KM_TIME, KM_CLONE(fork->arena, double, &t, 1));
    return piece;
}

static bool is_new(km_arena *arena, km_smooth_piece piece, km_map *seen) {
    km_watched system = piece.system;
    uint64_t key = km_branch_signature(piece.point, km_find_switches(arena, system));
    for (int i = 0; i < system.rates.count; i++) key = km_hash(key, system.rates.items[i]->hash);
    for (int i = 0; i < system.outputs.count; i++) key = km_hash(key, system.outputs.items[i]->hash);
    return km_map_put(seen, key)->index++ == 0;
}

/* Without a horizon, the samples spread over many scales of time. */
static double sample_time(const km_model *model, int k) {
    double length = model->end_time - model->start_time;
    return model->start_time + (length > 0 ? length * k / SAMPLES : exp2(k / 4.0 - 4));
}

km_status km_find_pieces(const km_model *skeleton, const km_model *fork, km_watched system,
                         const km_task *task, km_smooth_pieces *out) {
    km_arena *arena = fork->arena;
    km_smooth_piece first = piece_at(fork, system, fork->start_time, fork->initial_values);
    *out = (km_smooth_pieces){0};
    KM_PUSH(arena, *out, first);
    if (fork->events.count == 0 && km_find_switches(arena, system).count == 0) return KM_OK;

    km_map seen = {.arena = arena};
    is_new(arena, first, &seen);
    km_solver_settings settings = {sample_time(fork, SAMPLES), 1e-6, .most_steps = MOST_STEPS};
    km_trial_run *trial = km_trial_begin(arena, skeleton, settings, task);
    for (int k = 1; k <= SAMPLES && out->count < MOST_PIECES; k++) {
        double t = sample_time(fork, k);
        km_expr **values = params_at(fork, first.point, t);
        if (!km_trial_advance(trial, t) || !match_run(fork, values, first.point, trial->run->params)) break;
        km_rewriter current = rewriter_of(fork, values);
        km_smooth_piece piece = piece_at(fork, km_rewrite_watched(&current, system), t, trial->run->states);
        if (is_new(arena, piece, &seen)) KM_PUSH(arena, *out, piece);
    }
    return km_trial_end(trial);
}
