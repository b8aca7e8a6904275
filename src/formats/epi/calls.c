/* Syntax to expressions: built-in functions, the model's own functions, and delayed states. */
#include "expr/expand.h"
#include "formats/epi/scope.h"

bool km_check_arguments(km_scope *scope, km_syntax *call, int fewest, int most) {
    int given = call->parts.count, wanted = given < fewest ? fewest : most;
    if (given >= fewest && given <= most) return true;
    km_error(scope->diags, call->span, "'%s' takes %s%d argument%s, not %d", call->text,
             fewest == most   ? ""
             : given < fewest ? "at least "
                              : "at most ",
             wanted, wanted == 1 ? "" : "s", given);
    return false;
}

static km_expr *argument(km_scope *scope, km_syntax *call, int place, const km_binding *bindings) {
    return km_read_expression(scope, call->parts.items[place], bindings);
}

typedef struct collection {
    km_syntax *body;
    km_exprs values;
} collection;

static bool collect_one(km_scope *scope, const km_binding *bindings, void *context) {
    collection *found = context;
    km_expr *value = km_read_expression(scope, found->body, bindings);
    if (value) KM_PUSH(scope->arena, found->values, value);
    return value;
}

static bool collect_array(km_scope *scope, km_declaration *array, collection *found) {
    if (!km_expand_declaration(scope, array, found->body->span)) return false;
    scope->work += array->entries.count;
    for (int i = 0; i < array->entries.count; i++) {
        km_expr *value = km_resolve_entry(scope, array->entries.items[i], found->body->span);
        if (!value) return false;
        KM_PUSH(scope->arena, found->values, value);
    }
    return true;
}

/* The arguments of sum, min or max, each of which may be repeated over indexes or be a whole array. */
static bool collect(km_scope *scope, km_syntax *call, const km_binding *bindings, collection *found) {
    for (int i = 0; i < call->parts.count; i++) {
        km_syntax *part = call->parts.items[i];
        bool repeats = part->kind == KM_SYNTAX_REPEAT;
        bool is_bare = part->kind == KM_SYNTAX_NAME && part->indexes.count == 0 &&
                       !km_find_binding(bindings, part->text);
        km_declaration *array =
            is_bare && call->parts.count == 1 ? km_find_declaration(scope, part->text) : NULL;
        found->body = repeats ? part->parts.items[0] : part;
        bool ok = array && array->rank > 0 ? collect_array(scope, array, found)
                                           : km_for_each(scope, repeats ? part->indexes : (km_syntaxes){0},
                                                         bindings, collect_one, found);
        if (!ok) return false;
    }
    return true;
}

static km_expr *read_sum(km_scope *scope, km_syntax *call, const km_binding *bindings) {
    collection found = {0};
    return collect(scope, call, bindings, &found)
               ? km_sum(scope->pool, found.values.items, found.values.count)
               : NULL;
}

/* Halving keeps the tree shallow. */
static km_expr *extreme_of(km_pool *pool, km_op op, km_expr *const *values, int count) {
    if (count == 1) return values[0];
    km_expr *first = extreme_of(pool, op, values, count / 2);
    return km_binary(pool, op, first, extreme_of(pool, op, values + count / 2, count - count / 2));
}

static km_expr *read_extreme(km_scope *scope, km_syntax *call, const km_binding *bindings) {
    collection found = {0};
    if (!collect(scope, call, bindings, &found)) return NULL;
    if (found.values.count > 0)
        return extreme_of(scope->pool, strcmp(call->text, "min") == 0 ? KM_MIN : KM_MAX, found.values.items,
                          found.values.count);
    km_error(scope->diags, call->span, "there are no values to take the %s of", call->text);
    return NULL;
}

/* A branch that cannot be taken is not read, so it may name an entry that does not exist. */
static km_expr *read_if(km_scope *scope, km_syntax *call, const km_binding *bindings) {
    km_expr *condition = km_read_condition(scope, call->parts.items[0], bindings);
    if (!condition) return NULL;
    if (condition->op == KM_NUMBER) return argument(scope, call, km_is_zero(condition) ? 2 : 1, bindings);
    km_expr *then = argument(scope, call, 1, bindings), *otherwise = argument(scope, call, 2, bindings);
    return then && otherwise ? km_if(scope->pool, condition, then, otherwise) : NULL;
}

static km_expr *read_mod(km_scope *scope, km_syntax *call, const km_binding *bindings) {
    km_pool *pool = scope->pool;
    km_expr *a = argument(scope, call, 0, bindings), *b = argument(scope, call, 1, bindings);
    return a && b ? km_sub(pool, a, km_mul(pool, b, km_call(pool, KM_FLOOR, km_div(pool, a, b)))) : NULL;
}

