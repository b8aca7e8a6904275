#include "analyze/delay/steady.h"

#include "algebra/tidy.h"
#include "model/conservation_laws.h"
#include "model/kernels.h"
#include "model/terms.h"

#include <math.h>

/* In closed form where that is a plain fraction; otherwise it reads better under a name. */
static km_expr *mass_of(km_model *fork, const km_delay *delay) {
    km_pool *pool = fork->pool;
    km_gamma_terms terms = km_gamma_terms_of(pool, delay, NULL);
    bool is_endless = delay->to == km_infinity(pool);
    km_expr *sum = km_integer(pool, 0),
            *length = is_endless ? delay->to : km_sub(pool, delay->to, delay->from);
    for (int i = 0; i < terms.count; i++) {
        if (km_is_zero(terms.items[i].rate) == is_endless) return km_kernel_mass(pool, delay);
        sum = km_add(pool, sum, km_gamma_mass(pool, terms.items[i], length));
    }
    return terms.count > 0 ? km_tidy(pool, sum) : km_kernel_mass(pool, delay);
}

static km_expr *drop_delay(void *context, km_expr *e) {
    (void)context;
    return e->op == KM_DELAY ? e->args[0] : e;
}

static km_expr **normal_forms(km_model *fork, km_exprs list) {
    km_rewriter normal = km_delay_normaliser(fork, list);
    return km_rewrite_all(&normal, list.items, list.count);
}

/* For expressions in the normal form. */
static km_expr **steady_forms(km_model *fork, km_expr *const *list, int count) {
    km_rewriter steady = km_rewriter_by_rule(fork->pool, KM_USES_DELAY, drop_delay, NULL);
    km_exprs nodes = km_nodes(fork->arena, list, count, KM_USES_DELAY);
    for (int i = 0; i < nodes.count; i++) {
        km_delay delay;
        if (km_as_distributed(fork->pool, nodes.items[i], &delay))
            km_replace(&steady, nodes.items[i], km_mul(fork->pool, mass_of(fork, &delay), delay.value));
    }
    return km_rewrite_all(&steady, list, count);
}

bool km_make_steady(km_model *fork, km_exprs list) {
    km_expr **steady = steady_forms(fork, normal_forms(fork, list), list.count);
    for (int i = 0; i < list.count; i++) list.items[i] = steady[i];
    return km_name_integrals(fork, list);
}

/* A shape that is wholly of one earlier time, or of one kernel. */
typedef struct transit {
    km_shape shape;
    km_expr *steady;
    km_expr *held; /* its integral over the time that is still to act, at an equilibrium */
    km_delay delay;
} transit;

typedef KM_LIST(transit) transits;

static bool find_lag(km_model *fork, km_expr *e, km_expr **time) {
    if (e->op == KM_DELAY && !*time) *time = e->args[1];
    if (e->op == KM_DELAY) return *time == e->args[1];
    for (int i = 0; i < e->count; i++) {
        if (km_uses(e->args[i], KM_STATE) && !find_lag(fork, e->args[i], time)) return false;
    }
    return e->op != KM_SYMBOL && e->op != KM_INTEGRAL;
}

static bool as_transit(km_model *fork, km_shape shape, transit *out) {
    km_pool *pool = fork->pool;
    km_expr *time = NULL;
    if (!(shape.shape->uses & KM_USES_DELAY)) return false;
    *out = (transit){shape, steady_forms(fork, &shape.shape, 1)[0], NULL, {0}};
    if (km_as_distributed(pool, shape.shape, &out->delay)) {
        km_delay moment = out->delay;
        moment.kernel = km_mul(pool, moment.age, moment.kernel);
        out->held = km_mul(pool, mass_of(fork, &moment), moment.value);
        return true;
    }
    if (!find_lag(fork, shape.shape, &time)) return false;
    out->delay = (km_delay){.value = out->steady, .lag = km_expand(pool, km_sub(pool, km_time(pool), time))};
    out->held = km_mul(pool, out->delay.lag, out->steady);
    return !km_uses(out->delay.lag, KM_TIME) && !km_uses(out->delay.lag, KM_STATE);
}

