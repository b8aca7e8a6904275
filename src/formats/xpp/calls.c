/* Functions in XPP's formulas: its own, the file's, and the forms that look like them. */
#include "formats/xpp/parser.h"

#include <math.h>

typedef KM_LIST(km_xpp_value) values;

static const struct {
    const char *name, *arguments, *formula;
    int count;
} helpers[KM_XPP_HELPERS] = {
    {"heav", "x", "if(x < 0, 0, 1)", 1},
    {"sign", "x", "if(x > 0, 1, if(x < 0, -1, 0))", 1},
    {"atan2", "y, x", "if(x == 0, pi/2*((y > 0) - (y < 0)), atan(y/x) + if(x > 0, 0, if(y < 0, -pi, pi)))",
     2},
};

void km_xpp_write_helpers(km_xpp_reader *r, km_draft *draft) {
    for (int i = 0; i < KM_XPP_HELPERS; i++) {
        if (r->helpers[i])
            km_draft_statement(draft, KM_NOWHERE, NULL, "let %s(%s) = %s", r->helpers[i],
                               helpers[i].arguments, helpers[i].formula);
    }
}

static bool parse_arguments(km_xpp_parser *p, km_xpp_text name, int wanted, values *out) {
    do {
        km_xpp_value next = km_xpp_parse(p);
        if (!next.text) return false;
        KM_PUSH(p->r->arena, *out, next);
    } while (km_xpp_accept(p, ","));
    if (!km_xpp_expect(p, ")")) return false;
    return out->count == wanted || km_xpp_error(p->r, name, "'%s' takes %d argument%s, not %d", name.bytes,
                                                wanted, wanted == 1 ? "" : "s", out->count);
}

static km_xpp_value spell_call(km_xpp_parser *p, const char *function, values arguments) {
    km_text text = {.arena = p->r->arena};
    km_text_printf(&text, "%s(", function);
    for (int i = 0; i < arguments.count; i++)
        km_text_printf(&text, "%s%s", i > 0 ? ", " : "", arguments.items[i].text);
    km_text_add(&text, ")");
    return km_xpp_atom(text.bytes);
}

static km_xpp_value parse_plain_call(km_xpp_parser *p, km_xpp_text name, const char *function, int count) {
    values arguments = {0};
    return parse_arguments(p, name, count, &arguments) ? spell_call(p, function, arguments) : KM_XPP_FAILED;
}

/* Where a global has changed something, the body is written out, so that it sees the new value. */
static km_xpp_value parse_own_call(km_xpp_parser *p, km_xpp_text name, const km_xpp_item *function) {
    values arguments = {0};
    if (!parse_arguments(p, name, function->arguments.count, &arguments)) return KM_XPP_FAILED;
    if (!p->context.changes) return spell_call(p, function->name, arguments);
    km_xpp_binding *locals = KM_NEW(p->r->arena, km_xpp_binding, arguments.count);
    for (int i = 0; i < arguments.count; i++)
        locals[i] =
            (km_xpp_binding){function->arguments.items[i], arguments.items[i], i > 0 ? &locals[i - 1] : NULL};
    km_xpp_parser body = {
        p->r, function->formula, {&locals[arguments.count - 1], p->context.changes}, p->depth};
    return km_xpp_parse(&body);
}

// if(condition)then(a)else(b)
static km_xpp_value parse_if(km_xpp_parser *p, km_xpp_text name) {
    values parts = {0};
    bool ok = parse_arguments(p, name, 1, &parts) && km_xpp_expect(p, "then") && km_xpp_expect(p, "(") &&
              parse_arguments(p, name, 2, &parts) && km_xpp_expect(p, "else") && km_xpp_expect(p, "(") &&
              parse_arguments(p, name, 3, &parts);
    return ok ? spell_call(p, "if", parts) : KM_XPP_FAILED;
}

static bool parse_whole_number(km_xpp_parser *p, km_xpp_text name, const char *closing, int *out) {
    enum { LARGEST = 10000000 };
    bool outer = p->wants_number;
    p->wants_number = true;
    km_xpp_value value = km_xpp_parse(p);
    p->wants_number = outer;
    if (!value.text || !km_xpp_expect(p, closing)) return false;
    if (!(fabs(value.number) <= LARGEST))
        return km_xpp_error(p->r, name,
                            "'%s' is supported only with counts that are plain arithmetic on constants",
                            name.bytes);
    *out = (int)value.number;
    return true;
}

// sum(first,last)of(term), where the term may use i'
static km_xpp_value parse_sum(km_xpp_parser *p, km_xpp_text name) {
    int first = 0, last = 0;
    if (!parse_whole_number(p, name, ",", &first) || !parse_whole_number(p, name, ")", &last) ||
        !km_xpp_expect(p, "of") || !km_xpp_expect(p, "("))
        return KM_XPP_FAILED;
    if (last > first && !km_xpp_spend(p->r, name, (size_t)(last - first) * KM_XPP_ITEM_COST))
        return KM_XPP_FAILED;
    km_text text = {.arena = p->r->arena};
    km_xpp_parser term = *p;
    for (int i = first; i <= last || i == first; i++) {
        km_xpp_binding index = {
            "i'", {km_format(text.arena, "%d", i), i < 0 ? KM_XPP_SUM : KM_XPP_ATOM, i}, p->context.locals};
        term.rest = p->rest;
        term.context.locals = &index;
        km_xpp_value value = km_xpp_parse(&term);
        if (!value.text) return value;
        km_text_printf(&text, "%s%s", i > first ? " + " : "", km_xpp_operand(p->r, value, KM_XPP_SUM));
    }
    p->rest = term.rest;
    return km_xpp_expect(p, ")") ? (km_xpp_value){last < first ? "0" : text.bytes, KM_XPP_SUM, NAN}
                                 : KM_XPP_FAILED;
}

