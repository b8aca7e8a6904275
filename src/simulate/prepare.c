#include "simulate/prepare.h"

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
    km_prepared prepared = {fork, km_classify_states(g.signs), {0}};
    km_rewriter guarded = km_rewriter_new(fork->pool);
    guarded.touches = KM_USES(KM_STATE);
    guarded.rule = guard_power;
    guarded.context = &g;
    for (int i = 0; i < fork->states.count; i++)
        KM_PUSH(fork->arena, prepared.rates, km_rewrite(&guarded, fork->rates[i]));
    for (int i = 0; i < extra_rates.count; i++)
        KM_PUSH(fork->arena, prepared.rates, km_rewrite(&guarded, extra_rates.items[i]));
    return prepared;
}

km_exprs km_counter_rates(km_arena *arena, const km_model *model) {
    km_exprs rates = {0};
    for (int i = 0; i < model->counters.count; i++) KM_PUSH(arena, rates, model->counters.items[i].value);
    return rates;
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