typedef struct ledger {
    km_model *model;
    km_expr **states, **rates; /* in the normal form */
    km_shapes shapes;
    transits transits;
    km_sparse_rows totals;
} ledger;

static ledger open_ledger(km_model *fork, km_expr **rates) {
    int n = fork->states.count;
    ledger l = {fork, KM_NEW(fork->arena, km_expr *, n), normal_forms(fork, (km_exprs){rates, n, 0})};
    for (int i = 0; i < n; i++) l.states[i] = km_state_symbol(fork, i);
    km_exprs steady = {KM_CLONE(fork->arena, km_expr *, l.rates, n), n, 0};
    km_make_steady(fork, steady);
    km_rewriter constants = km_model_constants(fork);
    l.totals = km_conservation_laws(fork->pool, km_rewrite_all(&constants, steady.items, n), n);
    if (l.totals.count > 0) l.shapes = km_collect_shapes(fork->pool, l.rates, n, KM_USES(KM_STATE), NULL);
    for (int k = 0; k < l.shapes.count; k++) {
        transit found;
        if (as_transit(fork, l.shapes.items[k], &found)) KM_PUSH(fork->arena, l.transits, found);
    }
    return l;
}

/* The coefficient of a transit in the rate of a total. */
static km_expr *share_in(const ledger *l, const transit *t, km_sparse_row total) {
    km_pool *pool = l->model->pool;
    km_expr *sum = km_integer(pool, 0);
    for (int k = 0; k < total.count; k++) {
        for (int j = 0; j < t->shape.shares.count; j++) {
            km_share share = t->shape.shares.items[j];
            if (share.state == total.items[k].column)
                sum = km_add(pool, sum, km_mul(pool, total.items[k].value, share.coefficient));
        }
    }
    return km_expand(pool, sum);
}

/* Whether the total only holds infections on their way to the state that caused them, and is not declared
 * infected. R0 is then right without it. */
static bool is_waiting_room(const ledger *l, const transit *t, km_sparse_row total) {
    const km_model *model = l->model;
    for (int k = 0; k < total.count; k++) {
        if (km_contains(model->arena, t->steady, l->states[total.items[k].column])) return false;
        for (int j = 0; j < model->infected.count; j++) {
            if (model->infected.items[j] == total.items[k].column) return false;
        }
    }
    bool returns = false;
    for (int k = 0; k < t->shape.shares.count; k++) {
        km_share share = t->shape.shares.items[k];
        returns |=
            !km_has_minus(share.coefficient) && km_contains(model->arena, t->steady, l->states[share.state]);
    }
    return returns;
}

/* Writes each delayed loss of the total as a share of the total. False unless it has only such transits. */
static bool replace_by_stay(ledger *l, km_sparse_row total) {
    km_pool *pool = l->model->pool;
    km_point *start = km_model_start(l->model->arena, l->model);
    km_expr *held = km_integer(pool, 0);
    for (int k = 0; k < total.count; k++) {
        if (total.items[k].value->value < 0) return false;
    }
    for (int j = 0; j < l->transits.count; j++) {
        km_expr *share = share_in(l, &l->transits.items[j], total);
        if (km_evaluate(start, share) > 0) return false;
        held = km_sub(pool, held, km_mul(pool, share, l->transits.items[j].held));
    }
    bool has_replaced = false;
    for (int j = 0; j < l->transits.count && !km_is_zero(held); j++) {
        const transit *t = &l->transits.items[j];
        if (is_waiting_room(l, t, total)) continue;
        km_expr *rate = km_factored(pool, km_div(pool, t->steady, held));
        if (km_is_zero(share_in(l, t, total)) || km_uses(rate, KM_STATE) ||
            !isfinite(km_evaluate(start, rate)))
            continue;
        km_expr *change =
            km_sub(pool, km_mul(pool, rate, km_weighted_sum(pool, total, l->states)), t->shape.shape);
        for (int k = 0; k < t->shape.shares.count; k++) {
            km_share share = t->shape.shares.items[k];
            l->rates[share.state] =
                km_expand(pool, km_add(pool, l->rates[share.state], km_mul(pool, share.coefficient, change)));
        }
        has_replaced = true;
    }
    return has_replaced;
}

