/* Text and formulas in the ASCII that any pdflatex reads. */
#include "render/typeset.h"

#include <ctype.h>
#include <stdlib.h>
#include <utf8proc.h>

/* What is set in math mode. */
static const char *const symbols[][2] = {{"α", "\\alpha"},
                                         {"β", "\\beta"},
                                         {"γ", "\\gamma"},
                                         {"δ", "\\delta"},
                                         {"ε", "\\varepsilon"},
                                         {"ζ", "\\zeta"},
                                         {"η", "\\eta"},
                                         {"θ", "\\theta"},
                                         {"ι", "\\iota"},
                                         {"κ", "\\kappa"},
                                         {"λ", "\\lambda"},
                                         {"μ", "\\mu"},
                                         {"µ", "\\mu"},
                                         {"ν", "\\nu"},
                                         {"ξ", "\\xi"},
                                         {"π", "\\pi"},
                                         {"ρ", "\\rho"},
                                         {"ς", "\\varsigma"},
                                         {"σ", "\\sigma"},
                                         {"τ", "\\tau"},
                                         {"υ", "\\upsilon"},
                                         {"φ", "\\varphi"},
                                         {"ϕ", "\\phi"},
                                         {"χ", "\\chi"},
                                         {"ψ", "\\psi"},
                                         {"ω", "\\omega"},
                                         {"ϵ", "\\epsilon"},
                                         {"ϑ", "\\vartheta"},
                                         {"Γ", "\\Gamma"},
                                         {"Δ", "\\Delta"},
                                         {"Θ", "\\Theta"},
                                         {"Λ", "\\Lambda"},
                                         {"Ξ", "\\Xi"},
                                         {"Π", "\\Pi"},
                                         {"Σ", "\\Sigma"},
                                         {"Υ", "\\Upsilon"},
                                         {"Φ", "\\Phi"},
                                         {"Ψ", "\\Psi"},
                                         {"Ω", "\\Omega"},
                                         {"∞", "\\infty"},
                                         {"≤", "\\le"},
                                         {"≥", "\\ge"},
                                         {"≠", "\\ne"},
                                         {"±", "\\pm"},
                                         {"×", "\\times"},
                                         {"·", "\\cdot"},
                                         {"→", "\\to"},
                                         {"←", "\\leftarrow"},
                                         {"≈", "\\approx"},
                                         {"∈", "\\in"},
                                         {"∂", "\\partial"},
                                         {"∫", "\\int"},
                                         {"∑", "\\sum"},
                                         {"∏", "\\prod"},
                                         {"∇", "\\nabla"},
                                         {"…", "\\ldots"},
                                         {"∗", "\\ast"},
                                         {"⊂", "\\subset"},
                                         {"∪", "\\cup"},
                                         {"∩", "\\cap"},
                                         {"∀", "\\forall"},
                                         {"∃", "\\exists"},
                                         {"√", "\\surd"},
                                         {"ℓ", "\\ell"},
                                         {"⇒", "\\Rightarrow"},
                                         {"≡", "\\equiv"},
                                         {"−", "-"},
                                         {"′", "{}'"},
                                         {"⁻", "{}^{-}"},
                                         {"°", "{}^\\circ"},
                                         {"<", "<"},
                                         {">", ">"},
                                         {"|", "|"},
                                         {"\\", "\\backslash"},
                                         {"~", "\\sim"},
                                         {"^", "\\hat{\\ }"},
                                         {"{", "\\{"},
                                         {"}", "\\}"},
                                         {"$", "\\mathdollar"}};

/* What is set as text. */
static const char *const marks[][2] = {
    {"#", "\\#"},    {"%", "\\%"},    {"&", "\\&"},      {"_", "\\_"},   {"\"", "''"},   {"`", "`{}"},
    {"[", "{[}"},    {"*", "{*}"},    {"\xC2\xA0", "~"}, {"–", "--"},    {"—", "---"},   {"‘", "`"},
    {"’", "'"},      {"“", "``"},     {"”", "''"},       {"«", "``"},    {"»", "''"},    {"ß", "\\ss{}"},
    {"æ", "\\ae{}"}, {"œ", "\\oe{}"}, {"ø", "\\o{}"},    {"Ø", "\\O{}"}, {"ł", "\\l{}"}, {"Ł", "\\L{}"}};