/* The first argument of delay, shift or del_shft. */
static km_xpp_item *parse_subject(km_xpp_parser *p, km_xpp_text function) {
    km_xpp_text name = km_xpp_take_name(p);
    km_xpp_item *item = km_xpp_find(p->r, name.bytes);
    if (item) return km_xpp_expect(p, ",") ? item : NULL;
    km_xpp_error(p->r, *name.bytes ? name : function, "the first argument of '%s' must be a variable",
                 function.bytes);
    return NULL;
}

/* What was defined so many places later. */
static km_xpp_item *parse_shifted(km_xpp_parser *p, km_xpp_text name, const char *closing) {
    km_xpp_item *item = parse_subject(p, name);
    int places = 0;
    if (!item || !parse_whole_number(p, name, closing, &places)) return NULL;
    for (; item && places != 0; places += places > 0 ? -1 : 1)
        item = places > 0 ? item->next : item->previous;
    if (!item) km_xpp_error(p->r, name, "this shift goes past the definitions of its kind");
    return item;
}

static km_xpp_value parse_lag(km_xpp_parser *p, km_xpp_text name, km_xpp_item *item) {
    if (item && item->kind != KM_XPP_VARIABLE)
        km_xpp_error(p->r, name, "only a variable with an equation can be delayed, and '%s' is none",
                     item->written.bytes);
    km_xpp_value lag = item && item->kind == KM_XPP_VARIABLE ? km_xpp_parse(p) : KM_XPP_FAILED;
    if (!lag.text || !km_xpp_expect(p, ")")) return KM_XPP_FAILED;
    item->is_delayed = true;
    return km_xpp_atom(
        km_format(p->r->arena, "%s(t - %s)", item->name, km_xpp_operand(p->r, lag, KM_XPP_PRODUCT)));
}

static km_xpp_value refuse_function(km_xpp_parser *p, km_xpp_text name, const char *lower) {
    static const km_naming_rules random = {" ran normal poisson "},
                                 special = {" erf erfc besselj bessely besseli lgamma hom_bcs ishift set "};
    if (km_is_reserved(&random, lower) || km_is_reserved(&special, lower)) {
        km_xpp_error(p->r, name, "the function '%s' is not supported", name.bytes);
        if (km_is_reserved(&random, lower)) km_hint(p->r->diags, "for white noise, declare a 'wiener'");
    } else if (km_xpp_find(p->r, lower)) {
        km_xpp_error(p->r, name, "'%s' is not a function", name.bytes);
        km_hint(p->r->diags, "a product needs its '*', as in %s*(...)", name.bytes);
    } else {
        km_xpp_report_unknown(p->r, name);
    }
    return KM_XPP_FAILED;
}

km_xpp_value km_xpp_parse_call(km_xpp_parser *p, km_xpp_text name) {
    static const km_naming_rules
        unary = {" sin cos tan asin acos atan sinh cosh tanh abs exp ln log log10 sqrt ceil "},
        binary = {" min max mod "};
    km_xpp_reader *r = p->r;
    const char *lower = km_lower_case(r->arena, name.bytes);
    const km_xpp_item *own = km_xpp_find(r, lower);
    if (own && own->kind == KM_XPP_FUNCTION) return parse_own_call(p, name, own);
    if (km_is_reserved(&unary, lower)) return parse_plain_call(p, name, lower, 1);
    if (km_is_reserved(&binary, lower)) return parse_plain_call(p, name, lower, 2);
    if (strcmp(lower, "flr") == 0) return parse_plain_call(p, name, "floor", 1);
    if (strcmp(lower, "if") == 0) return parse_if(p, name);
    if (strcmp(lower, "sum") == 0) return parse_sum(p, name);
    if (strcmp(lower, "delay") == 0) return parse_lag(p, name, parse_subject(p, name));
    if (strcmp(lower, "del_shft") == 0) return parse_lag(p, name, parse_shifted(p, name, ","));
    if (strcmp(lower, "shift") == 0) {
        km_xpp_item *item = parse_shifted(p, name, ")");
        return item ? km_xpp_use(p, item, name) : KM_XPP_FAILED;
    }
    for (int i = 0; i < KM_XPP_HELPERS; i++) {
        if (strcmp(lower, helpers[i].name) != 0) continue;
        if (!r->helpers[i]) r->helpers[i] = km_claim_name(&r->naming, lower);
        return parse_plain_call(p, name, r->helpers[i], helpers[i].count);
    }
    return refuse_function(p, name, lower);
}
