/* What the parsers of expressions and of statements share. A rule that fails reports why and returns
 * NULL or false. */
#ifndef KM_FORMATS_EPI_PARSER_H
#define KM_FORMATS_EPI_PARSER_H

#include "formats/epi/lexer.h"
#include "formats/epi/syntax.h"

typedef struct km_parser {
    km_arena *arena;
    km_diags *diags;
    const km_token *first, *at;
    const km_token *open; /* the innermost open bracket */
    int depth;
} km_parser;

/* Whether a line that starts with this token is plainly a new statement. */
bool km_starts_statement(const km_token *token);
bool km_token_is(const km_token *token, const char *text);
bool km_at_statement_end(const km_parser *p);
/* Takes the mark or word if it comes next in this statement. */
bool km_accept(km_parser *p, const char *text);
bool km_expect(km_parser *p, const char *text, const char *purpose);
void km_unexpected(km_parser *p, const char *wanted);
/* From `first` to the last token taken. */
km_span km_span_since(const km_parser *p, const km_token *first);
km_syntax *km_new_syntax(km_parser *p, struct km_syntax_node node);

km_syntax *km_parse_expression(km_parser *p);
/* An expression, or two with '..' between them. */
km_syntax *km_parse_range(km_parser *p);
/* A name with its indexes and, if `may_call`, arguments. */
km_syntax *km_parse_reference(km_parser *p, bool may_call);
bool km_parse_list(km_parser *p, km_syntax *(*element)(km_parser *), km_syntaxes *out);
bool km_parse_indexes(km_parser *p, km_syntaxes *out);
bool km_parse_loops(km_parser *p, km_syntaxes *out);

#endif
