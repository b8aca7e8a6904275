#include "analyze/stochastic/branching.h"

#include <math.h>

enum { MOST_OFFSPRING = 100000 };

typedef struct lister {
    const km_analysis *analysis;
    km_deriver *deriver;
    km_point *point, *nearby;
    int *places; /* from 1, among the infected */
    km_life_events *events;
} lister;

static const char *const irregular = "the flows of the infected are not those of independent individuals";

static const char *add_event(const lister *l, int owner, double rate, const km_change *changes, int count) {
    km_life_event event = {l->places[owner] - 1, rate, true, {0}};
    for (int k = 0; k < count; k++) {
        double amount = km_evaluate(l->point, changes[k].amount);
        if (!l->places[changes[k].state]) continue;
        if (amount != floor(amount) || amount > MOST_OFFSPRING || amount < -(changes[k].state == owner))
            return irregular;
        event.is_survived &= amount >= 0;
        for (int born = 0; born < (int)amount; born++)
            KM_PUSH(l->analysis->arena, event.offspring, l->places[changes[k].state] - 1);
    }
    KM_PUSH(l->analysis->arena, *l->events, event);
    return NULL;
}

/* `e` is a flow's rate, or in a large model a wide sum by which that has the slope `outer`. */
static const char *add_slopes(const lister *l, km_expr *e, double outer, const km_change *changes,
                              int count) {
    km_partials slopes = km_gradient(l->deriver, e);
    const char *fault = NULL;
    for (int k = 0; k < slopes.count && !fault; k++) {
        km_expr *by = slopes.items[k].symbol;
        if (by->op == KM_SYMBOL && !l->places[by->index]) continue;
        double slope = outer * km_evaluate(l->point, slopes.items[k].derivative);
        if (isnan(slope)) slope = outer * km_evaluate(l->nearby, slopes.items[k].derivative);
        if (fabs(slope) < 1e-50) continue;
        if (by->op != KM_SYMBOL) {
            fault = add_slopes(l, by, slope, changes, count);
        } else {
            fault = slope > 0 && isfinite(slope) ? add_event(l, by->index, slope, changes, count) : irregular;
        }
    }
    return fault;
}

static const char *add_flow(const lister *l, km_expr *rate, const km_change *changes, int count) {
    bool matters = false;
    for (int k = 0; k < count; k++) matters |= l->places[changes[k].state] > 0;
    return matters ? add_slopes(l, rate, 1, changes, count) : NULL;
}

/* The declared flows tell births from deaths even where their rates would cancel in an equation. */
static km_flows flows_of(const km_analysis *a) {
    for (int k = 0; k < a->roles.infected.count; k++) {
        if (a->written->states.items[a->roles.infected.items[k]].equation) return a->roles.flows;
    }
    return a->written->flows;
}

const char *km_find_life_events(const km_analysis *analysis, const double *x, km_life_events *out) {
    const km_analysis *a = analysis;
    km_pool *pool = a->system->pool;
    lister l = {a,
                km_deriver_new(pool, KM_USES(KM_STATE), false),
                km_model_start(a->arena, a->system->model),
                km_model_start(a->arena, a->system->model),
                KM_NEW(a->arena, int, a->system->n),
                out};
    if (km_is_large(a->system)) km_stop_at_wide_sums(l.deriver);
    double *nearby = KM_NEW(a->arena, double, a->system->n);
    for (int i = 0; i < a->system->n; i++) nearby[i] = x[i] == 0 ? 1e-100 : x[i];
    km_point_bind(l.point, KM_STATE, x);
    km_point_bind(l.nearby, KM_STATE, nearby);
    for (int k = 0; k < a->roles.infected.count; k++) l.places[a->roles.infected.items[k]] = k + 1;
    km_flows flows = flows_of(a);
    const char *fault = NULL;
    for (int i = 0; i < flows.count && !fault; i++) {
        const km_flow *flow = &flows.items[i];
        if (flow->reaction) {
            if (i == 0 || flow->reaction != flow[-1].reaction)
                fault = add_flow(&l, flow->reaction->rate, flow->reaction->changes.items,
                                 flow->reaction->changes.count);
        } else if (flow->from != flow->to) {
            km_change changes[] = {{flow->from, km_integer(pool, -1)}, {flow->to, km_integer(pool, 1)}};
            int first = flow->from == KM_OUTSIDE, end = flow->to == KM_OUTSIDE ? 1 : 2;
            fault = add_flow(&l, flow->rate, changes + first, end - first);
        }
    }
    return fault;
}
