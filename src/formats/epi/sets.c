/* Index sets, indexes and loops. */
#include "formats/epi/scope.h"

#include <math.h>

const km_binding *km_find_binding(const km_binding *bindings, const char *name) {
    while (bindings && strcmp(bindings->name, name) != 0) bindings = bindings->outer;
    return bindings;
}

int km_find_label(const km_index_set *set, const char *label) {
    for (int i = 0; set && i < set->labels.count; i++) {
        if (strcmp(set->labels.items[i], label) == 0) return i + 1;
    }
    return 0;
}

static bool is_bare_name(km_syntax *syntax) {
    return syntax->kind == KM_SYNTAX_NAME && syntax->indexes.count == 0;
}

const km_index_set *km_set_of(km_scope *scope, km_syntax *syntax, const km_binding *bindings) {
    if (!is_bare_name(syntax)) return NULL;
    const km_binding *bound = km_find_binding(bindings, syntax->text);
    if (bound) return bound->set;
    km_declaration *declared = km_find_declaration(scope, syntax->text);
    if (declared) return declared->kind == KM_SAYS_REGIME ? km_resolve_set(scope, declared) : NULL;
    const km_map_value *owner = km_map_find_name(&scope->labels, syntax->text);
    return owner ? km_resolve_set(scope, owner->object) : NULL;
}

/* Reads a whole number, and notes the parameters in it as sizes of the model. */
static bool read_whole(km_scope *scope, km_syntax *syntax, const km_binding *bindings, int *value) {
    km_expr *e = km_read_expression(scope, syntax, bindings);
    if (!e || !km_check_uses(scope, e, KM_FIXED_USES, syntax->span, "an index")) return false;
    if (km_uses(e, KM_PARAM)) {
        km_ints params = km_symbols(scope->arena, e, KM_PARAM);
        for (int i = 0; i < params.count; i++) scope->model->params.items[params.items[i]].is_size = true;
    }
    double number = km_evaluate(scope->point, km_rewrite(&scope->constants, e));
    if (fabs(number - round(number)) <= 1e-9 && fabs(number) <= 1e9) {
        *value = (int)round(number);
        return true;
    }
    km_error(scope->diags, syntax->span,
             "an index must be a whole number of at most a billion, but this is %s",
             km_show(scope->arena, number, 10));
    return false;
}

bool km_read_index(km_scope *scope, km_syntax *syntax, const km_binding *bindings, const km_index_set *axis,
                   int *value, const km_index_set **set) {
    bool has_labels = axis && axis->labels.count > 0;
    *value = is_bare_name(syntax) && !km_find_binding(bindings, syntax->text)
                 ? km_find_label(axis, syntax->text)
                 : 0;
    *set = *value ? axis : km_set_of(scope, syntax, bindings);
    if (*value) return true;
    if (!read_whole(scope, syntax, bindings, value)) return false;
    if (!has_labels || !*set || (*set)->labels.count == 0 || (*set)->labels.items == axis->labels.items)
        return true;

    // A member of another set is the member of that name here, which lets one set be part of another.
    const char *label = (*set)->labels.items[*value - 1];
    *value = km_find_label(axis, label);
    *set = axis;
    if (!*value)
        km_error(scope->diags, syntax->span, "'%s' is not a member of the set '%s'", label, axis->name);
    return *value;
}

static bool read_range(km_scope *scope, km_syntax *range, const km_binding *bindings, km_index_set *set) {
    int first = 0, last = 0;
    const km_index_set *from = NULL, *to = NULL;
    if (!km_read_index(scope, range->parts.items[0], bindings, NULL, &first, &from)) return false;
    if (!km_read_index(scope, range->parts.items[1], bindings, from, &last, &to)) return false;
    if (last - first >= KM_MAX_TERMS) {
        km_error(scope->diags, range->span, "this range has %d members, and the limit is %d",
                 last - first + 1, KM_MAX_TERMS);
        return false;
    }
    if (from && from == to && from->labels.count > 0) *set = *from;
    set->first = first;
    set->count = last >= first ? last - first + 1 : 0;
    return true;
}

static bool read_labels(km_scope *scope, km_syntaxes members, km_index_set *set) {
    km_map seen = {.arena = scope->arena};
    for (int i = 0; i < members.count; i++) {
        km_syntax *member = members.items[i];
        if (!is_bare_name(member) || km_map_find_name(&seen, member->text)) {
            km_error(scope->diags, member->span, "the members of '%s' must be different names", set->name);
            return false;
        }
        km_map_put_name(&seen, member->text);
        KM_PUSH(scope->model->arena, set->labels, km_copy(scope->model->arena, member->text));
    }
    set->first = 1;
    set->count = members.count;
    return true;
}

static bool read_numbers(km_scope *scope, km_syntaxes members, const km_binding *bindings,
                         km_index_set *set) {
    int *values = KM_NEW(scope->arena, int, members.count);
    for (int i = 0; i < members.count; i++) {
        if (!read_whole(scope, members.items[i], bindings, &values[i])) return false;
    }
    set->values = values;
    set->count = members.count;
    return true;
}

