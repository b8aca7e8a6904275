/* Private to the reports: the pieces that they are put together from. */
#ifndef KM_REPORT_PARTS_H
#define KM_REPORT_PARTS_H

#include "report/report.h"
#include "simulate/trajectories.h"
#include "verdict/verdict.h"

/* ---- write.c ---- */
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
/* The same as a section of its own, for the model as it is written. */
void km_add_model(km_document *document, const char *title, km_prominence prominence, const km_model *model);
/* "2 rows". */
const char *km_counted(km_arena *arena, int count, const char *thing);
/* "0.25 to 3". */
const char *km_show_range(km_arena *arena, double lower, double upper, int digits);
/* "-0.1 ± 2i", or a real number. */
const char *km_show_eigenvalue(km_arena *arena, km_complex z, int digits);
const char *km_stability_name(km_stability stability);
/* "disease-free", or "endemic 2" where there are several of the kind. */
const char *km_equilibrium_name(const km_analysis *a, int number);
/* "the disease-free state", or "endemic state 2". */
const char *km_equilibrium_phrase(const km_analysis *a, int number);

/* ---- model.c: states for programs. An accumulator, if any are marked, has no value. ---- */
void km_add_state_columns(km_data_frame *frame, const km_model *model);
void km_put_state(km_data_frame *frame, const km_analysis *a, const double *x);
json_t *km_state_json(const km_model *model, const bool *is_accumulator, const double *x);

/* ---- time_charts.c: a simulation's quantities, from its rows; some in one chart, or all in several ---- */
void km_add_time_chart(km_section *section, const km_trajectories *rows, const char *title, km_ints members);
void km_add_time_charts(km_section *section, const km_trajectories *rows);

/* ---- simulate/ensemble.c ---- */

/* Both need simulation->estimates. */
void km_set_ensemble_json(json_t *root, const km_simulation *simulation);
void km_add_ensemble_sections(km_document *document, const km_simulation *simulation);

#endif
