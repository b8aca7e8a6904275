/* How much work an expression will be, so that one past the limit is refused before it is expanded. */
#include "formats/epi/bounds.h"
#include "formats/epi/scope.h"

static double least_work(km_scope *scope, km_syntax *syntax, int depth);

/* A definition that is met again within itself counts for nothing; reading it reports that. */
static double remembered_work(km_scope *scope, km_syntax *syntax, int depth) {
    const km_map_value *known = km_map_find(&scope->forecasts, (uintptr_t)syntax);
    if (known) return known->index;
    km_map_put(&scope->forecasts, (uintptr_t)syntax);
    double work = least_work(scope, syntax, depth);
    return km_map_put(&scope->forecasts, (uintptr_t)syntax)->index =
               work > KM_MAX_WORK ? KM_MAX_WORK + 1 : (int)work;
}

/* It leaves out what may never be read: a loop's body, and the branches of a choice. */
static double least_work(km_scope *scope, km_syntax *syntax, int depth) {
    bool is_call = syntax->kind == KM_SYNTAX_CALL;
    if (depth > KM_MAX_EXPRESSION_DEPTH || syntax->kind >= KM_SYNTAX_LIST ||
        (is_call && strcmp(syntax->text, "if") == 0))
        return 0;
    double work = 1;
    for (int i = 0; i < syntax->parts.count; i++)
        work += least_work(scope, syntax->parts.items[i], depth + 1);
    const km_declaration *function = is_call ? km_find_declaration(scope, syntax->text) : NULL;
    const km_item *item = function ? function->origins.items[0].item : NULL;
    if (item && item->value && item->target->kind == KM_SYNTAX_CALL)
        work += remembered_work(scope, item->value, depth + 1);
    return work;
}

bool km_will_be_too_much(km_scope *scope, km_syntax *syntax) {
    double repeats =
        scope->filling ? 1 : scope->repeats; // the entries of an array may each have their own value
    return syntax->parts.count > 0 && remembered_work(scope, syntax, 0) * repeats > KM_MAX_WORK;
}
