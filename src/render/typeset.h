/* Names and formulas as a paper prints them: beta1 is a Greek letter with a subscript. */
#ifndef KM_RENDER_TYPESET_H
#define KM_RENDER_TYPESET_H

#include "expr/print.h"

/* The inside of a <math> element, and LaTeX's math mode. */
extern const km_notation km_mathml, km_latex;

typedef struct km_name_parts {
    const char *letter, *subscript; /* "β" and "h" for beta_h; the subscript may be empty */
    bool is_starred;                /* star(S) */
} km_name_parts;

km_name_parts km_split_name(km_arena *arena, const char *name);
/* A sign of the model language as one Unicode character, without its spaces. */
const char *km_sign_symbol(km_arena *arena, const char *sign);
/* Signs, numbers, names and words between formulas, such as "R0 = ". */
void km_typeset_signs(km_text *out, const km_notation *notation, const char *text);
/* One line of plain Unicode, for a label in a figure. */
const char *km_compact(km_arena *arena, km_expr *e);

/* Adds a string so that LaTeX reads it as plain text, in either mode. */
void km_text_add_latex(km_text *out, const char *string, bool is_math);

#endif
