/* From an SBML document to .epi text. */
#include "expr/print.h"
#include "formats/exchange/exchange.h"
#include "formats/sbml/reader.h"

#include <ctype.h>

typedef enum role { OMITTED, PARAM, STATE, LET, OUTPUT } role;

const char *km_sbml_print(km_sbml_reader *r, km_expr *e, km_span span) {
    enum { LARGEST_PRINTED = 1000000 };
    if (e->size > LARGEST_PRINTED) e = km_sbml_error(r, span, "this formula is too large once written out");
    return km_print(r->arena, e);
}

static bool has_own_symbol(const km_sbml_item *item) {
    return item->symbol->op == KM_SYMBOL && strcmp(item->symbol->name, item->name) == 0;
}

static bool is_left_out(const km_sbml_item *item) {
    if (!has_own_symbol(item)) return true;
    if (item->is_used || km_sbml_is_state(item) || item->is_set_by_event) return false;
    return item->kind == KM_SBML_REACTION ||
           !(item->declared || item->initial_assignment.tree || km_sbml_has_formula(item));
}

/* A rule that nothing else uses is there to be looked at, and so is any species. */
static role role_of(km_sbml_reader *r, km_sbml_item *item) {
    if (is_left_out(item)) return OMITTED;
    if (km_sbml_is_state(item)) return STATE;
    if (item->is_set_by_event) return PARAM;
    if (!km_sbml_varies(r, item)) return km_sbml_is_finite(r, item) && !item->spelling ? PARAM : LET;
    return item->kind == KM_SBML_SPECIES || !item->is_used ? OUTPUT : LET;
}

static bool same_letters(const char *a, const char *b) {
    for (;; a++, b++) {
        while (*a && isascii(*a) && !isalnum(*a)) a++;
        while (*b && isascii(*b) && !isalnum(*b)) b++;
        if (*a != *b || !*a) return *a == *b;
    }
}

/* Reads every formula, which settles the roles, and then the initial values, which depend on them. */
static void work_out_items(km_sbml_reader *r) {
    for (int i = 0; i < r->items.count; i++) {
        km_sbml_item *item = r->items.items[i];
        if (item->label && same_letters(item->label, item->name)) item->label = NULL;
        if (item->kind == KM_SBML_REACTION) km_sbml_reaction(r, item);
        if (item->rate_rule.tree) km_sbml_rate(r, item);
        if (km_sbml_has_formula(item)) km_sbml_varies(r, item);
        if (item->initial_assignment.tree) km_sbml_past(r, item);
    }
    for (int i = 0; i < r->items.count; i++) {
        km_sbml_item *item = r->items.items[i];
        if (!is_left_out(item) && !km_sbml_has_formula(item)) km_sbml_past(r, item);
    }
}

static void write_declaration(km_sbml_reader *r, km_sbml_item *item, role as, km_draft *draft) {
    static const char *const keywords[] = {
        [PARAM] = "param", [STATE] = "state", [LET] = "let", [OUTPUT] = "output"};
    km_span span = item->assignment_rule.tree      ? item->assignment_rule.span
                   : item->initial_assignment.tree ? item->initial_assignment.span
                                                   : item->span;
    km_expr *value = km_sbml_has_formula(item) ? km_sbml_formula(r, item)
                                               : km_substitute(r->pool, km_sbml_past(r, item),
                                                               km_time(r->pool), km_integer(r->pool, 0));
    km_draft_statement(draft, span, item->kind == KM_SBML_REACTION ? NULL : item->label, "%s %s = %s",
                       keywords[as], item->name,
                       item->spelling ? item->spelling : km_sbml_print(r, value, span));
    if (as == STATE && item->has_past && km_uses(km_sbml_past(r, item), KM_TIME))
        km_draft_statement(draft, span, NULL, "history %s = %s", item->name,
                           km_sbml_print(r, km_sbml_past(r, item), span));
}

/* Species come first among the states, since those are the first columns of a simulation. */
static int write_declarations(km_sbml_reader *r, role as, km_draft *draft) {
    int written = 0;
    km_draft_gap(draft);
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < r->items.count; i++) {
            km_sbml_item *item = r->items.items[i];
            bool comes_first = as != STATE || item->kind == KM_SBML_SPECIES;
            if (comes_first == pass || role_of(r, item) != as) continue;
            write_declaration(r, item, as, draft);
            written++;
        }
    }
    return written;
}

