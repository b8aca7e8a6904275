/* From an XPP file to .epi text, line by line, with its comments. */
#include "expr/print.h"
#include "formats/exchange/exchange.h"
#include "formats/xpp/parser.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

static bool defines_name(const km_xpp_item *item) {
    return item->kind >= KM_XPP_PARAM && item->kind <= KM_XPP_WIENER;
}

static bool is_built_in(const char *name) {
    return strcasecmp(name, "t") == 0 || strcasecmp(name, "pi") == 0;
}

static void enter_names(km_xpp_reader *r) {
    km_xpp_item *latest[KM_XPP_WIENER + 1] = {0};
    for (int i = 0; i < r->items.count; i++) {
        km_xpp_item *item = r->items.items[i];
        if (!defines_name(item)) continue;
        const char *lower = km_lower_case(r->arena, item->written.bytes);
        km_map_value *place = km_map_put_name(&r->by_name, lower);
        const km_xpp_item *other = place->object;
        if (other) {
            km_xpp_error(r, item->written, "'%s' is defined twice", item->written.bytes);
            km_hint(r->diags, "XPP ignores case, and '%s' is on line %d", other->written.bytes,
                    km_span_line(other->line));
        } else if (is_built_in(lower)) {
            km_xpp_error(r, item->written, "'%s' has its own meaning in XPP, and cannot be defined",
                         item->written.bytes);
        }
        place->object = item;
        item->previous = latest[item->kind];
        if (item->previous) item->previous->next = item;
        latest[item->kind] = item;
        if (km_name_is_free(&r->naming, item->written.bytes))
            item->name = km_claim_name(&r->naming, item->written.bytes);
    }
}

/* An `aux` may have the name of the parameter or fixed quantity that it shows. */
static void name_the_rest(km_xpp_reader *r) {
    km_naming scenarios = {&km_epi_naming, {.arena = r->arena}};
    for (int i = 0; i < r->items.count; i++) {
        km_xpp_item *item = r->items.items[i];
        const km_xpp_item *namesake = item->kind == KM_XPP_AUX ? km_xpp_find(r, item->written.bytes) : NULL;
        if (namesake && namesake->kind != KM_XPP_VARIABLE) item->name = namesake->name;
        if (item->kind == KM_XPP_AUX && is_built_in(item->written.bytes))
            item->name = km_claim_name(&r->naming, km_format(r->arena, "%s_", item->written.bytes));
        if (item->kind == KM_XPP_SET) item->name = km_claim_name(&scenarios, item->written.bytes);
        if (!item->name && (defines_name(item) || item->kind == KM_XPP_AUX))
            item->name = km_claim_name(&r->naming, item->written.bytes);
    }
}

static void attach_initial_values(km_xpp_reader *r) {
    for (int i = 0; i < r->items.count; i++) {
        const km_xpp_item *item = r->items.items[i];
        if (item->kind != KM_XPP_INIT && item->kind != KM_XPP_HISTORY) continue;
        km_xpp_item *variable = km_xpp_find(r, item->written.bytes);
        if (!variable || variable->kind != KM_XPP_VARIABLE) {
            km_xpp_error(r, item->written, "'%s' has an initial value, but no equation", item->written.bytes);
            continue;
        }
        variable->start = item;
        if (item->kind == KM_XPP_HISTORY) variable->past = item;
    }
}

static const char *spell(km_xpp_reader *r, km_xpp_text formula, km_xpp_context context) {
    const char *text = km_xpp_read_formula(r, formula, context).text;
    return text ? text : "0";
}

static const char *start_time(km_xpp_reader *r) {
    return r->start_time.bytes ? spell(r, r->start_time, (km_xpp_context){0}) : "0";
}

