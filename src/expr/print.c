#include "expr/print.h"

#include "expr/curve.h"

#include <math.h>

typedef enum level { ANY, OR, AND, NOT, COMPARISON, SUM, PRODUCT, POWER, ATOM } level;

typedef struct printer {
    km_text *out;
    const km_notation *notation;
} printer;

/* One factor above or below the fraction line: base^exponent, or just digits. */
typedef struct factor {
    km_expr *base, *exponent;
    bool flipped; /* the exponent is written without its minus sign */
    const char *digits;
} factor;

typedef KM_LIST(factor) factors;

static void print(printer *p, km_expr *e, level least);
static void print_term(printer *p, km_expr *e, bool with_sign);

static void put(printer *p, const char *piece) { km_text_add(p->out, piece); }
static void sign(printer *p, const char *text) { p->notation->sign(p->out, text); }

static const char *integer_digits(km_arena *arena, mpz_srcptr value) {
    char *digits = mpz_get_str(KM_NEW(arena, char, mpz_sizeinbase(value, 10) + 2), 10, value);
    return digits + (digits[0] == '-');
}

/* The magnitude as a decimal, or NULL if it has no finite one. */
static const char *decimal_digits(km_arena *arena, mpq_srcptr value) {
    char *digits =
        KM_NEW(arena, char, mpz_sizeinbase(mpq_numref(value), 10) + mpz_sizeinbase(mpq_denref(value), 2) + 3);
    int places = (int)mpz_sizeinbase(mpq_denref(value), 2);
    mpz_t scaled;
    mpz_init(scaled);
    mpz_ui_pow_ui(scaled, 10, (unsigned long)places);
    bool is_finite = mpz_divisible_p(scaled, mpq_denref(value));
    mpz_tdiv_q(scaled, scaled, mpq_denref(value));
    mpz_mul(scaled, scaled, mpq_numref(value));
    mpz_abs(scaled, scaled);
    mpz_get_str(digits, 10, scaled);
    mpz_clear(scaled);
    if (!is_finite) return NULL;

    int length = (int)strlen(digits), whole = length - places;
    while (length > 1 && digits[length - 1] == '0') digits[--length] = '\0';
    if (digits[0] == '0') return digits;
    if (whole < -4 || whole > length + 8)
        return km_format(arena, "%c%s%se%d", digits[0], length > 1 ? "." : "", digits + 1, whole - 1);
    if (whole >= length) return km_format(arena, "%s%.*s", digits, whole - length, "00000000");
    if (whole > 0) return km_format(arena, "%.*s.%s", whole, digits, digits + whole);
    return km_format(arena, "0.%.*s%s", -whole, "0000", digits);
}

static void add_coefficient(km_arena *arena, km_expr *number, bool alone, factors *above, factors *below) {
    mpz_srcptr top = mpq_numref(number->exact), bottom = mpq_denref(number->exact);
    // x/2 and x/1000 read better than 0.5*x and 0.001*x.
    bool is_divisor =
        !alone && mpz_cmpabs_ui(top, 1) == 0 && mpz_cmp_ui(bottom, 1) > 0 &&
        (mpz_cmp_ui(bottom, 4) <= 0 || (mpz_cmp_ui(bottom, 200) > 0 && mpz_cmp_ui(bottom, 1000000000) < 0));
    const char *digits = is_divisor ? NULL : decimal_digits(arena, number->exact);
    if (!digits) {
        digits = integer_digits(arena, top);
        KM_PUSH(arena, *below, (factor){.digits = integer_digits(arena, bottom)});
    }
    if (strcmp(digits, "1") != 0) KM_PUSH(arena, *above, (factor){.digits = digits});
}

/* Parameters before states, and plain names before brackets: beta*(1 - p)*S*I. */
static int rank_of(km_expr *e) {
    bool varies = e->uses & (KM_USES(KM_STATE) | KM_USES(KM_TIME) | KM_USES(KM_NOISE));
    bool is_plain = km_base(e)->op == KM_SYMBOL;
    if (km_uses(e, KM_STATE)) return is_plain ? 4 : 5;
    return 2 * varies + !is_plain;
}

