#include "render/typeset.h"

#include <ctype.h>

static const char *const spelt[][2] = {
    {"alpha", "α"}, {"beta", "β"},   {"gamma", "γ"}, {"delta", "δ"}, {"epsilon", "ε"}, {"zeta", "ζ"},
    {"eta", "η"},   {"theta", "θ"},  {"iota", "ι"},  {"kappa", "κ"}, {"lambda", "λ"},  {"mu", "μ"},
    {"nu", "ν"},    {"xi", "ξ"},     {"pi", "π"},    {"rho", "ρ"},   {"sigma", "σ"},   {"tau", "τ"},
    {"phi", "φ"},   {"chi", "χ"},    {"psi", "ψ"},   {"omega", "ω"}, {"Gamma", "Γ"},   {"Delta", "Δ"},
    {"Theta", "Θ"}, {"Lambda", "Λ"}, {"Pi", "Π"},    {"Sigma", "Σ"}, {"Phi", "Φ"},     {"Psi", "Ψ"},
    {"Omega", "Ω"}, {"inf", "∞"}};

static const char *const signs[][2] = {{"-", "−"},  {"<=", "≤"}, {">=", "≥"}, {"==", "="},
                                       {"!=", "≠"}, {"'", "′"},  {"->", "→"}};

static const char *looked_up(const char *const table[][2], int count, const char *text) {
    const char *found = km_look_up(table, count, text);
    return found ? found : text;
}

km_name_parts km_split_name(km_arena *arena, const char *name) {
    bool is_starred = strncmp(name, "star(", strlen("star(")) == 0 && name[strlen(name) - 1] == ')';
    if (is_starred) name = km_copy_part(arena, name + strlen("star("), strlen(name) - strlen("star()"));
    size_t length = *name ? 1 + strcspn(name + 1, "_[0123456789") : 0;
    km_text rest = {.arena = arena};
    for (const char *c = name + length; *c; c++) {
        if (*c == '[' || *c == '_') km_text_add(&rest, rest.length > 0 ? "," : "");
        if (!strchr("_[]", *c)) km_text_append(&rest, c, 1);
    }
    return (km_name_parts){looked_up(spelt, KM_COUNT(spelt), km_copy_part(arena, name, length)),
                           looked_up(spelt, KM_COUNT(spelt), km_text_string(&rest)), is_starred};
}

const char *km_sign_symbol(km_arena *arena, const char *sign) {
    sign += *sign == ' ';
    return looked_up(signs, KM_COUNT(signs), km_copy_part(arena, sign, strcspn(sign, " ")));
}

static size_t number_length(const char *text) {
    size_t length = strspn(text, "0123456789.");
    if (text[length - 1] == '.' || text[length] != 'e') return length - (text[length - 1] == '.');
    size_t mark = 1 + (text[length + 1] == '-' || text[length + 1] == '+'),
           digits = strspn(text + length + mark, "0123456789");
    return digits > 0 ? length + mark + digits : length;
}

static size_t token_length(const char *text) {
    size_t length = 1;
    if (isdigit((unsigned char)*text)) return number_length(text);
    if (isalpha((unsigned char)*text)) {
        while (isalnum((unsigned char)text[length]) || text[length] == '_') length++;
        return text[length] == '[' && strchr(text + length, ']')
                   ? (size_t)(strchr(text + length, ']') - text) + 1
                   : length;
    }
    while (((unsigned char)text[length] & 0xC0) == 0x80) length++;
    return length + ((strchr("<>=!", *text) && text[1] == '=') || (*text == '-' && text[1] == '>'));
}

void km_typeset_signs(km_text *out, const km_notation *notation, const char *text) {
    while (*(text += strspn(text, " "))) {
        const char *token = km_copy_part(out->arena, text, token_length(text));
        bool is_word = token[1] && !token[strspn(token, "abcdefghijklmnopqrstuvwxyz")] &&
                       looked_up(spelt, KM_COUNT(spelt), token) == token;
        if (isdigit((unsigned char)*token)) {
            notation->number(out, token);
        } else if (isalpha((unsigned char)*token) && !is_word) {
            notation->name(out, token);
        } else {
            notation->sign(out, token);
        }
        text += strlen(token);
    }
}

static void compact_name(km_text *out, const char *name) {
    static const char *const lowered[] = {"₀", "₁", "₂", "₃", "₄", "₅", "₆", "₇", "₈", "₉"};
    km_name_parts parts = km_split_name(out->arena, name);
    km_text_add(out, parts.letter);
    if (parts.subscript[strspn(parts.subscript, "0123456789")]) {
        km_text_printf(out, strchr(name, '[') ? "[%s]" : "_%s", parts.subscript);
    } else {
        for (const char *digit = parts.subscript; *digit; digit++) km_text_add(out, lowered[*digit - '0']);
    }
    if (parts.is_starred) km_text_add(out, "*");
}

static void compact_sign(km_text *out, const char *sign) {
    if (strcmp(sign, "*") == 0) {
        km_text_add(out, " ");
        return;
    }
    km_text_printf(out, "%s%s%s", *sign == ' ' ? " " : "", km_sign_symbol(out->arena, sign),
                   sign[strlen(sign) - 1] == ' ' ? " " : "");
}

const char *km_compact(km_arena *arena, km_expr *e) {
    static const km_notation compact = {
        {"(", ")"},   {"√(", ")"}, {"", "/", ""}, {"", "^", ""}, true,
        compact_name, km_text_add, km_text_add,   compact_sign,  {"∫[", ", ", "] ", " d"}};
    km_text text = {.arena = arena};
    km_print_with(&text, &compact, e);
    return km_text_string(&text);
}
