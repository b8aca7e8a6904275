#include "report/sweep/sweep.h"

#include "base/output.h"
#include "report/sweep/parts.h"
#include "sweep/run.h"

#include <math.h>

typedef struct csv_stream {
    km_text header; /* until it is written */
    km_destination to;
    km_diags *diags;
} csv_stream;

static void encode_csv(km_text *out, const double *rows, int count, int width) {
    for (int row = 0; row < count; row++) {
        for (int i = 0; i < width; i++) km_csv_number(out, *rows++, i == width - 1);
    }
}

static km_status stream_bytes(void *context, const char *bytes, size_t length) {
    csv_stream *s = context;
    KM_TRY(km_send(&s->header, s->to, s->diags));
    s->header.length = 0;
    return km_output_write(s->to.output, bytes, length, s->diags);
}

static km_status write_csv(const km_sweep_plan *plan, km_destination to, const km_task *task) {
    csv_stream stream = {{.arena = plan->arena}, to, task->diags};
    for (int i = 0; i < plan->header.count; i++)
        km_csv_text(&stream.header, plan->header.items[i], i == plan->header.count - 1);
    return km_run_sweep(plan, (km_sweep_sink){encode_csv, stream_bytes, &stream}, task);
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

static km_status write_json(const km_swept *s, km_destination to, km_diags *diags) {
    const km_sweep_plan *plan = s->plan;
    json_t *root = km_json_result(s->arena, "sweep");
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
    json_t *columns = km_json_set(root, "columns", json_object());
    for (int i = 0; i < plan->header.count; i++) {
        json_t *values = km_json_set(columns, plan->header.items[i], json_array());
        for (size_t row = 0; row < s->count; row++) {
            if (!km_json_add(values, km_json_number(km_swept_cell(s, row, i)))) return KM_ENOMEM;
        }
    }
    km_text text = {.arena = s->arena};
    km_write_json(&text, root);
    return km_send(&text, to, diags);
}

static void add_extreme(km_section *section, km_document_part *table, const km_swept *s, int column,
                        double sign) {
    size_t best = 0;
    for (size_t row = 1; row < s->count; row++) {
        double value = km_swept_cell(s, row, column), held = km_swept_cell(s, best, column);
        if (sign * value > sign * held || isnan(held)) best = row;
    }
    double value = km_swept_cell(s, best, column);
    const double *point = s->rows + best * (size_t)s->plan->header.count;
    km_add_piece(section, table, isnan(value) ? "none" : km_show(s->arena, value, 6), NULL);
    km_add_piece(section, table, isnan(value) ? "" : km_point_text(s->arena, s->plan->design.ranges, point),
                 NULL);
}

static void add_extremes(km_section *section, const km_swept *s) {
    static const char *const header[] = {"Quantity", "Least", "at", "Greatest", "at"};
    km_document_part *table = km_add_part(section, KM_TABLE, KM_COUNT(header));
    for (int i = 0; i < KM_COUNT(header); i++) km_add_piece(section, table, header[i], NULL);
    for (int i = 0; i < s->plan->measures.count; i++) {
        km_add_piece(section, table, s->plan->measures.items[i].name, NULL);
        add_extreme(section, table, s, s->plan->measures.items[i].column, -1);
        add_extreme(section, table, s, s->plan->measures.items[i].column, 1);
    }
}

static void add_method(km_section *section, const km_swept *s) {
    const km_sweep_plan *plan = s->plan;
    unsigned long long seed = plan->design.seed;
    km_add_fact(section, "Points", "%zu, %s", s->count,
                plan->design.samples > 0 ? km_format(s->arena, "in a Latin hypercube with seed %llu", seed)
                                         : "on a grid");
    for (int k = 0; k < plan->design.ranges.count; k++) {
        const km_range *range = &plan->design.ranges.items[k];
        km_add_fact(section, range->symbol->name, "from %s to %s%s", km_show(s->arena, range->lower, 10),
                    km_show(s->arena, range->upper, 10), range->is_logarithmic ? ", by even ratios" : "");
    }
    if (km_plan_follows_paths(plan))
        km_add_fact(section, "Horizon", "t = %s", km_show(s->arena, plan->paths.until, 10));
    if (plan->has_random_paths)
        km_add_fact(section, "Paths", "the mean of %llu at each point, with seed %llu",
                    (unsigned long long)plan->paths.paths, seed);
}

static km_status write_document(const km_swept *s, km_destination to, const km_task *task) {
    const km_sweep_plan *plan = s->plan;
    bool draws = km_shows_figures(to.format);
    km_document document = {.arena = s->arena, .title = plan->model->title};
    km_section *section = km_add_section(&document, "Sweep", KM_ALWAYS);
    if (draws && plan->design.samples == 0) {
        KM_TRY(km_add_grid_figures(section, s, task));
        KM_TRY(km_add_families(section, plan, task));
    }
    if (draws && km_drawn_measures(plan) < plan->measures.count)
        km_add_paragraph(section, "Only the first %d quantities are drawn.", KM_MOST_DRAWN_MEASURES);
    add_extremes(section, s);
    if (plan->design.samples > 0) km_add_sensitivity(&document, s, draws);
    add_method(km_add_section(&document, "Method", KM_ALWAYS), s);
    km_describe_model(km_add_section(&document, "The model", KM_ON_A_PAGE), plan->model,
                      km_model_fork(s->arena, plan->model), plan->model->rates);
    return km_send_document(&document, to, task->diags);
}

km_status km_report_sweep(const km_sweep_plan *plan, km_destination to, const km_task *task) {
    if (km_streams_sweep(to.format)) return write_csv(plan, to, task);
    double *rows = NULL;
    KM_TRY(km_collect_sweep(plan, task, &rows));
    km_swept s = {plan->arena, plan, rows, plan->design.samples > 0 ? plan->design.samples : plan->points};
    return to.format == KM_JSON ? write_json(&s, to, task->diags) : write_document(&s, to, task);
}
