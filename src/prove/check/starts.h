/* The starts that a theorem covers. Every sentence and JSON field about them is made here. */
#ifndef KM_PROVE_CHECK_STARTS_H
#define KM_PROVE_CHECK_STARTS_H

#include "model/model.h"

/* No state is negative, and all of this holds. The formulas are over the model's states and parameters. */
typedef struct km_starts {
    km_model *model;    /* a fork */
    km_exprs positive;  /* each of these is positive */
    km_exprs seeds;     /* and one at least of these, if there are any */
    km_exprs region;    /* conditions */
    bool are_histories; /* the past is bounded, has no negative state, and keeps `positive` away from zero */
    const bool *is_any; /* by state: those that may have any value; or NULL */

    bool has_own;    /* the model's own start is shown to be one of them */
    km_expr *lacked; /* if not, the condition that it is not shown to meet; NULL if that is of its history */
} km_starts;

/* Sets those last two, in exact and ball arithmetic. */
void km_check_own_start(km_starts *starts);
/* All but what concerns the past, as one condition. */
km_expr *km_starts_condition(const km_starts *starts);

/* "every start with no negative state, with I positive and with S + I = 1" */
const char *km_word_starts(const km_starts *starts);
/* "S + I = 1 and 1 - x >= 0"; empty if there is no region. */
const char *km_word_region(const km_starts *starts);
/* A sentence on why the model's own start is not one of them; empty if it is. */
const char *km_word_own_start(const km_starts *starts);

#endif
