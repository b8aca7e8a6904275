/* Expressions in options. They are read among the names that a model has kept, into a fork of it. */
#include "base/source.h"
#include "formats/epi/epi.h"
#include "formats/epi/scope.h"
#include "model/regimes.h"

const km_source *km_option_source(km_scope *scope, const char *option, const char *text) {
    const km_source *source = NULL;
    return km_source_decode(scope->model->arena, option, text, strlen(text), scope->diags, &source) == KM_OK
               ? source
               : NULL;
}

/* The model's own scope may be in use on another thread, so this is a copy. */
static km_scope scope_of_fork(km_arena *arena, const km_model *model, km_diags *diags) {
    km_model *fork = km_model_fork(arena, model);
    KM_OWN(arena, fork->params);
    KM_OWN(arena, fork->counters);
    km_scope scope = *model->names;
    scope.glossary = model->recipe.glossary;
    km_open_scope(&scope, fork, diags);
    return scope;
}

static bool parse_option(km_scope *scope, const char *option, const char *text, km_syntaxes *out) {
    const km_source *source = km_option_source(scope, option, text);
    return source && km_parse_expressions(scope->arena, source, scope->diags, out) == KM_OK;
}

static bool add_column(km_scope *scope, const char *name, km_span span, km_expr *value) {
    unsigned allowed = KM_PATH_USES | KM_USES(KM_COUNTER) | KM_USES_MARK |
                       KM_USES(scope->allows_star ? KM_AUX : KM_EFFECTIVE_R);
    if (!value || !km_check_uses(scope, value, allowed, span, "a column")) return false;
    KM_PUSH(scope->model->arena, scope->model->columns,
            (km_quantity){km_copy(scope->model->arena, name), span, value});
    return true;
}

static bool differs_by_regime(const km_declaration *array) {
    for (int axis = 0; axis < array->rank; axis++) {
        if (array->axes[axis] && array->axes[axis]->regime) return true;
    }
    return false;
}

/* A bare array stands for a column of each entry. */
static bool read_column(km_scope *scope, km_syntax *syntax) {
    km_declaration *array = syntax->kind == KM_SYNTAX_NAME && syntax->indexes.count == 0
                                ? km_find_declaration(scope, syntax->text)
                                : NULL;
    if (!array || array->rank == 0 || differs_by_regime(array)) {
        return add_column(scope, km_span_text(scope->arena, syntax->span), syntax->span,
                          km_read_expression(scope, syntax, NULL));
    }
    for (int i = 0; i < array->entries.count; i++) {
        km_entry *entry = array->entries.items[i];
        if (!add_column(scope, entry->name, syntax->span, km_resolve_entry(scope, entry, syntax->span)))
            return false;
    }
    return true;
}

static km_status read_columns(km_scope *scope, const char *option, const char *text, const km_model **out) {
    km_model *fork = scope->model;
    fork->columns = (km_quantities){0};
    fork->columns_text = km_copy(fork->arena, text);
    km_syntaxes columns = {0};
    bool ok = parse_option(scope, option, text, &columns), has_means = false;
    for (int i = 0; i < columns.count && ok; i++) ok = read_column(scope, columns.items[i]);
    if (!ok || !km_fill_counters(scope)) return KM_EINPUT;
    for (int i = 0; i < fork->columns.count; i++)
        has_means |= fork->columns.items[i].value->uses & KM_USES_MEAN;
    *out = fork;
    return has_means ? km_finish_stochastic(fork, scope->diags) : KM_OK;
}

km_status km_read_columns(km_arena *arena, const char *option, const char *text, km_diags *diags,
                          const km_model **model) {
    km_scope scope = scope_of_fork(arena, *model, diags);
    return read_columns(&scope, option, text, model);
}

km_status km_read_claim(km_arena *arena, const char *option, const char *text, km_diags *diags,
                        const km_model **model) {
    km_scope scope = scope_of_fork(arena, *model, diags);
    scope.allows_star = true;
    return read_columns(&scope, option, text, model);
}

km_status km_name_infected(km_arena *arena, const char *text, km_diags *diags, const km_model **model) {
    km_scope scope = scope_of_fork(arena, *model, diags);
    scope.model->infected = (km_ints){0};
    scope.model->infected_text = km_copy(arena, text);
    km_syntaxes names = {0};
    if (!parse_option(&scope, "--infected", text, &names) || !km_read_infected(&scope, names, NULL))
        return KM_EINPUT;
    *model = scope.model;
    return KM_OK;
}

static km_status add_variable(km_arena *arena, const km_model *model, km_expr *symbol, km_span span,
                              km_diags *diags, km_exprs *out) {
    bool is_param = km_is_symbol(symbol, KM_PARAM);
    if (!is_param && !km_is_symbol(symbol, KM_STATE)) {
        km_error(diags, span, "this is no parameter or state, so it cannot be varied");
        if (km_uses(symbol, KM_REGIME)) km_hint(diags, "it differs by regime: name one of its entries");
        return KM_EINPUT;
    }
    if (is_param && model->params.items[symbol->index].is_size)
        return km_error(diags, span, "'%s' sets the size of the model, so it cannot be varied", symbol->name);
    for (int i = 0; i < out->count; i++) {
        if (out->items[i] == symbol) return km_error(diags, span, "'%s' is named twice", symbol->name);
    }
    KM_PUSH(arena, *out, symbol);
    return KM_OK;
}

km_status km_read_variables(km_arena *arena, const km_model *model, const char *option, const char *text,
                            km_diags *diags, km_exprs *out) {
    const km_model *named = model;
    KM_TRY(km_read_columns(arena, option, text, diags, &named));
    for (int i = 0; i < named->columns.count; i++)
        KM_TRY(add_variable(arena, model, named->columns.items[i].value, named->columns.items[i].span, diags,
                            out));
    return KM_OK;
}
