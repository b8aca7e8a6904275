/* Syntax to expressions: operators and names. */
#include "formats/epi/scope.h"

#include <math.h>

static km_expr *read_number(km_scope *scope, km_syntax *syntax) {
    km_map_value *known = km_map_put(&scope->numbers, (uintptr_t)syntax);
    if (!known->pointer) known->pointer = km_decimal(scope->pool, syntax->text);
    km_expr *number = known->pointer;
    if (number && isfinite(number->value)) return number;
    km_error(scope->diags, syntax->span, "this number is out of range");
    return NULL;
}

/* The indexes of a reference. An axis over regimes that is left out stays open. */
typedef struct reference {
    km_declaration *declaration;
    km_span span;
    int index[KM_MAX_DIMENSIONS];
    bool is_open[KM_MAX_DIMENSIONS];
} reference;

/* Along an open axis the value is that of the current regime. */
static km_expr *select_from(km_scope *scope, reference *ref, int axis) {
    if (axis == ref->declaration->rank) {
        km_entry *entry = km_find_entry(scope, ref->declaration, ref->index, ref->span);
        return entry ? km_resolve_entry(scope, entry, ref->span) : NULL;
    }
    if (!ref->is_open[axis]) return select_from(scope, ref, axis + 1);
    const km_index_set *set = ref->declaration->axes[axis];
    km_expr *value = NULL;
    for (int member = set->labels.count; member >= 1; member--) {
        ref->index[axis] = member;
        km_expr *choice = select_from(scope, ref, axis + 1);
        if (!choice) return NULL;
        km_expr *is_current = km_binary(scope->pool, KM_EQUAL, set->regime, km_integer(scope->pool, member));
        value = value ? km_if(scope->pool, is_current, choice, value) : choice;
    }
    return value;
}

static bool runs_over_regimes(const km_declaration *declaration, int axis) {
    return declaration->axes[axis] && declaration->axes[axis]->regime;
}

static void explain_wrong_rank(km_scope *scope, const km_declaration *declaration, km_syntax *syntax) {
    if (declaration->rank == 0) {
        km_error(scope->diags, syntax->span, "'%s' is not an array", declaration->name);
        km_hint(scope->diags, "a product needs its '*', and round brackets");
        return;
    }
    km_error(scope->diags, syntax->span, "'%s' is an array and needs %d %s", declaration->name,
             declaration->rank, declaration->rank == 1 ? "index" : "indexes");
    if (declaration->entries.count > 0)
        km_hint(scope->diags, "name one entry, such as %s, or add them up with sum(%s)",
                declaration->entries.items[0]->name, declaration->name);
}

km_expr *km_read_reference(km_scope *scope, km_declaration *declaration, km_syntax *syntax,
                           const km_binding *bindings) {
    if (!km_expand_declaration(scope, declaration, syntax->span)) return NULL;
    reference ref = {.declaration = declaration, .span = syntax->span};
    int rank = declaration->rank, given = syntax->indexes.count, regimes = 0;
    // In `state S[age] = P - 1`, P is the entry that matches the one being filled.
    if (given == 0 && rank > 0 && scope->filling && scope->filling->owner->rank == rank &&
        (!runs_over_regimes(declaration, 0) || runs_over_regimes(scope->filling->owner, 0))) {
        memcpy(ref.index, scope->filling->index, (size_t)rank * sizeof *ref.index);
        return select_from(scope, &ref, 0);
    }
    for (int axis = 0; axis < rank; axis++) regimes += runs_over_regimes(declaration, axis);
    if (given != rank && given != rank - regimes) {
        explain_wrong_rank(scope, declaration, syntax);
        return NULL;
    }
    for (int axis = 0, next = 0; axis < rank; axis++) {
        const km_index_set *set = NULL;
        ref.is_open[axis] = given < rank && runs_over_regimes(declaration, axis);
        if (ref.is_open[axis]) continue;
        km_syntax *index = syntax->indexes.items[next++];
        ref.is_open[axis] = runs_over_regimes(declaration, axis) && index->kind == KM_SYNTAX_NAME &&
                            strcmp(index->text, declaration->axes[axis]->name) == 0;
        if (!ref.is_open[axis] &&
            !km_read_index(scope, index, bindings, declaration->axes[axis], &ref.index[axis], &set))
            return NULL;
    }
    return select_from(scope, &ref, 0);
}