static void write_annotations(km_sbml_reader *r, km_draft *draft) {
    km_span span = km_sbml_span(r, r->model);
    const char *infected = km_sbml_annotation(r, "infected"), *until = km_sbml_annotation(r, "until");
    km_text names = {.arena = r->arena};
    for (const char *at = infected ? infected : ""; *(at += strspn(at, " ")); at += strcspn(at, " ")) {
        const km_sbml_item *item = km_sbml_find(r, km_copy_part(r->arena, at, strcspn(at, " ")), span);
        if (item && km_sbml_is_state(item))
            km_text_printf(&names, "%s%s", names.length > 0 ? ", " : "", item->name);
    }
    if (names.length > 0) km_draft_statement(draft, span, NULL, "infected %s", names.bytes);
    km_expr *end = until ? km_decimal(r->pool, until) : NULL;
    if (end) km_draft_statement(draft, span, NULL, "time 0..%s", km_print(r->arena, end));
}

static void write_dynamics(km_sbml_reader *r, km_draft *draft) {
    km_draft_gap(draft);
    for (int i = 0; i < r->items.count; i++) {
        if (r->items.items[i]->kind == KM_SBML_REACTION) km_sbml_write_reaction(r, r->items.items[i], draft);
    }
    for (int i = 0; i < r->items.count; i++) {
        km_sbml_item *item = r->items.items[i];
        if (!item->rate_rule.tree) continue;
        km_draft_statement(draft, item->rate_rule.span, NULL, "%s' = %s", item->name,
                           km_sbml_print(r, km_sbml_rate(r, item), item->rate_rule.span));
    }
    km_draft_gap(draft);
    km_sbml_write_events(r, draft);
}

static void write_model(km_sbml_reader *r, km_draft *draft) {
    const char *title = r->lib.Model_getName(r->model);
    if (!title || !*title) title = r->lib.Model_getId(r->model);
    if (title && *title) km_draft_title(draft, title);
    write_declarations(r, PARAM, draft);
    if (write_declarations(r, STATE, draft) == 0)
        km_draft_statement(draft, km_sbml_span(r, r->model), "a model needs a state, and this one has none",
                           "state %s = 0", km_claim_name(&r->naming, "unused"));
    write_annotations(r, draft);
    write_declarations(r, LET, draft);
    write_dynamics(r, draft);
    write_declarations(r, OUTPUT, draft);
    for (int i = 0; i < r->items.count; i++) {
        km_sbml_item *item = r->items.items[i];
        if (item->kind == KM_SBML_SPECIES && role_of(r, item) == PARAM)
            km_draft_statement(draft, item->span, NULL, "output %s = %s", item->name, item->name);
    }
}

static void define(km_sbml_reader *r, km_map *glossary, const char *phrase, km_expr *meaning) {
    km_map_put_name(glossary, km_copy(glossary->arena, phrase))->pointer =
        km_copy(glossary->arena, km_sbml_print(r, meaning, KM_NOWHERE));
}

/* Options can use every id of the document, also one that the translation renames or has no need of. */
static const km_map *make_glossary(km_arena *arena, km_sbml_reader *r) {
    km_map *glossary = KM_CLONE(arena, km_map, &(km_map){.arena = arena}, 1);
    for (int i = 0; i < r->items.count; i++) {
        km_sbml_item *item = r->items.items[i];
        const km_map_value *owner = km_map_find_name(&r->by_id, item->id);
        if (!owner || owner->object != item) continue;
        if (item->kind == KM_SBML_REACTION) {
            define(r, glossary, item->id, km_sbml_formula(r, item));
        } else if (!has_own_symbol(item) || strcmp(item->id, item->name) != 0) {
            define(r, glossary, item->id, item->symbol);
        }
        if (item->kind == KM_SBML_REACTION) continue;
        define(r, glossary, km_format(r->arena, "amount(%s)", item->id), item->symbol);
        define(r, glossary, km_format(r->arena, "concentration(%s)", item->id),
               item->compartment ? km_div(r->pool, item->symbol, item->compartment->symbol) : item->symbol);
    }
    return glossary;
}

static km_status translate(km_arena *arena, km_sbml_reader *r, km_recipe *recipe) {
    KM_TRY(km_sbml_open(r));
    km_sbml_declare_all(r);
    KM_TRY(r->status);
    km_sbml_read_events(r);
    work_out_items(r);
    KM_TRY(r->status);
    km_sbml_order_events(r);
    km_draft draft = {{.arena = r->arena}};
    write_model(r, &draft);
    recipe->glossary = make_glossary(arena, r);
    recipe->source = km_draft_source(arena, &draft, r->source);
    return r->status;
}

km_status km_translate_sbml(km_arena *arena, km_recipe *recipe, km_diags *diags) {
    KM_SCRATCH(scratch, arena);
    km_sbml_reader *r = KM_NEW(scratch, km_sbml_reader, 1);
    *r = (km_sbml_reader){scratch,
                          km_pool_new(scratch, NULL),
                          diags,
                          .source = recipe->source,
                          .by_id = {.arena = scratch},
                          .naming = {&km_epi_naming, {.arena = scratch}}};
    return translate(arena, r, recipe);
}
