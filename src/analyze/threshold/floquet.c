/* The infected subsystem along the disease-free solution, as a model that can be simulated. */
#include "analyze/threshold/monodromy.h"

#include "expr/expand.h"
#include "model/kernels.h"
#include "model/vary.h"

#include <math.h>

bool km_has_same_effect(const km_event *a, const km_event *b) {
    bool is_same = a->assignments.count == b->assignments.count;
    for (int k = 0; is_same && k < a->assignments.count; k++)
        is_same = a->assignments.items[k].target == b->assignments.items[k].target &&
                  a->assignments.items[k].value == b->assignments.items[k].value;
    return is_same;
}

bool km_event_repeats(const km_analysis *a, const km_event *event) {
    if (!event->time) return true;
    double time = km_evaluate(a->system->point, event->time), period = a->periodic.length;
    for (int i = 0; i < a->moving->events.count; i++) {
        const km_event *other = &a->moving->events.items[i];
        if (other->time && km_has_same_effect(event, other) &&
            fabs(fabs(km_evaluate(a->system->point, other->time) - time) - period) <= 1e-9 * period)
            return true;
    }
    return false;
}

/* A period runs from just after the start to its end, so that an event on the boundary counts once. */
static void keep_repeating_events(km_floquet *s, km_tangents *l) {
    const km_analysis *a = s->analysis;
    km_model *model = s->model;
    model->events.count = model->events.capacity = 0;
    for (int i = 0; i < a->moving->events.count; i++) {
        km_event event = a->moving->events.items[i];
        double after = event.time ? km_evaluate(a->system->point, event.time) - model->start_time : s->period;
        if (!(after > 0) || (after > 1.001 * s->period && !s->has_delays) || !km_event_repeats(a, &event))
            continue;
        if (event.condition) event.condition = km_rewrite(&l->emptied, event.condition);
        KM_OWN(model->arena, event.assignments);
        for (int k = 0; k < event.assignments.count; k++) {
            km_assignment *change = &event.assignments.items[k];
            bool is_infected =
                km_is_symbol(change->target, KM_STATE) && a->roles.is_infected[change->target->index];
            change->value =
                is_infected ? km_linear_part(l, change->value) : km_rewrite(&l->emptied, change->value);
        }
        KM_PUSH(model->arena, model->events, event);
    }
}

/* One more state holds the logarithm of the infected states' size, and they keep only their direction. A
 * long period would otherwise overflow. With delays the past cannot be rescaled, and that state stays put. */
static void add_log_size(km_floquet *s) {
    km_model *model = s->model;
    km_pool *pool = model->pool;
    km_ints infected = s->analysis->roles.infected;
    int n = model->states.count;
    km_expr *growth = km_integer(pool, 0), *square = growth;
    for (int k = 0; k < infected.count && !s->has_delays; k++) {
        km_expr *y = km_state_symbol(model, infected.items[k]);
        growth = km_add(pool, growth, km_mul(pool, y, model->rates[infected.items[k]]));
        square = km_add(pool, square, km_mul(pool, y, y));
    }
    if (!s->has_delays) growth = km_div(pool, growth, square);
    for (int k = 0; k < infected.count; k++) {
        km_expr **rate = &model->rates[infected.items[k]];
        *rate = km_sub(pool, *rate, km_mul(pool, growth, km_state_symbol(model, infected.items[k])));
    }
    model->rates[n] = growth;
    model->states.capacity = 0;
    KM_PUSH(model->arena, model->states,
            (km_state){.symbol = km_symbol(pool, KM_STATE, n, "size"), .initial = km_integer(pool, 0)});
    for (int i = 0; i < n; i++) model->states.items[i].history = NULL;
}

km_floquet km_floquet_new(const km_analysis *a, const km_task *task) {
    km_arena *arena = a->arena;
    km_model *model = KM_CLONE(arena, km_model, a->moving, 1);
    km_pool *pool = model->pool;
    km_ints infected = a->roles.infected;
    int n = model->states.count;
    km_expr *divisor = km_add_param(model, "R0", km_integer(pool, 1), km_integer(pool, 1));
    km_floquet s = {a,
                    km_task_silent(task),
                    model,
                    .divisor = divisor->index,
                    .period = a->periodic.length,
                    .has_delays = a->delays.rates};
    s.gains = KM_NEW(arena, km_expr *, infected.count);
    s.linear_rates = KM_NEW(arena, km_expr *, infected.count);
    s.params = KM_CLONE(arena, double, model->param_values.items, model->params.count);
    km_tangents l = km_tangents_new(model, infected);
    km_rewriter normal = km_delay_normaliser(model, (km_exprs){model->rates, n, 0});
    model->rates = KM_NEW(arena, km_expr *, n + 1);
    for (int i = 0; i < n; i++) {
        bool is_uninfected = !a->roles.is_infected[i] && !a->is_accumulator[i];
        model->rates[i] = is_uninfected ? km_rewrite(&l.emptied, a->moving->rates[i]) : km_integer(pool, 0);
        if (is_uninfected) KM_PUSH(arena, s.uninfected, i);
    }
    for (int k = 0; k < infected.count; k++) {
        int i = infected.items[k];
        s.gains[k] =
            km_linear_part(&l, (s.has_delays ? a->delays.new_infections : a->roles.new_infections)[i]);
        s.linear_rates[k] = km_linear_part(&l, km_rewrite(&normal, a->moving->rates[i]));
        km_expr *others = km_sub(pool, s.linear_rates[k], s.gains[k]);
        model->rates[i] =
            km_add(pool, s.has_delays ? km_expand(pool, others) : others, km_div(pool, s.gains[k], divisor));
    }
    model->marked = NULL;
    model->flows.count = model->counters.count = model->outputs.count = model->columns.count =
        model->observations.count = 0;
    keep_repeating_events(&s, &l);
    add_log_size(&s);
    return s;
}

void km_floquet_vary(km_floquet *s, km_expr *param, double value) {
    km_variation variation = km_variation_new(s->model->arena, s->model, (km_exprs){&param, 1, 0});
    km_vary(&variation, &value);
    s->params = variation.params;
    s->period = km_evaluate(variation.point, s->model->period);
}
