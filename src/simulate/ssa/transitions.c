#include "simulate/ssa/transitions.h"

#include "model/drift_diffusion.h"
#include "model/everywhere.h"
#include "model/jumps.h"
#include "simulate/common/prepare.h"

#include <math.h>

/* White noise that a parameter of zero switches off is dropped, and any other refused. */
static km_status drop_white_noise(km_process *process, const char *who, km_diags *diags) {
    km_model *fork = process->model;
    if (fork->noises.count == 0) return KM_OK;
    km_ints live = km_live_noises(fork);
    for (int i = 0; i < live.count; i++) {
        const km_noise *noise = &fork->noises.items[live.items[i]];
        if (km_is_jumps(noise)) continue;
        km_error(diags, noise->span, "%s cannot run a model with white noise", who);
        return km_hint(
            diags,
            "white noise is unbounded in both directions, so a rate with it is no probability of moving; "
            "set its coefficient to 0, or let the rate vary through a regime");
    }
    km_rewriter silence = km_rewriter_new(fork->pool);
    for (int j = 0; j < fork->noises.count; j++) {
        if (!km_is_jumps(&fork->noises.items[j]))
            km_replace(&silence, fork->noises.items[j].symbol, km_integer(fork->pool, 0));
    }
    km_rewrite_everywhere(fork, &silence);
    return KM_OK;
}

static km_status round_initial_values(km_model *fork, const char *who, km_diags *diags) {
    double *values = KM_CLONE(fork->arena, double, fork->initial_values, fork->states.count), largest = 0;
    int rounded = -1, lost = -1;
    for (int i = fork->states.count - 1; i >= 0; i--) {
        double whole = round(values[i]);
        if (fabs(whole - values[i]) > 1e-9 * fabs(whole)) rounded = i;
        if (whole == 0 && fabs(values[i]) > 1e-9) lost = i;
        largest = fmax(largest, fabs(values[i]));
        values[i] = whole + 0.0;
    }
    if (rounded >= 0) {
        int shown = lost >= 0 ? lost : rounded;
        const km_state *state = &fork->states.items[shown];
        const char *given = km_show(fork->arena, fork->initial_values[shown], 6);
        if (largest <= 1) {
            km_error(diags, state->span, "%s moves whole individuals, and '%s' starts at %s", who,
                     state->symbol->name, given);
            return km_hint(diags, "write the model in numbers of people, not in proportions");
        }
        km_warning(diags, state->span, "%s rounds the initial values: '%s' starts at %.0f, not %s", who,
                   state->symbol->name, values[shown], given);
    }
    fork->initial_values = values;
    return KM_OK;
}

typedef struct conserver {
    const km_model *model;
    km_transitions flows;
    km_ints *flows_of; /* of each state */
    double *net;       /* for each flow; zero between calls */
} conserver;

static double amount_of(km_transition t, int variable) {
    double amount = 0;
    for (int k = 0; k < t.moves.count; k++)
        amount += t.moves.items[k].variable == variable ? t.moves.items[k].amount : 0;
    return amount;
}

/* A plain sum of states that no flow changes is its first value. The rates then need no division, and one
 * event changes few of them. */
static km_expr *fix_total(void *context, km_expr *e) {
    conserver *c = context;
    if (e->op != KM_SUM) return e;
    for (int i = 0; i < e->count; i++) {
        if (!km_is_symbol(e->args[i], KM_STATE)) return e;
    }
    double total = 0;
    bool is_kept = true;
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < e->count; i++) {
            int state = e->args[i]->index;
            total += pass == 0 ? c->model->initial_values[state] : 0;
            for (int k = 0; k < c->flows_of[state].count; k++) {
                int flow = c->flows_of[state].items[k];
                is_kept &= pass == 0 || c->net[flow] == 0;
                c->net[flow] = pass == 0 ? c->net[flow] + amount_of(c->flows.items[flow], state) : 0;
            }
        }
    }
    return is_kept && total != 0 ? km_real(c->model->pool, total) : e;
}

