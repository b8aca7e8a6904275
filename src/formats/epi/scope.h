/* What the passes from syntax to model share. Names are resolved when first needed, so statements may
 * come in any order. A function that fails reports why, once, and returns NULL or false. */
#ifndef KM_FORMATS_EPI_SCOPE_H
#define KM_FORMATS_EPI_SCOPE_H

#include "formats/epi/bounds.h"
#include "formats/epi/syntax.h"
#include "model/model.h"

/* The values that an index takes. Named members count from 1. */
typedef struct km_index_set {
    const char *name;  /* NULL for a range written in place */
    int first, count;  /* of a range or of named members */
    const int *values; /* of a list of numbers; else NULL */
    km_strings labels; /* of named members */
    km_expr *regime;   /* the chain whose values these are, or NULL */
} km_index_set;

/* A loop's index or a function's argument. */
typedef struct km_binding {
    const char *name;
    km_expr *value;
    const km_index_set *set; /* that the value is a member of, if known */
    const struct km_binding *outer;
} km_binding;

typedef enum km_stage { KM_UNSEEN, KM_UNDER_WAY, KM_DONE, KM_BROKEN } km_stage;

/* Where an entry's value is written. If that is a list, `position` picks from it along each axis. */
typedef struct km_definition {
    km_syntax *value;
    const km_binding *bindings;
    const int *position, *extent;
    const struct km_definition *replaced; /* by a scenario or setting, whose value may refer to it */
} km_definition;

typedef struct km_declaration km_declaration;

/* A scalar, or one entry of an array. */
typedef struct km_entry {
    const char *name;
    km_declaration *owner;
    const km_item *item;
    const int *index;
    const km_definition *definition, *being_read;
    km_stage stage;
    km_expr *value;
} km_entry;

typedef KM_LIST(km_entry *) km_entries;

typedef struct km_origin {
    const km_statement *statement;
    const km_item *item;
} km_origin;

struct km_declaration {
    const char *name;
    km_statement_kind kind;
    KM_LIST(km_origin) origins; /* an array may be declared in several pieces */
    km_stage stage;
    int rank;
    const km_index_set *axes[KM_MAX_DIMENSIONS];
    km_entries entries;
    km_map by_index;
    km_index_set set; /* of a set or regime */
};

/* A scenario's or the command line's new value for a name. */
typedef struct km_override {
    const km_item *item;
    km_syntaxes loops;
} km_override;

typedef struct km_scope {
    km_arena *arena;
    km_model *model;
    km_pool *pool;
    km_diags *diags;
    km_map names;     /* to declarations */
    km_map labels;    /* to the declaration of the first set that has the member */
    km_map lost;      /* names whose declarations did not parse */
    km_map numbers;   /* literals, by the address of their syntax */
    km_map forecasts; /* of work, likewise */
    km_map tables;    /* files read, by path */
    km_map counted;   /* flow names, to counters */
    KM_LIST(km_declaration *) declarations;
    KM_LIST(km_override) overrides;
    km_rewriter constants;
    km_point *point;
    const km_entry *filling; /* the array entry whose value is being read */
    double repeats;          /* of the loops around what is being read */
    int work, depth, integrals;
    bool allows_star, ignores_case;
    const km_map *glossary; /* the recipe's, while options are read */
} km_scope;

/* ---- read.c ---- */
/* Makes the scope read into this model, and forget all but its names. */
void km_open_scope(km_scope *scope, km_model *model, km_diags *diags);
bool km_fill_counters(km_scope *scope);

/* ---- options.c ---- */
/* The text of an option, as a source that diagnostics can point into. */
const km_source *km_option_source(km_scope *scope, const char *option, const char *text);

/* ---- names.c ---- */
bool km_declare_all(km_scope *scope, const km_file_syntax *file);
km_declaration *km_find_declaration(const km_scope *scope, const char *name);
/* `kinds` has a bit for each km_statement_kind that would do; `what` names them, as in "compartment". */
void km_report_unknown(km_scope *scope, km_syntax *name, unsigned kinds, const char *what);
const char *km_kind_word(km_statement_kind kind);

/* ---- forecast.c ---- */
bool km_will_be_too_much(km_scope *scope, km_syntax *syntax);

/* ---- sets.c ---- */
typedef bool km_visit_fn(km_scope *scope, const km_binding *bindings, void *context);
const km_index_set *km_resolve_set(km_scope *scope, km_declaration *declaration);
/* The set that `syntax` names or spells out. *out stays NULL, with no error, if it is a single value. */
bool km_read_set(km_scope *scope, km_syntax *syntax, const km_binding *bindings, const km_index_set **out);
/* One index. `axis` is the set that it should belong to, or NULL; *set gets the one that it is from. */
bool km_read_index(km_scope *scope, km_syntax *syntax, const km_binding *bindings, const km_index_set *axis,
                   int *value, const km_index_set **set);