/* The manual says that x(0) takes a formula, though XPP itself starts from as much of it as is a number. */
static const char *initial_value(km_xpp_reader *r, const km_xpp_item *variable) {
    if (!variable->start) return "0";
    km_xpp_text formula = variable->start->formula;
    const char *start = start_time(r);
    km_xpp_binding time = {"t", {start, *start == '-' ? KM_XPP_SUM : KM_XPP_ATOM, strtod(start, NULL)}};
    km_xpp_value value = km_xpp_read_formula(r, formula, (km_xpp_context){&time, .is_constant = true});
    double leading = strtod(formula.bytes, NULL);
    if (value.text && value.number != leading && !variable->is_delayed &&
        !strchr(km_span_text(r->arena, variable->start->line), '['))
        km_warning(r->diags, km_xpp_span(r, formula),
                   "this formula is evaluated, where XPP itself would start '%s' at %s",
                   variable->written.bytes, km_show(r->arena, leading, 6));
    return value.text ? value.text : "0";
}

/* All at once, since their order is that of the columns. Without x(0)=, XPP takes the past as zero. */
static void write_states(km_xpp_reader *r, const km_xpp_item *first, km_draft *draft) {
    km_text list = {.arena = r->arena};
    for (const km_xpp_item *v = first; v; v = v->next)
        km_text_printf(&list, "%s%s = %s", v->previous ? ", " : "", v->name, initial_value(r, v));
    km_draft_statement(draft, first->start ? first->start->line : first->line, NULL, "state %s", list.bytes);
    for (const km_xpp_item *v = first; v; v = v->next) {
        if (!v->is_delayed) continue;
        const char *past = v->past ? spell(r, v->past->formula, (km_xpp_context){.is_constant = true}) : "0";
        if (strcmp(past, initial_value(r, v)) != 0)
            km_draft_statement(draft, (v->past ? v->past : v)->line, NULL, "history %s = %s", v->name, past);
    }
}

/* An argument keeps its name, unless the language has its own use for that. */
static void write_function(km_xpp_reader *r, const km_xpp_item *item, km_draft *draft) {
    km_text list = {.arena = r->arena};
    km_xpp_binding *locals = KM_NEW(r->arena, km_xpp_binding, item->arguments.count);
    for (int i = 0; i < item->arguments.count; i++) {
        const char *written = item->arguments.items[i];
        const char *name =
            km_is_reserved(&km_epi_naming, written) ? km_claim_name(&r->naming, written) : written;
        locals[i] = (km_xpp_binding){written, km_xpp_atom(name), i > 0 ? &locals[i - 1] : NULL};
        km_text_printf(&list, "%s%s", i > 0 ? ", " : "", name);
    }
    km_draft_statement(draft, item->line, item->remark, "let %s(%s) = %s", item->name, list.bytes,
                       spell(r, item->formula, (km_xpp_context){&locals[item->arguments.count - 1]}));
}

static const char *spell_trigger(km_xpp_reader *r, const km_xpp_item *item) {
    km_xpp_value test = km_xpp_read_formula(r, item->formula, (km_xpp_context){0});
    if (!test.text) return "";
    if (item->direction != 0)
        return km_format(r->arena, "when %s %s 0", km_xpp_operand(r, test, KM_XPP_SUM),
                         item->direction > 0 ? ">=" : "<=");
    // Direction 0 waits for an exact zero, which only the time can be trusted to hit.
    if (strcmp(test.text, "t") == 0) return "at 0";
    const char *time = strncmp(test.text, "t - ", strlen("t - ")) == 0 ? test.text + strlen("t - ") : "";
    if (*time && !strchr(time, ' ')) return km_format(r->arena, "at %s", time);
    km_xpp_error(r, item->written, "a global with direction 0 is supported only for a time, as in t-10");
    km_hint(r->diags, "use 1 for a crossing upward, or -1 for one downward");
    return "";
}

