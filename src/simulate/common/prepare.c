#include "simulate/common/prepare.h"

#include "model/kernels.h"

#include <math.h>

typedef struct guard {
    km_pool *pool;
    km_signs *signs;
} guard;

static km_expr *guard_power(void *context, km_expr *e) {
    guard *g = context;
    if (e->op != KM_POWER || !km_uses(e->args[0], KM_STATE) || km_range_of(g->signs, e->args[0]).lo != 0)
        return e;
    km_expr *base = e->args[0], *exponent = e->args[1];
    km_interval range = km_range_of(g->signs, exponent);
    if (range.lo >= 0 && range.lo == range.hi && range.lo == floor(range.lo)) return e;
    km_expr *least = km_real(g->pool, range.lo < 0 ? ldexp(1, (int)(960 / fmin(range.lo, -1))) : 0);
    return km_pow(g->pool, km_binary(g->pool, KM_MAX, base, least), exponent);
}

km_prepared km_prepare(km_model *fork, km_exprs extra_rates) {
    guard g = {fork->pool, km_signs_new(fork)};
    const km_sign_class *classes = km_classify_states(g.signs);
    km_rewriter guarded = km_rewriter_by_rule(fork->pool, KM_USES(KM_STATE), guard_power, &g);
    km_exprs rates = {fork->rates, fork->states.count, 0};
    KM_APPEND(fork->arena, rates, extra_rates);
    return (km_prepared){fork, classes, {km_rewrite_all(&guarded, rates.items, rates.count), rates.count, 0}};
}

/* Whether an expression of t cannot be negative between two times. */
static bool is_never_negative(km_model *fork, km_expr *e, double from, double to) {
    km_box *box = km_box_new(fork->arena);
    km_rewriter constants = km_model_constants(fork);
    km_box_bind(box, KM_TIME, &(km_interval){from, to});
    return km_enclose(box, km_rewrite(&constants, e)).lo >= 0;
}

static bool starts_non_negative(km_model *fork, const km_delay *delay) {
    km_point *start = km_model_start(fork->arena, fork);
    km_expr *past = km_along_history(fork, delay->value);
    if (!is_never_negative(fork, past, -HUGE_VAL, fork->start_time)) return false;
    if (delay->lag) return true;
    double from = km_evaluate(start, delay->from), to = km_evaluate(start, delay->to);
    return from <= to &&
           is_never_negative(fork, km_substitute(fork->pool, delay->kernel, delay->age, km_time(fork->pool)),
                             from, to);
}

/* For its sign, a delay counts as a state that is fed by its value: it stays non-negative if that does. */
static km_model with_delays_as_states(km_model *fork, const km_delays *delays, km_exprs *extras) {
    km_model wide = *fork;
    int n = fork->states.count;
    km_exprs rates = {fork->rates, n, 0};
    km_doubles starts = {fork->initial_values, n, 0};
    km_rewriter named = km_rewriter_new(fork->pool);
    wide.states.capacity = 0;
    for (int k = 0; k < delays->list.count + delays->others.count; k++) {
        const km_delay *delay = k < delays->list.count ? &delays->list.items[k] : NULL;
        km_expr *symbol = km_symbol(fork->pool, KM_STATE, n + k, "integral");
        KM_PUSH(fork->arena, wide.states, (km_state){.symbol = symbol});
        KM_PUSH(fork->arena, rates, delay ? delay->value : symbol);
        KM_PUSH(fork->arena, starts, delay && starts_non_negative(fork, delay) ? 0 : -1);
        if (!delay) km_replace(&named, delays->others.items[k - delays->list.count], symbol);
    }
    wide.rates = km_rewrite_all(&named, rates.items, rates.count);
    wide.initial_values = starts.items;
    extras->items = km_rewrite_all(&named, extras->items, extras->count);
    return wide;
}

km_prepared km_prepare_delayed(km_model *fork, km_exprs extra_rates, km_delays *delays) {
    *delays = (km_delays){0};
    if (!km_model_has(fork, KM_DELAYS) && !km_model_has(fork, KM_INTEGRALS))
        return km_prepare(fork, extra_rates);
    *delays = km_lower_delays(fork, &extra_rates, KM_WITH_STAGES);
    km_model wide = with_delays_as_states(fork, delays, &extra_rates);
    int n = fork->states.count;
    km_exprs all = {wide.rates, wide.states.count, 0};
    KM_APPEND(fork->arena, all, extra_rates);
    km_name_integrals(fork, all);
    wide.params = fork->params;
    wide.param_values = fork->param_values;
    fork->rates = wide.rates = all.items;
    km_prepared prepared = km_prepare(&wide, (km_exprs){all.items + wide.states.count, extra_rates.count, 0});
    km_expr **guarded = prepared.rates.items;
    for (int k = 0; k < delays->list.count; k++) delays->list.items[k].value = guarded[n + k];
    for (int i = 0; i < extra_rates.count; i++) guarded[n + i] = guarded[wide.states.count + i];
    return (km_prepared){fork, prepared.classes, {guarded, n + extra_rates.count, 0}};
}

km_grid km_grid_new(double start, double every, double end) {
    // A last step that rounding alone keeps short of the end is no row of its own.
    double steps = ceil((end - start) / every * (1 - 1e-12));
    return (km_grid){start, every, end, (int)steps + 1};
}

/* Dividing by 10 gives 0.3 where multiplying by 0.1 gives 0.30000000000000004, which an event at 0.3 would
 * fall before. */
double km_grid_time(km_grid grid, int row) {
    if (row >= grid.count - 1) return grid.end;
    double scale = 1;
    for (int digits = 0; digits < 9; digits++) {
        double start = round(grid.start * scale), every = round(grid.every * scale);
        if (start / scale == grid.start && every / scale == grid.every) return (start + row * every) / scale;
        scale *= 10;
    }
    return grid.start + row * grid.every;
}

double km_round_step(double x) {
    double exponent = floor(log10(x * (1 + 1e-12))), power = pow(10, fabs(exponent));
    double leading = (exponent < 0 ? x * power : x / power) * (1 + 1e-12);
    leading = leading >= 5 ? 5 : leading >= 2 ? 2 : 1;
    return exponent < 0 ? leading / power : leading * power;
}

km_box *km_box_of_params(km_arena *arena, const km_model *model, const bool *is_free) {
    km_interval *params = KM_NEW(arena, km_interval, model->params.count);
    for (int i = 0; i < model->params.count; i++)
        params[i] = is_free && is_free[i] ? (km_interval){-INFINITY, INFINITY}
                                          : km_exactly(model->param_values.items[i]);
    km_box *box = km_box_new(arena);
    km_box_bind(box, KM_PARAM, params);
    return box;
}