km_expr **km_with_stays(km_model *fork) {
    km_expr **rates = fork->rates;
    for (int round = 0, is_changed = true; is_changed && round < fork->states.count; round++) {
        ledger l = open_ledger(fork, rates);
        is_changed = false;
        for (int k = 0; k < l.totals.count && !is_changed; k++)
            is_changed = replace_by_stay(&l, l.totals.items[k]);
        rates = l.rates;
    }
    return rates;
}

/* The same as `held`, for the history. */
static km_expr *held_at_start(km_model *fork, const transit *t) {
    km_pool *pool = fork->pool;
    km_expr *past = km_along_history(fork, t->delay.value), *zero = km_integer(pool, 0);
    if (!km_uses(past, KM_TIME)) return km_along_history(fork, t->held);
    km_expr *age = km_symbol(pool, KM_DUMMY, km_age(pool, "s")->index - 1, "u");
    past = km_substitute(pool, past, km_time(pool), km_sub(pool, km_real(pool, fork->start_time), age));
    if (t->delay.lag) return km_integral(pool, past, age, zero, t->delay.lag);
    km_delay weighted = t->delay;
    weighted.kernel = km_mul(pool, weighted.kernel, km_integral(pool, past, age, zero, weighted.age));
    return km_kernel_mass(pool, &weighted);
}

km_expr **km_with_transit_totals(km_model *fork) {
    km_pool *pool = fork->pool;
    ledger l = open_ledger(fork, fork->rates);
    km_expr **initial = KM_NEW(fork->arena, km_expr *, fork->states.count);
    for (int i = 0; i < fork->states.count; i++) initial[i] = fork->states.items[i].initial;
    km_point *start = km_model_start(fork->arena, fork);
    bool has_any = false;
    for (int k = 0; k < l.totals.count; k++) {
        km_sparse_row total = l.totals.items[k];
        km_expr *now = km_weighted_sum(pool, total, l.states), *bare = now;
        double value = km_evaluate(start, km_weighted_sum(pool, total, initial)), size = fabs(value);
        for (int j = 0; j < l.transits.count; j++) {
            km_expr *share = share_in(&l, &l.transits.items[j], total);
            now = km_add(pool, now, km_mul(pool, share, l.transits.items[j].held));
            value += km_evaluate(start, km_mul(pool, share, held_at_start(fork, &l.transits.items[j])));
        }
        if (now == bare || !isfinite(value)) continue;
        km_expr **rate = &l.rates[total.items[total.count - 1].column];
        km_expr *wanted =
            km_decimal(pool, km_format(fork->arena, "%.12e", fabs(value) <= 1e-11 * size ? 0 : value));
        *rate = km_add(pool, *rate, km_sub(pool, wanted, now));
        has_any = true;
    }
    return has_any ? l.rates : NULL;
}

km_expr *km_delayed_gains(km_model *fork, km_expr *rate, km_expr *steady) {
    km_pool *pool = fork->pool;
    if (!(rate->uses & KM_USES_DELAY) || km_is_zero(steady)) return steady;
    km_shapes wanted = km_collect_shapes(pool, &steady, 1, KM_USES(KM_STATE), NULL);
    km_exprs terms = {0}, gains = {0};
    km_expand_into(pool, normal_forms(fork, (km_exprs){&rate, 1, 0})[0], NULL, &terms);
    km_expr **plain = steady_forms(fork, terms.items, terms.count);
    for (int i = 0; i < terms.count; i++) {
        km_shapes own = km_collect_shapes(pool, &plain[i], 1, KM_USES(KM_STATE), NULL);
        for (int k = 0; k < wanted.count && own.count > 0; k++) {
            if (wanted.items[k].shape == own.items[0].shape &&
                km_has_minus(terms.items[i]) == km_has_minus(wanted.items[k].shares.items[0].coefficient))
                KM_PUSH(fork->arena, gains, terms.items[i]);
        }
    }
    return km_sum(pool, gains.items, gains.count);
}
