/* Expressions as people write them. One walk decides order and brackets; a notation supplies the marks. */
#ifndef KM_EXPR_PRINT_H
#define KM_EXPR_PRINT_H

#include "base/text.h"
#include "expr/expr.h"

/* Each form is three pieces: before, between and after its two parts. */
typedef struct km_notation {
    const char *brackets[2], *root[2], *fraction[3], *power[3];
    bool is_linear; /* fractions and exponents need brackets */
    void (*name)(km_text *out, const char *name);
    void (*number)(km_text *out, const char *digits);
    void (*word)(km_text *out, const char *word); /* a function */
    void (*sign)(km_text *out, const char *sign); /* an operator or comma as in the model language */
    const char *
        integral[4]; /* before its lower end, its upper end, its body and its variable; or NULL, for a call */
} km_notation;

void km_print_with(km_text *out, const km_notation *notation, km_expr *e);
/* In the model language. Reading the text back gives the same expression. */
const char *km_print(km_arena *arena, km_expr *e);

#endif
