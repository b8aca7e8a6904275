/* Watches the compartments that a delayed outflow can take below zero. */
#include "simulate/dde/delayed_values.h"

#include "expr/expand.h"

#include <math.h>

static bool has_same_states(km_model *fork, km_expr *loss, km_expr *gain) {
    bool *is_missing = km_marks_of(fork->arena, km_symbols(fork->arena, loss, KM_STATE), fork->states.count);
    km_ints states = km_symbols(fork->arena, gain, KM_STATE);
    for (int k = 0; k < states.count; k++) is_missing[states.items[k]] = false;
    return !km_uses_marked(fork->arena, loss, KM_STATE, is_missing);
}

/* An equation is that of a compartment if it loses, with a delay, what it has gained. */
static bool returns_gains(km_model *fork, km_expr *rate) {
    enum { MOST_TERMS = 64 };
    km_exprs terms = {0};
    if (rate->uses & KM_USES_DELAY) km_expand_into(fork->pool, rate, NULL, &terms);
    for (int i = 0; i < terms.count && terms.count <= MOST_TERMS; i++) {
        km_expr *loss = terms.items[i];
        for (int k = 0; k < terms.count && km_has_minus(loss) && (loss->uses & KM_USES_DELAY); k++) {
            if (!km_has_minus(terms.items[k]) && has_same_states(fork, loss, terms.items[k])) return true;
        }
    }
    return false;
}

km_drains km_find_drains(km_model *fork) {
    km_span *spans = KM_NEW(fork->arena, km_span, fork->states.count);
    for (int i = fork->flows.count - 1; i >= 0; i--) {
        const km_flow *flow = &fork->flows.items[i];
        if (flow->from != KM_OUTSIDE && (flow->rate->uses & KM_USES_DELAY)) spans[flow->from] = flow->span;
    }
    km_drains drains = {0};
    for (int i = 0; i < fork->states.count; i++) {
        if (fork->states.items[i].equation && returns_gains(fork, fork->rates[i]))
            spans[i] = fork->states.items[i].equation_span;
        if (spans[i].source && fork->initial_values[i] >= 0)
            KM_PUSH(fork->arena, drains, (km_drain){i, spans[i], fork->initial_values[i]});
    }
    return drains;
}

void km_watch_drains(km_drains *drains, const km_model *model, double t, const double *x, km_diags *diags) {
    for (int k = drains->count - 1; k >= 0; k--) {
        km_drain *drain = &drains->items[k];
        drain->highest = fmax(drain->highest, x[drain->state]);
        if (x[drain->state] >= -1e-6 * drain->highest - 1e-12) continue;
        const char *name = km_state_name(model, drain->state);
        km_warning(diags, drain->span, "a delayed outflow has taken '%s' below zero by t = %s", name,
                   km_show(model->arena, t, 4));
        km_hint(
            diags,
            "more leave than were there: the initial value of '%s' must hold those whom the history sent in "
            "(with no 'history', the past is the initial value), and those who left by other ways must not "
            "leave again",
            name);
        *drain = drains->items[--drains->count];
    }
}
