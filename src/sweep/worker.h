/* One thread's share of a sweep: runs of consecutive points, each by the quickest method that suits it. */
#ifndef KM_SWEEP_WORKER_H
#define KM_SWEEP_WORKER_H

#include "sweep/lane_model.h"

/* How many points had something to say, and what the first of them said. It holds no pointer, since it goes
 * from rank to rank. */
typedef struct km_remark {
    uint64_t count, point;
    char text[400];
} km_remark;

typedef struct km_remarks {
    km_remark gaps;     /* points that lack a value */
    km_remark warnings; /* of the solvers */
    uint64_t blank;     /* points that have no value at all */
} km_remarks;

void km_merge_remarks(km_remarks *into, const km_remarks *other);

/* What the workers share. */
typedef struct km_sweep_methods {
    const km_sweep_plan *plan;
    km_point_formula *formulas; /* of each measure */
    const km_lane_model *lanes; /* or NULL */
} km_sweep_methods;

typedef struct km_sweep_worker {
    km_arena *arena;
    const km_sweep_plan *plan;
    const km_point_formula *formulas;
    km_frame **frames; /* of those that are compiled */
    km_point *point;
    km_lane_solver *lanes;
    double *rows;  /* of the last run */
    km_text bytes; /* of its runs in this share */
    km_remarks remarks;
} km_sweep_worker;

km_sweep_worker *km_sweep_worker_new(km_arena *arena, const km_sweep_methods *methods, int most_rows);
/* Fills in `count` rows, from point `first` on, and adds to the remarks. */
km_status km_work_on_points(km_sweep_worker *worker, uint64_t first, int count, const km_task *task);

#endif
