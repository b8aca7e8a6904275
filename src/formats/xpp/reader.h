/* What the passes from an XPP file to .epi text share. A pass that finds an error reports it, sets `status`,
 * and goes on with the next line. */
#ifndef KM_FORMATS_XPP_READER_H
#define KM_FORMATS_XPP_READER_H

#include "formats/exchange/draft.h"
#include "formats/exchange/naming.h"

/* Part of a line, with continuations joined and arrays written out. */
typedef struct km_xpp_text {
    const char *bytes; /* ends in '\0' */
    const int *places; /* for each byte, and the end: where it is in the source */
} km_xpp_text;

typedef enum km_xpp_kind {
    KM_XPP_BLANK,
    KM_XPP_COMMENT,
    KM_XPP_PARAM,
    KM_XPP_DERIVED,
    KM_XPP_VARIABLE,
    KM_XPP_FIXED,
    KM_XPP_FUNCTION,
    KM_XPP_WIENER,
    KM_XPP_AUX,
    KM_XPP_GLOBAL,
    KM_XPP_SET,
    KM_XPP_INIT,   /* init x=1 */
    KM_XPP_HISTORY /* x(0)=1, which also gives the past */
} km_xpp_kind;

typedef struct km_xpp_setting {
    km_xpp_text name, value;
} km_xpp_setting;

typedef KM_LIST(km_xpp_setting) km_xpp_settings;

/* One definition. A line such as `par a=1, b=2` has several. */
typedef struct km_xpp_item {
    km_xpp_kind kind;
    km_span line;
    km_xpp_text written; /* its name in the file */
    const char *name;    /* in the translation */
    km_xpp_text formula;
    const char *remark;
    km_strings arguments;     /* of a function */
    km_xpp_settings settings; /* of a global or a set */
    int direction;            /* of a global */

    struct km_xpp_item *next, *previous;    /* of its kind, for shift() */
    const struct km_xpp_item *start, *past; /* of a variable */
    bool is_delayed;
    bool is_count; /* a parameter that bounds a sum or a shift, and so cannot change */
} km_xpp_item;

/* The functions of XPP that the translation defines for itself. */
enum { KM_XPP_HELPERS = 3 };

typedef struct km_xpp_reader {
    km_arena *arena;
    km_pool *pool;
    km_diags *diags;
    km_status status;
    const km_source *source;
    KM_LIST(km_xpp_item *) items;
    km_map by_name; /* in lower case */
    km_naming naming;
    km_xpp_text start_time, total_time, method; /* options; `bytes` is NULL if not given */
    const char *helpers[KM_XPP_HELPERS];        /* the names of those in use */
    bool changes_params;
    size_t work; /* bytes made so far */
} km_xpp_reader;

/* ---- lines.c ---- */
typedef KM_LIST(km_xpp_text) km_xpp_lines;
/* The lines up to `done`. */
km_xpp_lines km_xpp_read_lines(km_xpp_reader *r);
/* A copy of `length` bytes from `start`, without blanks at its ends. */
km_xpp_text km_xpp_part(km_xpp_reader *r, km_xpp_text text, size_t start, size_t length);
km_span km_xpp_span(const km_xpp_reader *r, km_xpp_text text);
/* Returns false. */
bool km_xpp_error(km_xpp_reader *r, km_xpp_text at, const char *format, ...) KM_PRINTF(3);
/* About the bytes that a line or an operand takes beyond its text. */
enum { KM_XPP_ITEM_COST = 100 };
/* Counts bytes made; false, with an error, once they are too many. */
bool km_xpp_spend(km_xpp_reader *r, km_xpp_text at, size_t bytes);
size_t km_xpp_name_length(const char *text);
/* Of an unsigned decimal; 0 if there is none. */
size_t km_xpp_number_length(const char *text);

static inline km_xpp_text km_xpp_from(km_xpp_text text, size_t start) {
    return (km_xpp_text){text.bytes + start, text.places + start};
}

/* ---- statements.c ---- */
void km_xpp_read_statement(km_xpp_reader *r, km_xpp_text line);

/* ---- formulas.c ---- */
/* How tightly a formula's text holds together in the model language. */
typedef enum km_xpp_level {
    KM_XPP_LOGIC,
    KM_XPP_SUM,
    KM_XPP_PRODUCT,
    KM_XPP_POWER,
    KM_XPP_ATOM
} km_xpp_level;

typedef struct km_xpp_value {
    const char *text; /* NULL after an error */
    km_xpp_level level;
    double number; /* NaN unless it is plain arithmetic on numbers */
    bool is_bare_comparison;
} km_xpp_value;

/* What a name stands for in place of its definition: an argument, the index of a sum, or a new value. */
typedef struct km_xpp_binding {
    const char *name;
    km_xpp_value value;
    const struct km_xpp_binding *outer;
} km_xpp_binding;

typedef struct km_xpp_context {
    const km_xpp_binding *locals;
    const km_xpp_binding *changes; /* that a global has made so far; these reach into functions too */
    bool is_constant;              /* variables and fixed quantities are out of place */
} km_xpp_context;

km_xpp_value km_xpp_read_formula(km_xpp_reader *r, km_xpp_text formula, km_xpp_context context);
/* The text, in brackets if it binds less tightly than `least`. */
const char *km_xpp_operand(km_xpp_reader *r, km_xpp_value value, km_xpp_level least);
km_xpp_item *km_xpp_find(const km_xpp_reader *r, const char *name);
void km_xpp_write_helpers(km_xpp_reader *r, km_draft *draft);

#endif
