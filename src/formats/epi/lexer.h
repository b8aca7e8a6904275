/* Text to tokens. Typographic minus signs, primes, dots and spaces become their plain forms. */
#ifndef KM_FORMATS_EPI_LEXER_H
#define KM_FORMATS_EPI_LEXER_H

#include "base/diag.h"

typedef enum km_token_kind {
    KM_TOKEN_END,
    KM_TOKEN_NAME,
    KM_TOKEN_NUMBER,
    KM_TOKEN_STRING,
    KM_TOKEN_MARK, /* an operator, bracket or separator */
    KM_TOKEN_BAD   /* `text` says what is wrong */
} km_token_kind;

typedef struct km_token {
    km_token_kind kind;
    bool starts_line;
    const char *text;
    km_span span;
} km_token;

/* The last token is KM_TOKEN_END, and a few more of them follow it, so that looking ahead is safe. */
const km_token *km_tokenize(km_arena *arena, const km_source *source);

#endif
