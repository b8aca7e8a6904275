/* Flows whose ends are sums, as in 2*A + B -> C : rate. */
#include "formats/epi/scope.h"

// term = {factor "*"} compartment
static bool read_term(km_scope *scope, km_syntax *term, const km_binding *bindings, int sign,
                      km_reaction *reaction) {
    int factors = term->kind == KM_SYNTAX_PRODUCT ? term->parts.count - 1 : 0, state = KM_OUTSIDE;
    km_syntax *name = factors > 0 ? term->parts.items[factors] : term;
    if (name->kind != KM_SYNTAX_NAME) {
        km_error(scope->diags, name->span, "expected a compartment");
        km_hint(scope->diags, "each end of a flow is a compartment, or a sum such as 2*A + B");
        return false;
    }
    if (!km_read_end(scope, name, bindings, &state)) return false;
    km_expr *amount = km_integer(scope->pool, sign);
    for (int i = 0; i < factors; i++) {
        km_expr *factor = km_read_expression(scope, term->parts.items[i], bindings);
        if (!factor || !km_check_uses(scope, factor, KM_PATH_USES, term->span, "a coefficient")) return false;
        amount = km_mul(scope->pool, amount, factor);
    }
    km_add_change(scope->pool, reaction, state, amount);
    return true;
}

static bool read_side(km_scope *scope, km_syntax *side, const km_binding *bindings, int sign,
                      km_reaction *reaction) {
    if (!side) return true;
    if (side->kind != KM_SYNTAX_SUM) return read_term(scope, side, bindings, sign, reaction);
    bool ok = true;
    for (int i = 0; i < side->parts.count; i++)
        ok &= read_term(scope, side->parts.items[i], bindings, sign, reaction);
    return ok;
}

static void drop_catalysts(km_reaction *reaction) {
    int kept = 0;
    for (int i = 0; i < reaction->changes.count; i++) {
        if (!km_is_zero(reaction->changes.items[i].amount))
            reaction->changes.items[kept++] = reaction->changes.items[i];
    }
    reaction->changes.count = kept;
}

/* The first state not yet taken that gains `amount`, or KM_OUTSIDE. */
static int take_gain(const km_reaction *reaction, km_expr *amount, bool *is_taken) {
    for (int i = 0; i < reaction->changes.count; i++) {
        if (is_taken[i] || reaction->changes.items[i].amount != amount) continue;
        is_taken[i] = true;
        return reaction->changes.items[i].state;
    }
    return KM_OUTSIDE;
}

/* A loss goes to a gain of the same size, and what is left goes to or from outside. The rates of the
 * flows are those for a reaction at rate 1. */
static km_flows split(km_scope *scope, const km_reaction *reaction) {
    km_flows flows = {0};
    bool *is_taken = KM_NEW(scope->arena, bool, reaction->changes.count);
    for (int i = 0; i < reaction->changes.count; i++) {
        km_change loss = reaction->changes.items[i];
        if (!km_has_minus(loss.amount)) continue;
        km_expr *size = km_neg(scope->pool, loss.amount);
        is_taken[i] = true;
        KM_PUSH(scope->arena, flows, (km_flow){loss.state, take_gain(reaction, size, is_taken), size});
    }
    for (int i = 0; i < reaction->changes.count; i++) {
        km_change gain = reaction->changes.items[i];
        if (!is_taken[i]) KM_PUSH(scope->arena, flows, (km_flow){KM_OUTSIDE, gain.state, gain.amount});
    }
    return flows;
}

bool km_read_reaction(km_scope *scope, const km_statement *statement, const km_binding *bindings,
                      km_flow flow) {
    km_model *model = scope->model;
    km_reaction *reaction = KM_NEW(model->arena, km_reaction, 1);
    reaction->rate = flow.rate;
    bool ok = read_side(scope, statement->from, bindings, -1, reaction);
    if (!read_side(scope, statement->to, bindings, 1, reaction) || !ok) return false;
    int first = reaction->changes.items[0].state;
    drop_catalysts(reaction);
    km_flows parts = split(scope, reaction);
    // One that changes nothing can still be counted.
    if (parts.count == 0) KM_PUSH(scope->arena, parts, (km_flow){first, first, km_integer(scope->pool, 1)});
    bool is_plain = parts.count == 1 && km_is_number(parts.items[0].rate, 1);
    for (int i = 0; i < parts.count; i++) {
        km_flow part = parts.items[i];
        KM_PUSH(model->arena, model->flows,
                (km_flow){part.from, part.to, km_mul(scope->pool, part.rate, flow.rate),
                          i == 0 ? flow.name : NULL, flow.span, is_plain ? NULL : reaction});
    }
    return true;
}
