/* XPP's formulas, spelt again in the model language in their author's order.
 *
 * XPP has three levels, each grouping from the left: + - |, then * / &, then powers and comparisons. So a^b^c
 * is (a^b)^c, and x<a+b is (x<a)+b. */
#include "formats/epi/bounds.h"
#include "formats/xpp/parser.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

enum { TIERS = 3 };

typedef struct operation {
    const char *mark, *spelling;
    int tier;
    km_xpp_level level, left, right; /* of the result, and what each operand needs */
} operation;

/* A longer mark comes before one that it begins with. */
static const operation operations[] = {
    {"**", "^", 2, KM_XPP_POWER, KM_XPP_ATOM, KM_XPP_ATOM},
    {"^", "^", 2, KM_XPP_POWER, KM_XPP_ATOM, KM_XPP_ATOM},
    {"<=", " <= ", 2, KM_XPP_LOGIC, KM_XPP_SUM, KM_XPP_SUM},
    {">=", " >= ", 2, KM_XPP_LOGIC, KM_XPP_SUM, KM_XPP_SUM},
    {"==", " == ", 2, KM_XPP_LOGIC, KM_XPP_SUM, KM_XPP_SUM},
    {"!=", " != ", 2, KM_XPP_LOGIC, KM_XPP_SUM, KM_XPP_SUM},
    {"<", " < ", 2, KM_XPP_LOGIC, KM_XPP_SUM, KM_XPP_SUM},
    {">", " > ", 2, KM_XPP_LOGIC, KM_XPP_SUM, KM_XPP_SUM},
    {"*", "*", 1, KM_XPP_PRODUCT, KM_XPP_PRODUCT, KM_XPP_PRODUCT},
    {"/", "/", 1, KM_XPP_PRODUCT, KM_XPP_PRODUCT, KM_XPP_POWER},
    {"&", " and ", 1, KM_XPP_LOGIC, KM_XPP_SUM, KM_XPP_SUM},
    {"+", " + ", 0, KM_XPP_SUM, KM_XPP_SUM, KM_XPP_PRODUCT},
    {"-", " - ", 0, KM_XPP_SUM, KM_XPP_SUM, KM_XPP_PRODUCT},
    {"|", " or ", 0, KM_XPP_LOGIC, KM_XPP_SUM, KM_XPP_SUM},
};

static km_xpp_value parse_tier(km_xpp_parser *p, int tier);

km_xpp_item *km_xpp_find(const km_xpp_reader *r, const char *name) {
    const km_map_value *found = km_map_find_name(&r->by_name, km_lower_case(r->arena, name));
    return found ? found->object : NULL;
}

km_xpp_value km_xpp_atom(const char *text) { return (km_xpp_value){text, KM_XPP_ATOM, NAN}; }

const char *km_xpp_operand(km_xpp_reader *r, km_xpp_value value, km_xpp_level least) {
    return value.level < least ? km_format(r->arena, "(%s)", value.text) : value.text;
}

static void advance(km_xpp_parser *p, size_t length) {
    p->rest = km_xpp_from(p->rest, length + strspn(p->rest.bytes + length, " "));
}

static bool comes_next(const km_xpp_parser *p, const char *text) {
    return strncasecmp(p->rest.bytes, text, strlen(text)) == 0;
}

bool km_xpp_accept(km_xpp_parser *p, const char *text) {
    if (!comes_next(p, text)) return false;
    advance(p, strlen(text));
    return true;
}

static km_xpp_value unexpected(km_xpp_parser *p, const char *wanted) {
    size_t length = km_xpp_name_length(p->rest.bytes);
    if (!*p->rest.bytes) {
        km_xpp_error(p->r, p->rest, "expected %s before the end of the formula", wanted);
        return KM_XPP_FAILED;
    }
    if (length == 0) length = 1;
    while (((unsigned char)p->rest.bytes[length] & 0xC0) == 0x80) length++;
    km_xpp_text found = km_xpp_part(p->r, p->rest, 0, length);
    km_xpp_error(p->r, found, "expected %s, but found '%s'", wanted, found.bytes);
    return KM_XPP_FAILED;
}

bool km_xpp_expect(km_xpp_parser *p, const char *text) {
    return km_xpp_accept(p, text) || unexpected(p, km_format(p->r->arena, "'%s'", text)).text;
}

