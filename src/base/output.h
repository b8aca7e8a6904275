/* Writing results. km_output itself is in the public header. */
#ifndef KM_BASE_OUTPUT_H
#define KM_BASE_OUTPUT_H

#include "base/diag.h"

km_status km_output_write(km_output *output, const char *bytes, size_t length, km_diags *diags);

#endif
