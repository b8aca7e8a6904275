/* Formulas in MathML. */
#include "render/typeset.h"

#include <ctype.h>
#include <stdlib.h>

static void element(km_text *out, const char *tag, const char *text) {
    km_text_printf(out, "<%s>", tag);
    km_text_add_markup(out, text);
    km_text_printf(out, "</%s>", tag);
}

static void write_name(km_text *out, const char *name) {
    km_name_parts parts = km_split_name(out->arena, name);
    const char *tag = *parts.subscript   ? (parts.is_starred ? "msubsup" : "msub")
                      : parts.is_starred ? "msup"
                                         : NULL;
    if (tag) km_text_printf(out, "<%s>", tag);
    element(out, "mi", parts.letter);
    if (*parts.subscript)
        element(out, isdigit((unsigned char)*parts.subscript) ? "mn" : "mi", parts.subscript);
    if (parts.is_starred) element(out, "mo", "∗");
    if (tag) km_text_printf(out, "</%s>", tag);
}

static void write_number(km_text *out, const char *digits) {
    const char *mark = strchr(digits, 'e');
    element(out, "mn", mark ? km_copy_part(out->arena, digits, (size_t)(mark - digits)) : digits);
    if (!mark) return;
    long exponent = strtol(mark + 1, NULL, 10);
    km_text_printf(out, "<mo lspace=\"0\" rspace=\"0\">×</mo><msup><mn>10</mn><mn>%s%ld</mn></msup>",
                   exponent < 0 ? "−" : "", labs(exponent));
}

static void write_word(km_text *out, const char *word) { element(out, "mi", word); }

static void write_sign(km_text *out, const char *sign) {
    const char *symbol = km_sign_symbol(out->arena, sign);
    if (*symbol == '*') {
        km_text_add(out, "<mspace width=\"0.17em\"/>");
    } else if (strchr("()[]/", *symbol)) {
        km_text_printf(out, "<mo stretchy=\"false\" lspace=\"0\" rspace=\"0\">%c</mo>", *symbol);
    } else {
        element(out, "mo", symbol);
    }
}

const km_notation km_mathml = {
    {"<mrow><mo lspace=\"0\" rspace=\"0\">(</mo>", "<mo lspace=\"0\" rspace=\"0\">)</mo></mrow>"},
    {"<msqrt>", "</msqrt>"},
    {"<mfrac><mrow>", "</mrow><mrow>", "</mrow></mfrac>"},
    {"<msup><mrow>", "</mrow><mrow>", "</mrow></msup>"},
    false,
    write_name,
    write_number,
    write_word,
    write_sign,
    {"<msubsup><mo>∫</mo><mrow>", "</mrow><mrow>", "</mrow></msubsup>",
     "<mspace width=\"0.17em\"/><mi mathvariant=\"normal\">d</mi>"},
};
