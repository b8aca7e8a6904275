/* What options may say about a translated model beyond its own names, such as concentration(X). */
#include "formats/epi/scope.h"

static bool is_bare_name(km_syntax *syntax) {
    return syntax->kind == KM_SYNTAX_NAME && syntax->indexes.count == 0;
}

static const char *phrase_of(km_arena *arena, km_syntax *syntax) {
    if (is_bare_name(syntax)) return syntax->text;
    if (syntax->kind != KM_SYNTAX_CALL || syntax->parts.count != 1 || !is_bare_name(syntax->parts.items[0]))
        return NULL;
    return km_format(arena, "%s(%s)", syntax->text, syntax->parts.items[0]->text);
}

bool km_read_phrase(km_scope *scope, km_syntax *syntax, km_expr **out) {
    const km_map *glossary = scope->glossary;
    const char *phrase = phrase_of(scope->arena, syntax);
    const km_map_value *entry = phrase ? km_map_find_name(glossary, phrase) : NULL;
    if (!entry) return false;

    // The text is one line, and any diagnostic about it belongs at the phrase.
    km_source text = {phrase, entry->pointer, (int)strlen(entry->pointer),
                      KM_CLONE(scope->model->arena, km_span, &syntax->span, 1)};
    const km_source *source = KM_CLONE(scope->model->arena, km_source, &text, 1);
    km_syntaxes parsed = {0};
    scope->glossary = NULL;
    *out = km_parse_expressions(scope->arena, source, scope->diags, &parsed) == KM_OK
               ? km_read_expression(scope, parsed.items[0], NULL)
               : NULL;
    scope->glossary = glossary;
    return true;
}
