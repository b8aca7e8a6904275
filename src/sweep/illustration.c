/* What the figures of a grid show beyond its rows. */
#include "simulate/ensemble/summary.h"
#include "simulate/trajectories.h"
#include "sweep/swept.h"

/* A range with few points has a member at each. */
enum { FEW_POINTS = 8, MEMBERS = 6, INTERVALS = 400, R0_GRID_POINTS = 41 };

double *km_held_values(const km_sweep_plan *plan) {
    double *values = KM_NEW(plan->arena, double, plan->design.ranges.count);
    for (int k = 0; k < plan->design.ranges.count; k++) {
        const km_range *range = &plan->design.ranges.items[k];
        values[k] = km_range_point(range, range->count / 2, range->count);
    }
    return values;
}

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
static km_xys course_of(const km_trajectories *rows, int subject) {
    const km_simulation *s = &rows->simulation;
    km_xys points = km_time_course(
        rows, 0, 1 + (s->layout == KM_SUMMARISED ? subject * KM_STATISTICS + KM_MEAN_OF : subject));
    if (!km_uses(s->quantities.items[subject].value, KM_COUNTER)) return points;
    for (int row = 1; row < points.count; row++) points.items[row].x -= s->grid.every / 2;
    return (km_xys){points.items + 1, points.count - 1, 0};
}

/* A member that cannot be simulated is left out; the sweep has said why. */
static km_status add_member(km_swept *s, km_quantities subjects, const double *values, const km_task *task) {
    const km_sweep_plan *plan = &s->plan;
    km_simulation_settings settings = plan->paths;
    settings.every = (settings.until - plan->model->start_time) / INTERVALS;
    if (!plan->has_random_paths) settings.paths = 1;
    km_model *model = km_model_at_point(plan->arena, plan->model, plan->design.ranges, values);
    model->columns = km_counts_as_rates(model, subjects, settings.every);
    km_trajectories rows;
    KM_TRY(km_try_trajectories(plan->arena, model, settings, task, &rows));
    for (int i = 0; i < subjects.count && rows.rows > 0; i++)
        KM_PUSH(plan->arena, s->families.items[i].members,
                (km_family_member){values[0], course_of(&rows, i)});
    return KM_OK;
}

km_status km_find_families(km_swept *s, const km_task *task) {
    km_quantities subjects = distinct_subjects(&s->plan);
    s->families.count = 0;
    for (int i = 0; i < subjects.count; i++)
        KM_PUSH(s->plan.arena, s->families, (km_course_family){subjects.items[i]});
    const km_range *range = &s->plan.design.ranges.items[0];
    double *values = km_held_values(&s->plan);
    int members = range->count <= FEW_POINTS ? range->count : MEMBERS;
    for (int member = 0; member < members && subjects.count > 0; member++) {
        values[0] = km_range_point(range, member, members);
        KM_TRY(add_member(s, subjects, values, task));
    }
    return KM_OK;
}

km_status km_find_r0_grid(km_swept *s, const km_task *task) {
    km_arena *arena = s->plan.arena;
    km_ranges ranges = s->plan.design.ranges, held = {ranges.items + 2, ranges.count - 2, 0};
    if (km_plan_measures(&s->plan, KM_OF_R0, KM_OF_R0)) return KM_OK;
    km_ranges two = {KM_CLONE(arena, km_range, ranges.items, 2), 2, 0};
    two.items[0].count = two.items[1].count = R0_GRID_POINTS;
    km_swept *coarse = KM_NEW(arena, km_swept, 1);
    coarse->plan = km_plan_r0_grid(
        arena, km_model_at_point(arena, s->plan.model, held, km_held_values(&s->plan) + 2), two);
    km_task silent = km_task_silent(task);
    km_status status = km_collect_swept(coarse, &silent);
    if (status == KM_OK) s->r0_grid = coarse;
    return status == KM_EFAILED ? KM_OK : status; // the model may have no R0
}
