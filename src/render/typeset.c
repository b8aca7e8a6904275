#include "render/typeset.h"

#include "expr/print.h"

#include <ctype.h>
#include <stdlib.h>

static const char *const spelt[][2] = {
    {"alpha", "α"}, {"beta", "β"},   {"gamma", "γ"}, {"delta", "δ"}, {"epsilon", "ε"}, {"zeta", "ζ"},
    {"eta", "η"},   {"theta", "θ"},  {"iota", "ι"},  {"kappa", "κ"}, {"lambda", "λ"},  {"mu", "μ"},
    {"nu", "ν"},    {"xi", "ξ"},     {"pi", "π"},    {"rho", "ρ"},   {"sigma", "σ"},   {"tau", "τ"},
    {"phi", "φ"},   {"chi", "χ"},    {"psi", "ψ"},   {"omega", "ω"}, {"Gamma", "Γ"},   {"Delta", "Δ"},
    {"Theta", "Θ"}, {"Lambda", "Λ"}, {"Pi", "Π"},    {"Sigma", "Σ"}, {"Phi", "Φ"},     {"Psi", "Ψ"},
    {"Omega", "Ω"}, {"inf", "∞"}};

static const char *const signs[][2] = {
    {" - ", " − "}, {"-", "−"}, {" <= ", " ≤ "}, {" >= ", " ≥ "}, {" == ", " = "}};

static const char *looked_up(const char *const table[][2], int count, const char *text) {
    for (int i = 0; i < count; i++) {
        if (strcmp(table[i][0], text) == 0) return table[i][1];
    }
    return text;
}

/* The letter of "beta_h", "I2" or "C[a,b]". *subscript gets the rest, or "". */
static const char *split_name(km_arena *arena, const char *name, const char **subscript) {
    size_t length = 1 + strcspn(name + 1, "_[0123456789");
    km_text rest = {.arena = arena};
    for (const char *c = name + length; *c; c++) {
        if (*c == '[' || *c == '_') km_text_add(&rest, rest.length > 0 ? "," : "");
        if (!strchr("_[]", *c)) km_text_append(&rest, c, 1);
    }
    *subscript = looked_up(spelt, KM_COUNT(spelt), km_text_string(&rest));
    return looked_up(spelt, KM_COUNT(spelt), km_copy_part(arena, name, length));
}

static void element(km_text *out, const char *tag, const char *text) {
    km_text_printf(out, "<%s>", tag);
    km_text_add_markup(out, text);
    km_text_printf(out, "</%s>", tag);
}

static void math_name(km_text *out, const char *name) {
    const char *subscript = NULL, *letter = split_name(out->arena, name, &subscript);
    if (*subscript) km_text_add(out, "<msub>");
    element(out, "mi", letter);
    if (!*subscript) return;
    element(out, isdigit((unsigned char)*subscript) ? "mn" : "mi", subscript);
    km_text_add(out, "</msub>");
}

static void math_number(km_text *out, const char *digits) {
    const char *mark = strchr(digits, 'e');
    element(out, "mn", mark ? km_copy_part(out->arena, digits, (size_t)(mark - digits)) : digits);
    if (!mark) return;
    long exponent = strtol(mark + 1, NULL, 10);
    km_text_printf(out, "<mo lspace=\"0\" rspace=\"0\">×</mo><msup><mn>10</mn><mn>%s%ld</mn></msup>",
                   exponent < 0 ? "−" : "", labs(exponent));
}

static void math_word(km_text *out, const char *word) { element(out, "mi", word); }

static void math_sign(km_text *out, const char *sign) {
    if (strcmp(sign, "*") == 0) {
        km_text_add(out, "<mspace width=\"0.17em\"/>");
        return;
    }
    const char *shown = looked_up(signs, KM_COUNT(signs), sign);
    shown += *shown == ' ';
    element(out, "mo", km_copy_part(out->arena, shown, strcspn(shown, " ")));
}

void km_write_mathml(km_text *out, km_expr *e) {
    static const km_notation mathml = {{"<mrow><mo>(</mo>", "<mo>)</mo></mrow>"},
                                       {"<msqrt>", "</msqrt>"},
                                       {"<mfrac><mrow>", "</mrow><mrow>", "</mrow></mfrac>"},
                                       {"<msup><mrow>", "</mrow><mrow>", "</mrow></msup>"},
                                       false,
                                       math_name,
                                       math_number,
                                       math_word,
                                       math_sign};
    km_text_add(out, "<mrow>");
    km_print_with(out, &mathml, e);
    km_text_add(out, "</mrow>");
}

void km_write_mathml_text(km_text *out, const char *text) {
    while (*(text += strspn(text, " "))) {
        size_t length = strcspn(text, " ");
        const char *word = km_copy_part(out->arena, text, length);
        bool is_negative = word[0] == '-' && isdigit((unsigned char)word[1]);
        if (is_negative) math_sign(out, "-");
        if (isdigit((unsigned char)word[is_negative])) {
            math_number(out, word + is_negative);
        } else if (isalpha((unsigned char)word[0])) {
            math_name(out, word);
        } else {
            element(out, "mo",
                    word[0] == '\''  ? "′"
                    : word[0] == '*' ? "∗"
                                     : looked_up(signs, KM_COUNT(signs), word));
        }
        text += length;
    }
}

static void compact_name(km_text *out, const char *name) {
    static const char *const lowered[] = {"₀", "₁", "₂", "₃", "₄", "₅", "₆", "₇", "₈", "₉"};
    const char *subscript = NULL, *letter = split_name(out->arena, name, &subscript);
    km_text_add(out, letter);
    if (subscript[strspn(subscript, "0123456789")]) {
        km_text_add(out, name + 1 + strcspn(name + 1, "_[0123456789"));
        return;
    }
    for (; *subscript; subscript++) km_text_add(out, lowered[*subscript - '0']);
}

static void compact_sign(km_text *out, const char *sign) {
    km_text_add(out, strcmp(sign, "*") == 0 ? " " : looked_up(signs, KM_COUNT(signs), sign));
}

const char *km_compact(km_arena *arena, km_expr *e) {
    static const km_notation compact = {{"(", ")"},   {"√(", ")"}, {"", "/", ""}, {"", "^", ""}, true,
                                        compact_name, km_text_add, km_text_add,   compact_sign};
    km_text text = {.arena = arena};
    km_print_with(&text, &compact, e);
    return km_text_string(&text);
}
