/* Private to the report of `simulate`: what an ensemble says of extinction and of the long run. */
#ifndef KM_REPORT_SIMULATE_ENSEMBLE_H
#define KM_REPORT_SIMULATE_ENSEMBLE_H

#include "report/parts.h"

/* Both need simulation->estimates. */
void km_set_ensemble_json(json_t *root, const km_simulation *simulation);
void km_add_ensemble_sections(km_document *document, const km_simulation *simulation);

#endif
