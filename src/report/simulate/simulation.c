/* The report of `simulate`. */
#include "report/parts.h"

static void fill_rows(km_data_frame *frame, const void *found) {
    const km_trajectories *t = found;
    km_fill_frame(frame, t->simulation.header, t->cells, t->rows);
}

static void set_stochastic_json(json_t *root, const km_simulation *s) {
    km_json_set(root, "seed", json_integer((json_int_t)s->settings.seed));
    if (s->settings.method != KM_EXACT) km_json_set(root, "dt", km_json_number(s->settings.step));
    if (s->flows.count > 0) km_json_set(root, "flows", km_json_strings(s->flows));
    if (s->model->regimes.count == 0) return;
    json_t *regimes = km_json_set(root, "regimes", json_object());
    for (int i = 0; i < s->model->regimes.count; i++)
        km_json_set(regimes, s->model->regimes.items[i].symbol->name,
                    km_json_strings(s->model->regimes.items[i].values));
}

static json_t *simulation_json(km_arena *arena, const void *found) {
    const km_simulation *s = &((const km_trajectories *)found)->simulation;
    json_t *root = km_json_result(arena, "simulate");
    km_json_set(root, "title", json_string(s->model->title));
    km_json_set(root, "method", json_string(km_method_name(s->settings.method)));
    km_json_set(root, "solver", json_string(s->method));
    km_json_set(root, "paths", json_integer((json_int_t)s->settings.paths));
    if (s->settings.method != KM_ODE) set_stochastic_json(root, s);
    km_data_frame rows = {arena};
    fill_rows(&rows, found);
    km_set_columns_json(root, &rows);
    if (s->estimates) km_set_ensemble_json(root, s);
    return root;
}

static void add_flows(km_document *document, km_strings flows) {
    enum { MOST_SHOWN = 60 };
    km_section *section = km_add_section(document, "The flows that moved individuals", KM_ALWAYS);
    km_document_part *table = km_add_table(section, KM_STRINGS("From -> to : rate"));
    for (int i = 0; i < flows.count && i < MOST_SHOWN; i++)
        km_add_piece(section, table, flows.items[i], NULL);
    if (flows.count > MOST_SHOWN) km_add_paragraph(section, "--json lists all %d.", flows.count);
}

static void describe(km_document *document, const void *found, km_view view) {
    (void)view;
    const km_trajectories *rows = found;
    const km_simulation *s = &rows->simulation;
    document->title = s->model->title;
    km_section *section = km_add_section(document, "Simulation", KM_ALWAYS);
    km_add_time_charts(section, rows);
    km_add_fact(section, "Method", "%s", s->method);
    if (s->settings.method != KM_ODE)
        km_add_fact(section, "Seed", "%llu", (unsigned long long)s->settings.seed);
    if (s->estimates) km_add_ensemble_sections(document, s);
    if (s->flows.count > 0) add_flows(document, s->flows);
    km_add_model(document, "The model", KM_ALWAYS, s->model);
}

static const km_report_table tables[] = {{"rows", fill_rows}, {0}};

const km_report km_simulation_report = {tables, simulation_json, describe};
