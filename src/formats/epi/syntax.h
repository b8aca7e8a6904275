/* The syntax tree of a model file: what was written, before any name is looked up. */
#ifndef KM_FORMATS_EPI_SYNTAX_H
#define KM_FORMATS_EPI_SYNTAX_H

#include "base/diag.h"

typedef enum km_syntax_kind {
    KM_SYNTAX_NUMBER,
    KM_SYNTAX_STRING,
    KM_SYNTAX_NAME,    /* with its indexes, if any */
    KM_SYNTAX_CALL,    /* a name, its indexes, and arguments as parts */
    KM_SYNTAX_SUM,     /* of its parts */
    KM_SYNTAX_PRODUCT, /* of its parts */
    KM_SYNTAX_NEGATE,
    KM_SYNTAX_INVERT,
    KM_SYNTAX_POWER,
    KM_SYNTAX_COMPARE, /* `text` is the operator */
    KM_SYNTAX_AND,
    KM_SYNTAX_OR,
    KM_SYNTAX_NOT,
    KM_SYNTAX_LIST,
    KM_SYNTAX_RANGE,
    KM_SYNTAX_LOOP,  /* `text` runs over its one part */
    KM_SYNTAX_REPEAT /* one part, repeated over the loops in `indexes` */
} km_syntax_kind;

typedef const struct km_syntax_node km_syntax;
typedef KM_LIST(km_syntax *) km_syntaxes;

struct km_syntax_node {
    km_syntax_kind kind;
    km_span span;
    const char *text;
    km_syntaxes parts, indexes;
};

/* target = value in range */
typedef struct km_item {
    km_syntax *target, *value, *range;
    bool is_distribution; /* it has '~' for '=' */
} km_item;

typedef KM_LIST(km_item) km_items;

/* Beside each kind: what its head and items hold. */
typedef enum km_statement_kind {
    KM_SAYS_MODEL,    /* the title */
    KM_SAYS_PARAM,    /* items */
    KM_SAYS_STATE,    /* items */
    KM_SAYS_LET,      /* items; a function's target is a call */
    KM_SAYS_NOISE,    /* items */
    KM_SAYS_INPUT,    /* items */
    KM_SAYS_OUTPUT,   /* items */
    KM_SAYS_REPORT,   /* items */
    KM_SAYS_OBSERVE,  /* items */
    KM_SAYS_HISTORY,  /* items */
    KM_SAYS_SET,      /* one item, whose value is a list */
    KM_SAYS_REGIME,   /* the same */
    KM_SAYS_INFECTED, /* a list of names */
    KM_SAYS_TIME,     /* a range */
    KM_SAYS_PERIOD,   /* its length */
    KM_SAYS_SCENARIO, /* its name; items */
    KM_SAYS_AT,       /* the time; items */
    KM_SAYS_WHEN,     /* the condition; items */
    KM_SAYS_EQUATION, /* one item */
    KM_SAYS_FLOW      /* the rate */
} km_statement_kind;

static inline bool km_declares_names(km_statement_kind kind) {
    return (kind >= KM_SAYS_PARAM && kind <= KM_SAYS_INPUT) || kind == KM_SAYS_SET || kind == KM_SAYS_REGIME;
}

typedef struct km_statement {
    km_statement_kind kind;
    km_span span;
    km_syntax *head;
    km_items items;
    km_syntax *from, *to, *label; /* of a flow; each may be NULL */
    km_syntaxes loops;
} km_statement;

typedef struct km_file_syntax {
    KM_LIST(km_statement) statements;
    km_strings lost_names; /* those that statements with errors may have declared */
} km_file_syntax;

/* Skips a statement that has an error and goes on; *out then holds the others. */
km_status km_parse_file(km_arena *arena, const km_source *source, km_diags *diags, km_file_syntax *out);
/* name = value, name = value, ... */
km_status km_parse_settings(km_arena *arena, const km_source *source, km_diags *diags, km_items *out);
/* expression, expression, ... */
km_status km_parse_expressions(km_arena *arena, const km_source *source, km_diags *diags, km_syntaxes *out);

#endif
