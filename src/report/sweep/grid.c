/* A grid as curves along its first range, or as maps over its first two. */
#include "report/sweep/sweep.h"

#include <math.h>

enum { MOST_CURVE_POINTS = 2000, MOST_CONDITIONS = 3 };

/* The plane of the first two ranges. */
typedef struct plane {
    const km_swept *swept;
    const km_range *across, *up; /* the same if there is one range */
    int rows;                    /* the points of `up`; 1 if there is one range */
    size_t beyond, held;         /* the points of the further ranges, and the one among them that is shown */
    KM_LIST(km_series) thresholds;
} plane;

/* The values of the ranges from number `from` on, as the end of a title. */
static const char *held_text(const km_sweep_plan *plan, int from) {
    km_ranges ranges = plan->design.ranges;
    if (from >= ranges.count) return "";
    double *values = km_held_values(plan);
    return km_format(
        plan->arena, ", at %s",
        km_point_text(plan->arena, (km_ranges){ranges.items + from, ranges.count - from, 0}, values + from));
}

static plane plane_of(const km_swept *s) {
    km_ranges ranges = s->plan.design.ranges;
    plane p = {s, &ranges.items[0], &ranges.items[ranges.count > 1],
               ranges.count > 1 ? ranges.items[1].count : 1, .beyond = 1};
    for (int k = 2; k < ranges.count; k++) {
        p.beyond *= (size_t)ranges.items[k].count;
        p.held = p.held * (size_t)ranges.items[k].count + (size_t)ranges.items[k].count / 2;
    }
    return p;
}

static double cell_at(const plane *p, int x, int y, int column) {
    size_t place = (size_t)x * (size_t)p->rows + (size_t)y;
    return km_swept_cell(p->swept, place * p->beyond + p->held, column);
}

/* The value of a measure at which the outcome changes; NaN for most. */
static double threshold_of(const km_measure *measure) {
    return measure->kind == KM_OF_R0 ? 1 : measure->kind == KM_OF_EXPONENT ? 0 : NAN;
}

static const char *threshold_label(km_arena *arena, const km_measure *measure) {
    return km_format(arena, "%s = %g", measure->name, threshold_of(measure));
}

static void add_curve(km_figure *figure, const plane *p, const km_measure *measure, int y) {
    km_arena *arena = p->swept->plan.arena;
    km_series line = {KM_LINE, .colour = y}, band = {KM_BAND, .colour = y};
    if (p->rows > 1)
        line.label = km_format(arena, "%s = %s", p->up->symbol->name, km_show(arena, cell_at(p, 0, y, 1), 6));
    int count = p->across->count, shown = count < MOST_CURVE_POINTS ? count : MOST_CURVE_POINTS;
    for (int i = 0; i < shown; i++) {
        int x = (int)((int64_t)i * (count - 1) / (shown - 1));
        km_xy at = {cell_at(p, x, y, 0), cell_at(p, x, y, measure->column)};
        KM_PUSH(arena, line.points, at);
        if (!measure->error_column) continue;
        double reach = 1.96 * cell_at(p, x, y, measure->error_column);
        KM_PUSH(arena, band.points, (km_xy){at.x, at.y - reach});
        KM_PUSH(arena, band.upper, (km_xy){at.x, at.y + reach});
    }
    if (measure->error_column) KM_PUSH(arena, figure->series, band);
    KM_PUSH(arena, figure->series, line);
}

static void add_curves(km_section *section, const plane *p, const km_measure *measure) {
    km_arena *arena = section->arena;
    const char *name = p->across->symbol->name;
    km_figure figure = {
        KM_CHART,
        km_format(arena, "%s against %s%s", measure->name, name, held_text(&p->swept->plan, 2)),
        measure->error_column ? "With its 95% interval." : "",
        name,
        measure->name,
        .has_log_x = p->across->is_logarithmic};
    for (int y = 0; y < p->rows; y++) add_curve(&figure, p, measure, y);
    if (!isnan(threshold_of(measure)))
        KM_PUSH(arena, figure.series,
                km_marker(arena, KM_LEVEL, threshold_label(arena, measure), KM_GREY,
                          (km_xy){p->across->lower, threshold_of(measure)}));
    km_add_figure(section, figure);
}

static km_heat heat_of(const plane *p, const km_measure *measure, double **cells) {
    int columns = p->across->count, rows = p->rows;
    double *values = KM_NEW(p->swept->plan.arena, double, (size_t)columns *(size_t)rows);
    for (int i = 0; i < columns * rows; i++)
        values[i] = cell_at(p, i % columns, i / columns, measure->column);
    if (cells) *cells = values;
    return (km_heat){columns,
                     rows,
                     {p->across->lower, p->up->lower},
                     {p->across->upper, p->up->upper},
                     values,
                     .label = measure->name};
}

