/* A model made ready for another format: legal names, no arrays, and delays of single states only. */
#ifndef KM_FORMATS_EXCHANGE_EXPORT_H
#define KM_FORMATS_EXCHANGE_EXPORT_H

#include "formats/exchange/naming.h"
#include "model/model.h"

typedef struct km_export {
    km_model *model; /* a fork */
    km_pool *pool;
    km_arena *arena;
    km_naming naming;
    km_map names;                /* of the model's symbols, by node */
    km_map lets_by_value;        /* names, by node */
    km_quantities lets, outputs; /* with their new names; each let uses only earlier ones */
    KM_LIST(km_event) events;    /* those with one trigger are merged */
    const bool *changes;         /* for each parameter: whether an event assigns to it */
} km_export;

/* `format` is its name, for diagnostics. */
void km_export_begin(km_arena *arena, const km_model *model, const char *format, const km_naming_rules *rules,
                     km_diags *diags, km_export *out);
const char *km_export_name(const km_export *x, km_expr *symbol);
/* The name of the one among the first `count` lets that has this value, or NULL. */
const char *km_export_let(const km_export *x, km_expr *e, int count);
/* `e` without marks, and with each delay moved in to the states. */
km_expr *km_export_plain(km_export *x, km_expr *e);
/* Whether `e` uses a parameter that an event changes. */
static inline bool km_export_follows_events(const km_export *x, km_expr *e) {
    return km_uses_marked(x->arena, e, KM_PARAM, x->changes);
}
/* The shortest text that reads back as the same finite double. */
const char *km_export_number(km_export *x, double value);

#endif
