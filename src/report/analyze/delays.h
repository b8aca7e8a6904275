/* What the report of `analyze` adds for delays, integrals and a period. Each does nothing without them. */
#ifndef KM_REPORT_ANALYZE_DELAYS_H
#define KM_REPORT_ANALYZE_DELAYS_H

#include "analyze/analysis.h"
#include "render/data.h"
#include "render/document.h"

/* Puts the names of integrals into the formulas of a copy of an analysis, for people to read. */
void km_name_kernels(km_analysis *copy);
void km_add_delay_findings(km_document *document, const km_analysis *a, bool has_figures);
void km_add_delay_json(const km_analysis *a, json_t *root);

void km_add_periodic_findings(km_document *document, const km_analysis *a, bool has_figures);
void km_add_periodic_json(const km_analysis *a, json_t *root);

#endif
