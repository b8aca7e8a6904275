/* Names and formulas as a paper prints them: beta1 is a Greek letter with a subscript. */
#ifndef KM_RENDER_TYPESET_H
#define KM_RENDER_TYPESET_H

#include "base/text.h"
#include "expr/expr.h"

/* The inside of a <math> element. */
void km_write_mathml(km_text *out, km_expr *e);
/* Signs and numbers between formulas, such as " = 3.86". */
void km_write_mathml_text(km_text *out, const char *text);
/* One line of plain Unicode, for a label in a figure. */
const char *km_compact(km_arena *arena, km_expr *e);

#endif
