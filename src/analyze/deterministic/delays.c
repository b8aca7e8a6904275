/* Where the analysis of a delay model departs from that of an ODE. */
#include "analyze/deterministic/steps.h"

#include "algebra/tidy.h"
#include "analyze/delay/steady.h"
#include "analyze/equilibria/equilibria.h"
#include "analyze/threshold/subsystem.h"
#include "model/terms.h"

static km_status refuse_irregular(const km_analysis *a, km_diags *diags) {
    km_error(diags, a->written->features[KM_DELAYS],
             "analyze needs each distributed delay as a kernel times the past, over a fixed range");
    return km_hint(diags, "write it as integral(f(s)*g(t - s), s, a, b); simulate runs this model as it is");
}

/* The terms of a bare sum would be matched one by one. */
static km_expr *in_one_piece(km_pool *pool, km_expr *sum) {
    km_expr *two = km_integer(pool, 2), *factored = km_factored(pool, sum);
    return factored->op == KM_SUM ? km_div(pool, km_expand(pool, km_mul(pool, two, sum)), two) : factored;
}

/* A state that passes on a share of its infections after a delay keeps the rest. In one bracket, that reads
 * as a smaller gain, and the share passed on is then seen to come from the susceptibles. */
static km_expr *with_net_gains(km_pool *pool, km_expr *rate) {
    km_shapes shapes = km_collect_shapes(pool, &rate, 1, KM_USES(KM_STATE), NULL);
    km_expr *sum = km_integer(pool, 0);
    bool has_net = false;
    for (int k = 0; k < shapes.count; k++) {
        if (shapes.items[k].shares.count == 0) continue;
        km_expr *shape = shapes.items[k].shape, *coefficient = shapes.items[k].shares.items[0].coefficient;
        int losses = 0, terms = km_part_count(coefficient, KM_SUM);
        for (int i = 0; i < terms; i++) losses += km_has_minus(km_part(coefficient, KM_SUM, i));
        bool is_net = shape->count > 0 && losses > 0 && losses < terms;
        for (int i = 0; i < terms && !is_net; i++)
            sum = km_add(pool, sum, km_mul(pool, km_part(coefficient, KM_SUM, i), shape));
        if (is_net) sum = km_add(pool, sum, km_mul(pool, in_one_piece(pool, coefficient), shape));
        has_net |= is_net;
    }
    return has_net ? sum : rate;
}

static bool has_delayed_loss(km_expr *rate) {
    for (int i = 0; i < km_part_count(rate, KM_SUM); i++) {
        if (km_has_minus(km_part(rate, KM_SUM, i)) && (km_part(rate, KM_SUM, i)->uses & KM_USES_DELAY))
            return true;
    }
    return false;
}

km_status km_take_out_delays(km_analysis *a, km_diags *diags) {
    km_model *model = a->moving;
    int n = model->states.count;
    km_delay_findings *d = &a->delays;
    if (km_model_has(model, KM_DELAYS)) {
        KM_TRY(km_check_delays(a->arena, model, diags));
        if (a->in_proportions)
            return km_error(diags, model->features[KM_DELAYS],
                            "--proportions cannot take a model with delays");
        d->rates = model->rates;
        d->marked = model->marked;
        d->linear = km_linearise(a->arena, a->written, NULL);
        if (!d->linear) return refuse_irregular(a, diags);
        model->rates = km_with_stays(model);
    }
    km_exprs all = {0};
    for (int i = 0; i < n; i++) KM_PUSH(a->arena, all, model->rates[i]);
    for (int i = 0; i < n && model->marked; i++) KM_PUSH(a->arena, all, model->marked[i]);
    a->equilibria.is_rounded = km_make_steady(model, all);
    for (int i = 0; i < n && d->rates && !model->marked; i++) {
        if (has_delayed_loss(d->rates[i])) all.items[i] = with_net_gains(model->pool, all.items[i]);
    }
    model->rates = all.items;
    if (model->marked) model->marked = all.items + n;
    return KM_OK;
}

