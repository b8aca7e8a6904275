/* The report of `analyze`, and its parts on noise. */
#ifndef KM_REPORT_ANALYZE_ANSWER_H
#define KM_REPORT_ANALYZE_ANSWER_H

#include "report/parts.h"
#include "verdict/answer.h"

km_status km_report_answer(const km_answer *answer, km_destination to, const km_task *task);
json_t *km_answer_json(const km_answer *answer);
json_t *km_equilibria_json(const km_analysis *a);

/* ---- stochastic/ ---- */
/* Sets `stochastic` and `major_outbreak`. */
void km_add_stochastic_json(const km_answer *answer, json_t *root);
void km_describe_stochastic_model(km_section *section, const km_model *fork);
void km_add_stochastic_findings(km_document *document, const km_stochastic *s, bool is_whole);
void km_add_major_outbreak(km_document *document, const km_answer *answer);
void km_add_stochastic_assumptions(km_section *section, const km_stochastic *s);
/* Sample paths, and their growth against the exponent. `horizon` is a length of time. */
km_status km_add_path_figures(km_section *section, const km_stochastic *s, double horizon,
                              const km_task *task);

#endif
