/* The passes from a model's text to the model, in order. */
#include "base/source.h"
#include "formats/epi/epi.h"
#include "formats/epi/scope.h"

static bool check_settable(km_scope *scope, km_items items) {
    const unsigned kinds = 1U << KM_SAYS_PARAM | 1U << KM_SAYS_STATE;
    bool ok = true;
    for (int i = 0; i < items.count; i++) {
        const km_declaration *declaration = km_find_declaration(scope, items.items[i].target->text);
        if (declaration && (kinds & 1U << declaration->kind)) continue;
        km_report_unknown(scope, items.items[i].target, kinds, "parameter or state");
        ok = false;
    }
    return ok;
}

static bool add_overrides(km_scope *scope, km_items items, km_syntaxes loops) {
    if (!check_settable(scope, items)) return false;
    for (int i = 0; i < items.count; i++)
        KM_PUSH(scope->arena, scope->overrides, (km_override){&items.items[i], loops});
    return true;
}

static bool check_scenarios(km_scope *scope, const km_file_syntax *file, km_strings *names) {
    bool ok = true;
    for (int i = 0; i < file->statements.count; i++) {
        const km_statement *s = &file->statements.items[i];
        if (s->kind != KM_SAYS_SCENARIO) continue;
        ok &= check_settable(scope, s->items);
        KM_PUSH(scope->arena, *names, s->head->text);
    }
    return ok;
}

/* A scenario may take several statements, so that each can have its own loops. */
static bool apply_scenario(km_scope *scope, const km_file_syntax *file, const char *wanted,
                           km_strings known) {
    bool ok = true, found = false;
    for (int i = 0; i < file->statements.count; i++) {
        const km_statement *s = &file->statements.items[i];
        if (s->kind != KM_SAYS_SCENARIO || strcmp(s->head->text, wanted) != 0) continue;
        ok &= add_overrides(scope, s->items, s->loops);
        found = true;
    }
    if (found) return ok;
    km_error(scope->diags, KM_NOWHERE, "%s has no scenario '%s'", scope->model->recipe.source->name,
             km_valid_utf8(scope->arena, wanted));
    km_hint(scope->diags, "it has %s", known.count > 0 ? km_join(scope->arena, known, 20) : "none");
    return false;
}

static bool apply_scenarios(km_scope *scope, const km_file_syntax *file, const char *list) {
    km_strings known = {0};
    bool ok = check_scenarios(scope, file, &known);
    scope->model->has_scenarios = known.count > 0;
    for (const char *at = list; at; at = strchr(at, ',')) {
        at += *at == ',';
        at += strspn(at, " ");
        ok &= apply_scenario(scope, file, km_copy_part(scope->arena, at, strcspn(at, ",")), known);
    }
    return ok;
}

static bool read_settings(km_scope *scope, km_strings settings) {
    bool ok = true;
    for (int i = 0; i < settings.count; i++) {
        const km_source *source = km_option_source(scope, "--set", settings.items[i]);
        km_items items = {0};
        ok &= source && km_parse_settings(scope->arena, source, scope->diags, &items) == KM_OK &&
              add_overrides(scope, items, (km_syntaxes){0});
    }
    return ok;
}

static bool check_function(km_scope *scope, km_declaration *function) {
    km_syntax *head = function->origins.items[0].item->target;
    bool ok = head->indexes.count == 0;
    for (int i = 0; i < head->parts.count; i++)
        ok &= head->parts.items[i]->kind == KM_SYNTAX_NAME && head->parts.items[i]->indexes.count == 0;
    if (ok) return true;
    km_error(scope->diags, head->span,
             "a function has a plain name and plain names as arguments, as in f(x, y)");
    function->stage = KM_BROKEN;
    return false;
}

static bool read_initial_value(km_scope *scope, km_entry *entry) {
    entry->being_read = entry->definition;
    km_expr *initial = km_read_definition(scope, entry, entry->definition);
    entry->being_read = NULL;
    scope->model->states.items[entry->value->index].initial = initial;
    if (!initial) return false;
    if (km_check_uses(scope, initial, KM_FIXED_USES, entry->definition->value->span, "an initial value"))
        return true;
    km_hint(scope->diags, "give the number a name with 'param', and use that in both places");
    return false;
}

static bool is_function(const km_declaration *declaration) {
    return declaration->origins.items[0].item->target->kind == KM_SYNTAX_CALL;
}

static bool resolve_declaration(km_scope *scope, km_declaration *declaration) {
    km_span span = declaration->origins.items[0].item->target->span;
    if (declaration->kind == KM_SAYS_SET || declaration->kind == KM_SAYS_REGIME)
        return km_resolve_set(scope, declaration);
    if (is_function(declaration)) return true;
    if (!km_expand_declaration(scope, declaration, span)) return false;
    for (int i = 0; i < declaration->entries.count; i++) {
        km_entry *entry = declaration->entries.items[i];
        km_expr *value = km_resolve_entry(scope, entry, span);
        if (!value) return false;
        if (declaration->kind == KM_SAYS_LET) {
            KM_PUSH(scope->model->arena, scope->model->lets,
                    (km_quantity){km_copy(scope->model->arena, entry->name), span, value});
        }
    }
    return true;
}

