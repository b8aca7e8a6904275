/* Private to the reports: the pieces that they are put together from. */
#ifndef KM_REPORT_PARTS_H
#define KM_REPORT_PARTS_H

#include "render/data.h"
#include "report/report.h"

/* ---- write.c ---- */
km_status km_send(const km_text *text, km_destination to, km_diags *diags);
/* In any format but JSON and CSV. */
km_status km_send_document(const km_document *document, km_destination to, km_diags *diags);
/* An object with the fields that every JSON result starts with. */
json_t *km_json_result(km_arena *arena, const char *command);

/* ---- wording.c: a model in words and formulas ---- */
km_strings km_state_names(km_arena *arena, const km_model *model, km_ints states);
/* "I" for "I[2]". */
const char *km_array_name(km_arena *arena, const char *name);
/* A formula cut short, for a place where it need not be whole. */
const char *km_brief(km_arena *arena, km_expr *e);
/* Puts the names of the model's `let`s back for the sums that they stand for. */
km_rewriter km_let_namer(const km_model *fork);
/* The states' equations, with `rates` as their right-hand sides, and the parameters. */
void km_describe_model(km_section *section, const km_model *written, const km_model *fork,
                       km_expr *const *rates);
const char *km_stability_name(km_stability stability);
/* "disease-free", or "endemic 2" where there are several of the kind. */
const char *km_equilibrium_name(const km_analysis *a, int number);
/* "the disease-free state", or "endemic state 2". */
const char *km_equilibrium_phrase(const km_analysis *a, int number);

/* ---- The parts of an analysis. ---- */
void km_add_findings(km_document *document, const km_analysis *a, bool is_whole);
void km_add_assumptions(km_document *document, const km_analysis *a);
void km_add_working(km_document *document, const km_analysis *a);
void km_add_transfer_diagram(km_section *section, const km_analysis *a);
km_status km_add_phase_portrait(km_section *section, const km_analysis *a, double horizon,
                                const km_task *task);

/* ---- time_charts.c: a simulation's quantities, from its rows; some in one chart, or all in several ---- */
void km_add_time_chart(km_section *section, const km_simulation *simulation, km_doubles cells,
                       const char *title, km_ints members);
void km_add_time_charts(km_section *section, const km_simulation *simulation, km_doubles cells);

#endif
