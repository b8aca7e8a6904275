/* A sweep that has run, with its rows kept, and what is worked out from them. */
#ifndef KM_SWEEP_SWEPT_H
#define KM_SWEEP_SWEPT_H

#include "base/xy.h"
#include "sweep/run.h"

/* More measures than this get no figures. */
enum { KM_MOST_DRAWN_MEASURES = 12 };

typedef struct km_family_member {
    double value; /* of the first range */
    km_xys course;
} km_family_member;

/* The time courses of something whose peak, total or final value is measured. */
typedef struct km_course_family {
    km_quantity subject;
    KM_LIST(km_family_member) members;
} km_course_family;

typedef struct km_swept {
    km_sweep_plan plan;
    double *rows;
    size_t count;                /* of the rows asked for; any that only the indices need follow them */
    km_sensitivity *sensitivity; /* of each measure, once found */
    /* For the figures of a grid: */
    KM_LIST(km_course_family) families;
    const struct km_swept
        *r0_grid; /* over the first two ranges, where R0 is not among the measures; or NULL */
} km_swept;

/* Fails if the planned table has more than `most` values. */
km_status km_check_sweep_size(const km_sweep_plan *plan, int most, km_diags *diags);
/* Runs the plan, which has been set. */
km_status km_collect_swept(km_swept *swept, const km_task *task);
/* Of a sample. It first runs the further points that Sobol indices need, if the plan had none. */
km_status km_find_indices(km_swept *swept, const km_task *task);

/* ---- illustration.c ---- */
km_status km_find_families(km_swept *swept, const km_task *task);
km_status km_find_r0_grid(km_swept *swept, const km_task *task);
/* The middle of each range, where figures hold those that they do not show. */
double *km_held_values(const km_sweep_plan *plan);

static inline double km_swept_cell(const km_swept *s, size_t row, int column) {
    return s->rows[row * (size_t)s->plan.header.count + (size_t)column];
}

static inline int km_drawn_measures(const km_sweep_plan *plan) {
    return plan->measures.count < KM_MOST_DRAWN_MEASURES ? plan->measures.count : KM_MOST_DRAWN_MEASURES;
}

#endif
