/* The steps of an analysis that lead to R0, in the order in which they run. */
#ifndef KM_ANALYZE_THRESHOLD_THRESHOLD_H
#define KM_ANALYZE_THRESHOLD_THRESHOLD_H

#include "analyze/analysis.h"
#include "analyze/threshold/subsystem.h"

/* Sets the period's length, after checking that the rates have it. Rates that do not vary leave it 0. */
km_status km_check_period(km_analysis *a, km_diags *diags);
km_status km_find_disease_free(km_analysis *a, const km_task *task);
/* It takes the next two steps too, unless the analysis is brief. */
void km_find_r0(km_analysis *a);
void km_find_r0_formula(km_analysis *a);
void km_find_elasticities(km_analysis *a);
/* Replaces what the steps above found at the rates of the start. */
km_status km_find_periodic_r0(km_analysis *a, const km_task *task);
/* Lists the disease-free state if it does not move. */
void km_list_periodic_equilibria(km_analysis *a);

/* ---- Further steps, which only `analyze` takes ---- */

/* In an open population, r0.at_start is R0 until this has run. */
void km_find_r0_at_start(km_analysis *a);
km_status km_find_herd_immunity(km_analysis *a, const km_task *task);

#endif