static bool has_shape_of(km_pool *pool, km_expr *sum, km_expr *term) {
    km_shapes shapes = km_collect_shapes(pool, (km_expr *[]){sum, term}, 2, KM_USES(KM_STATE), NULL);
    for (int k = 0; k < shapes.count; k++) {
        if (shapes.items[k].shares.count == 2) return true;
    }
    return false;
}

void km_pass_infections_on(km_analysis *a) {
    km_roles *roles = &a->roles;
    km_pool *pool = a->moving->pool;
    bool *is_passed = KM_NEW(a->arena, bool, roles->flows.count);
    for (bool has_moved = true; has_moved;) {
        has_moved = false;
        for (int k = 0; k < roles->flows.count; k++) {
            const km_flow *flow = &roles->flows.items[k];
            if (is_passed[k] || flow->from == KM_OUTSIDE || flow->to == KM_OUTSIDE ||
                !roles->is_infected[flow->to])
                continue;
            km_expr **source = &roles->new_infections[flow->from], **sink = &roles->new_infections[flow->to];
            if (km_is_zero(*source) || !(a->delays.rates[flow->from]->uses & KM_USES_DELAY) ||
                !has_shape_of(pool, *source, flow->rate))
                continue;
            *source = km_sub(pool, *source, flow->rate);
            *sink = km_add(pool, *sink, flow->rate);
            has_moved = is_passed[k] = true;
            a->delays.marked = NULL;
        }
    }
}

bool km_delays_vary(const km_analysis *a) {
    km_model model = *a->moving;
    model.rates = a->delays.rates;
    km_delays delays = km_lower_delays(&model, NULL, KM_NO_STAGES);
    for (int k = 0; k < delays.list.count; k++) {
        if (delays.list.items[k].lag && km_uses(delays.list.items[k].lag, KM_TIME)) return true;
    }
    return false;
}

void km_put_back_delays(km_analysis *a) {
    km_delay_findings *d = &a->delays;
    km_model *model = a->moving;
    int n = model->states.count;
    d->new_infections = KM_NEW(a->arena, km_expr *, n);
    for (int i = 0; i < n; i++) {
        km_expr *steady = a->roles.new_infections[i];
        d->new_infections[i] =
            d->marked && !km_is_zero(steady) ? d->marked[i] : km_delayed_gains(model, d->rates[i], steady);
    }
    model->rates = d->rates;
    km_model *followed = KM_CLONE(a->arena, km_model, model, 1);
    followed->events.count = followed->counters.count = followed->outputs.count =
        followed->observations.count = 0;
    a->system->followed = followed;
}

double km_infected_growth_rate(const km_analysis *a, const double *x) {
    if (!a->delays.rates) return km_growth_rate_at(a->arena, a->subsystem, x);
    km_linearisation *linear = km_linearise(a->arena, a->written, a->roles.is_infected);
    return km_spectral_abscissa(km_characteristic_roots(a->arena, linear, a->written->param_values.items, x));
}

km_status km_find_delayed_equilibria(km_analysis *a, const km_task *task) {
    km_model *model = a->moving;
    km_analysis held = *a;
    km_exprs rates = {a->roles.is_closed ? NULL : km_with_transit_totals(model), model->states.count, 0};
    if (rates.items) {
        a->delays.has_transit = true;
        held.equilibria.is_rounded |= km_make_steady(model, rates);
        for (int i = 0; i < rates.count; i++)
            rates.items[i] = a->is_accumulator[i] ? km_integer(model->pool, 0) : km_frozen(a, rates.items[i]);
        held.system = km_system_new(model, rates.items, a->system->initial, NULL);
        held.disease_free.is_equilibrium = km_is_equilibrium(held.system, a->disease_free.state);
    }
    KM_TRY(km_find_equilibria(&held, task));
    a->equilibria = held.equilibria;
    return KM_OK;
}
