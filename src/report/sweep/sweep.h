/* The report of `sweep`: its parts. */
#ifndef KM_REPORT_SWEEP_SWEEP_H
#define KM_REPORT_SWEEP_SWEEP_H

#include "report/parts.h"
#include "sweep/swept.h"

/* ---- grid.c: curves, maps and families of time courses ---- */
void km_add_grid_figures(km_section *section, const km_swept *s);

/* Whether the second range has too many points for a curve each. */
static inline bool km_draws_maps(const km_sweep_plan *plan) {
    return plan->design.ranges.count > 1 && plan->design.ranges.items[1].count > KM_COLOURS;
}

/* ---- indices.c: PRCC and Sobol indices ---- */
void km_add_sensitivity(km_document *document, const km_swept *s, bool with_figures);
json_t *km_sensitivity_json(const km_swept *s);
void km_fill_sensitivity(km_data_frame *frame, const void *found);

#endif