km_xpp_text km_xpp_take_name(km_xpp_parser *p) {
    size_t length = comes_next(p, "i'") ? 2 : km_xpp_name_length(p->rest.bytes);
    km_xpp_text name = km_xpp_part(p->r, p->rest, 0, length);
    advance(p, length);
    return name;
}

void km_xpp_report_unknown(km_xpp_reader *r, km_xpp_text name) {
    enum { MOST_SUGGESTIONS = 1000000 };
    km_strings known = {0};
    km_xpp_error(r, name, "unknown name '%s'", name.bytes);
    for (int i = 0; i < r->items.count && r->work < MOST_SUGGESTIONS; i++) {
        const km_xpp_item *item = r->items.items[i];
        if (item->kind == KM_XPP_AUX && strcasecmp(item->written.bytes, name.bytes) == 0) {
            km_hint(r->diags, "an 'aux' quantity cannot be used in formulas; define it without that word");
            return;
        }
        if (item->kind >= KM_XPP_PARAM && item->kind <= KM_XPP_WIENER)
            KM_PUSH(r->arena, known, item->written.bytes);
    }
    const char *closest = km_closest(name.bytes, known);
    if (closest) km_hint(r->diags, "did you mean '%s'?", closest);
}

static const km_xpp_binding *find_binding(const km_xpp_binding *binding, const char *name) {
    while (binding && strcasecmp(binding->name, name) != 0) binding = binding->outer;
    return binding;
}

km_xpp_value km_xpp_use(km_xpp_parser *p, km_xpp_item *item, km_xpp_text at) {
    const km_xpp_binding *change = find_binding(p->context.changes, item->written.bytes);
    if (change) return change->value;
    km_xpp_value value = km_xpp_atom(item->name);
    if (item->kind == KM_XPP_PARAM && p->wants_number) {
        item->is_count = true;
        value.number = strtod(item->formula.bytes, NULL);
    }
    if (item->kind == KM_XPP_FUNCTION) {
        km_xpp_error(p->r, at, "'%s' is a function and needs its arguments", at.bytes);
        return KM_XPP_FAILED;
    }
    if (!p->context.is_constant || item->kind == KM_XPP_PARAM || item->kind == KM_XPP_DERIVED) return value;
    km_xpp_error(p->r, at, "only parameters can be used here, and '%s' is none", at.bytes);
    return KM_XPP_FAILED;
}

static km_xpp_value parse_name(km_xpp_parser *p) {
    km_xpp_text name = km_xpp_take_name(p);
    if (!*name.bytes) return unexpected(p, "a value");
    if (km_xpp_accept(p, "(")) return km_xpp_parse_call(p, name);
    const km_xpp_binding *local = find_binding(p->context.locals, name.bytes);
    if (local) return local->value;
    km_xpp_item *item = km_xpp_find(p->r, name.bytes);
    if (item) return km_xpp_use(p, item, name);
    if (strcasecmp(name.bytes, "t") == 0) return km_xpp_atom("t");
    if (strcasecmp(name.bytes, "pi") == 0) return km_xpp_atom("pi");
    km_xpp_report_unknown(p->r, name);
    return KM_XPP_FAILED;
}

/* A sign takes in the powers and comparisons after it, as `not` does. */
static km_xpp_value parse_prefixed(km_xpp_parser *p, const char *prefix) {
    km_xpp_value x = parse_tier(p, TIERS - 1);
    if (!x.text || !*prefix) return x;
    bool is_sign = *prefix == '-';
    return (km_xpp_value){km_format(p->r->arena, "%s%s", prefix,
                                    km_xpp_operand(p->r, x, is_sign ? KM_XPP_PRODUCT : KM_XPP_ATOM)),
                          is_sign ? KM_XPP_PRODUCT : KM_XPP_LOGIC, is_sign ? -x.number : NAN,
                          x.is_bare_comparison};
}