static void split_fraction(km_arena *arena, km_expr *e, factors *above, factors *below) {
    km_expr *first = km_part(e, KM_PRODUCT, 0);
    if (first->op == KM_NUMBER) add_coefficient(arena, first, first == e, above, below);
    for (int rank = 0; rank <= 5; rank++) {
        for (int i = first->op == KM_NUMBER; i < km_part_count(e, KM_PRODUCT); i++) {
            km_expr *part = km_part(e, KM_PRODUCT, i);
            if (rank_of(part) != rank) continue;
            factor next = {.base = km_base(part), .exponent = part->op == KM_POWER ? part->args[1] : NULL};
            next.flipped = next.exponent && km_has_minus(next.exponent);
            if (next.exponent && km_is_number(next.exponent, -1)) next.exponent = NULL;
            KM_PUSH(arena, *(next.flipped ? below : above), next);
        }
    }
}

static level level_of(km_arena *arena, km_expr *e) {
    switch (e->op) {
    case KM_NUMBER: return km_has_minus(e) ? SUM : decimal_digits(arena, e->exact) ? ATOM : PRODUCT;
    case KM_SUM: return SUM;
    case KM_PRODUCT: return km_has_minus(e) ? SUM : PRODUCT;
    case KM_POWER: return km_has_minus(e->args[1]) ? PRODUCT : POWER;
    case KM_LESS:
    case KM_AT_MOST:
    case KM_EQUAL: return COMPARISON;
    case KM_AND: return AND;
    case KM_OR: return OR;
    case KM_NOT: return NOT;
    default: return ATOM;
    }
}

static void print_exponent(printer *p, factor f) {
    if (!f.flipped) {
        print(p, f.exponent, p->notation->is_linear ? ATOM : ANY);
        return;
    }
    km_expr *e = f.exponent;
    bool is_name =
        e->op == KM_PRODUCT && e->count == 2 && km_is_number(e->args[0], -1) && e->args[1]->op == KM_SYMBOL;
    bool is_simple = is_name || (e->op == KM_NUMBER && decimal_digits(p->out->arena, e->exact));
    bool bracketed = p->notation->is_linear && !is_simple;
    if (bracketed) put(p, p->notation->brackets[0]);
    print_term(p, f.exponent, false);
    if (bracketed) put(p, p->notation->brackets[1]);
}

static void print_factor(printer *p, factor f, level least) {
    if (f.digits) {
        p->notation->number(p->out, f.digits);
    } else if (!f.exponent) {
        print(p, f.base, least);
    } else if (f.exponent->op == KM_NUMBER && fabs(f.exponent->value) == 0.5) {
        put(p, p->notation->root[0]);
        print(p, f.base, ANY);
        put(p, p->notation->root[1]);
    } else {
        put(p, p->notation->power[0]);
        print(p, f.base, ATOM);
        put(p, p->notation->power[1]);
        print_exponent(p, f);
        put(p, p->notation->power[2]);
    }
}

static void print_factors(printer *p, factors list, bool stands_alone) {
    if (list.count == 0) p->notation->number(p->out, "1");
    for (int i = 0; i < list.count; i++) {
        if (i > 0) sign(p, "*");
        print_factor(p, list.items[i], stands_alone && list.count == 1 ? ANY : POWER);
    }
}

static void print_term(printer *p, km_expr *e, bool with_sign) {
    const km_notation *notation = p->notation;
    factors above = {0}, below = {0};
    split_fraction(p->out->arena, e, &above, &below);
    if (with_sign && km_has_minus(e)) sign(p, "-");
    if (below.count == 0) {
        print_factors(p, above, false);
        return;
    }
    bool bracketed = notation->is_linear && below.count > 1;
    put(p, notation->fraction[0]);
    print_factors(p, above, !notation->is_linear);
    put(p, notation->fraction[1]);
    if (bracketed) put(p, notation->brackets[0]);
    print_factors(p, below, !notation->is_linear);
    if (bracketed) put(p, notation->brackets[1]);
    put(p, notation->fraction[2]);
}

