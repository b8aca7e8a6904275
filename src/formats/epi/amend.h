/* A model's own text with other values in it. */
#ifndef KM_FORMATS_EPI_AMEND_H
#define KM_FORMATS_EPI_AMEND_H

#include "model/model.h"

/* Writes the text with these values for these parameters, or initial values of states, and with those that a
 * scenario or setting gave. All else stays as it was typed, comments included. The result is read back as a
 * check, and it is an error if it does not give the same values. */
km_status km_amend_model(km_text *out, const km_model *model, km_exprs symbols, const double *values,
                         km_diags *diags);

#endif
