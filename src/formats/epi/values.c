/* The value of each entry, worked out when it is first needed. */
#include "formats/epi/scope.h"

#include <math.h>

void km_note_feature(km_scope *scope, km_feature feature, km_span span) {
    if (!scope->model->features[feature].source) scope->model->features[feature] = span;
}

bool km_check_uses(km_scope *scope, km_expr *e, unsigned allowed, km_span span, const char *what) {
    static const char *const kinds[KM_SYMBOL_KINDS] = {
        [KM_PARAM] = "the parameter", [KM_REGIME] = "the regime",       [KM_INPUT] = "the input",
        [KM_TIME] = "the time",       [KM_NOISE] = "the noise",         [KM_STATE] = "the state",
        [KM_COUNTER] = "the count",   [KM_EFFECTIVE_R] = "the built-in"};
    unsigned forbidden = e->uses & ~allowed;
    if (!forbidden) return true;
    km_expr *first = km_nodes(scope->arena, &e, 1, forbidden).items[0];
    if (first->op == KM_SYMBOL) {
        km_error(scope->diags, span, "%s cannot depend on %s '%s'", what, kinds[first->kind], first->name);
    } else {
        km_error(scope->diags, span, "%s cannot contain %s", what,
                 first->op == KM_MARK ? "new()" : "a delay");
    }
    if (km_is_symbol(first, KM_COUNTER)) km_hint(scope->diags, "count() is for outputs and observations");
    if (km_is_symbol(first, KM_EFFECTIVE_R))
        km_hint(scope->diags, "R_eff is for outputs, --columns and --of");
    return false;
}

bool km_read_constant(km_scope *scope, km_syntax *syntax, const km_binding *bindings, const char *what,
                      double *out) {
    km_expr *e = km_read_expression(scope, syntax, bindings);
    if (!e || !km_check_uses(scope, e, KM_FIXED_USES, syntax->span, what)) return false;
    *out = km_evaluate(scope->point, km_rewrite(&scope->constants, e));
    if (isnan(*out)) km_error(scope->diags, syntax->span, "%s must be a number, and this is undefined", what);
    return !isnan(*out);
}

/* Follows nested lists down to the entry's own element. An axis with one member needs no brackets. */
static km_syntax *pick_element(km_scope *scope, const km_entry *entry, const km_definition *definition) {
    km_syntax *value = definition->value;
    for (int axis = 0; axis < entry->owner->rank && value->kind == KM_SYNTAX_LIST; axis++) {
        int extent = definition->extent[axis];
        if (extent == 1 && value->parts.count != 1) continue;
        if (value->parts.count != extent) {
            km_error(scope->diags, value->span, "this list has %d values, but '%s' needs %d",
                     value->parts.count, entry->owner->name, extent);
            return NULL;
        }
        value = value->parts.items[definition->position[axis]];
    }
    if (value->kind != KM_SYNTAX_LIST) return value;
    km_error(scope->diags, value->span, "'%s' takes one value, not a list", entry->name);
    if (entry->owner->rank == 0)
        km_hint(scope->diags, "an array is declared with its indexes, as in %s[1..%d]", entry->name,
                value->parts.count);
    return NULL;
}

km_expr *km_read_definition(km_scope *scope, const km_entry *entry, const km_definition *definition) {
    km_syntax *value = pick_element(scope, entry, definition);
    if (!value) return NULL;
    bool is_file = value->kind == KM_SYNTAX_CALL && strcmp(value->text, "csv") == 0 &&
                   !km_find_declaration(scope, "csv");
    if (is_file) return km_read_cell(scope, entry, value, definition);

    const km_entry *outer_entry = scope->filling;
    double outer_repeats = scope->repeats;
    scope->filling = entry;
    scope->repeats = entry->owner->entries.count;
    km_expr *e = km_read_expression(scope, value, definition->bindings);
    scope->filling = outer_entry;
    scope->repeats = outer_repeats;
    return e;
}

static km_expr *read_own_value(km_scope *scope, km_entry *entry, const km_definition *definition) {
    const km_definition *outer = entry->being_read;
    entry->being_read = definition;
    km_expr *e = km_read_definition(scope, entry, definition);
    entry->being_read = outer;
    return e;
}

static bool read_bounds(km_scope *scope, const km_entry *entry, km_param *param) {
    km_syntax *range = entry->item->range;
    const km_definition *declared = entry->definition;
    while (declared->replaced) declared = declared->replaced;
    if (!range) return true;
    if (!km_read_constant(scope, range->parts.items[0], declared->bindings, "a range", &param->lower))
        return false;
    if (!km_read_constant(scope, range->parts.items[1], declared->bindings, "a range", &param->upper))
        return false;
    if (param->lower > param->upper)
        km_error(scope->diags, range->span, "this range is empty: its lower end comes first");
    return param->lower <= param->upper;
}

static km_expr *add_param(km_scope *scope, km_entry *entry, km_expr *definition) {
    km_model *model = scope->model;
    km_span written = entry->definition->value->span;
    if (!km_check_uses(scope, definition, KM_FIXED_USES | KM_USES(KM_REGIME), written, "a parameter")) {
        km_hint(scope->diags, "a quantity that changes is declared with 'let'");
        return NULL;
    }
    if (km_uses(definition, KM_REGIME)) return definition;

    km_param param = {
        NULL, entry->item->target->span, definition, km_rewrite(&scope->constants, definition), NAN, NAN,
        false};
    double value = km_evaluate(scope->point, param.constant);
    if (!isfinite(value) && !(param.constant->uses & KM_USES_MEAN)) {
        km_error(scope->diags, written, "the value of '%s' is not a finite number", entry->name);
        return NULL;
    }
    if (!read_bounds(scope, entry, &param)) return NULL;
    param.constant = km_bounded_constant(scope->pool, param.constant, value);
    param.symbol = km_symbol(scope->pool, KM_PARAM, model->params.count, entry->name);
    KM_PUSH(model->arena, model->params, param);
    KM_PUSH(model->arena, model->param_values, value);
    km_replace(&scope->constants, param.symbol, param.constant);
    return param.symbol;
}

static bool work_out(km_scope *scope, km_entry *entry) {
    if (entry->owner->kind == KM_SAYS_NOISE) return km_read_noise(scope, entry);
    if (entry->owner->kind == KM_SAYS_INPUT) return km_read_input(scope, entry);
    entry->value = read_own_value(scope, entry, entry->definition);
    if (entry->value && entry->owner->kind == KM_SAYS_PARAM)
        entry->value = add_param(scope, entry, entry->value);
    return entry->value;
}

km_expr *km_resolve_entry(km_scope *scope, km_entry *entry, km_span used_at) {
    // In `--set beta=2*beta`, the second beta is the value being replaced.
    if (entry->being_read && entry->being_read->replaced && scope->filling == entry) {
        return read_own_value(scope, entry, entry->being_read->replaced);
    }
    if (entry->stage == KM_UNDER_WAY) {
        km_error(scope->diags, used_at, "'%s' is defined in terms of itself", entry->name);
        if (scope->filling && scope->filling != entry)
            km_hint(scope->diags, "it needs '%s', which needs it in turn", scope->filling->name);
    } else if (entry->stage == KM_UNSEEN) {
        entry->stage = KM_UNDER_WAY;
        entry->stage = work_out(scope, entry) ? KM_DONE : KM_BROKEN;
    }
    return entry->stage == KM_DONE ? entry->value : NULL;
}