static km_expr *read_declared(km_scope *scope, km_declaration *declaration, km_syntax *syntax,
                              const km_binding *bindings) {
    if (declaration->kind == KM_SAYS_REGIME)
        return km_resolve_set(scope, declaration) ? declaration->set.regime : NULL;
    if (declaration->kind == KM_SAYS_SET) {
        km_error(scope->diags, syntax->span, "'%s' is a set, not a value", syntax->text);
        km_hint(scope->diags, "repeat over it with 'for i in %s'", syntax->text);
        return NULL;
    }
    if (declaration->origins.items[0].item->target->kind == KM_SYNTAX_CALL) {
        km_error(scope->diags, syntax->span, "'%s' is a function and needs its arguments", syntax->text);
        return NULL;
    }
    return km_read_reference(scope, declaration, syntax, bindings);
}

static km_expr *read_name(km_scope *scope, km_syntax *syntax, const km_binding *bindings) {
    const char *name = syntax->text;
    bool is_bare = syntax->indexes.count == 0;
    const km_binding *bound = is_bare ? km_find_binding(bindings, name) : NULL;
    if (bound) return bound->value;
    km_declaration *declaration = km_find_declaration(scope, name);
    // In `output R_eff = R_eff`, the second is the built-in.
    bool is_own_name =
        scope->filling && scope->filling->owner == declaration && declaration->kind == KM_SAYS_OUTPUT;
    if (declaration && !(is_own_name && strcmp(name, "R_eff") == 0))
        return read_declared(scope, declaration, syntax, bindings);
    if (is_bare && km_map_find_name(&scope->labels, name)) {
        const km_index_set *set = km_set_of(scope, syntax, bindings);
        if (!set || km_find_label(set, name))
            return set ? km_integer(scope->pool, km_find_label(set, name)) : NULL;
    }
    if (is_bare && strcmp(name, "t") == 0) return km_time(scope->pool);
    if (is_bare && (strcmp(name, "pi") == 0 || strcmp(name, "π") == 0)) return km_pi(scope->pool);
    if (is_bare && strcmp(name, "inf") == 0) return km_infinity(scope->pool);
    if (is_bare && strcmp(name, "R_eff") == 0) return km_symbol(scope->pool, KM_EFFECTIVE_R, 0, "R_eff");
    km_report_unknown(scope, syntax, ~0U, "name");
    return NULL;
}

/* Reads every part, so that one line's errors are all reported. */
static km_expr *read_chain(km_scope *scope, km_syntax *syntax, const km_binding *bindings) {
    km_expr *few[8];
    int count = syntax->parts.count;
    km_expr **parts = count <= KM_COUNT(few) ? few : KM_NEW(scope->arena, km_expr *, count);
    bool ok = true;
    for (int i = 0; i < count && scope->work <= KM_MAX_WORK; i++) {
        parts[i] = km_read_expression(scope, syntax->parts.items[i], bindings);
        ok &= parts[i] != NULL;
    }
    if (!ok || scope->work > KM_MAX_WORK) return NULL;
    return km_apply(scope->pool, syntax->kind == KM_SYNTAX_SUM ? KM_SUM : KM_PRODUCT, 0, parts, count);
}

km_expr *km_read_condition(km_scope *scope, km_syntax *syntax, const km_binding *bindings) {
    km_expr *e = km_read_expression(scope, syntax, bindings);
    if (!e || e->op == KM_NUMBER || (e->uses & ~(KM_USES(KM_PARAM) | KM_USES_SWITCH))) return e;
    km_ints params = km_symbols(scope->arena, e, KM_PARAM);
    for (int i = 0; i < params.count; i++) {
        if (!scope->model->params.items[params.items[i]].is_size) return e;
    }
    return km_rewrite(&scope->constants, e);
}

static km_expr *read_logic(km_scope *scope, km_syntax *syntax, const km_binding *bindings) {
    km_op op = syntax->kind == KM_SYNTAX_AND ? KM_AND : KM_OR;
    km_expr *result = km_integer(scope->pool, op == KM_AND);
    for (int i = 0; i < syntax->parts.count && !km_is_number(result, op == KM_OR); i++) {
        km_expr *next = km_read_condition(scope, syntax->parts.items[i], bindings);
        if (!next) return NULL;
        result = km_binary(scope->pool, op, result, next);
    }
    return result;
}

