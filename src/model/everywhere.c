#include "model/everywhere.h"

typedef struct changer {
    km_arena *arena;
    km_change_fn *change;
    void *context;
} changer;

static void apply(const changer *c, km_expr **e) {
    if (*e) *e = c->change(c->context, *e);
}

static km_reaction *changed_reaction(const changer *c, const km_reaction *original) {
    km_reaction *reaction = KM_CLONE(c->arena, km_reaction, original, 1);
    apply(c, &reaction->rate);
    KM_OWN(c->arena, reaction->changes);
    for (int k = 0; k < reaction->changes.count; k++) apply(c, &reaction->changes.items[k].amount);
    return reaction;
}

static void change_flows(const changer *c, km_flows *flows) {
    KM_OWN(c->arena, *flows);
    const km_reaction *last = NULL;
    for (int i = 0; i < flows->count; i++) {
        km_flow *flow = &flows->items[i];
        const km_reaction *original = flow->reaction;
        apply(c, &flow->rate);
        if (original) flow->reaction = original == last ? flow[-1].reaction : changed_reaction(c, original);
        last = original;
    }
}

static void change_quantities(const changer *c, km_quantities *list) {
    KM_OWN(c->arena, *list);
    for (int i = 0; i < list->count; i++) apply(c, &list->items[i].value);
}

static void change_states(const changer *c, km_model *model) {
    int n = model->states.count;
    KM_OWN(c->arena, model->states);
    if (model->rates) model->rates = KM_CLONE(c->arena, km_expr *, model->rates, n);
    if (model->marked) model->marked = KM_CLONE(c->arena, km_expr *, model->marked, n);
    for (int i = 0; i < n; i++) {
        km_state *state = &model->states.items[i];
        apply(c, &state->initial);
        apply(c, &state->history);
        apply(c, &state->equation);
        if (model->rates) apply(c, &model->rates[i]);
        if (model->marked) apply(c, &model->marked[i]);
    }
}

static void change_noise(const changer *c, km_model *model) {
    KM_OWN(c->arena, model->regimes);
    for (int i = 0; i < model->regimes.count; i++) change_flows(c, &model->regimes.items[i].switches);
    KM_OWN(c->arena, model->noises);
    for (int i = 0; i < model->noises.count; i++) {
        km_noise *noise = &model->noises.items[i];
        apply(c, &noise->rate);
        KM_OWN(c->arena, noise->arguments);
        for (int k = 0; k < noise->arguments.count; k++) apply(c, &noise->arguments.items[k]);
    }
}

static void change_events(const changer *c, km_model *model) {
    KM_OWN(c->arena, model->events);
    for (int i = 0; i < model->events.count; i++) {
        km_event *event = &model->events.items[i];
        apply(c, &event->time);
        apply(c, &event->condition);
        KM_OWN(c->arena, event->assignments);
        for (int k = 0; k < event->assignments.count; k++) apply(c, &event->assignments.items[k].value);
    }
}

void km_change_everywhere(km_model *fork, km_change_fn *change, void *context) {
    const changer *c = &(changer){fork->arena, change, context};
    KM_OWN(c->arena, fork->params);
    for (int i = 0; i < fork->params.count; i++) apply(c, &fork->params.items[i].definition);
    change_flows(c, &fork->flows);
    change_states(c, fork);
    change_noise(c, fork);
    change_events(c, fork);
    km_quantities *lists[] = {&fork->counters, &fork->lets, &fork->outputs, &fork->reports, &fork->columns};
    for (int i = 0; i < KM_COUNT(lists); i++) change_quantities(c, lists[i]);
    KM_OWN(c->arena, fork->observations);
    for (int i = 0; i < fork->observations.count; i++) {
        km_observation *observation = &fork->observations.items[i];
        apply(c, &observation->mean.value);
        apply(c, &observation->spread);
    }
    apply(c, &fork->period);
    for (int end = 0; end < 2; end++) apply(c, &fork->horizon[end]);
}

static km_expr *rewrite(void *rewriter, km_expr *e) { return km_rewrite(rewriter, e); }

void km_rewrite_everywhere(km_model *fork, km_rewriter *rewriter) {
    km_change_everywhere(fork, rewrite, rewriter);
}
