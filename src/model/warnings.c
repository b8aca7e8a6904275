#include "model/warnings.h"

#include "model/terms.h"

#include <math.h>

static void warn_of_overdrafts(km_model *model, km_diags *diags) {
    km_signs *signs = km_signs_new(model);
    for (int i = 0; i < model->flows.count; i++) {
        const km_flow *flow = &model->flows.items[i];
        if (flow->from == KM_OUTSIDE || flow->from == flow->to || (flow->rate->uses & KM_USES_DELAY) ||
            !km_can_overdraw(signs, flow->rate, flow->from))
            continue;
        const char *name = km_state_name(model, flow->from);
        km_warning(diags, flow->span, "this flow goes on when '%s' is empty, and can take it below zero",
                   name);
        km_hint(diags, "make the rate vanish with %s, as in rate*%s or if(%s > 0, rate, 0)", name, name,
                name);
    }
}

/* ---- Negative starts ---- */

static void mark_transfers(km_flows flows, bool *is_marked) {
    for (const km_flow *flow = flows.items; flow < flows.items + flows.count; flow++) {
        if (flow->from != KM_OUTSIDE && flow->to != KM_OUTSIDE)
            is_marked[flow->from] = is_marked[flow->to] = true;
    }
}

/* Whether some rate multiplies `e` by a function of the states, as a contact does. */
static bool meets_others(km_exprs nodes, km_expr *e) {
    for (int i = 0; i < nodes.count; i++) {
        km_expr *product = nodes.items[i];
        for (int k = 0; k < product->count && product->op == KM_PRODUCT; k++) {
            if (product->args[k] == e && km_is_times_state(e, product)) return true;
        }
    }
    return false;
}

/* A state is a compartment if a flow joins it to another. One with an equation must also be kept above zero
 * by it, and not stand inside a function, as the logarithm of a rate does. */
static bool *find_compartments(km_model *fork, km_exprs nodes) {
    int n = fork->states.count;
    km_model quiet = *fork;
    km_model_drop_noise(&quiet);
    bool *is_compartment = KM_NEW(fork->arena, bool, n), *is_in_call = KM_NEW(fork->arena, bool, n);
    mark_transfers(km_recover_flows(&quiet, quiet.rates), is_compartment);
    for (int i = 0; i < nodes.count; i++) {
        if (nodes.items[i]->op == KM_CALL) km_mark_symbols(fork->arena, nodes.items[i], KM_STATE, is_in_call);
    }
    quiet.initial_values = KM_NEW(fork->arena, double, n);
    const km_sign_class *classes = km_classify_states(km_signs_new(&quiet));
    for (int i = 0; i < n; i++) {
        if (fork->initial_values[i] >= 0) continue;
        bool is_met = meets_others(nodes, km_state_symbol(fork, i));
        is_compartment[i] = classes[i] != KM_ANY_SIGN && (is_compartment[i] || (is_met && !is_in_call[i]));
    }
    mark_transfers(fork->flows, is_compartment);
    return is_compartment;
}

/* As S = N - I - R is: a whole less some states. */
static bool is_implied_compartment(km_pool *pool, km_expr *e) {
    for (int k = 0; k < e->count && km_is_remainder(e); k++) {
        if (km_has_minus(e->args[k]) && !km_is_symbol(km_neg(pool, e->args[k]), KM_STATE)) return false;
    }
    return km_is_remainder(e);
}

static void warn_of_negative_start(km_model *fork, km_quantity compartment, double value, km_diags *diags) {
    km_warning(diags, compartment.span, "the compartment '%s' starts negative, at %s", compartment.name,
               km_show(fork->arena, value, 6));
}

static void warn_of_negative_starts(km_model *fork, km_diags *diags) {
    km_exprs nodes = {0};
    const bool *is_compartment = NULL;
    for (int i = 0; i < fork->states.count; i++) {
        if (fork->initial_values[i] >= 0) continue;
        if (!is_compartment) {
            nodes = km_nodes(fork->arena, fork->rates, fork->states.count, KM_USES(KM_STATE));
            is_compartment = find_compartments(fork, nodes);
        }
        if (is_compartment[i])
            warn_of_negative_start(fork, (km_quantity){km_state_name(fork, i), fork->states.items[i].span},
                                   fork->initial_values[i], diags);
    }
    km_point *start = km_model_start(fork->arena, fork);
    for (const km_quantity *let = fork->lets.items; let < fork->lets.items + fork->lets.count; let++) {
        if (!is_implied_compartment(fork->pool, let->value)) continue;
        double value = km_evaluate(start, let->value);
        if (!(value < -1e-12 * fabs(km_evaluate(start, let->value->args[let->value->count - 1])))) continue;
        if (!nodes.items) nodes = km_nodes(fork->arena, fork->rates, fork->states.count, KM_USES(KM_STATE));
        if (meets_others(nodes, let->value)) warn_of_negative_start(fork, *let, value, diags);
    }
}

/* The total N stays below max(N(0), gain/loss) if N' <= gain - loss*N. */
double km_largest_total(km_model *fork, km_signs *signs, km_ints members) {
    const bool *is_member = km_marks_of(fork->arena, members, fork->states.count);
    km_exprs rates = {0};
    double start = 0, gain = 0, loss = INFINITY;
    int drained = 0;
    for (int k = 0; k < members.count; k++) {
        KM_PUSH(fork->arena, rates, fork->rates[members.items[k]]);
        start += fabs(fork->initial_values[members.items[k]]);
    }
    km_expr *change = km_expand_balance(fork->pool, km_sum(fork->pool, rates.items, rates.count));
    km_shapes shapes = km_collect_shapes(fork->pool, &change, 1, KM_USES(KM_STATE) | KM_USES(KM_NOISE), NULL);
    for (int i = 0; i < shapes.count; i++) {
        if (shapes.items[i].shares.count == 0) continue;
        km_expr *shape = shapes.items[i].shape, *coefficient = shapes.items[i].shares.items[0].coefficient;
        double most = km_range_of(signs, coefficient).hi;
        if (km_is_symbol(shape, KM_STATE) && is_member[shape->index] && most < 0) {
            loss = fmin(loss, -most);
            drained++;
        } else {
            gain += fmax(km_range_of(signs, km_mul(fork->pool, coefficient, shape)).hi, 0);
        }
    }
    return gain == 0 ? start : drained == members.count ? fmax(start, gain / loss) : HUGE_VAL;
}

void km_warn_of_slips(km_arena *arena, const km_model *model, km_diags *diags) {
    if (!diags) return;
    KM_SCRATCH(scratch, arena);
    km_model *fork = km_model_fork(scratch, model);
    warn_of_overdrafts(fork, diags);
    warn_of_negative_starts(fork, diags);
    if (fork->events.count > 0) km_warn_of_idle_events(fork, diags);
    if (km_model_has(fork, KM_DELAYS)) km_warn_of_stranded_cases(fork, diags);
}
