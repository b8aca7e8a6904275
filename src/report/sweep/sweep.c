#include "report/sweep/sweep.h"

#include <math.h>

static void fill_rows(km_data_frame *frame, const void *found) {
    const km_swept *s = found;
    km_fill_frame(frame, s->plan.header, s->rows, (int)s->count);
}

static json_t *ranges_json(const km_design *design) {
    json_t *all = json_array();
    for (int k = 0; k < design->ranges.count; k++) {
        const km_range *range = &design->ranges.items[k];
        json_t *entry = km_json_add(all, json_object());
        km_json_set(entry, "name", json_string(range->symbol->name));
        km_json_set(entry, "lower", km_json_number(range->lower));
        km_json_set(entry, "upper", km_json_number(range->upper));
        km_json_set(entry, "scale", json_string(range->is_logarithmic ? "log" : "linear"));
        if (design->samples == 0) km_json_set(entry, "points", json_integer(range->count));
    }
    return all;
}

static json_t *sweep_json(km_arena *arena, const void *found) {
    const km_swept *s = found;
    const km_sweep_plan *plan = &s->plan;
    json_t *root = km_json_result(arena, "sweep");
    km_json_set(root, "title", json_string(plan->model->title));
    km_json_set(root, "varied", ranges_json(&plan->design));
    if (km_plan_follows_paths(plan)) km_json_set(root, "until", km_json_number(plan->paths.until));
    if (plan->has_random_paths) km_json_set(root, "paths", json_integer((json_int_t)plan->paths.paths));
    if (plan->has_random_paths || plan->design.samples > 0)
        km_json_set(root, "seed", json_integer((json_int_t)plan->design.seed));
    if (plan->design.samples > 0) {
        km_json_set(root, "samples", json_integer((json_int_t)plan->design.samples));
        km_json_set(root, "sensitivity", km_sensitivity_json(s));
    }
    km_data_frame rows = {arena};
    fill_rows(&rows, s);
    km_set_columns_json(root, &rows);
    return root;
}

static void add_extreme(km_section *section, km_document_part *table, const km_swept *s, int column,
                        double sign) {
    size_t best = 0;
    for (size_t row = 1; row < s->count; row++) {
        double value = km_swept_cell(s, row, column), held = km_swept_cell(s, best, column);
        if (sign * value > sign * held || isnan(held)) best = row;
    }
    double value = km_swept_cell(s, best, column);
    const double *point = s->rows + best * (size_t)s->plan.header.count;
    km_add_piece(section, table, isnan(value) ? "none" : km_show(s->plan.arena, value, 6), NULL);
    km_add_piece(section, table,
                 isnan(value) ? "" : km_point_text(s->plan.arena, s->plan.design.ranges, point), NULL);
}

static void add_extremes(km_section *section, const km_swept *s) {
    km_document_part *table = km_add_table(section, KM_STRINGS("Quantity", "Least", "at", "Greatest", "at"));
    for (int i = 0; i < s->plan.measures.count; i++) {
        km_add_piece(section, table, s->plan.measures.items[i].name, NULL);
        add_extreme(section, table, s, s->plan.measures.items[i].column, -1);
        add_extreme(section, table, s, s->plan.measures.items[i].column, 1);
    }
}

static void add_method(km_section *section, const km_swept *s) {
    const km_sweep_plan *plan = &s->plan;
    unsigned long long seed = plan->design.seed;
    km_add_fact(section, "Points", "%zu, %s", s->count,
                plan->design.samples > 0
                    ? km_format(s->plan.arena, "in a Latin hypercube with seed %llu", seed)
                    : "on a grid");
    for (int k = 0; k < plan->design.ranges.count; k++) {
        const km_range *range = &plan->design.ranges.items[k];
        km_add_fact(section, range->symbol->name, "from %s to %s%s", km_show(s->plan.arena, range->lower, 10),
                    km_show(s->plan.arena, range->upper, 10),
                    range->is_logarithmic ? ", by even ratios" : "");
    }
    if (km_plan_follows_paths(plan))
        km_add_fact(section, "Horizon", "t = %s", km_show(s->plan.arena, plan->paths.until, 10));
    if (plan->has_random_paths)
        km_add_fact(section, "Paths", "the mean of %llu at each point, with seed %llu",
                    (unsigned long long)plan->paths.paths, seed);
}

static void describe(km_document *document, const void *found, km_view view) {
    const km_swept *s = found;
    const km_sweep_plan *plan = &s->plan;
    bool draws = km_shows_figures(view.format);
    document->title = plan->model->title;
    km_section *section = km_add_section(document, "Sweep", KM_ALWAYS);
    if (draws && plan->design.samples == 0) km_add_grid_figures(section, s);
    if (draws && km_drawn_measures(plan) < plan->measures.count)
        km_add_paragraph(section, "Only the first %d quantities are drawn.", KM_MOST_DRAWN_MEASURES);
    add_extremes(section, s);
    if (plan->design.samples > 0) km_add_sensitivity(document, s, draws);
    add_method(km_add_section(document, "Method", KM_ALWAYS), s);
    km_add_model(document, "The model", KM_ON_A_PAGE, plan->model);
}

static const km_report_table tables[] = {
    {"rows", fill_rows}, {"sensitivity", km_fill_sensitivity, .needs_details = true}, {0}};

const km_report km_sweep_report = {tables, sweep_json, describe};
