/* What each item is worth: now, up to the start, and as a rate. */
#include "expr/derive.h"
#include "formats/sbml/reader.h"

enum { ITEMS = KM_USES(KM_PARAM) | KM_USES(KM_STATE), LONGEST_CHAIN = 900 };

typedef km_expr *work_fn(km_sbml_reader *r, km_sbml_item *item);

static km_expr *recall(km_sbml_reader *r, km_sbml_item *item, km_sbml_memo *memo, work_fn *work_out) {
    if (memo->value) return memo->value;
    if (memo->is_under_way)
        return km_sbml_error(r, item->span, "'%s' is defined in terms of itself", item->id);
    if (r->depth > LONGEST_CHAIN)
        return km_sbml_error(r, item->span, "'%s' is part of too long a chain of definitions", item->id);
    memo->is_under_way = true;
    r->depth++;
    memo->value = work_out(r, item);
    r->depth--;
    return memo->value;
}

static km_exprs item_symbols(km_sbml_reader *r, km_expr *e) {
    km_exprs nodes = km_nodes(r->arena, &e, 1, ITEMS), symbols = {0};
    for (int i = 0; i < nodes.count; i++) {
        if (nodes.items[i]->op == KM_SYMBOL) KM_PUSH(r->arena, symbols, nodes.items[i]);
    }
    return symbols;
}

km_expr *km_sbml_meaning(km_sbml_reader *r, km_sbml_item *item) {
    item->is_used = true;
    if (!item->means_concentration) return item->symbol;
    return km_div(r->pool, item->symbol, km_sbml_meaning(r, item->compartment));
}

km_expr *km_sbml_from_meaning(km_sbml_reader *r, km_sbml_item *item, km_expr *e) {
    return item->means_concentration ? km_mul(r->pool, e, km_sbml_meaning(r, item->compartment)) : e;
}

static km_expr *work_out_formula(km_sbml_reader *r, km_sbml_item *item) {
    return km_sbml_from_meaning(r, item, km_sbml_read_math(r, &item->assignment_rule));
}

km_expr *km_sbml_formula(km_sbml_reader *r, km_sbml_item *item) {
    return recall(r, item, &item->formula, work_out_formula);
}

static km_expr *net_production(km_sbml_reader *r, const km_sbml_item *species) {
    km_exprs terms = {0};
    for (int i = 0; i < r->items.count; i++) {
        km_sbml_item *item = r->items.items[i];
        const km_reaction *reaction = item->kind == KM_SBML_REACTION ? km_sbml_reaction(r, item) : NULL;
        for (int k = 0; reaction && k < reaction->changes.count; k++) {
            km_change change = reaction->changes.items[k];
            if (change.state == species->symbol->index)
                KM_PUSH(r->arena, terms, km_mul(r->pool, change.amount, km_sbml_meaning(r, item)));
        }
    }
    return km_sum(r->pool, terms.items, terms.count);
}

static km_expr *work_out_rate(km_sbml_reader *r, km_sbml_item *item) {
    if (km_sbml_has_formula(item)) return km_sbml_rate_of(r, km_sbml_formula(r, item), item->span);
    if (item->reacts) return net_production(r, item);
    if (!item->rate_rule.tree) return km_integer(r->pool, 0);
    km_expr *rate = km_sbml_from_meaning(r, item, km_sbml_read_math(r, &item->rate_rule));
    if (!item->means_concentration) return rate;
    // The rule is for a concentration c, and (cV)' = c'V + cV'.
    km_expr *growth = km_sbml_rate_of(r, item->compartment->symbol, item->rate_rule.span);
    return km_add(r->pool, rate, km_mul(r->pool, km_sbml_meaning(r, item), growth));
}

km_expr *km_sbml_rate(km_sbml_reader *r, km_sbml_item *item) {
    return recall(r, item, &item->rate, work_out_rate);
}

km_expr *km_sbml_rate_of(km_sbml_reader *r, km_expr *e, km_span span) {
    if (e->uses & KM_USES_DELAY)
        return km_sbml_error(r, span, "the rate of change of a delay is not supported");
    km_expr *total = km_derivative(r->pool, e, km_time(r->pool));
    km_exprs symbols = item_symbols(r, e);
    for (int i = 0; i < symbols.count; i++) {
        km_expr *rate = km_sbml_rate(r, km_sbml_item_of(r, symbols.items[i]));
        total = km_add(r->pool, total, km_mul(r->pool, km_derivative(r->pool, e, symbols.items[i]), rate));
    }
    return total;
}

static bool changes_with_time(km_sbml_reader *r, km_expr *e) {
    bool changes = km_uses(e, KM_TIME);
    km_exprs symbols = item_symbols(r, e);
    for (int i = 0; i < symbols.count; i++)
        changes |= km_sbml_varies(r, km_sbml_item_of(r, symbols.items[i]));
    return changes;
}

static km_expr *work_out_variation(km_sbml_reader *r, km_sbml_item *item) {
    return km_integer(r->pool, km_sbml_has_formula(item) ? changes_with_time(r, km_sbml_formula(r, item))
                                                         : km_sbml_is_state(item) || item->is_set_by_event);
}

