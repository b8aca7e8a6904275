/* The trajectories behind a sweep's peaks, totals and final values, for some points of its first range. */
#include "report/sweep/parts.h"
#include "simulate/ensemble/summary.h"

#include <math.h>

enum { MEMBERS = 6, INTERVALS = 400 };

static km_quantities distinct_subjects(const km_sweep_plan *plan) {
    km_quantities subjects = {0};
    for (int i = 0; i < km_drawn_measures(plan); i++) {
        const km_measure *measure = &plan->measures.items[i];
        bool is_new = km_follows_path(measure->kind);
        for (int k = 0; k < subjects.count; k++) is_new &= subjects.items[k].value != measure->subject.value;
        if (is_new) KM_PUSH(plan->arena, subjects, measure->subject);
    }
    return subjects;
}

/* A count covers one interval, and is shown as a rate from its middle. */
static km_xys trajectory(const km_simulation *simulation, km_doubles cells, int subject) {
    int column = 1 + (simulation->layout == KM_SUMMARISED ? subject * KM_STATISTICS + KM_MEAN_OF : subject);
    bool is_count = km_uses(simulation->quantities.items[subject].value, KM_COUNTER);
    int width = simulation->header.count;
    km_xys points = {0};
    for (int at = is_count ? width : 0; at < cells.count; at += width) {
        double time = cells.items[at] - (is_count ? simulation->grid.every / 2 : 0);
        KM_PUSH(simulation->arena, points, (km_xy){time, cells.items[at + column]});
    }
    return points;
}

/* A member that cannot be simulated is left out; the sweep has said why. */
static km_status add_member(const km_sweep_plan *plan, km_quantities subjects, const double *values,
                            const km_task *task, km_figure *figures) {
    km_arena *arena = plan->arena;
    km_simulation_settings settings = plan->paths;
    settings.every = (settings.until - plan->model->start_time) / INTERVALS;
    if (!plan->has_random_paths) settings.paths = 1;
    km_model *model = km_model_at_point(arena, plan->model, plan->design.ranges, values);
    model->columns = km_counts_as_rates(model, subjects, settings.every);
    km_task silent = km_task_silent(task);
    km_simulation simulation;
    km_doubles cells = {0};
    km_status status = km_simulation_plan(arena, model, settings, NULL, &simulation);
    if (status == KM_OK) status = km_simulation_collect(&simulation, &silent, &cells);
    if (status != KM_OK) return status == KM_ECANCELLED ? status : KM_OK;
    const char *label = km_point_text(arena, (km_ranges){plan->design.ranges.items, 1, 0}, values);
    for (int i = 0; i < subjects.count; i++) {
        km_series line = {KM_LINE, label, figures[i].series.count,
                          .points = trajectory(&simulation, cells, i)};
        KM_PUSH(arena, figures[i].series, line);
    }
    return KM_OK;
}

km_status km_add_families(km_section *section, const km_sweep_plan *plan, const km_task *task) {
    km_arena *arena = plan->arena;
    km_quantities subjects = distinct_subjects(plan);
    if (subjects.count == 0) return KM_OK;
    const km_range *range = &plan->design.ranges.items[0];
    km_figure *figures = KM_NEW(arena, km_figure, subjects.count);
    for (int i = 0; i < subjects.count; i++) {
        const char *name = subjects.items[i].name;
        const char *title = km_format(arena, "%s%s over time, by %s%s", plan->has_random_paths ? "Mean " : "",
                                      name, range->symbol->name, km_held_text(plan, 1));
        figures[i] = (km_figure){KM_CHART, title, "", "t", name, .is_over_time = true};
    }
    double *values = KM_NEW(arena, double, plan->design.ranges.count);
    km_hold_ranges(plan, 1, values);
    int members = range->count <= KM_COLOURS ? range->count : MEMBERS;
    for (int member = 0; member < members; member++) {
        values[0] = km_range_point(range, member, members);
        KM_TRY(add_member(plan, subjects, values, task, figures));
    }
    for (int i = 0; i < subjects.count; i++) {
        if (figures[i].series.count > 0) km_add_figure(section, figures[i]);
    }
    return KM_OK;
}