/* Accents and raised or lowered characters, by their Unicode decomposition. Anything else is named by its
 * number. */
static const char *composed(km_arena *arena, int32_t code) {
    static const char accents[] = "`'^~= u.\" rHv"; /* from U+0300 */
    utf8proc_int32_t parts[4] = {0};
    utf8proc_ssize_t count =
        utf8proc_decompose_char(code, parts, KM_COUNT(parts), UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT, NULL);
    int kind = utf8proc_get_property(code)->decomp_type;
    bool is_plain = parts[0] < 0x80 && isalnum(parts[0]);
    if (is_plain && count == 1)
        return km_format(arena,
                         kind == UTF8PROC_DECOMP_TYPE_SUPER ? "\\ensuremath{{}^{%c}}"
                         : kind == UTF8PROC_DECOMP_TYPE_SUB ? "\\ensuremath{{}_{%c}}"
                                                            : "%c",
                         parts[0]);
    int accent = parts[1] == 0x327                        ? 'c'
                 : parts[1] >= 0x300 && parts[1] <= 0x30C ? accents[parts[1] - 0x300]
                                                          : ' ';
    if (is_plain && count == 2 && accent != ' ') return km_format(arena, "\\%c{%c}", accent, parts[0]);
    return km_format(arena, "{[}U+%04X]", (unsigned)code);
}

void km_text_add_latex(km_text *out, const char *string, bool is_math) {
    while (*string) {
        utf8proc_int32_t code = 0;
        utf8proc_ssize_t length = utf8proc_iterate((const utf8proc_uint8_t *)string, -1, &code);
        const char *character = length > 0 ? km_copy_part(out->arena, string, (size_t)length) : "?";
        const char *symbol = km_look_up(symbols, KM_COUNT(symbols), character),
                   *mark = km_look_up(marks, KM_COUNT(marks), character);
        if (!symbol && !mark && code >= 0x80) mark = composed(out->arena, code);
        if (symbol) {
            km_text_printf(out, is_math ? "%s " : "$%s$", symbol);
        } else if (mark) {
            km_text_printf(out, is_math ? "\\text{%s}" : "%s", mark);
        } else {
            km_text_add(out, iscntrl((unsigned char)*character) ? " " : character);
        }
        string += length > 0 ? length : 1;
    }
}

/* Several letters are one word, not a product. */
static void write_letters(km_text *out, const char *letters, const char *font) {
    bool is_word = isalpha((unsigned char)letters[0]) && isalpha((unsigned char)letters[1]);
    if (is_word) km_text_printf(out, "\\%s{", font);
    km_text_add_latex(out, letters, true);
    if (is_word) km_text_add(out, "}");
}

static void write_name(km_text *out, const char *name) {
    km_name_parts parts = km_split_name(out->arena, name);
    write_letters(out, parts.letter, "mathit");
    if (*parts.subscript) {
        km_text_add(out, "_{");
        write_letters(out, parts.subscript, "mathrm");
        km_text_add(out, "}");
    }
    if (parts.is_starred) km_text_add(out, "^{*}");
}

static void write_number(km_text *out, const char *digits) {
    const char *mark = strchr(digits, 'e');
    km_text_append(out, digits, strcspn(digits, "e"));
    if (mark) km_text_printf(out, "\\times 10^{%ld}", strtol(mark + 1, NULL, 10));
}

static void write_word(km_text *out, const char *word) { km_text_printf(out, "\\operatorname{%s}", word); }

static void write_sign(km_text *out, const char *sign) {
    const char *symbol = km_sign_symbol(out->arena, sign);
    if (*symbol == '*' || isalpha((unsigned char)*symbol)) {
        km_text_printf(out, *symbol == '*' ? "\\," : "\\text{ %s }", symbol);
    } else {
        km_text_add_latex(out, symbol, true);
    }
}

const km_notation km_latex = {
    {"\\left(", "\\right)"},
    {"\\sqrt{", "}"},
    {"\\frac{", "}{", "}"},
    {"{", "}^{", "}"},
    false,
    write_name,
    write_number,
    write_word,
    write_sign,
    {"\\int_{", "}^{", "} ", "\\,\\mathrm{d}"},
};
