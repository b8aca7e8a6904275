/* What the grammar of formulas and its functions share. A rule that fails reports why, and returns a value
 * with no text. */
#ifndef KM_FORMATS_XPP_PARSER_H
#define KM_FORMATS_XPP_PARSER_H

#include "formats/xpp/reader.h"

typedef struct km_xpp_parser {
    km_xpp_reader *r;
    km_xpp_text rest;
    km_xpp_context context;
    int depth;
    bool wants_number; /* for the bound of a sum or a shift */
} km_xpp_parser;

#define KM_XPP_FAILED ((km_xpp_value){0})

/* ---- formulas.c ---- */
km_xpp_value km_xpp_parse(km_xpp_parser *p);
/* Marks and words, in any case. */
bool km_xpp_accept(km_xpp_parser *p, const char *text);
bool km_xpp_expect(km_xpp_parser *p, const char *text);
/* Empty if no name comes next. */
km_xpp_text km_xpp_take_name(km_xpp_parser *p);
km_xpp_value km_xpp_atom(const char *text);
/* The value of a defined name that is no function. */
km_xpp_value km_xpp_use(km_xpp_parser *p, km_xpp_item *item, km_xpp_text at);
void km_xpp_report_unknown(km_xpp_reader *r, km_xpp_text name);

/* ---- calls.c ---- */
/* From just after the opening bracket. */
km_xpp_value km_xpp_parse_call(km_xpp_parser *p, km_xpp_text name);

#endif
