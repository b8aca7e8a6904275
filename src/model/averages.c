/* Taking the regimes out of expressions and models: by fixing them, or by averaging over them. */
#include "model/regimes.h"

#include "expr/expand.h"
#include "model/everywhere.h"
#include "model/jumps.h"
#include "model/vary.h"

#include <math.h>

km_rewriter km_regime_rewriter(const km_model *fork, int joint) {
    km_rewriter fixed = km_rewriter_new(fork->pool);
    const double *values = km_regime_values(fork->arena, fork, joint);
    for (int c = 0; c < fork->regimes.count; c++)
        km_replace(&fixed, fork->regimes.items[c].symbol, km_integer(fork->pool, (long)values[c]));
    return fixed;
}

typedef struct averager {
    const km_model *model;
    km_expr ***distributions; /* for each chain, found when first needed */
    km_map done;
    int reducible; /* a chain that was needed and has no single distribution, or -1 */
} averager;

static averager averager_new(const km_model *fork) {
    return (averager){fork, KM_NEW(fork->arena, km_expr **, fork->regimes.count), {.arena = fork->arena}, -1};
}

static km_expr *average(averager *a, km_expr *e);

static km_expr *average_over_a_chain(averager *a, km_expr *e) {
    km_pool *pool = a->model->pool;
    int chain = km_symbols(a->model->arena, e, KM_REGIME).items[0];
    const km_regime *regime = &a->model->regimes.items[chain];
    if (!a->distributions[chain]) a->distributions[chain] = km_chain_distribution_formulas(a->model, chain);
    if (!a->distributions[chain]) {
        a->reducible = chain;
        return km_unary(pool, KM_MEAN, e);
    }
    km_expr **terms = KM_NEW(a->model->arena, km_expr *, regime->values.count);
    for (int i = 0; i < regime->values.count; i++) {
        km_expr *there = km_substitute(pool, e, regime->symbol, km_integer(pool, i + 1));
        terms[i] = km_mul(pool, a->distributions[chain][i], average(a, there));
    }
    return km_sum(pool, terms, regime->values.count);
}

/* The average goes as deep as linearity lets it, so that beta*S*I stays one term. */
static km_expr *average_anew(averager *a, km_expr *e) {
    km_pool *pool = a->model->pool;
    if (e->op == KM_SUM || e->op == KM_MARK) {
        km_expr **parts = KM_NEW(a->model->arena, km_expr *, e->count);
        for (int i = 0; i < e->count; i++) parts[i] = average(a, e->args[i]);
        return km_apply(pool, e->op, e->kind, parts, e->count);
    }
    km_expr *varying = e, *fixed = km_split_factors(pool, e, KM_USES(KM_REGIME), &varying);
    return km_is_number(fixed, 1) ? average_over_a_chain(a, e) : km_mul(pool, fixed, average(a, varying));
}

static km_expr *average(averager *a, km_expr *e) {
    if (!km_uses(e, KM_REGIME)) return e;
    const km_map_value *known = km_map_find(&a->done, (uint64_t)e->id);
    if (known) return known->pointer;
    km_expr *result = average_anew(a, e);
    km_map_put(&a->done, (uint64_t)e->id)->pointer = result;
    return result;
}

km_expr *km_regime_mean(const km_model *fork, km_expr *e) {
    averager a = averager_new(fork);
    return average(&a, e);
}

static void forget_regimes(km_model *fork) {
    fork->regimes.count = 0;
    fork->features[KM_REGIMES] = KM_NOWHERE;
}

km_model *km_model_in_regime(km_arena *arena, const km_model *model, int joint) {
    km_model *fork = km_model_fork(arena, model);
    if (fork->regimes.count == 0) return fork;
    km_rewriter fixed = km_regime_rewriter(fork, joint);
    km_rewrite_everywhere(fork, &fixed);
    forget_regimes(fork);
    return fork;
}

static km_expr *average_in_place(void *context, km_expr *e) { return average(context, e); }

km_model *km_model_averaged(km_arena *arena, const km_model *model) {
    km_model *fork = km_model_fork(arena, model);
    km_model_average_noise(fork);
    if (fork->regimes.count == 0) return fork;
    averager a = averager_new(fork);
    km_change_everywhere(fork, average_in_place, &a);
    // An event whose condition differs by regime fires when that holds more often than not.
    for (int i = 0; i < fork->events.count; i++) {
        km_expr **condition = &fork->events.items[i].condition;
        if (*condition && *condition != model->events.items[i].condition)
            *condition = km_binary(fork->pool, KM_LESS, km_fraction(fork->pool, 1, 2), *condition);
    }
    forget_regimes(fork);
    return fork;
}

static km_expr *resolve_mean(void *context, km_expr *e) {
    return e->op == KM_MEAN ? average(context, e->args[0]) : e;
}

/* A rate of switching cannot wait for an average that needs it. */
static km_status check_switches_are_free(const km_model *model, km_diags *diags) {
    km_rewriter constants = km_model_constants(model);
    for (int c = 0; c < model->regimes.count; c++) {
        km_flows switches = model->regimes.items[c].switches;
        for (int i = 0; i < switches.count; i++) {
            if (km_rewrite(&constants, switches.items[i].rate)->uses & KM_USES_MEAN)
                return km_error(diags, switches.items[i].span,
                                "the rate of a change of regime cannot depend on mean()");
        }
    }
    return KM_OK;
}

/* Those that waited for an average. It may use rates that are declared later, but those have their values. */
static km_status work_out_params(km_model *model, km_diags *diags) {
    km_rewriter constants = km_rewriter_new(model->pool);
    km_point *point = km_point_new(model->arena);
    for (int i = 0; i < model->params.count; i++) {
        const km_param *param = &model->params.items[i];
        if (!(param->constant->uses & KM_USES_MEAN)) km_replace(&constants, param->symbol, param->constant);
    }
    for (int i = 0; i < model->params.count; i++) {
        km_param *param = &model->params.items[i];
        if (!(param->constant->uses & KM_USES_MEAN)) continue;
        km_work_out_param(model, i, &constants, point);
        if (!isfinite(model->param_values.items[i]) && !(param->constant->uses & KM_USES_INTEGRAL))
            return km_error(diags, param->span, "the value of '%s' is not a finite number",
                            param->symbol->name);
    }
    return KM_OK;
}

km_status km_finish_stochastic(km_model *model, km_diags *diags) {
    if (model->regimes.count > 0) {
        KM_TRY(check_switches_are_free(model, diags));
        KM_TRY(km_check_switches(model->arena, model, diags));
        averager a = averager_new(model);
        km_rewriter means = km_rewriter_by_rule(model->pool, KM_USES_MEAN, resolve_mean, &a);
        km_rewrite_everywhere(model, &means);
        if (a.reducible >= 0) return km_check_chain(model->arena, model, a.reducible, diags);
        KM_TRY(work_out_params(model, diags));
    }
    return km_check_jumps(model->arena, model, diags);
}