static void add_threshold(plane *onto, const plane *from, const km_measure *measure) {
    km_arena *arena = onto->swept->plan.arena;
    // The contour is found by shares of the ranges, which may be logarithmic.
    km_heat heat = heat_of(from, measure, NULL);
    heat.first = (km_xy){0, 0};
    heat.last = (km_xy){1, 1};
    km_series line = {KM_SEGMENTS, threshold_label(arena, measure), measure->kind == KM_OF_R0 ? KM_INK : 3,
                      .points = km_contour(arena, &heat, threshold_of(measure))};
    for (int i = 0; i < line.points.count; i++) {
        km_xy share = line.points.items[i];
        line.points.items[i] = (km_xy){km_range_at(from->across, share.x), km_range_at(from->up, share.y)};
    }
    if (line.points.count > 0) KM_PUSH(arena, onto->thresholds, line);
}

static void add_map(km_section *section, const plane *p, const char *title, km_heat heat) {
    km_arena *arena = section->arena;
    km_figure figure = {KM_CHART,
                        km_format(arena, "%s over %s and %s%s", title, p->across->symbol->name,
                                  p->up->symbol->name, held_text(&p->swept->plan, 2)),
                        "",
                        p->across->symbol->name,
                        p->up->symbol->name,
                        .has_log_x = p->across->is_logarithmic,
                        .has_log_y = p->up->is_logarithmic,
                        .heat = heat};
    for (int i = 0; i < p->thresholds.count; i++) KM_PUSH(arena, figure.series, p->thresholds.items[i]);
    km_add_figure(section, figure);
}

static const char *region_name(km_arena *arena, const km_measure *const *conditions, int count, int holding) {
    km_strings names = {0};
    for (int i = 0; i < count; i++) {
        if (holding >> i & 1) KM_PUSH(arena, names, conditions[i]->name);
    }
    return names.count > 0 ? km_join(arena, names, count) : count > 1 ? "none holds" : "otherwise";
}

/* One map for several conditions, with a colour for each combination that occurs. */
static void add_regions(km_section *section, const plane *p, const km_measure *const *conditions, int count) {
    double *cells = NULL;
    km_heat heat = heat_of(p, conditions[0], &cells);
    heat.label = NULL;
    int classes[1 << MOST_CONDITIONS] = {0};
    for (int i = 0; i < heat.columns * heat.rows; i++) {
        double holding = 0;
        for (int k = 0; k < count; k++)
            holding += (1 << k) * cell_at(p, i % heat.columns, i / heat.columns, conditions[k]->column);
        if (!isnan(holding) && classes[(int)holding] == 0) {
            KM_PUSH(section->arena, heat.classes,
                    region_name(section->arena, conditions, count, (int)holding));
            classes[(int)holding] = heat.classes.count;
        }
        cells[i] = isnan(holding) ? holding : classes[(int)holding] - 1;
    }
    add_map(section, p, "Regions", heat);
}

static void add_maps(km_section *section, plane *p) {
    const km_sweep_plan *plan = &p->swept->plan;
    for (int i = 0; i < plan->measures.count; i++) {
        if (!isnan(threshold_of(&plan->measures.items[i]))) add_threshold(p, p, &plan->measures.items[i]);
    }
    if (p->swept->r0_grid) {
        plane coarse = plane_of(p->swept->r0_grid);
        add_threshold(p, &coarse, &coarse.swept->plan.measures.items[0]);
    }
    const km_measure *conditions[MOST_CONDITIONS];
    int count = 0;
    for (int i = 0; i < km_drawn_measures(plan); i++) {
        const km_measure *measure = &plan->measures.items[i];
        if (measure->kind == KM_OF_PARAMETERS && km_is_condition(measure->subject.value) &&
            count < MOST_CONDITIONS) {
            conditions[count++] = measure;
        } else {
            add_map(section, p, measure->name, heat_of(p, measure, NULL));
        }
    }
    if (count > 0) add_regions(section, p, conditions, count);
}

static void add_family(km_section *section, const km_sweep_plan *plan, const km_course_family *family) {
    km_arena *arena = section->arena;
    km_ranges first = {plan->design.ranges.items, 1, 0};
    const char *name = family->subject.name;
    const char *title = km_format(arena, "%s%s over time, by %s%s", plan->has_random_paths ? "Mean " : "",
                                  name, first.items->symbol->name, held_text(plan, 1));
    km_figure figure = {KM_CHART, title, "", "t", name, .is_over_time = true};
    for (int k = 0; k < family->members.count; k++) {
        const km_family_member *member = &family->members.items[k];
        KM_PUSH(arena, figure.series,
                (km_series){KM_LINE, km_point_text(arena, first, &member->value), k, member->course});
    }
    if (figure.series.count > 0) km_add_figure(section, figure);
}

void km_add_grid_figures(km_section *section, const km_swept *s) {
    plane p = plane_of(s);
    if (km_draws_maps(&s->plan)) {
        add_maps(section, &p);
    } else {
        for (int i = 0; i < km_drawn_measures(&s->plan); i++)
            add_curves(section, &p, &s->plan.measures.items[i]);
    }
    for (int i = 0; i < s->families.count; i++) add_family(section, &s->plan, &s->families.items[i]);
}
