/* Expressions as XPP's formulas. */
#ifndef KM_FORMATS_XPP_SPELL_H
#define KM_FORMATS_XPP_SPELL_H

#include "formats/exchange/export.h"

/* Make one with the first three fields, and `spelt = {.arena = arena}`. */
typedef struct km_xpp_speller {
    km_export *x;
    km_text *out; /* gets a fixed quantity for each part that would make a line too long for XPP */
    km_diags *diags;
    km_map spelt;
    km_status status;
    km_span span; /* of what is being written */
    int lets;     /* how many of the export's may be named */
    double longest_lag;
} km_xpp_speller;

const char *km_xpp_spell(km_xpp_speller *s, km_expr *e);

#endif