// primary = ("-" | "+" | "not") power | NUMBER | "(" formula ")" | NAME ["(" arguments ")"]
static km_xpp_value parse_primary(km_xpp_parser *p) {
    if (km_xpp_accept(p, "-")) return parse_prefixed(p, "-");
    if (km_xpp_accept(p, "+")) return parse_prefixed(p, "");
    if (km_xpp_name_length(p->rest.bytes) == strlen("not") && km_xpp_accept(p, "not"))
        return parse_prefixed(p, "not ");
    size_t length = km_xpp_number_length(p->rest.bytes);
    if (length > 0) {
        const char *digits = km_format(p->r->arena, "%s%.*s", *p->rest.bytes == '.' ? "0" : "",
                                       (int)length - (p->rest.bytes[length - 1] == '.'), p->rest.bytes);
        advance(p, length);
        return (km_xpp_value){digits, KM_XPP_ATOM, strtod(digits, NULL)};
    }
    if (!km_xpp_accept(p, "(")) return parse_name(p);
    km_xpp_value inner = km_xpp_parse(p);
    if (!inner.text || !km_xpp_expect(p, ")")) return KM_XPP_FAILED;
    // A negative number keeps its brackets, for the eye.
    if (*inner.text == '-' && inner.level > KM_XPP_SUM) inner.level = KM_XPP_SUM;
    inner.is_bare_comparison = false;
    return inner;
}

static double arithmetic(char mark, double a, double b) {
    switch (mark) {
    case '+': return a + b;
    case '-': return a - b;
    case '*': return a * b;
    case '/': return a / b;
    default: return NAN;
    }
}

static const operation *next_operation(const km_xpp_parser *p, int tier) {
    for (int i = 0; i < KM_COUNT(operations); i++) {
        if (comes_next(p, operations[i].mark)) return operations[i].tier == tier ? &operations[i] : NULL;
    }
    return NULL;
}

static km_xpp_value parse_operand(km_xpp_parser *p, int tier) {
    if (tier < TIERS - 1) return parse_tier(p, tier + 1);
    if (p->depth == KM_MAX_BRACKET_DEPTH) {
        km_xpp_error(p->r, p->rest, "this is nested too deeply, or a function in it calls itself");
        return KM_XPP_FAILED;
    }
    p->depth++;
    km_xpp_value value = parse_primary(p);
    p->depth--;
    return value.text && km_xpp_spend(p->r, p->rest, KM_XPP_ITEM_COST + strlen(value.text)) ? value
                                                                                            : KM_XPP_FAILED;
}

static km_xpp_value parse_tier(km_xpp_parser *p, int tier) {
    km_xpp_reader *r = p->r;
    km_xpp_value left = parse_operand(p, tier);
    km_text text = {.arena = r->arena};
    for (const operation *o; left.text && (o = next_operation(p, tier));) {
        km_span place = km_xpp_span(r, km_xpp_part(r, p->rest, 0, 1));
        advance(p, strlen(o->mark));
        km_xpp_value right = parse_operand(p, tier);
        if (!right.text) return right;
        if (o->level != KM_XPP_LOGIC && (left.is_bare_comparison || right.is_bare_comparison)) {
            km_warning(r->diags, place, "XPP makes the comparison before this '%s', and so does kermack",
                       o->mark);
            km_hint(r->diags, "to compare with a sum or product, put it in brackets, as in t>(a+b)");
        }
        // A row of terms grows in place.
        if (text.length == 0 || left.level < o->left) {
            if (!km_xpp_spend(r, p->rest, 2 * strlen(left.text))) return KM_XPP_FAILED;
            text = (km_text){.arena = r->arena};
            km_text_add(&text, km_xpp_operand(r, left, o->left));
        }
        km_text_printf(&text, "%s%s", o->spelling, km_xpp_operand(r, right, o->right));
        left = (km_xpp_value){text.bytes, o->level,
                              o->tier < 2 ? arithmetic(*o->mark, left.number, right.number) : NAN,
                              o->tier == 2 && o->level == KM_XPP_LOGIC};
    }
    return left;
}

km_xpp_value km_xpp_parse(km_xpp_parser *p) { return parse_tier(p, 0); }

km_xpp_value km_xpp_read_formula(km_xpp_reader *r, km_xpp_text formula, km_xpp_context context) {
    km_xpp_parser p = {r, formula, context};
    km_xpp_value value = km_xpp_parse(&p);
    return value.text && *p.rest.bytes ? unexpected(&p, "an operator") : value;
}
