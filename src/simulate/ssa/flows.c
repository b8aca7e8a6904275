/* Flows, reactions and equations as transitions. */
#include "expr/print.h"
#include "model/terms.h"
#include "simulate/ssa/transitions.h"

#include <math.h>

enum { MOST_DESCRIBED = 2000, MOST_SHOWN = 20, LARGEST_PRINTED = 2000 };

/* Returns a state that it does not change by a fixed whole number, or -1. */
static int make_transition(km_process *process, km_point *start, const km_flow *flow, km_transition *out) {
    km_reaction reaction = km_reaction_of(process->pool, flow);
    *out = (km_transition){reaction.rate, .span = flow->span};
    for (int k = 0; k < reaction.changes.count; k++) {
        km_change change = reaction.changes.items[k];
        double amount = km_evaluate(start, change.amount);
        if (km_uses(change.amount, KM_TIME) || km_varies_by_path(process, change.amount) ||
            !(fabs(amount - round(amount)) < 1e-9))
            return change.state;
        KM_PUSH(process->arena, out->moves, (km_move){change.state, round(amount)});
    }
    return -1;
}

static void add_counters(km_process *process, km_transition *t, const char *name) {
    const km_model *model = process->model;
    for (int i = 0; i < model->counters.count; i++) {
        if (km_is_counted_by(name, model->counters.items[i].name))
            KM_PUSH(process->arena, t->moves, (km_move){model->states.count + i, 1});
    }
}

static km_status add_declared(km_process *process, const char *who, km_diags *diags, km_transitions *list) {
    km_flows flows = process->model->flows;
    km_point *start = km_model_start(process->arena, process->model);
    for (int i = 0; i < flows.count; i++) {
        if (km_continues_reaction(flows, i)) continue;
        km_transition t;
        int uneven = make_transition(process, start, &flows.items[i], &t);
        if (uneven >= 0)
            return km_error(diags, t.span, "%s needs this reaction to change '%s' by a fixed whole number",
                            who, km_state_name(process->model, uneven));
        add_counters(process, &t, flows.items[i].name);
        KM_PUSH(process->arena, *list, t);
    }
    return KM_OK;
}

/* A state that no rate reads, and that grows at the very rate of a flow, is an accumulator of that flow. */
static void join_accumulators(km_model *fork, km_flows flows, km_transition *transitions) {
    int n = fork->states.count;
    const bool *is_read = km_marks_of(fork->arena, km_symbols_in(fork->arena, fork->rates, n, KM_STATE), n);
    km_map of_rate = {.arena = fork->arena};
    for (int i = flows.count - 1; i >= 0; i--) {
        if (flows.items[i].from != KM_OUTSIDE || is_read[flows.items[i].to])
            km_map_put(&of_rate, (uint64_t)flows.items[i].rate->id)->index = i;
    }
    for (int i = 0; i < flows.count; i++) {
        km_flow flow = flows.items[i];
        const km_map_value *counted = km_map_find(&of_rate, (uint64_t)flow.rate->id);
        if (flow.from != KM_OUTSIDE || is_read[flow.to] || !counted || !km_uses(flow.rate, KM_STATE))
            continue;
        KM_PUSH(fork->arena, transitions[counted->index].moves, (km_move){flow.to, 1});
        transitions[i].moves.count = 0;
    }
}

/* Terms with the same moves become one flow, as beta*S*I and J*S*I do. */
static void add_recovered(km_process *process, km_transitions *list) {
    km_model *fork = process->model;
    km_expr **rates = KM_NEW(fork->arena, km_expr *, fork->states.count);
    for (int i = 0; i < fork->states.count; i++)
        rates[i] = fork->states.items[i].equation ? fork->rates[i] : km_integer(fork->pool, 0);
    km_flows flows = km_recover_flows(fork, rates);
    km_transition *found = KM_NEW(fork->arena, km_transition, flows.count);
    km_point *start = km_model_start(fork->arena, fork);
    for (int i = 0; i < flows.count; i++) make_transition(process, start, &flows.items[i], &found[i]);
    if (flows.count > 0) join_accumulators(fork, flows, found);
    km_map places = {.arena = fork->arena};
    for (int i = 0; i < flows.count; i++) {
        if (found[i].moves.count == 0) continue;
        uint64_t key = 0;
        for (int k = 0; k < found[i].moves.count; k++)
            key = km_hash(key, 2 * (uint64_t)found[i].moves.items[k].variable +
                                   (found[i].moves.items[k].amount > 0));
        km_map_value *place = km_map_put(&places, key);
        if (place->index > 0) {
            km_expr **rate = &list->items[place->index - 1].rate;
            *rate = km_add(fork->pool, *rate, found[i].rate);
            continue;
        }
        found[i].span = fork->states.items[found[i].moves.items[0].variable].equation_span;
        KM_PUSH(fork->arena, *list, found[i]);
        place->index = list->count;
    }
}

static void add_side(km_text *text, const km_model *model, km_transition t, double sign) {
    const char *joint = "";
    for (int k = 0; k < t.moves.count; k++) {
        km_move move = t.moves.items[k];
        if (move.variable >= model->states.count || move.amount * sign <= 0) continue;
        km_text_add(text, joint);
        if (move.amount != sign) km_text_printf(text, "%.0f*", fabs(move.amount));
        km_text_printf(text, "%s ", km_state_name(model, move.variable));
        joint = "+ ";
    }
}

static const char *in_words(const km_model *model, km_transition t) {
    km_text text = {.arena = model->arena};
    add_side(&text, model, t, -1);
    km_text_add(&text, "-> ");
    add_side(&text, model, t, 1);
    km_text_printf(&text, ": %s", t.rate->size <= LARGEST_PRINTED ? km_print(model->arena, t.rate) : "...");
    return km_text_string(&text);
}

/* Equations leave it open who moves where, and noise depends on that, so the user gets to see our reading.
 */
static void show_recovered(const km_model *model, km_transitions list, int first, const char *who,
                           km_diags *diags) {
    if (first == list.count) return;
    km_text text = {.arena = model->arena};
    for (int i = first; i < list.count && i < first + MOST_SHOWN; i++)
        km_text_printf(&text, "\n    %s", in_words(model, list.items[i]));
    if (list.count > first + MOST_SHOWN)
        km_text_printf(&text, "\n    and %d more", list.count - first - MOST_SHOWN);
    km_warning(diags, KM_NOWHERE, "%s reads the equations as flows", who);
    km_hint(diags, "if these are not the ones that you mean, write the flows yourself:%s",
            km_text_string(&text));
}

km_status km_list_flows(km_process *process, const char *who, km_diags *diags, km_transitions *out,
                        km_strings *words) {
    KM_TRY(add_declared(process, who, diags, out));
    int declared = out->count;
    add_recovered(process, out);
    show_recovered(process->model, *out, declared, who, diags);
    for (int i = 0; i < out->count && out->count <= MOST_DESCRIBED; i++)
        KM_PUSH(process->arena, *words, in_words(process->model, out->items[i]));
    return KM_OK;
}