static void fix_totals(km_model *fork, km_transitions flows) {
    for (int i = 0; i < fork->events.count; i++) {
        for (int k = 0; k < fork->events.items[i].assignments.count; k++) {
            if (km_uses(fork->events.items[i].assignments.items[k].target, KM_STATE)) return;
        }
    }
    conserver c = {fork, flows, KM_NEW(fork->arena, km_ints, fork->states.count + fork->counters.count),
                   KM_NEW(fork->arena, double, flows.count)};
    for (int i = 0; i < flows.count; i++) {
        for (int k = 0; k < flows.items[i].moves.count; k++)
            KM_PUSH(fork->arena, c.flows_of[flows.items[i].moves.items[k].variable], i);
    }
    km_rewriter fixed = km_rewriter_by_rule(fork->pool, KM_USES(KM_STATE), fix_total, &c);
    for (int i = 0; i < flows.count; i++) flows.items[i].rate = km_rewrite(&fixed, flows.items[i].rate);
}

static void add_gated(km_model *fork, km_network *network, km_transition t) {
    km_expr *rate = t.rate;
    for (int k = 0; k < t.moves.count; k++) {
        km_move move = t.moves.items[k];
        if (move.amount >= 0 || !km_counts_heads(fork, move.variable)) continue;
        km_expr *source = km_state_symbol(fork, move.variable);
        if (move.amount == -1 && km_range_of(network->signs, source).lo >= 0 &&
            !km_can_overdraw(network->signs, rate, move.variable))
            continue;
        km_expr *has_enough = km_binary(fork->pool, KM_AT_MOST, km_real(fork->pool, -move.amount), source);
        t.rate = km_if(fork->pool, has_enough, t.rate, km_integer(fork->pool, 0));
    }
    if (!km_is_zero(t.rate)) KM_PUSH(fork->arena, network->transitions, t);
}

/* While its rate is negative a flow runs backwards, as it does in the equations. */
static void add_both_ways(km_model *fork, km_network *network, km_transition t) {
    if (km_range_of(network->signs, t.rate).lo >= 0) {
        add_gated(fork, network, t);
        return;
    }
    km_transition back = {km_at_least_zero(fork->pool, km_neg(fork->pool, t.rate)), .span = t.span};
    for (int k = 0; k < t.moves.count; k++)
        KM_PUSH(fork->arena, back.moves, (km_move){t.moves.items[k].variable, -t.moves.items[k].amount});
    t.rate = km_at_least_zero(fork->pool, t.rate);
    add_gated(fork, network, t);
    add_gated(fork, network, back);
}

km_status km_find_network(km_process *process, const char *who, km_diags *diags, km_network *out) {
    km_model *fork = process->model;
    KM_TRY(drop_white_noise(process, who, diags));
    KM_TRY(round_initial_values(fork, who, diags));
    km_transitions flows = {0};
    *out = (km_network){0};
    KM_TRY(km_list_flows(process, who, diags, &flows, &out->words));
    fix_totals(fork, flows);
    km_exprs rates = {0};
    for (int i = 0; i < flows.count; i++) KM_PUSH(fork->arena, rates, flows.items[i].rate);
    km_expr **guarded = km_prepare(fork, rates).rates.items + fork->states.count;
    out->signs = km_signs_new(fork);
    km_classify_states(out->signs);
    km_rewriter between = km_between_jumps(fork), folder = km_regime_folder(process, KM_USES(KM_PARAM));
    for (int i = 0; i < flows.count; i++) {
        km_transition t = flows.items[i];
        if (km_uses(guarded[i], KM_NOISE)) {
            t.rate = km_jump_of(fork, guarded[i]);
            KM_PUSH(fork->arena, out->jumps, t);
        }
        t.rate = km_rewrite(&folder, km_rewrite(&between, guarded[i]));
        add_both_ways(fork, out, t);
    }
    return KM_OK;
}
