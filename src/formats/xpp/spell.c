/* Arithmetic is printed as in the model language. Whatever XPP spells otherwise is first replaced by a symbol
 * whose name is that spelling. */
#include "formats/xpp/spell.h"

#include "expr/expand.h"
#include "expr/print.h"

#include <math.h>

/* XPP reads 1024 characters of a line, and has less room than that for a formula's operations. */
enum { LONGEST_FORMULA = 400 };

static km_expr *respell(km_xpp_speller *s, km_expr *e);

/* The kind of the symbol sets its place in a product. */
static km_expr *literal(km_xpp_speller *s, km_expr *like, const char *text) {
    km_pool *pool = s->x->pool;
    return km_symbol(pool, km_uses(like, KM_STATE) ? KM_STATE : KM_PARAM, km_pool_size(pool), text);
}

static const char *text_of(km_xpp_speller *s, km_expr *e) { return km_print(s->x->arena, respell(s, e)); }

/* Comparisons bind more tightly in XPP than any arithmetic. */
static const char *operand(km_xpp_speller *s, km_expr *e) {
    km_expr *spelt = respell(s, e);
    const char *text = km_print(s->x->arena, spelt);
    return spelt->count == 0 && (spelt->op == KM_SYMBOL || !strpbrk(text, "-/"))
               ? text
               : km_format(s->x->arena, "(%s)", text);
}

static km_expr *set_aside(km_xpp_speller *s, km_expr *e) {
    const char *name = km_claim_name(&s->x->naming, "part");
    km_text_printf(s->out, "%s=%s\n", name, km_print(s->x->arena, e));
    return literal(s, e, name);
}

static size_t length_of(km_xpp_speller *s, km_expr *e) { return strlen(km_print(s->x->arena, e)); }

static km_expr *respell_arithmetic(km_xpp_speller *s, km_expr *e) {
    km_pool *pool = s->x->pool;
    km_exprs parts = {0};
    size_t length = 0;
    for (int i = 0; i < e->count; i++) {
        km_expr *next = respell(s, e->args[i]);
        if (length > LONGEST_FORMULA / 2 && (e->op == KM_SUM || e->op == KM_PRODUCT)) {
            parts.items[0] = set_aside(s, km_apply(pool, e->op, 0, parts.items, parts.count));
            parts.count = 1;
            length = 0;
        }
        length += length_of(s, next) + strlen(" + ");
        KM_PUSH(s->x->arena, parts, next);
    }
    return km_apply(pool, e->op, e->kind, parts.items, parts.count);
}

static const char *spell_call(km_xpp_speller *s, km_expr *e) {
    km_arena *arena = s->x->arena;
    const char *x = operand(s, e->args[0]);
    switch (e->kind) {
    case KM_ASINH: return km_format(arena, "(sign(%s)*ln(abs(%s) + sqrt(%s^2 + 1)))", x, x, x);
    case KM_ACOSH: return km_format(arena, "ln(%s + sqrt(%s^2 - 1))", x, x);
    case KM_ATANH: return km_format(arena, "(ln((1 + %s)/(1 - %s))/2)", x, x);
    default:
        return km_format(arena, "%s(%s)",
                         e->kind == KM_FLOOR ? "flr" : km_function_name((km_function)e->kind),
                         text_of(s, e->args[0]));
    }
}

/* XPP must be told the longest lag; one that varies may be anything. */
static const char *spell_delay(km_xpp_speller *s, km_expr *e) {
    km_export *x = s->x;
    km_expr *lag = km_expand(x->pool, km_sub(x->pool, km_time(x->pool), e->args[1]));
    bool varies = km_uses(lag, KM_TIME) || km_uses(lag, KM_STATE) || km_export_follows_events(x, lag);
    s->longest_lag =
        fmax(s->longest_lag, varies ? HUGE_VAL : km_evaluate(km_model_start(x->arena, x->model), lag));
    return km_format(x->arena, "delay(%s, %s)", km_export_name(x, e->args[0]), text_of(s, lag));
}

static const char *spell_special(km_xpp_speller *s, km_expr *e) {
    static const char *const marks[] = {
        [KM_LESS] = "<", [KM_AT_MOST] = "<=", [KM_EQUAL] = "==", [KM_AND] = "&", [KM_OR] = "|"};
    km_arena *arena = s->x->arena;
    switch (e->op) {
    case KM_SYMBOL:
        if (e->kind == KM_CONSTANT) return isinf(e->value) ? "1e300" : "pi";
        return e->kind == KM_TIME ? "t" : km_export_name(s->x, e);
    case KM_CALL: return spell_call(s, e);
    case KM_DELAY: return spell_delay(s, e);
    case KM_NOT: return km_format(arena, "(not(%s))", text_of(s, e->args[0]));
    case KM_IF: {
        const char *test = text_of(s, e->args[0]), *then = text_of(s, e->args[1]);
        return km_format(arena, "(if(%s)then(%s)else(%s))", test, then, text_of(s, e->args[2]));
    }
    default: break;
    }
    if (!km_is_condition(e)) {
        s->status = km_error(s->diags, s->span, "a model with integrals cannot be written as XPP");
        return "0";
    }
    const char *left = operand(s, e->args[0]);
    return km_format(arena, "(%s%s%s)", left, marks[e->op], operand(s, e->args[1]));
}

static km_expr *respell(km_xpp_speller *s, km_expr *e) {
    enum { LONGEST_NUMBER = 24 };
    const char *let = km_export_let(s->x, e, s->lets);
    if (let) return literal(s, e, let);
    if (e->op == KM_NUMBER)
        return length_of(s, e) > LONGEST_NUMBER ? km_shortest_decimal(s->x->pool, e->value) : e;
    const km_map_value *known = km_map_find(&s->spelt, (uint64_t)e->id);
    if (known) return known->pointer;
    bool is_arithmetic = e->op >= KM_SUM && e->op <= KM_MAX && e->op != KM_CALL;
    km_expr *spelt = is_arithmetic ? respell_arithmetic(s, e) : literal(s, e, spell_special(s, e));
    if (length_of(s, spelt) > LONGEST_FORMULA) spelt = set_aside(s, spelt);
    km_map_put(&s->spelt, (uint64_t)e->id)->pointer = spelt;
    return spelt;
}

const char *km_xpp_spell(km_xpp_speller *s, km_expr *e) { return text_of(s, km_export_plain(s->x, e)); }