static bool read_members(km_scope *scope, km_declaration *declaration) {
    const km_item *item = declaration->origins.items[0].item;
    km_syntaxes members = item->value->parts;
    km_index_set *set = &declaration->set;
    km_model *model = scope->model;
    set->name = declaration->name;
    if (declaration->rank > 0 || declaration->origins.items[0].statement->loops.count > 0) {
        km_error(scope->diags, item->target->span, "%s cannot have indexes", km_kind_word(declaration->kind));
        return false;
    }
    if (declaration->kind == KM_SAYS_SET && !is_bare_name(members.items[0])) {
        bool is_range = members.count == 1 && members.items[0]->kind == KM_SYNTAX_RANGE;
        return is_range ? read_range(scope, members.items[0], NULL, set)
                        : read_numbers(scope, members, NULL, set);
    }
    if (!read_labels(scope, members, set)) return false;
    if (declaration->kind == KM_SAYS_REGIME) {
        set->regime = km_symbol(scope->pool, KM_REGIME, model->regimes.count, declaration->name);
        KM_PUSH(model->arena, model->regimes,
                (km_regime){.symbol = set->regime, .span = item->target->span, .values = set->labels});
        km_note_feature(scope, KM_REGIMES, item->target->span);
    }
    return true;
}

const km_index_set *km_resolve_set(km_scope *scope, km_declaration *declaration) {
    if (declaration->stage == KM_UNDER_WAY) {
        km_error(scope->diags, declaration->origins.items[0].item->target->span,
                 "the set '%s' depends on itself", declaration->name);
    } else if (declaration->stage == KM_UNSEEN) {
        declaration->stage = KM_UNDER_WAY;
        declaration->stage = read_members(scope, declaration) ? KM_DONE : KM_BROKEN;
    }
    return declaration->stage == KM_DONE ? &declaration->set : NULL;
}

bool km_read_set(km_scope *scope, km_syntax *syntax, const km_binding *bindings, const km_index_set **out) {
    *out = NULL;
    if (syntax->kind == KM_SYNTAX_RANGE || syntax->kind == KM_SYNTAX_LIST) {
        km_index_set *set = KM_NEW(scope->arena, km_index_set, 1);
        *out = set;
        return syntax->kind == KM_SYNTAX_RANGE ? read_range(scope, syntax, bindings, set)
                                               : read_numbers(scope, syntax->parts, bindings, set);
    }
    if (!is_bare_name(syntax) || km_find_binding(bindings, syntax->text)) return true;
    km_declaration *declaration = km_find_declaration(scope, syntax->text);
    if (!declaration || (declaration->kind != KM_SAYS_SET && declaration->kind != KM_SAYS_REGIME))
        return true;
    *out = km_resolve_set(scope, declaration);
    return *out;
}

static const km_index_set *loop_set(km_scope *scope, km_syntax *loop, const km_binding *bindings) {
    km_syntax *over = loop->parts.items[0];
    const km_index_set *set = NULL;
    if (!km_read_set(scope, over, bindings, &set)) return NULL;
    if (!set && over->kind == KM_SYNTAX_NAME) {
        km_report_unknown(scope, over, 1U << KM_SAYS_SET | 1U << KM_SAYS_REGIME, "set");
    } else if (!set) {
        km_error(scope->diags, over->span, "expected a set, or a range such as 1..n");
    } else if (strcmp(loop->text, "t") == 0) {
        km_error(scope->diags, loop->span, "'t' is the time, and cannot be an index");
    } else if (scope->repeats * set->count > KM_MAX_TERMS) {
        km_error(scope->diags, loop->span, "this repeats %.0f times in all, and the limit is %d",
                 scope->repeats * set->count, KM_MAX_TERMS);
    } else {
        return set;
    }
    return NULL;
}

bool km_for_each(km_scope *scope, km_syntaxes loops, const km_binding *bindings, km_visit_fn *visit,
                 void *context) {
    if (loops.count == 0) return visit(scope, bindings, context);
    const km_index_set *set = loop_set(scope, loops.items[0], bindings);
    if (!set) return false;
    km_syntaxes inner = {loops.items + 1, loops.count - 1, 0};
    double outer_repeats = scope->repeats;
    scope->repeats *= set->count;
    bool ok = true;
    for (int i = 0; i < set->count && ok; i++) {
        km_binding index = {loops.items[0]->text, km_integer(scope->pool, km_member(set, i)), set, bindings};
        ok = km_for_each(scope, inner, &index, visit, context);
    }
    scope->repeats = outer_repeats;
    return ok;
}

const char *km_indexed_name(km_arena *arena, const char *name, const int *index,
                            const km_index_set *const *axes, int rank) {
    km_text text = {.arena = arena};
    km_text_add(&text, name);
    for (int axis = 0; axis < rank; axis++) {
        km_text_add(&text, axis == 0 ? "[" : ",");
        if (axes[axis] && index[axis] >= 1 && index[axis] <= axes[axis]->labels.count) {
            km_text_add(&text, axes[axis]->labels.items[index[axis] - 1]);
        } else {
            km_text_printf(&text, "%d", index[axis]);
        }
    }
    km_text_add(&text, rank > 0 ? "]" : "");
    return km_text_string(&text);
}

const char *km_read_label(km_scope *scope, km_syntax *name, const km_binding *bindings) {
    int rank = name->indexes.count;
    int *index = KM_NEW(scope->arena, int, rank);
    const km_index_set **axes = KM_NEW(scope->arena, const km_index_set *, rank);
    for (int axis = 0; axis < rank; axis++) {
        if (!km_read_index(scope, name->indexes.items[axis], bindings, NULL, &index[axis], &axes[axis]))
            return NULL;
    }
    return km_indexed_name(scope->model->arena, name->text, index, axes, rank);
}