static km_expr *read_integral(km_scope *scope, km_syntax *call, const km_binding *bindings) {
    km_syntax *variable = call->parts.items[1];
    if (variable->kind != KM_SYNTAX_NAME || variable->indexes.count > 0 || strcmp(variable->text, "t") == 0) {
        km_error(scope->diags, variable->span,
                 "expected the name of the variable of integration, which cannot be 't'");
        return NULL;
    }
    km_binding dummy = {variable->text, km_symbol(scope->pool, KM_DUMMY, scope->integrals++, variable->text),
                        NULL, bindings};
    km_expr *args[] = {argument(scope, call, 0, &dummy), dummy.value, argument(scope, call, 2, bindings),
                       argument(scope, call, 3, bindings)};
    if (!args[0] || !args[2] || !args[3]) return NULL;
    km_note_feature(scope, args[0]->uses & KM_USES_DELAY ? KM_DELAYS : KM_INTEGRALS, call->span);
    return km_apply(scope->pool, KM_INTEGRAL, 0, args, KM_COUNT(args));
}

/* The counter's rate is filled in once all flows are known. */
static km_expr *read_count(km_scope *scope, km_syntax *call, const km_binding *bindings) {
    km_model *model = scope->model;
    km_syntax *flow = call->parts.items[0];
    if (flow->kind != KM_SYNTAX_NAME) {
        km_error(scope->diags, flow->span, "expected the name of a flow");
        return NULL;
    }
    const char *name = km_read_label(scope, flow, bindings);
    if (!name) return NULL;
    km_map_value *place = km_map_put_name(&scope->counted, name);
    if (place->index == 0) {
        KM_PUSH(model->arena, model->counters, (km_quantity){name, flow->span, NULL});
        place->index = model->counters.count;
    }
    return km_symbol(scope->pool, KM_COUNTER, place->index - 1, km_format(scope->arena, "count(%s)", name));
}

static km_expr *to_starred(void *pool, km_expr *e) {
    if (!km_is_symbol(e, KM_STATE)) return e;
    return km_symbol(pool, KM_AUX, e->index, km_format(km_pool_arena(pool), "star(%s)", e->name));
}

static km_expr *read_star(km_scope *scope, km_syntax *call, const km_binding *bindings) {
    if (!scope->allows_star) {
        km_error(scope->diags, call->span, "star(...) has a meaning only in a claim given to 'prove'");
        return NULL;
    }
    km_expr *e = argument(scope, call, 0, bindings);
    km_rewriter starred = {scope->pool, {.arena = scope->arena}, KM_USES(KM_STATE), to_starred, scope->pool};
    return e ? km_rewrite(&starred, e) : NULL;
}

static km_expr *read_misplaced_file(km_scope *scope, km_syntax *call, const km_binding *bindings) {
    (void)bindings;
    km_error(scope->diags, call->span, "%s(...) must be the whole value of %s", call->text,
             call->text[0] == 'c' ? "a parameter or state" : "an input");
    return NULL;
}

static km_expr *natural_log(km_pool *pool, km_expr *x) { return km_call(pool, KM_LOG, x); }
static km_expr *common_log(km_pool *pool, km_expr *x) {
    return km_div(pool, natural_log(pool, x), natural_log(pool, km_integer(pool, 10)));
}
static km_expr *ceiling(km_pool *pool, km_expr *x) {
    return km_neg(pool, km_call(pool, KM_FLOOR, km_neg(pool, x)));
}
static km_expr *marked(km_pool *pool, km_expr *x) { return km_unary(pool, KM_MARK, x); }
static km_expr *mean(km_pool *pool, km_expr *x) { return km_unary(pool, KM_MEAN, x); }

/* The built-ins beyond those of km_function. Each has a reader, or else a maker for its one argument. */
static const struct {
    const char *name;
    int fewest, most;
    km_expr *(*read)(km_scope *, km_syntax *, const km_binding *);
    km_expr *(*make)(km_pool *, km_expr *);
} built_ins[] = {
    {"sum", 1, INT_MAX, read_sum, NULL},
    {"min", 1, INT_MAX, read_extreme, NULL},
    {"max", 1, INT_MAX, read_extreme, NULL},
    {"if", 3, 3, read_if, NULL},
    {"mod", 2, 2, read_mod, NULL},
    {"integral", 4, 4, read_integral, NULL},
    {"count", 1, 1, read_count, NULL},
    {"star", 1, 1, read_star, NULL},
    {"csv", 1, INT_MAX, read_misplaced_file, NULL},
    {"series", 1, INT_MAX, read_misplaced_file, NULL},
    {"sqrt", 1, 1, NULL, km_sqrt},
    {"ln", 1, 1, NULL, natural_log},
    {"log10", 1, 1, NULL, common_log},
    {"ceil", 1, 1, NULL, ceiling},
    {"new", 1, 1, NULL, marked},
    {"mean", 1, 1, NULL, mean},
};

static void explain_unknown_function(km_scope *scope, km_syntax *call) {
    if (km_map_find_name(&scope->lost, call->text)) return;
    km_strings known = {0};
    for (int i = 0; i < KM_FUNCTIONS; i++) KM_PUSH(scope->arena, known, km_function_name((km_function)i));
    for (int i = 0; i < KM_COUNT(built_ins); i++) KM_PUSH(scope->arena, known, built_ins[i].name);
    for (int i = 0; i < scope->declarations.count; i++)
        KM_PUSH(scope->arena, known, scope->declarations.items[i]->name);
    km_error(scope->diags, call->span, "unknown function '%s'", call->text);
    const char *closest = km_closest(call->text, known);
    if (closest) {
        km_hint(scope->diags, "did you mean '%s'?", closest);
    } else {
        km_hint(scope->diags, "define it with 'let %s(x) = ...'", call->text);
    }
}

