/* The infected subsystem flow by flow, since F and V have lost which changes happen together. */
#include "analyze/stochastic/branching.h"
#include "analyze/threshold/subsystem.h"
#include "expr/expand.h"

#include <math.h>

enum { MOST_OFFSPRING = 100000 };

typedef struct lister {
    const km_analysis *analysis;
    const int *places;
    const km_cells *sums; /* the slopes of the shared sums */
    km_life_events *events;
} lister;

static const char *const irregular = "the flows of the infected are not those of independent individuals";

static const char *add_event(const lister *l, int owner, double rate, km_reaction reaction) {
    const km_change *changes = reaction.changes.items;
    km_life_event event = {l->places[owner], rate, true, {0}};
    for (int k = 0; k < reaction.changes.count; k++) {
        double amount = km_evaluate(l->analysis->system->point, changes[k].amount);
        if (l->places[changes[k].state] < 0) continue;
        if (amount != floor(amount) || amount > MOST_OFFSPRING || amount < -(changes[k].state == owner))
            return irregular;
        event.is_survived &= amount >= 0;
        for (int born = 0; born < (int)amount; born++)
            KM_PUSH(l->analysis->arena, event.offspring, l->places[changes[k].state]);
    }
    KM_PUSH(l->analysis->arena, *l->events, event);
    return NULL;
}

/* `slopes` are those of a flow's rate, or of a shared sum by which that has the slope `outer`. */
static const char *add_slopes(const lister *l, km_reaction flow, km_cells slopes, double outer) {
    int n = l->analysis->system->n;
    const char *fault = NULL;
    for (int k = 0; k < slopes.count && !fault; k++) {
        int by = slopes.items[k].column;
        double slope = outer * slopes.items[k].value;
        if ((by < n && l->places[by] < 0) || slope == 0) continue;
        if (by >= n) {
            fault = add_slopes(l, flow, l->sums[by - n], slope);
        } else {
            fault = slope > 0 && isfinite(slope) ? add_event(l, by, slope, flow) : irregular;
        }
    }
    return fault;
}

static bool changes_infected(const lister *l, km_reaction reaction) {
    for (int k = 0; k < reaction.changes.count; k++) {
        if (l->places[reaction.changes.items[k].state] >= 0) return true;
    }
    return false;
}

/* The number c in the term c*x of `e`, or 0. */
static double multiple_of(km_pool *pool, km_expr *e, km_expr *x) {
    e = km_expand(pool, e);
    for (int k = 0; k < km_part_count(e, KM_SUM); k++) {
        km_expr *ratio = km_div(pool, km_part(e, KM_SUM, k), x);
        if (ratio->op == KM_NUMBER) return ratio->value;
    }
    return 0;
}

/* In new(2*I) - I the terms have merged, and only the mark still shows the births and deaths that cancel. */
static km_flows recovered_flows(const km_analysis *a) {
    const km_system *s = a->system;
    km_flows flows = {0};
    KM_APPEND(a->arena, flows, a->roles.flows);
    for (int k = 0; k < a->roles.infected.count && a->roles.new_rule == KM_NEW_AS_MARKED; k++) {
        int i = a->roles.infected.items[k];
        double cancelled = multiple_of(s->pool, a->roles.new_infections[i], s->states[i]);
        if (cancelled > 0) cancelled -= fmax(0, multiple_of(s->pool, s->model->rates[i], s->states[i]));
        if (cancelled <= 0) continue;
        km_expr *rate = km_mul(s->pool, km_real(s->pool, cancelled), s->states[i]);
        KM_PUSH(a->arena, flows, (km_flow){KM_OUTSIDE, i, rate});
        KM_PUSH(a->arena, flows, (km_flow){i, KM_OUTSIDE, rate});
    }
    return flows;
}

/* The declared flows tell births from deaths even where their rates would cancel in an equation. */
static km_flows flows_of(const km_analysis *a) {
    for (int k = 0; k < a->roles.infected.count; k++) {
        if (a->written->states.items[a->roles.infected.items[k]].equation) return recovered_flows(a);
    }
    return a->written->flows;
}

const char *km_find_life_events(const km_analysis *analysis, const double *x, km_life_events *out) {
    const km_analysis *a = analysis;
    const km_system *s = a->system;
    lister l = {a, a->subsystem->places, .events = out};
    km_flows flows = flows_of(a);
    KM_LIST(km_reaction) reactions = {0};
    KM_LIST(km_partials) rows = {0};
    for (int i = 0; i < flows.count; i++) {
        km_reaction reaction = km_reaction_of(s->pool, &flows.items[i]);
        if (km_continues_reaction(flows, i) || !changes_infected(&l, reaction)) continue;
        KM_PUSH(a->arena, reactions, reaction);
        KM_PUSH(a->arena, rows, km_system_gradient(s, reaction.rate));
    }
    l.sums = km_gradients_at(a->arena, s, s->shared->slopes.items, s->shared->slopes.count, x);
    const km_cells *slopes = km_gradients_at(a->arena, s, rows.items, rows.count, x);
    const char *fault = NULL;
    for (int i = 0; i < rows.count && !fault; i++) fault = add_slopes(&l, reactions.items[i], slopes[i], 1);
    return fault;
}
