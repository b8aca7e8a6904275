#include "simulate/trajectories.h"

static double values_of(const km_simulation *s) {
    return (double)s->grid.count * s->header.count *
           (s->layout == KM_EACH_PATH ? (double)s->settings.paths : 1);
}

km_status km_check_table_size(const km_simulation *simulation, int most, km_diags *diags) {
    if (values_of(simulation) <= most) return KM_OK;
    km_error(diags, KM_NOWHERE, "this table has %.0f values, and the limit in this format is %d",
             values_of(simulation), most);
    return km_hint(diags, "write it as CSV, or ask for fewer with --every or --columns");
}

static km_status keep_row(void *context, const double *row) {
    km_trajectories *t = context;
    size_t width = (size_t)t->simulation.header.count;
    memcpy(t->cells + width * (size_t)t->rows++, row, width * sizeof *row);
    return KM_OK;
}

km_status km_collect_trajectories(km_trajectories *out, const km_task *task) {
    KM_TRY(km_check_table_size(&out->simulation, INT_MAX, task->diags));
    out->cells = KM_NEW(out->simulation.arena, double, values_of(&out->simulation));
    out->rows = 0;
    return km_simulation_run(&out->simulation, keep_row, out, task);
}

km_status km_try_trajectories(km_arena *arena, const km_model *model, km_simulation_settings settings,
                              const km_task *task, km_trajectories *out) {
    km_task silent = km_task_silent(task);
    km_status status = km_simulation_plan(arena, model, settings, NULL, &out->simulation);
    if (status == KM_OK) status = km_check_table_size(&out->simulation, KM_MOST_SHOWN_VALUES, NULL);
    if (status == KM_OK) status = km_collect_trajectories(out, &silent);
    if (status != KM_OK) out->rows = 0;
    return status == KM_ECANCELLED ? status : KM_OK;
}

km_xys km_time_course(const km_trajectories *t, int path, int column) {
    const km_simulation *s = &t->simulation;
    km_xys points = {0};
    for (int row = 0; row < s->grid.count; row++) {
        const double *values = &t->cells[(size_t)(path * s->grid.count + row) * (size_t)s->header.count];
        KM_PUSH(s->arena, points, (km_xy){values[s->layout == KM_EACH_PATH], values[column]});
    }
    return points;
}
