/* The checks and derived fields that every model gets, whichever reader made it. */
#include "model/model.h"

#include "model/delays.h"
#include "model/regimes.h"
#include "model/vary.h"
#include "model/warnings.h"

#include <math.h>

static km_expr *drop_marked(void *pool, km_expr *e) { return e->op == KM_MARK ? km_integer(pool, 0) : e; }

static bool is_linear_in_noise(km_expr *e) {
    if (!km_uses(e, KM_NOISE) || e->op == KM_SYMBOL) return true;
    int noisy = 0;
    for (int i = 0; i < e->count; i++) {
        if (!is_linear_in_noise(e->args[i])) return false;
        noisy += km_uses(e->args[i], KM_NOISE);
    }
    if (e->op == KM_IF) return !km_uses(e->args[0], KM_NOISE);
    return e->op == KM_SUM || e->op == KM_MARK || (e->op == KM_PRODUCT && noisy == 1);
}

static km_status check_noise(km_model *model, km_expr *rate, km_span span, km_diags *diags) {
    enum { LARGEST_WALKED = 1 << 24 };
    if (!km_uses(rate, KM_NOISE) || (rate->size < LARGEST_WALKED && is_linear_in_noise(rate))) return KM_OK;
    const char *name = model->noises.items[km_symbols(model->arena, rate, KM_NOISE).items[0]].symbol->name;
    km_error(diags, span, "the noise '%s' must enter linearly", name);
    return km_hint(diags,
                   "noise has no powers, products or functions; write a rate such as (beta + sigma*%s)*S*I",
                   name);
}

static km_status check_rates(km_model *model, km_diags *diags) {
    km_status status = KM_OK;
    for (int i = 0; i < model->states.count; i++) {
        const km_state *state = &model->states.items[i];
        if (state->equation && check_noise(model, state->equation, state->equation_span, diags) != KM_OK)
            status = KM_EINPUT;
    }
    for (int i = 0; i < model->flows.count; i++) {
        const km_flow *flow = &model->flows.items[i];
        if (check_noise(model, flow->rate, flow->span, diags) != KM_OK) status = KM_EINPUT;
        const int ends[] = {flow->from, flow->to};
        for (int k = 0; k < 2; k++) {
            if (ends[k] == KM_OUTSIDE || !model->states.items[ends[k]].equation) continue;
            km_error(diags, flow->span, "'%s' has both a flow and an equation",
                     km_state_name(model, ends[k]));
            status = km_hint(diags, "a state has one or the other; its equation is on line %d",
                             km_span_line(model->states.items[ends[k]].equation_span));
        }
    }
    return status;
}

/* Sums each state's flows. A mark on a flow counts where the flow arrives, not where it leaves. */
static void add_up_rates(km_model *model) {
    km_pool *pool = model->pool;
    int n = model->states.count;
    km_rewriter keep = km_unmarker(pool), drop = km_rewriter_by_rule(pool, KM_USES_MARK, drop_marked, pool);
    km_exprs *terms = KM_NEW(model->arena, km_exprs, n);
    for (int i = 0; i < model->flows.count; i++) {
        km_flow *flow = &model->flows.items[i];
        if (flow->to != KM_OUTSIDE) KM_PUSH(model->arena, terms[flow->to], flow->rate);
        flow->rate = km_rewrite(&keep, flow->rate);
        if (flow->reaction) flow->reaction->rate = km_rewrite(&keep, flow->reaction->rate);
        if (flow->from != KM_OUTSIDE) KM_PUSH(model->arena, terms[flow->from], km_neg(pool, flow->rate));
    }
    model->rates = KM_NEW(model->arena, km_expr *, n);
    km_expr **marked = KM_NEW(model->arena, km_expr *, n);
    for (int i = 0; i < n; i++) {
        km_expr *written = model->states.items[i].equation;
        if (!written) written = km_sum(pool, terms[i].items, terms[i].count);
        model->rates[i] = km_rewrite(&keep, written);
        marked[i] = km_sub(pool, model->rates[i], km_rewrite(&drop, written));
        if (written->uses & KM_USES_MARK) model->marked = marked;
    }
    for (int i = 0; i < model->counters.count; i++) {
        model->counters.items[i].value = km_rewrite(&keep, model->counters.items[i].value);
    }
}

static km_status compute_initial_values(km_model *model, km_diags *diags) {
    km_status status = KM_OK;
    km_rewriter constants = km_model_constants(model);
    km_work_out_start(model, &constants);
    for (int i = 0; i < model->states.count; i++) {
        const km_state *state = &model->states.items[i];
        if (isfinite(model->initial_values[i])) continue;
        status = km_error(diags, state->span, "the initial value of '%s' is not a finite number",
                          state->symbol->name);
    }
    return status;
}

km_status km_model_finish(km_model *model, km_diags *diags) {
    KM_TRY(km_finish_stochastic(model, diags));
    km_status status = check_rates(model, diags);
    KM_TRY(compute_initial_values(model, diags));
    KM_TRY(status);
    add_up_rates(model);
    KM_TRY(km_check_delays(model->arena, model, diags));
    km_warn_of_slips(model->arena, model, diags);
    return KM_OK;
}