/* Sets *is_known to whether the name is a built-in. */
static km_expr *read_built_in(km_scope *scope, km_syntax *call, const km_binding *bindings, bool *is_known) {
    *is_known = true;
    for (int i = 0; i < KM_FUNCTIONS; i++) {
        if (strcmp(call->text, km_function_name((km_function)i)) != 0) continue;
        km_expr *x = km_check_arguments(scope, call, 1, 1) ? argument(scope, call, 0, bindings) : NULL;
        return x ? km_call(scope->pool, (km_function)i, x) : NULL;
    }
    for (int i = 0; i < KM_COUNT(built_ins); i++) {
        if (strcmp(call->text, built_ins[i].name) != 0) continue;
        if (!km_check_arguments(scope, call, built_ins[i].fewest, built_ins[i].most)) return NULL;
        if (built_ins[i].read) return built_ins[i].read(scope, call, bindings);
        km_expr *x = argument(scope, call, 0, bindings);
        return x ? built_ins[i].make(scope->pool, x) : NULL;
    }
    *is_known = false;
    return NULL;
}

static km_expr *read_own_function(km_scope *scope, km_declaration *function, km_syntax *call,
                                  const km_binding *bindings) {
    const km_item *item = function->origins.items[0].item;
    km_syntaxes names = item->target->parts;
    if (function->stage == KM_BROKEN || !km_check_arguments(scope, call, names.count, names.count))
        return NULL;
    km_binding *arguments = KM_NEW(scope->arena, km_binding, names.count);
    for (int i = 0; i < names.count; i++) {
        arguments[i] =
            (km_binding){names.items[i]->text, argument(scope, call, i, bindings),
                         km_set_of(scope, call->parts.items[i], bindings), i > 0 ? &arguments[i - 1] : NULL};
        if (!arguments[i].value) return NULL;
    }
    if (function->stage == KM_UNDER_WAY) {
        km_error(scope->diags, call->span, "'%s' is defined in terms of itself", function->name);
        return NULL;
    }
    function->stage = KM_UNDER_WAY;
    km_expr *value = km_read_expression(scope, item->value, &arguments[names.count - 1]);
    function->stage = KM_DONE;
    return value;
}

/* S(t - tau), and likewise the past of a named expression or an input. */
static km_expr *read_past(km_scope *scope, km_declaration *declaration, km_syntax *call,
                          const km_binding *bindings) {
    km_expr *now = km_read_reference(scope, declaration, call, bindings);
    km_expr *time = now && km_check_arguments(scope, call, 1, 1) ? argument(scope, call, 0, bindings) : NULL;
    if (!time) return NULL;
    if (km_is_symbol(time, KM_TIME)) return now;
    if (!(time->uses & (KM_USES(KM_TIME) | KM_USES(KM_DUMMY))) ||
        !(now->uses & (KM_USES(KM_STATE) | KM_USES(KM_TIME)))) {
        km_error(scope->diags, call->span, "'%s' is %s, not a function", call->text,
                 km_kind_word(declaration->kind));
        km_hint(scope->diags, "a product needs its '*', as in %s*(%s)", call->text,
                km_span_text(scope->arena, call->parts.items[0]->span));
        return NULL;
    }
    if (!km_uses(now, KM_STATE)) return km_substitute(scope->pool, now, km_time(scope->pool), time);
    if (!km_check_uses(scope, time, KM_PATH_USES, call->span, "a delay")) return NULL;
    km_expr *lag = km_sub(scope->pool, km_time(scope->pool), time);
    if (km_evaluate(scope->point, km_rewrite(&scope->constants, km_expand(scope->pool, lag))) < 0) {
        km_error(scope->diags, call->span, "this delay is negative: the rate would depend on the future");
        return NULL;
    }
    km_note_feature(scope, KM_DELAYS, call->span);
    return km_binary(scope->pool, KM_DELAY, now, time);
}

km_expr *km_read_call(km_scope *scope, km_syntax *call, const km_binding *bindings) {
    km_declaration *declaration = km_find_declaration(scope, call->text);
    if (declaration && declaration->origins.items[0].item->target->kind == KM_SYNTAX_CALL) {
        return read_own_function(scope, declaration, call, bindings);
    }
    // A parameter or output named `max` or `count` leaves the function of that name usable.
    bool is_known = false, may_be_built_in = !declaration || declaration->kind != KM_SAYS_STATE;
    km_expr *value =
        may_be_built_in && call->indexes.count == 0 ? read_built_in(scope, call, bindings, &is_known) : NULL;
    if (is_known) return value;
    if (declaration && declaration->kind != KM_SAYS_SET && declaration->kind != KM_SAYS_REGIME)
        return read_past(scope, declaration, call, bindings);
    explain_unknown_function(scope, call);
    return NULL;
}