/* Symbols are printed in the order of their making: parameters first, then states, as declared. */
static bool resolve_declarations(km_scope *scope) {
    static const km_statement_kind order[] = {KM_SAYS_REGIME, KM_SAYS_SET,   KM_SAYS_PARAM, KM_SAYS_STATE,
                                              KM_SAYS_NOISE,  KM_SAYS_INPUT, KM_SAYS_LET};
    bool ok = true;
    for (int i = 0; i < scope->declarations.count; i++) {
        if (is_function(scope->declarations.items[i]))
            ok &= check_function(scope, scope->declarations.items[i]);
    }
    for (int k = 0; k < KM_COUNT(order); k++) {
        for (int i = 0; i < scope->declarations.count; i++) {
            if (scope->declarations.items[i]->kind == order[k])
                ok &= resolve_declaration(scope, scope->declarations.items[i]);
        }
    }
    for (int i = 0; i < scope->declarations.count; i++) {
        const km_declaration *declaration = scope->declarations.items[i];
        bool goes_on = declaration->kind == KM_SAYS_STATE && declaration->stage == KM_DONE;
        for (int k = 0; k < declaration->entries.count && goes_on; k++)
            ok &= goes_on = read_initial_value(scope, declaration->entries.items[k]);
    }
    return ok;
}

/* count(cases) takes every flow named cases or cases[...]. */
bool km_fill_counters(km_scope *scope) {
    km_model *model = scope->model;
    km_exprs *rates = KM_NEW(scope->arena, km_exprs, model->counters.count);
    km_strings known = {0};
    for (int i = 0; i < model->flows.count; i++) {
        const char *name = model->flows.items[i].name;
        if (!name) continue;
        const km_reaction *reaction = model->flows.items[i].reaction;
        km_expr *rate = reaction ? reaction->rate : model->flows.items[i].rate;
        const char *names[] = {name, strchr(name, '[') ? km_copy_part(scope->arena, name, strcspn(name, "["))
                                                       : NULL};
        for (int k = 0; k < 2 && names[k]; k++) {
            const km_map_value *place = km_map_find_name(&scope->counted, names[k]);
            if (place) KM_PUSH(scope->arena, rates[place->index - 1], rate);
        }
        KM_PUSH(scope->arena, known, name);
    }
    for (int i = 0; i < model->counters.count; i++) {
        km_quantity *counter = &model->counters.items[i];
        counter->value = km_sum(scope->pool, rates[i].items, rates[i].count);
        if (rates[i].count > 0) continue;
        const char *closest = km_closest(counter->name, known);
        km_error(scope->diags, counter->span, "no flow is named '%s'", counter->name);
        km_hint(scope->diags, closest ? "did you mean '%s'?" : "name a flow by ending it with 'as %s'",
                closest ? closest : counter->name);
        return false;
    }
    return true;
}

/* An option may name an output or a report. Once these have their values, reading one changes no entry. */
static void resolve_results(km_scope *scope) {
    for (int i = 0; i < scope->declarations.count; i++) {
        km_declaration *declaration = scope->declarations.items[i];
        if (!km_declares_names(declaration->kind)) resolve_declaration(scope, declaration);
    }
}

static bool build(km_scope *scope, const km_recipe *recipe) {
    km_file_syntax file = {0};
    bool ok = km_parse_file(scope->arena, recipe->source, scope->diags, &file) == KM_OK;
    ok &= km_declare_all(scope, &file);
    scope->ignores_case = recipe->ignores_case;
    ok &= apply_scenarios(scope, &file, recipe->scenarios);
    ok &= read_settings(scope, recipe->settings);
    ok &= resolve_declarations(scope);
    for (int i = 0; i < file.statements.count; i++) ok &= km_read_statement(scope, &file.statements.items[i]);
    if (ok && scope->model->states.count == 0) {
        km_error(scope->diags, KM_NOWHERE, "%s has no states", recipe->source->name);
        km_hint(scope->diags, "declare them with their initial values, as in 'state S = 990, I = 10'");
        return false;
    }
    if (ok) resolve_results(scope);
    return ok && km_fill_counters(scope);
}

void km_open_scope(km_scope *scope, km_model *model, km_diags *diags) {
    km_arena *arena = scope->arena = model->arena;
    scope->model = model;
    scope->pool = model->pool;
    scope->diags = diags;
    scope->numbers = scope->forecasts = scope->tables = scope->counted = (km_map){.arena = arena};
    for (int i = 0; i < model->counters.count; i++)
        km_map_put_name(&scope->counted, model->counters.items[i].name)->index = i + 1;
    scope->constants = km_model_constants(model);
    scope->point = km_point_new(arena);
    scope->repeats = 1;
    scope->work = 0;
}

km_status km_read_epi(km_arena *arena, const km_recipe *recipe, km_diags *diags, km_model **out) {
    if (recipe->source->length > KM_MAX_MODEL_BYTES) {
        km_error(diags, KM_NOWHERE, "'%s' is larger than the limit of %d MB for a model",
                 recipe->source->name, KM_MAX_MODEL_BYTES >> 20);
        return km_hint(diags, "arrays and csv(\"file\") keep a large model short");
    }
    km_model *model = km_model_new(arena);
    model->recipe = *recipe;
    km_scope *scope = KM_NEW(arena, km_scope, 1);
    scope->names = scope->labels = scope->lost = (km_map){.arena = arena};
    km_open_scope(scope, model, diags);
    if (!build(scope, recipe)) return KM_EINPUT;
    model->names = scope;
    if (!model->title) model->title = recipe->source->name;
    *out = model;
    return km_model_finish(model, diags);
}
