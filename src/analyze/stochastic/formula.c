/* The exponent of a model with one infected state, as a formula. */
#include "analyze/stochastic/exponent.h"

#include "algebra/tidy.h"
#include "analyze/threshold/subsystem.h"
#include "expr/expand.h"
#include "model/jumps.h"
#include "model/regimes.h"

#include <math.h>

enum { MOST_REGIMES = 12, LONGEST_FORMULA = 600 };

typedef struct writer {
    const km_invasion *invasion;
    km_pool *pool;
    km_rewriter regime;
    km_placer place;
} writer;

static km_expr *resolved(writer *w, km_expr *e) {
    e = km_rewrite(&w->place.placed, km_rewrite(&w->place.settled, km_rewrite(&w->regime, e)));
    return km_tidy(w->pool, km_rewrite(w->invasion->analysis->system->definitions, e));
}

static km_expr *only_cell(writer *w, km_linear_cells cells) {
    return cells.count > 0 ? resolved(w, cells.items[0].value) : km_integer(w->pool, 0);
}

static km_expr *after_jump(writer *w, km_expr *h, km_expr *size) {
    return km_add(w->pool, km_integer(w->pool, 1), km_mul(w->pool, h, resolved(w, size)));
}

/* E ln(1 + h Z), or NULL where it is not elementary. */
static km_expr *mean_log(writer *w, const km_noise *noise, km_expr *h) {
    km_pool *pool = w->pool;
    km_expr **x = noise->arguments.items, *sum = km_integer(pool, 0);
    if (noise->distribution == KM_FIXED_SIZE) return km_call(pool, KM_LOG, after_jump(w, h, x[0]));
    if (noise->distribution == KM_UNIFORM_SIZE) {
        km_expr *low = after_jump(w, h, x[0]), *high = after_jump(w, h, x[1]);
        km_expr *area = km_sub(pool, km_mul(pool, high, km_call(pool, KM_LOG, high)),
                               km_mul(pool, low, km_call(pool, KM_LOG, low)));
        return km_sub(pool, km_div(pool, area, km_tidy(pool, km_sub(pool, high, low))), km_integer(pool, 1));
    }
    if (noise->distribution != KM_CHOICE_SIZE) return NULL;
    int count = noise->arguments.count / 2;
    for (int k = 0; k < count; k++)
        sum = km_add(pool, sum,
                     km_mul(pool, resolved(w, x[count + k]), km_call(pool, KM_LOG, after_jump(w, h, x[k]))));
    return km_div(pool, sum, resolved(w, km_sum(pool, x + count, count)));
}

static km_expr *rate_in_regime(const km_linear *linear, int regime) {
    const km_invasion *v = linear->invasion;
    km_model *model = v->model;
    km_pool *pool = model->pool;
    writer w = {v, pool, km_regime_rewriter(model, regime),
                km_placer_new(v->analysis->system, km_invasion_point(model->arena, v, regime),
                              v->analysis->disease_free.formulas)};
    km_expr *rate = only_cell(&w, linear->drift);
    rate = km_shorter(km_expand(pool, rate), rate);
    for (int k = 0; k < model->noises.count; k++) {
        const km_noise *noise = &model->noises.items[k];
        km_expr *g = only_cell(&w, linear->noises[k]);
        if (km_is_zero(g)) continue;
        km_expr *factors[] = {km_fraction(pool, -1, 2), km_mul(pool, g, g)};
        if (km_is_jumps(noise)) {
            factors[0] = resolved(&w, noise->rate);
            factors[1] = mean_log(&w, noise, g);
        }
        if (!factors[1]) return NULL;
        rate = km_add(pool, rate, km_product(pool, factors, 2));
    }
    return rate;
}

static bool is_term_of(km_expr *term, km_expr *sum) {
    for (int i = 0; i < km_part_count(sum, KM_SUM); i++) {
        if (km_part(sum, KM_SUM, i) == term) return true;
    }
    return false;
}

/* Those of `sum` that `other` has too, or else lacks. */
static km_expr *terms_of(km_pool *pool, km_expr *sum, km_expr *other, bool are_shared) {
    km_expr *kept = km_integer(pool, 0);
    for (int i = 0; i < km_part_count(sum, KM_SUM); i++) {
        km_expr *term = km_part(sum, KM_SUM, i);
        if (is_term_of(term, other) == are_shared) kept = km_add(pool, kept, term);
    }
    return kept;
}

static km_expr *average_rate(const km_linear *linear) {
    const km_invasion *v = linear->invasion;
    km_model *model = v->model;
    km_expr **rates = KM_NEW(model->arena, km_expr *, v->regimes);
    km_expr *common = NULL; // to all regimes, and so in need of no weight
    for (int j = 0; j < v->regimes; j++) {
        rates[j] = rate_in_regime(linear, j);
        if (!rates[j]) return NULL;
        common = common ? terms_of(model->pool, common, rates[j], true) : rates[j];
    }
    km_expr *sum = common;
    for (int j = 0; j < v->regimes; j++) {
        km_expr *term = terms_of(model->pool, rates[j], common, false);
        const double *values = km_regime_values(model->arena, model, j);
        for (int c = 0; c < model->regimes.count; c++) {
            km_expr *share = km_chain_distribution_formulas(model, c)[(int)values[c] - 1];
            term = km_mul(model->pool, term, km_rewrite(v->analysis->system->definitions, share));
        }
        sum = km_add(model->pool, sum, term);
    }
    return sum;
}

km_expr *km_exponent_formula(const km_invasion *invasion) {
    const km_invasion *v = invasion;
    if (v->why_none || v->infected.count != 1 || (v->background.count > 0 && !v->background_averages_out) ||
        v->period > 0 || v->regimes > MOST_REGIMES || km_model_has(v->model, KM_INTEGRALS) ||
        !v->analysis->disease_free.formulas)
        return NULL;
    km_linear linear = km_linear_of(v->model, v, v->formulas, 1);
    km_expr *formula = average_rate(&linear);
    // As with a uniform distribution whose ends meet, a formula may be undefined at the present values.
    bool is_usable = formula && formula->size <= LONGEST_FORMULA &&
                     isfinite(km_evaluate(km_model_start(v->model->arena, v->model), formula));
    return is_usable ? formula : NULL;
}
