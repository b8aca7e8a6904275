/* R0 and the growth rate of a periodic model. */
#ifndef KM_ANALYZE_THRESHOLD_PERIODIC_H
#define KM_ANALYZE_THRESHOLD_PERIODIC_H

#include "analyze/analysis.h"

/* Sets the period's length, after checking that the rates have it. Rates that do not vary at all leave it 0.
 */
km_status km_check_period(km_analysis *a, km_diags *diags);
/* Replaces what km_find_disease_free and km_find_r0 found at the rates of the start. */
km_status km_find_periodic_r0(km_analysis *a, const km_task *task);
/* Lists the disease-free state if it does not move. */
void km_list_periodic_equilibria(km_analysis *a);

#endif