/* In XPP each new value sees those before it, and in the language none does; so they are put in. */
static void write_global(km_xpp_reader *r, const km_xpp_item *item, km_draft *draft) {
    km_xpp_binding *changes = KM_NEW(r->arena, km_xpp_binding, item->settings.count);
    km_text list = {.arena = r->arena};
    for (int i = 0; i < item->settings.count; i++) {
        km_xpp_setting change = item->settings.items[i];
        const km_xpp_item *target = km_xpp_find(r, change.name.bytes);
        if (!target || (target->kind != KM_XPP_VARIABLE && target->kind != KM_XPP_PARAM)) {
            km_xpp_error(r, change.name,
                         "a global can change only variables and parameters, and '%s' is neither",
                         change.name.bytes);
            return;
        }
        r->changes_params |= target->kind == KM_XPP_PARAM;
        const km_xpp_binding *earlier = i > 0 ? &changes[i - 1] : NULL;
        changes[i] = (km_xpp_binding){
            change.name.bytes, km_xpp_read_formula(r, change.value, (km_xpp_context){.changes = earlier}),
            earlier};
        if (!changes[i].value.text) return;
        bool is_final = true;
        for (int k = i + 1; k < item->settings.count; k++)
            is_final &= strcasecmp(item->settings.items[k].name.bytes, change.name.bytes) != 0;
        if (is_final)
            km_text_printf(&list, "%s%s = %s", list.length > 0 ? ", " : "", target->name,
                           changes[i].value.text);
    }
    if (list.length > 0)
        km_draft_statement(draft, item->line, item->remark, "%s : %s", spell_trigger(r, item), list.bytes);
}

/* A set also holds options for plots and methods, which mean nothing here. */
static void write_scenario(km_xpp_reader *r, const km_xpp_item *item, km_draft *draft) {
    km_text list = {.arena = r->arena};
    for (int i = 0; i < item->settings.count; i++) {
        km_xpp_setting setting = item->settings.items[i];
        const km_xpp_item *target = km_xpp_find(r, setting.name.bytes);
        if (target && (target->kind == KM_XPP_VARIABLE || target->kind == KM_XPP_PARAM))
            km_text_printf(&list, "%s%s = %s", list.length > 0 ? ", " : "", target->name,
                           spell(r, setting.value, (km_xpp_context){.is_constant = true}));
    }
    if (list.length > 0)
        km_draft_statement(draft, item->line, item->remark, "scenario %s : %s", item->name, list.bytes);
}

static bool joins_list(const km_xpp_item *item, const km_xpp_item *first) {
    return item && item->line.start == first->line.start && item->is_count == first->is_count;
}

/* The parameters or noises of one line. */
static void write_list(km_xpp_reader *r, const km_xpp_item *first, km_draft *draft) {
    if (joins_list(first->previous, first)) return;
    bool is_noise = first->kind == KM_XPP_WIENER;
    km_text list = {.arena = r->arena};
    for (const km_xpp_item *item = first; joins_list(item, first); item = item->next)
        km_text_printf(&list, "%s%s %c %s", item == first ? "" : ", ", item->name, is_noise ? '~' : '=',
                       is_noise ? "white" : spell(r, item->formula, (km_xpp_context){0}));
    km_draft_statement(draft, first->line, first->remark, "%s %s",
                       is_noise          ? "noise"
                       : first->is_count ? "let"
                                         : "param",
                       list.bytes);
    if (is_noise && !(r->method.bytes && tolower((unsigned char)*r->method.bytes) == 'e')) {
        km_warning(r->diags, first->line,
                   "this noise is read in Itô's sense, which XPP follows only with Euler's method");
        km_hint(r->diags, "add the line '@ meth=euler'");
    }
}

static void write_named(km_xpp_reader *r, const km_xpp_item *item, const char *keyword, km_draft *draft) {
    km_draft_statement(
        draft, item->line, item->remark, "%s %s = %s", keyword, item->name,
        spell(r, item->formula, (km_xpp_context){.is_constant = item->kind == KM_XPP_DERIVED}));
}

