/* The report of `analyze`: its parts. */
#ifndef KM_REPORT_ANALYZE_ANSWER_H
#define KM_REPORT_ANALYZE_ANSWER_H

#include "report/parts.h"
#include "verdict/illustration.h"

void km_add_findings(km_document *document, const km_answer *answer, const km_analysis *a, bool is_whole);
void km_add_strains(km_document *document, const km_answer *answer, bool is_whole);
void km_add_course(km_document *document, const km_answer *answer);
void km_add_assumptions(km_document *document, const km_answer *answer, const km_analysis *a);
void km_add_working(km_document *document, const km_analysis *a);
void km_add_transfer_diagram(km_section *section, const km_analysis *a);
void km_add_dynamics(km_document *document, const km_answer *answer, const km_illustration *shown);
json_t *km_answer_json(km_arena *arena, const void *found);
json_t *km_equilibria_json(const km_analysis *a);
void km_add_strains_json(const km_answer *answer, json_t *root);
void km_add_course_json(const km_evidence *e, json_t *root);
void km_fill_strains(km_data_frame *frame, const void *found);
void km_fill_invasions(km_data_frame *frame, const void *found);

/* ---- With noise ---- */
/* Sets `stochastic` and `major_outbreak`. */
void km_add_stochastic_json(const km_answer *answer, json_t *root);
void km_describe_stochastic_model(km_section *section, const km_model *fork);
void km_add_stochastic_findings(km_document *document, const km_answer *answer, bool is_whole);
void km_add_major_outbreak(km_document *document, const km_answer *answer);
void km_add_stochastic_assumptions(km_section *section, const km_answer *answer);

/* ---- With delays, integrals or a period. Each does nothing without them. ---- */
/* Puts the names of integrals into the formulas of a copy of an analysis, for people to read. */
void km_name_kernels(km_analysis *copy);
void km_add_delay_findings(km_document *document, const km_analysis *a, bool has_figures);
void km_add_delay_json(const km_analysis *a, json_t *root);
void km_add_periodic_findings(km_document *document, const km_analysis *a, bool has_figures);
void km_add_periodic_json(const km_analysis *a, json_t *root);

#endif
