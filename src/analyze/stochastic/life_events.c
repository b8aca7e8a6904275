/* The infected subsystem flow by flow, since F and V have lost which changes happen together. */
#include "analyze/stochastic/branching.h"

#include "analyze/threshold/subsystem.h"

#include <math.h>

enum { MOST_OFFSPRING = 100000 };

typedef struct lister {
    const km_analysis *analysis;
    km_arena *scratch;
    const double *x;
    const int *places;
    km_life_events *events;
} lister;

static const char *const irregular = "the flows of the infected are not those of independent individuals";

static const char *add_event(const lister *l, int owner, double rate, const km_change *changes, int count) {
    km_life_event event = {l->places[owner], rate, true, {0}};
    for (int k = 0; k < count; k++) {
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

/* `row` is the gradient of a flow's rate, or of a shared sum by which that has the slope `outer`. */
static const char *add_slopes(const lister *l, km_partials row, double outer, const km_change *changes,
                              int count) {
    const km_system *s = l->analysis->system;
    km_cells slopes = *km_gradients_at(l->scratch, s, &row, 1, l->x);
    const char *fault = NULL;
    for (int k = 0; k < slopes.count && !fault; k++) {
        int by = slopes.items[k].column;
        double slope = outer * slopes.items[k].value;
        if ((by < s->n && l->places[by] < 0) || slope == 0) continue;
        if (by >= s->n) {
            fault = add_slopes(l, s->shared->slopes.items[by - s->n], slope, changes, count);
        } else {
            fault = slope > 0 && isfinite(slope) ? add_event(l, by, slope, changes, count) : irregular;
        }
    }
    return fault;
}

static const char *add_flow(const lister *l, km_expr *rate, const km_change *changes, int count) {
    bool matters = false;
    for (int k = 0; k < count; k++) matters |= l->places[changes[k].state] >= 0;
    return matters ? add_slopes(l, km_system_gradient(l->analysis->system, rate), 1, changes, count) : NULL;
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
    lister l = {a, km_arena_child(a->arena), x, a->subsystem->places, out};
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
    km_arena_free(l.scratch);
    return fault;
}
