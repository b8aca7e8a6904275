/* Private to the report of `sweep`. */
#ifndef KM_REPORT_SWEEP_PARTS_H
#define KM_REPORT_SWEEP_PARTS_H

#include "report/parts.h"
#include "sweep/plan.h"

/* More measures than this get no figures. */
enum { KM_MOST_DRAWN_MEASURES = 12 };

typedef struct km_swept {
    km_arena *arena;
    const km_sweep_plan *plan;
    const double *rows;
    size_t count; /* of the rows asked for; those that only the indices need follow them */
} km_swept;

static inline double km_swept_cell(const km_swept *s, size_t row, int column) {
    return s->rows[row * (size_t)s->plan->header.count + (size_t)column];
}

static inline int km_drawn_measures(const km_sweep_plan *plan) {
    return plan->measures.count < KM_MOST_DRAWN_MEASURES ? plan->measures.count : KM_MOST_DRAWN_MEASURES;
}

/* ---- grid.c: curves and maps ---- */
km_status km_add_grid_figures(km_section *section, const km_swept *s, const km_task *task);
/* Fills in the values of the ranges from number `from` on: the middle of each, where figures hold them. */
void km_hold_ranges(const km_sweep_plan *plan, int from, double *values);
/* Those values as the end of a title, or "". */
const char *km_held_text(const km_sweep_plan *plan, int from);

/* ---- families.c: trajectories along the first range ---- */
km_status km_add_families(km_section *section, const km_sweep_plan *plan, const km_task *task);

/* ---- indices.c: PRCC and Sobol indices ---- */
void km_add_sensitivity(km_document *document, const km_swept *s, bool with_figures);
json_t *km_sensitivity_json(const km_swept *s);

#endif