bool km_sbml_varies(km_sbml_reader *r, km_sbml_item *item) {
    return !km_is_zero(recall(r, item, &item->variation, work_out_variation));
}

void km_sbml_find_needs(km_sbml_reader *r, km_expr *e, km_map *found) {
    km_exprs pending = {0};
    KM_PUSH(r->arena, pending, e);
    while (pending.count > 0) {
        km_exprs symbols = item_symbols(r, pending.items[--pending.count]);
        for (int i = 0; i < symbols.count; i++) {
            km_sbml_item *item = km_sbml_item_of(r, symbols.items[i]);
            if (km_map_find(found, (uint64_t)item->symbol->index)) continue;
            km_map_put(found, (uint64_t)item->symbol->index);
            if (km_sbml_has_formula(item)) KM_PUSH(r->arena, pending, km_sbml_formula(r, item));
        }
    }
}

/* The language takes the past of a name only, so anything else is given one. */
km_expr *km_sbml_delay(km_sbml_reader *r, km_expr *e, km_expr *lag, km_span span) {
    if (!changes_with_time(r, e)) return e;
    km_map needs = {.arena = r->arena};
    km_sbml_find_needs(r, e, &needs);
    for (int i = 0; i < r->items.count; i++)
        r->items.items[i]->has_past |= km_map_find(&needs, (uint64_t)i) != NULL;
    if (!km_is_symbol(e, KM_STATE)) e = km_sbml_add_helper(r, "delayed", span, e, false)->symbol;
    return km_binary(r->pool, KM_DELAY, e, km_sub(r->pool, km_time(r->pool), lag));
}

/* What stands for an item in the initial values of others. A starting number that is shared gets a name, so
 * that one setting changes it everywhere. */
static km_expr *shared_past(km_sbml_reader *r, km_sbml_item *item) {
    km_expr *past = km_sbml_past(r, item);
    if (!km_sbml_varies(r, item)) return item->symbol;
    if (past->op != KM_NUMBER || km_sbml_has_formula(item)) return past;
    km_sbml_item *start =
        km_sbml_add_helper(r, km_format(r->arena, "%s_0", item->name), item->span, past, true);
    start->label = km_format(r->arena, "%s at the start", item->name);
    return item->past.value = start->symbol;
}

/* Up to the start, assignments hold at every time, and nothing else moves. */
static km_expr *before_start(km_sbml_reader *r, km_expr *e) {
    km_rewriter earlier = km_rewriter_new(r->pool);
    km_exprs nodes = km_nodes(r->arena, &e, 1, ITEMS);
    for (int i = 0; i < nodes.count; i++) {
        km_expr *node = nodes.items[i];
        if (node->op == KM_SYMBOL) km_replace(&earlier, node, shared_past(r, km_sbml_item_of(r, node)));
        if (node->op == KM_DELAY)
            km_replace(&earlier, node,
                       km_substitute(r->pool, km_rewrite(&earlier, node->args[0]), km_time(r->pool),
                                     km_rewrite(&earlier, node->args[1])));
    }
    return km_rewrite(&earlier, e);
}

km_expr *km_sbml_rate_at_any_time(km_sbml_reader *r, km_expr *e, km_span span) {
    km_expr *rate = km_sbml_rate_of(r, e, span), *time = km_time(r->pool);
    if (!r->has_delays) return rate;
    return km_if(r->pool, km_binary(r->pool, KM_LESS, time, km_integer(r->pool, 0)),
                 km_derivative(r->pool, before_start(r, e), time), rate);
}

static km_expr *work_out_past(km_sbml_reader *r, km_sbml_item *item) {
    if (km_sbml_has_formula(item)) return before_start(r, km_sbml_formula(r, item));
    if (item->initial_assignment.tree)
        return before_start(r,
                            km_sbml_from_meaning(r, item, km_sbml_read_math(r, &item->initial_assignment)));
    if (!item->declared) return km_sbml_error(r, item->span, "'%s' has no initial value", item->id);
    if (!item->starts_as_concentration) return item->declared;
    return before_start(r, km_mul(r->pool, item->declared, km_sbml_meaning(r, item->compartment)));
}

km_expr *km_sbml_past(km_sbml_reader *r, km_sbml_item *item) {
    return recall(r, item, &item->past, work_out_past);
}

static km_expr *work_out_number(km_sbml_reader *r, km_sbml_item *item) {
    km_expr *past = km_sbml_past(r, item);
    km_rewriter numbers = km_rewriter_new(r->pool);
    km_replace(&numbers, km_time(r->pool), km_integer(r->pool, 0));
    km_exprs symbols = item_symbols(r, past);
    for (int i = 0; i < symbols.count; i++) {
        km_sbml_item *other = km_sbml_item_of(r, symbols.items[i]);
        km_replace(&numbers, symbols.items[i], recall(r, other, &other->number, work_out_number));
    }
    return km_sbml_number(r, km_evaluate(km_point_new(r->arena), km_rewrite(&numbers, past)));
}

bool km_sbml_is_finite(km_sbml_reader *r, km_sbml_item *item) {
    return recall(r, item, &item->number, work_out_number)->op == KM_NUMBER;
}