static void write_item(km_xpp_reader *r, const km_xpp_item *item, km_draft *draft) {
    switch (item->kind) {
    case KM_XPP_BLANK: km_draft_gap(draft); break;
    case KM_XPP_COMMENT: km_draft_comment(draft, item->remark); break;
    case KM_XPP_PARAM:
    case KM_XPP_WIENER: write_list(r, item, draft); break;
    case KM_XPP_DERIVED: write_named(r, item, r->changes_params ? "let" : "param", draft); break;
    case KM_XPP_FIXED: write_named(r, item, "let", draft); break;
    case KM_XPP_AUX: write_named(r, item, "output", draft); break;
    case KM_XPP_FUNCTION: write_function(r, item, draft); break;
    case KM_XPP_GLOBAL: write_global(r, item, draft); break;
    case KM_XPP_SET: write_scenario(r, item, draft); break;
    case KM_XPP_VARIABLE:
        if (!item->previous) write_states(r, item, draft);
        km_draft_statement(draft, item->line, item->remark, "%s' = %s", item->name,
                           spell(r, item->formula, (km_xpp_context){0}));
        break;
    default: break;
    }
}

static void write_horizon(km_xpp_reader *r, km_draft *draft) {
    km_xpp_text given = r->total_time.bytes ? r->total_time : r->start_time;
    km_expr *start = km_decimal(r->pool, r->start_time.bytes ? r->start_time.bytes : "0");
    km_expr *total = km_decimal(r->pool, r->total_time.bytes ? r->total_time.bytes : "20"); // XPP's default
    if (!start || !total || !(total->value > 0)) {
        km_xpp_error(r, given, "the total time must be positive, and the times in range");
        return;
    }
    km_draft_statement(draft, given.bytes ? km_xpp_span(r, given) : KM_NOWHERE, NULL, "time %s..%s",
                       km_print(r->arena, start), km_print(r->arena, km_add(r->pool, start, total)));
}

static km_draft write_model(km_xpp_reader *r) {
    km_draft draft = {{.arena = r->arena}};
    for (int i = 0; i < r->items.count; i++) write_item(r, r->items.items[i], &draft);
    km_draft_gap(&draft);
    km_xpp_write_helpers(r, &draft);
    write_horizon(r, &draft);
    return draft;
}

static void check_whole(km_xpp_reader *r) {
    if (r->method.bytes && tolower((unsigned char)*r->method.bytes) == 'd')
        km_xpp_error(r, r->method, "difference equations ('meth=discrete') are not supported");
    bool has_equation = false;
    for (int i = 0; i < r->items.count; i++) has_equation |= r->items.items[i]->kind == KM_XPP_VARIABLE;
    if (has_equation || r->status != KM_OK) return;
    km_error(r->diags, KM_NOWHERE, "'%s' has no differential equation", r->source->name);
    r->status = km_hint(r->diags, "write one as x'=... or dx/dt=...");
}

static km_status translate(km_arena *arena, km_xpp_reader *r, km_recipe *recipe) {
    km_xpp_lines lines = km_xpp_read_lines(r);
    for (int i = 0; i < lines.count; i++) km_xpp_read_statement(r, lines.items[i]);
    check_whole(r);
    KM_TRY(r->status);
    enter_names(r);
    name_the_rest(r);
    attach_initial_values(r);
    KM_TRY(r->status);
    // A silent first run finds what the formulas imply for earlier lines: delays, counts and changing
    // parameters.
    km_xpp_reader trial = *r;
    trial.diags = NULL;
    trial.naming.taken = (km_map){.arena = r->arena};
    write_model(&trial);
    r->changes_params = trial.changes_params;
    km_draft draft = write_model(r);
    recipe->source = km_draft_source(arena, &draft, r->source);
    recipe->ignores_case = true;
    return r->status;
}

km_status km_translate_xpp(km_arena *arena, km_recipe *recipe, km_diags *diags) {
    KM_SCRATCH(scratch, arena);
    km_xpp_reader r = {scratch,
                       km_pool_new(scratch, NULL),
                       diags,
                       .source = recipe->source,
                       .by_name = {.arena = scratch},
                       .naming = {&km_epi_naming, {.arena = scratch}}};
    return translate(arena, &r, recipe);
}