/* One side of a comparison. A label is looked for first in the set of the other side. */
static km_expr *read_side(km_scope *scope, km_syntax *side, km_syntax *other, const km_binding *bindings) {
    bool may_be_label = side->kind == KM_SYNTAX_NAME && !km_find_binding(bindings, side->text);
    int member = may_be_label ? km_find_label(km_set_of(scope, other, bindings), side->text) : 0;
    return member ? km_integer(scope->pool, member) : km_read_expression(scope, side, bindings);
}

static km_expr *read_comparison(km_scope *scope, km_syntax *syntax, const km_binding *bindings) {
    km_pool *pool = scope->pool;
    km_expr *a = read_side(scope, syntax->parts.items[0], syntax->parts.items[1], bindings);
    km_expr *b = read_side(scope, syntax->parts.items[1], syntax->parts.items[0], bindings);
    if (!a || !b) return NULL;
    km_op order = syntax->text[1] ? KM_AT_MOST : KM_LESS;
    switch (syntax->text[0]) {
    case '<': return km_binary(pool, order, a, b);
    case '>': return km_binary(pool, order, b, a);
    case '=': return km_binary(pool, KM_EQUAL, a, b);
    default: return km_unary(pool, KM_NOT, km_binary(pool, KM_EQUAL, a, b));
    }
}

static km_expr *read_operator(km_scope *scope, km_syntax *syntax, const km_binding *bindings) {
    km_expr *a = km_read_expression(scope, syntax->parts.items[0], bindings);
    if (!a) return NULL;
    if (syntax->kind == KM_SYNTAX_NEGATE) return km_neg(scope->pool, a);
    if (syntax->kind == KM_SYNTAX_NOT) return km_unary(scope->pool, KM_NOT, a);
    km_expr *exponent = syntax->kind == KM_SYNTAX_INVERT
                            ? km_integer(scope->pool, -1)
                            : km_read_expression(scope, syntax->parts.items[1], bindings);
    return exponent ? km_pow(scope->pool, a, exponent) : NULL;
}

static km_expr *read_node(km_scope *scope, km_syntax *syntax, const km_binding *bindings) {
    km_expr *meaning = NULL;
    if (scope->glossary && km_read_phrase(scope, syntax, &meaning)) return meaning;
    switch (syntax->kind) {
    case KM_SYNTAX_NUMBER: return read_number(scope, syntax);
    case KM_SYNTAX_NAME: return read_name(scope, syntax, bindings);
    case KM_SYNTAX_CALL: return km_read_call(scope, syntax, bindings);
    case KM_SYNTAX_SUM:
    case KM_SYNTAX_PRODUCT: return read_chain(scope, syntax, bindings);
    case KM_SYNTAX_AND:
    case KM_SYNTAX_OR: return read_logic(scope, syntax, bindings);
    case KM_SYNTAX_COMPARE: return read_comparison(scope, syntax, bindings);
    case KM_SYNTAX_NEGATE:
    case KM_SYNTAX_INVERT:
    case KM_SYNTAX_POWER:
    case KM_SYNTAX_NOT: return read_operator(scope, syntax, bindings);
    case KM_SYNTAX_REPEAT:
        km_error(scope->diags, syntax->span, "only sum, min and max can repeat over indexes");
        return NULL;
    case KM_SYNTAX_LIST:
        km_error(scope->diags, syntax->span, "expected one value, but found a list");
        km_hint(scope->diags, "group with round brackets; square ones are for lists and indexes");
        return NULL;
    default:
        km_error(scope->diags, syntax->span, "expected one value, but found %s",
                 syntax->kind == KM_SYNTAX_RANGE ? "a range" : "text");
        return NULL;
    }
}

km_expr *km_read_expression(km_scope *scope, km_syntax *syntax, const km_binding *bindings) {
    if (scope->work > KM_MAX_WORK) return NULL;
    if (scope->depth == 0 && km_will_be_too_much(scope, syntax)) scope->work = KM_MAX_WORK;
    if (++scope->work > KM_MAX_WORK) {
        km_error(scope->diags, syntax->span, "the model expands to more than the limit of %d operations",
                 KM_MAX_WORK);
        return NULL;
    }
    bool too_deep = scope->depth == KM_MAX_EXPRESSION_DEPTH;
    scope->depth++;
    km_expr *e = too_deep ? NULL : read_node(scope, syntax, bindings);
    scope->depth--;
    if (!too_deep && (!e || e->depth <= KM_MAX_EXPRESSION_DEPTH)) return e;
    km_error(scope->diags, syntax->span,
             "with its names written out, this is nested more deeply than the limit of %d levels",
             KM_MAX_EXPRESSION_DEPTH);
    return NULL;
}
