#include "sweep/swept.h"

#include "simulate/trajectories.h"
#include "sweep/run.h"

km_status km_check_sweep_size(const km_sweep_plan *plan, int most, km_diags *diags) {
    double values = (double)plan->points * plan->header.count;
    if (values <= most) return KM_OK;
    km_error(diags, KM_NOWHERE, "this sweep has %.0f values, and the limit in this format is %d", values,
             most);
    return km_hint(diags, "write it as CSV, or ask for fewer points");
}

km_status km_collect_swept(km_swept *s, const km_task *task) {
    KM_TRY(km_check_sweep_size(&s->plan, INT_MAX, task->diags));
    s->count = s->plan.design.samples > 0 ? s->plan.design.samples : s->plan.points;
    s->rows = KM_NEW(s->plan.arena, double, s->plan.points *(size_t)s->plan.header.count);
    return km_collect_sweep(&s->plan, task, s->rows);
}

static km_status cross_design(km_swept *s, const km_task *task) {
    km_sweep_plan crossed = s->plan;
    crossed.design.is_crossed = true;
    crossed.first_point = s->count;
    crossed.points = (uint64_t)km_design_size(&crossed.design);
    KM_TRY(km_check_sweep_size(&crossed, KM_MOST_SHOWN_VALUES, task->diags));
    size_t width = (size_t)crossed.header.count;
    double *rows = KM_NEW(crossed.arena, double, crossed.points *width);
    memcpy(rows, s->rows, s->count * width * sizeof *rows);
    KM_TRY(km_collect_sweep(&crossed, task, rows + s->count * width));
    s->plan = crossed;
    s->rows = rows;
    return KM_OK;
}

km_status km_find_indices(km_swept *s, const km_task *task) {
    if (!s->plan.design.is_crossed) KM_TRY(cross_design(s, task));
    km_measures measures = s->plan.measures;
    km_sensitivity *found = KM_NEW(s->plan.arena, km_sensitivity, measures.count);
    for (int i = 0; i < measures.count; i++)
        found[i] = km_find_sensitivity(&s->plan, s->rows, measures.items[i].column);
    s->sensitivity = found;
    return KM_OK;
}
