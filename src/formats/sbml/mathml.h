/* Expressions as the MathML of SBML level 3 version 2. */
#ifndef KM_FORMATS_SBML_MATHML_H
#define KM_FORMATS_SBML_MATHML_H

#include "formats/exchange/export.h"

typedef struct km_mathml_writer {
    km_export *x;
    km_text *out;
    km_diags *diags;
    km_status status;
    km_span span;  /* of what is being written */
    int lets;      /* how many of the export's may be named */
    km_ints named; /* the states in the last formula written */
} km_mathml_writer;

/* A whole <math> element on one line. SBML starts at time 0, so the model's start is added to its time. */
void km_write_mathml(km_mathml_writer *m, km_expr *e, bool is_condition);

#endif
