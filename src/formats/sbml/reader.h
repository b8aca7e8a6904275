/* What the passes from an SBML document to .epi text share. A pass that finds an error reports it, sets
 * `status`, and goes on with zero in place of the value, so that one run shows every error. */
#ifndef KM_FORMATS_SBML_READER_H
#define KM_FORMATS_SBML_READER_H

#include "formats/exchange/draft.h"
#include "formats/exchange/naming.h"
#include "formats/sbml/libsbml.h"

typedef enum km_sbml_kind {
    KM_SBML_COMPARTMENT,
    KM_SBML_SPECIES,
    KM_SBML_PARAMETER,
    KM_SBML_STOICHIOMETRY,
    KM_SBML_REACTION
} km_sbml_kind;

/* A formula of the document, and the element that holds it. */
typedef struct km_sbml_math {
    const ASTNode_t *tree; /* NULL if there is none */
    km_span span;
    const km_map *locals; /* a kinetic law's own parameters, by id; or NULL */
} km_sbml_math;

/* A result that is worked out when first needed. */
typedef struct km_sbml_memo {
    km_expr *value;
    bool is_under_way;
} km_sbml_memo;

/* Anything that has a value. That of a species is always its amount. */
typedef struct km_sbml_item {
    km_sbml_kind kind;
    void *element;          /* NULL for a helper that the translation adds */
    const char *id, *label; /* as in the document */
    const char *name;       /* in the translation */
    km_span span;
    km_expr *declared; /* by an attribute; or NULL */
    km_sbml_math initial_assignment, assignment_rule, rate_rule;

    struct km_sbml_item *compartment;                  /* of a species, unless that is a point with no size */
    bool means_concentration, starts_as_concentration; /* in formulas; in `declared` */
    bool reacts, is_set_by_event, is_used;
    bool has_past;        /* a delay looks back at it */
    bool has_own_history; /* the model has delays, and its initial assignment may change before the start */

    km_expr *symbol; /* or what it equals, where a name would be clutter, as for a compartment of size 1 */
    km_sbml_memo formula, rate, past, variation, number;
    const char *spelling; /* of the formula, where printing it would not do */
    km_reaction *reaction;
} km_sbml_item;

typedef struct km_sbml_event {
    km_event change;
    const char *label;
    bool fires_at_start, is_persistent, uses_trigger_values;
} km_sbml_event;

typedef struct km_sbml_reader {
    km_arena *arena;
    km_pool *pool;
    km_diags *diags;
    km_status status;
    km_libsbml lib;
    const km_source *source;
    km_ints line_starts; /* where column 1 of each line is in the source */
    SBMLDocument_t *document;
    Model_t *model;

    KM_LIST(km_sbml_item *) items; /* a symbol's index is its item's place here */
    km_map by_id;
    km_naming naming;
    KM_LIST(km_sbml_event) events;
    bool has_delays;
    int depth, work;
} km_sbml_reader;

/* ---- document.c ---- */
km_status km_sbml_open(km_sbml_reader *r);
km_span km_sbml_span(const km_sbml_reader *r, const void *element);
/* Returns zero. */
km_expr *km_sbml_error(km_sbml_reader *r, km_span span, const char *format, ...) KM_PRINTF(3);
/* An attribute of our own annotation, or NULL. */
const char *km_sbml_annotation(km_sbml_reader *r, const char *attribute);

/* ---- items.c ---- */
void km_sbml_declare_all(km_sbml_reader *r);
/* NULL, with an error, for an unknown id. */
km_sbml_item *km_sbml_find(km_sbml_reader *r, const char *id, km_span asked_at);
/* A new parameter with a name like `wanted`: a constant, or else one that follows `value`. */
km_sbml_item *km_sbml_add_helper(km_sbml_reader *r, const char *wanted, km_span span, km_expr *value,
                                 bool is_constant);

static inline km_sbml_item *km_sbml_item_of(const km_sbml_reader *r, km_expr *symbol) {
    return r->items.items[symbol->index];
}
static inline bool km_sbml_has_formula(const km_sbml_item *item) {
    return item->assignment_rule.tree || item->formula.value;
}
/* Only states have a past, so a parameter may have to be one. */
static inline bool km_sbml_is_state(const km_sbml_item *item) {
    return item->reacts || item->rate_rule.tree || item->has_own_history ||
           (item->is_set_by_event && item->has_past);
}

/* ---- math.c ---- */
km_expr *km_sbml_number(km_sbml_reader *r, double value);
km_expr *km_sbml_read_math(km_sbml_reader *r, const km_sbml_math *math);

/* ---- operators.c ---- */
/* Any operator or function of MathML, on values. */
km_expr *km_sbml_apply(km_sbml_reader *r, const ASTNode_t *node, km_exprs args, km_span span);

/* ---- values.c ---- */
/* What the item's id means in a formula of the document. */
km_expr *km_sbml_meaning(km_sbml_reader *r, km_sbml_item *item);
/* The reverse: the item's own value when its id means `e`. */
km_expr *km_sbml_from_meaning(km_sbml_reader *r, km_sbml_item *item, km_expr *e);
km_expr *km_sbml_formula(km_sbml_reader *r, km_sbml_item *item);
km_expr *km_sbml_rate(km_sbml_reader *r, km_sbml_item *item);
km_expr *km_sbml_rate_of(km_sbml_reader *r, km_expr *e, km_span span);
/* The same, but right before the start too, where a delay may look. */
km_expr *km_sbml_rate_at_any_time(km_sbml_reader *r, km_expr *e, km_span span);
km_expr *km_sbml_delay(km_sbml_reader *r, km_expr *e, km_expr *lag, km_span span);
/* The value up to the start, over constants and the time. */
km_expr *km_sbml_past(km_sbml_reader *r, km_sbml_item *item);
bool km_sbml_varies(km_sbml_reader *r, km_sbml_item *item);
/* Whether the value of one that does not vary is a finite number. */
bool km_sbml_is_finite(km_sbml_reader *r, km_sbml_item *item);
/* Adds to `found` the index of each item that `e` reads, directly or through formulas. */
void km_sbml_find_needs(km_sbml_reader *r, km_expr *e, km_map *found);

/* ---- reactions.c ---- */
/* The changes are by the indexes of items. */
const km_reaction *km_sbml_reaction(km_sbml_reader *r, km_sbml_item *item);
void km_sbml_write_reaction(km_sbml_reader *r, km_sbml_item *item, km_draft *draft);

/* ---- events.c ---- */
void km_sbml_read_events(km_sbml_reader *r);
/* Rewrites the events so that firing them one after another means what SBML does. */
void km_sbml_order_events(km_sbml_reader *r);
void km_sbml_write_events(km_sbml_reader *r, km_draft *draft);

/* ---- translate.c ---- */
const char *km_sbml_print(km_sbml_reader *r, km_expr *e, km_span span);

#endif
