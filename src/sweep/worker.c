#include "sweep/worker.h"

#include "sweep/lane_model.h"
#include "sweep/point.h"

#include <stdio.h>

km_sweep_worker *km_sweep_worker_new(km_arena *arena, const km_sweep_methods *methods, int most_rows) {
    int count = methods->plan->measures.count;
    km_sweep_worker worker = {
        arena,
        methods->plan,
        methods->formulas,
        KM_NEW(arena, km_frame *, count),
        km_point_new(arena),
        methods->lanes ? km_lane_solver_new(arena, methods->lanes) : NULL,
        km_alloc(arena, (size_t)most_rows, (size_t)methods->plan->header.count * sizeof(double)),
        {arena}};
    for (int i = 0; i < count; i++) {
        if (worker.formulas[i].program)
            worker.frames[i] = km_frame_new(arena, worker.formulas[i].program, NULL, 0);
    }
    return KM_CLONE(arena, km_sweep_worker, &worker, 1);
}

static void merge_remark(km_remark *into, const km_remark *other) {
    uint64_t count = into->count + other->count;
    if (other->count > 0 && (into->count == 0 || other->point < into->point)) *into = *other;
    into->count = count;
}

void km_merge_remarks(km_remarks *into, const km_remarks *other) {
    merge_remark(&into->gaps, &other->gaps);
    merge_remark(&into->warnings, &other->warnings);
    into->blank += other->blank;
}

/* The first line of the first error, or warning, without its place; NULL if there is none. */
static const char *first_message(km_arena *arena, const km_diags *diags, bool is_error) {
    const char *label = is_error ? "error: " : "warning: ";
    for (size_t i = 0; i < km_diags_count(diags); i++) {
        const char *text = strstr(km_diags_text(diags, i), label);
        if (!text || (km_diags_is_error(diags, i) != 0) != is_error) continue;
        text += strlen(label);
        return km_copy_part(arena, text, strcspn(text, "\n"));
    }
    return NULL;
}

static void add_remark(km_remark *into, uint64_t point, const char *text) {
    km_remark remark = {.count = 1, .point = point};
    (void)snprintf(remark.text, sizeof remark.text, "%s", text);
    merge_remark(into, &remark);
}

/* Returns how many measures have no value, and the name of one. */
static int count_gaps(const km_sweep_plan *plan, const double *row, const char **name) {
    int gaps = 0;
    for (int i = plan->measures.count - 1; i >= 0; i--) {
        if (!isnan(row[plan->measures.items[i].column])) continue;
        *name = plan->measures.items[i].name;
        gaps++;
    }
    return gaps;
}

static void free_diags(void *diags) { km_diags_free(diags); }

static km_status complete_row(km_sweep_worker *worker, uint64_t point, double *row, km_task task) {
    const char *name = NULL;
    if (count_gaps(worker->plan, row, &name) == 0) return KM_OK;
    KM_SCRATCH(arena, worker->arena);
    task.diags = km_diags_new();
    if (!task.diags) km_out_of_memory(arena);
    km_arena_defer(arena, free_diags, task.diags);
    km_status status = km_measure_point(&(km_point_job){arena, worker->plan, &task, row});

    const char *error = first_message(arena, task.diags, true),
               *warning = first_message(arena, task.diags, false);
    int gaps = count_gaps(worker->plan, row, &name);
    if (gaps > 0)
        add_remark(&worker->remarks.gaps, point, error ? error : km_format(arena, "%s is undefined", name));
    if (warning) add_remark(&worker->remarks.warnings, point, warning);
    worker->remarks.blank += gaps == worker->plan->measures.count;
    return status;
}

static double formula_value(km_sweep_worker *worker, int i, const double *varied) {
    if (worker->frames[i]) {
        km_run_formulas(worker->frames[i], varied, NULL, 0);
        return km_frame_value(worker->frames[i], 0);
    }
    if (!worker->formulas[i].value) return NAN;
    km_point_bind(worker->point, KM_AUX, varied);
    return km_evaluate(worker->point, worker->formulas[i].value);
}

static void begin_row(km_sweep_worker *worker, uint64_t point, double *row) {
    const km_sweep_plan *plan = worker->plan;
    km_design_point(&plan->design, point, row);
    for (int i = 0; i < plan->measures.count; i++) {
        const km_measure *measure = &plan->measures.items[i];
        row[measure->column] = formula_value(worker, i, row);
        if (measure->error_column) row[measure->error_column] = NAN;
    }
}

km_status km_work_on_points(km_sweep_worker *worker, uint64_t first, int count, const km_task *task) {
    double *rows = worker->rows;
    size_t width = (size_t)worker->plan->header.count;
    KM_TRY(km_task_progress(task, 0));
    for (size_t i = 0; i < (size_t)count; i++) begin_row(worker, first + i, rows + i * width);
    if (worker->lanes) KM_TRY(km_solve_in_lanes(worker->lanes, rows, count, task));
    for (size_t i = 0; i < (size_t)count; i++)
        KM_TRY(complete_row(worker, first + i, rows + i * width, *task));
    return KM_OK;
}
