/* The table of declared names. */
#include "formats/epi/scope.h"

#include <strings.h>

km_declaration *km_find_declaration(const km_scope *scope, const char *name) {
    const km_map_value *found = km_map_find_name(&scope->names, name);
    if (found) return found->object;
    for (int i = 0; i < scope->declarations.count && scope->ignores_case; i++) {
        if (strcasecmp(scope->declarations.items[i]->name, name) == 0) return scope->declarations.items[i];
    }
    return NULL;
}

const char *km_kind_word(km_statement_kind kind) {
    switch (kind) {
    case KM_SAYS_PARAM: return "a parameter";
    case KM_SAYS_STATE: return "a state";
    case KM_SAYS_NOISE: return "a noise";
    case KM_SAYS_INPUT: return "an input";
    case KM_SAYS_SET: return "a set";
    case KM_SAYS_REGIME: return "a regime";
    default: return "a named expression";
    }
}

/* "betaSI" for beta*S*I: the name as a row of declared ones, or NULL. */
static const char *as_product(km_scope *scope, const char *name, int most_factors) {
    if (km_find_declaration(scope, name)) return name;
    for (size_t length = strlen(name); length-- > 1 && most_factors > 1;) {
        const char *first = km_copy_part(scope->arena, name, length);
        const char *rest =
            km_find_declaration(scope, first) ? as_product(scope, name + length, most_factors - 1) : NULL;
        if (rest) return km_format(scope->arena, "%s*%s", first, rest);
    }
    return NULL;
}

void km_report_unknown(km_scope *scope, km_syntax *name, unsigned kinds, const char *what) {
    if (km_map_find_name(&scope->lost, name->text)) return;
    const km_declaration *other = km_find_declaration(scope, name->text);
    if (other) {
        km_error(scope->diags, name->span, "'%s' is %s, but a %s is needed here", name->text,
                 km_kind_word(other->kind), what);
        return;
    }
    km_strings known = {0};
    for (int i = 0; i < scope->declarations.count; i++) {
        const km_declaration *declaration = scope->declarations.items[i];
        if (kinds & (1U << declaration->kind)) KM_PUSH(scope->arena, known, declaration->name);
    }
    km_error(scope->diags, name->span, "unknown %s '%s'", what, name->text);
    const char *closest = km_closest(name->text, known);
    const char *product = kinds & (1U << KM_SAYS_LET) ? as_product(scope, name->text, 4) : NULL;
    if (product || closest) {
        km_hint(scope->diags, "did you mean '%s'?", product ? product : closest);
    } else if (kinds & (1U << KM_SAYS_LET) || known.count == 0) {
        km_hint(scope->diags, "declare it, as in '%s %s = 1'",
                kinds & (1U << KM_SAYS_PARAM)   ? "param"
                : kinds & (1U << KM_SAYS_STATE) ? "state"
                                                : "set",
                name->text);
    } else {
        km_hint(scope->diags, "the model has %s", km_join(scope->arena, known, 12));
    }
}

static void note_labels(km_scope *scope, km_declaration *set, km_syntax *members) {
    for (int i = 0; i < members->parts.count; i++) {
        km_syntax *member = members->parts.items[i];
        if (member->kind != KM_SYNTAX_NAME) continue;
        km_map_value *owner = km_map_put_name(&scope->labels, member->text);
        if (!owner->object) owner->object = set;
    }
}

static bool declare(km_scope *scope, const km_statement *statement, const km_item *item) {
    km_syntax *target = item->target;
    if (strcmp(target->text, "t") == 0) {
        km_error(scope->diags, target->span, "'t' is the time, and cannot be declared");
        return false;
    }
    km_declaration *declaration = km_find_declaration(scope, target->text);
    bool is_piece = declaration && declaration->kind == statement->kind && declaration->rank > 0 &&
                    declaration->rank == target->indexes.count;
    if (declaration && !is_piece) {
        km_error(scope->diags, target->span, "'%s' is declared twice", target->text);
        km_hint(scope->diags, "it is already %s, on line %d", km_kind_word(declaration->kind),
                km_span_line(declaration->origins.items[0].item->target->span));
        return false;
    }
    if (!declaration) {
        declaration = KM_NEW(scope->arena, km_declaration, 1);
        *declaration = (km_declaration){.name = target->text,
                                        .kind = statement->kind,
                                        .rank = target->indexes.count,
                                        .by_index = {.arena = scope->arena}};
        km_map_put_name(&scope->names, target->text)->object = declaration;
        KM_PUSH(scope->arena, scope->declarations, declaration);
    }
    KM_PUSH(scope->arena, declaration->origins, (km_origin){statement, item});
    if (statement->kind == KM_SAYS_SET || statement->kind == KM_SAYS_REGIME)
        note_labels(scope, declaration, item->value);
    return true;
}

/* Other expressions may use an output or report by its name, unless something else has that name. */
static void declare_results(km_scope *scope, const km_statement *statement) {
    if (statement->kind != KM_SAYS_OUTPUT && statement->kind != KM_SAYS_REPORT) return;
    for (int k = 0; k < statement->items.count; k++) {
        km_syntax *target = statement->items.items[k].target;
        const km_declaration *other = km_find_declaration(scope, target->text);
        bool is_piece = other && other->kind == statement->kind && other->rank > 0 &&
                        other->rank == target->indexes.count;
        if ((!other || is_piece) && strcmp(target->text, "t") != 0)
            declare(scope, statement, &statement->items.items[k]);
    }
}

bool km_declare_all(km_scope *scope, const km_file_syntax *file) {
    bool ok = true;
    for (int i = 0; i < file->lost_names.count; i++) km_map_put_name(&scope->lost, file->lost_names.items[i]);
    for (int i = 0; i < file->statements.count; i++) {
        const km_statement *statement = &file->statements.items[i];
        for (int k = 0; k < statement->items.count && km_declares_names(statement->kind); k++) {
            ok &= declare(scope, statement, &statement->items.items[k]);
        }
    }
    for (int i = 0; i < file->statements.count; i++) declare_results(scope, &file->statements.items[i]);
    return ok;
}