/* The set that the value of `syntax` is a member of, or NULL. */
const km_index_set *km_set_of(km_scope *scope, km_syntax *syntax, const km_binding *bindings);
bool km_for_each(km_scope *scope, km_syntaxes loops, const km_binding *bindings, km_visit_fn *visit,
                 void *context);
const km_binding *km_find_binding(const km_binding *bindings, const char *name);
/* The member with this label, counted from 1; or 0. */
int km_find_label(const km_index_set *set, const char *label);
static inline int km_member(const km_index_set *set, int i) {
    return set->values ? set->values[i] : set->first + i;
}
/* "I[young]" or "C[1,2]". */
const char *km_indexed_name(km_arena *arena, const char *name, const int *index,
                            const km_index_set *const *axes, int rank);
/* The same for a name that is no declared array, such as a flow's. */
const char *km_read_label(km_scope *scope, km_syntax *name, const km_binding *bindings);

/* ---- arrays.c ---- */
/* Makes the declaration's entries, and applies the overrides to them. */
bool km_expand_declaration(km_scope *scope, km_declaration *declaration, km_span used_at);
km_entry *km_find_entry(km_scope *scope, km_declaration *declaration, const int *index, km_span used_at);
/* The entries that `target` names: one, or all those along the axes that it leaves open. */
bool km_select_entries(km_scope *scope, km_declaration *declaration, km_syntax *target,
                       const km_binding *bindings, km_entries *out);
/* For each entry, a definition that finds its own place in `value`. */
km_definition *km_spread_value(km_scope *scope, km_entries entries, km_syntax *value,
                               const km_binding *bindings);

/* ---- values.c ---- */
/* What stands for the entry in expressions: its symbol, or what a `let` names. */
km_expr *km_resolve_entry(km_scope *scope, km_entry *entry, km_span used_at);
km_expr *km_read_definition(km_scope *scope, const km_entry *entry, const km_definition *definition);
/* Reports an error unless `e` uses only the bits `allowed`. `what` is, say, "an initial value". */
bool km_check_uses(km_scope *scope, km_expr *e, unsigned allowed, km_span span, const char *what);
/* An expression over parameters, as a finite number. */
bool km_read_constant(km_scope *scope, km_syntax *syntax, const km_binding *bindings, const char *what,
                      double *out);
void km_note_feature(km_scope *scope, km_feature feature, km_span span);

enum {
    KM_FIXED_USES = KM_CONSTANT_USES | KM_USES_MEAN,
    KM_PATH_USES = KM_FIXED_USES | KM_USES(KM_REGIME) | KM_USES(KM_INPUT) | KM_USES(KM_TIME) |
                   KM_USES(KM_STATE) | KM_USES_DELAY,
};

/* ---- sources.c ---- */
bool km_read_noise(km_scope *scope, km_entry *entry);
bool km_read_input(km_scope *scope, km_entry *entry);
/* The entry's cell of csv("file"). */
km_expr *km_read_cell(km_scope *scope, const km_entry *entry, km_syntax *call,
                      const km_definition *definition);

/* ---- expressions.c and calls.c ---- */
km_expr *km_read_expression(km_scope *scope, km_syntax *syntax, const km_binding *bindings);
/* The value of a declared name with its indexes. */
km_expr *km_read_reference(km_scope *scope, km_declaration *declaration, km_syntax *syntax,
                           const km_binding *bindings);
/* A condition; one that the sizes of sets settle becomes 0 or 1. */
km_expr *km_read_condition(km_scope *scope, km_syntax *syntax, const km_binding *bindings);
km_expr *km_read_call(km_scope *scope, km_syntax *call, const km_binding *bindings);
bool km_check_arguments(km_scope *scope, km_syntax *call, int fewest, int most);

/* ---- reactions.c ---- */
/* Adds the flows of a statement whose ends are sums. `flow` has its rate, name and span. */
bool km_read_reaction(km_scope *scope, const km_statement *statement, const km_binding *bindings,
                      km_flow flow);

/* ---- glossary.c ---- */
/* Whether the glossary has this name or call; if so, *out gets its value. */
bool km_read_phrase(km_scope *scope, km_syntax *syntax, km_expr **out);

/* ---- statements.c ---- */
/* The state that a name stands for, or KM_OUTSIDE for NULL. */
bool km_read_end(km_scope *scope, km_syntax *end, const km_binding *bindings, int *state);
bool km_read_statement(km_scope *scope, const km_statement *statement);
bool km_read_infected(km_scope *scope, km_syntaxes names, const km_binding *bindings);

#endif