/* What is added comes before what is taken away. */
static void print_sum(printer *p, km_expr *e) {
    bool is_first = true;
    for (int negative = 0; negative <= 1; negative++) {
        for (int i = 0; i < e->count; i++) {
            if (km_has_minus(e->args[i]) != negative) continue;
            if (!is_first) sign(p, negative ? " - " : " + ");
            print_term(p, e->args[i], is_first);
            is_first = false;
        }
    }
}

static void print_arguments(printer *p, km_expr *const *args, int count) {
    put(p, p->notation->brackets[0]);
    for (int i = 0; i < count; i++) {
        if (i > 0) sign(p, ", ");
        print(p, args[i], ANY);
    }
    put(p, p->notation->brackets[1]);
}

static void print_call(printer *p, km_expr *e) {
    static const char *const words[] = {[KM_MIN] = "min",  [KM_MAX] = "max",   [KM_IF] = "if",
                                        [KM_MARK] = "new", [KM_MEAN] = "mean", [KM_INTEGRAL] = "integral"};
    p->notation->word(p->out, e->op == KM_CALL ? km_function_name((km_function)e->kind) : words[e->op]);
    print_arguments(p, e->args, e->count);
}

static void print_integral(printer *p, km_expr *e) {
    static const int order[] = {2, 3, 0, 1};
    for (int i = 0; i < KM_COUNT(order); i++) {
        put(p, p->notation->integral[i]);
        print(p, e->args[order[i]], order[i] == 0 ? PRODUCT : ANY);
    }
}

static void print_infix(printer *p, km_expr *left, const char *mark, km_expr *right, level least) {
    print(p, left, least);
    sign(p, mark);
    print(p, right, least);
}

/* The side that varies goes first: I > 100, not 100 < I. */
static void print_comparison(printer *p, km_expr *e, const char *mark, const char *mirrored) {
    bool turn = rank_of(e->args[1]) / 2 > rank_of(e->args[0]) / 2;
    print_infix(p, e->args[turn], turn ? mirrored : mark, e->args[!turn], SUM);
}

static void print_bare(printer *p, km_expr *e) {
    switch (e->op) {
    case KM_SYMBOL: p->notation->name(p->out, e->name); break;
    case KM_SUM: print_sum(p, e); break;
    case KM_NUMBER:
    case KM_PRODUCT:
    case KM_POWER: print_term(p, e, true); break;
    case KM_LESS: print_comparison(p, e, " < ", " > "); break;
    case KM_AT_MOST: print_comparison(p, e, " <= ", " >= "); break;
    case KM_EQUAL: print_comparison(p, e, " == ", " == "); break;
    case KM_AND: print_infix(p, e->args[0], " and ", e->args[1], AND); break;
    case KM_OR: print_infix(p, e->args[0], " or ", e->args[1], OR); break;
    case KM_NOT:
        sign(p, "not ");
        print(p, e->args[0], ATOM);
        break;
    case KM_DELAY:
        print(p, e->args[0], ATOM);
        print_arguments(p, e->args + 1, 1);
        break;
    case KM_CURVE:
        print(p, e->args[0], ATOM);
        if (e->kind == KM_CURVE_SLOPE) sign(p, "'");
        if (!km_is_symbol(e->args[2], KM_TIME)) print_arguments(p, e->args + 2, 1);
        break;
    case KM_INTEGRAL: (p->notation->integral[0] ? print_integral : print_call)(p, e); break;
    default: print_call(p, e);
    }
}

static void print(printer *p, km_expr *e, level least) {
    bool bracketed = level_of(p->out->arena, e) < least;
    if (bracketed) put(p, p->notation->brackets[0]);
    print_bare(p, e);
    if (bracketed) put(p, p->notation->brackets[1]);
}

void km_print_with(km_text *out, const km_notation *notation, km_expr *e) {
    print(&(printer){out, notation}, e, ANY);
}

const char *km_print(km_arena *arena, km_expr *e) {
    static const km_notation plain = {{"(", ")"},  {"sqrt(", ")"}, {"", "/", ""}, {"", "^", ""}, true,
                                      km_text_add, km_text_add,    km_text_add,   km_text_add};
    km_text text = {.arena = arena};
    km_print_with(&text, &plain, e);
    return km_text_string(&text);
}
