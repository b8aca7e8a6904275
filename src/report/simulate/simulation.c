/* The report of `simulate`. */
#include "report/simulate/ensemble.h"

enum { BUFFER_BYTES = 1 << 16 };

typedef struct csv_stream {
    km_text text;
    int columns;
    km_destination to;
    km_diags *diags;
} csv_stream;

static km_status stream_row(void *context, const double *row) {
    csv_stream *s = context;
    for (int i = 0; i < s->columns; i++) km_csv_number(&s->text, row[i], i == s->columns - 1);
    if (s->text.length < BUFFER_BYTES) return KM_OK;
    km_status status = km_send(&s->text, s->to, s->diags);
    s->text.length = 0;
    return status;
}

/* The rows before a failure are written too, since they show how it came about. */
static km_status write_csv(km_simulation *simulation, km_destination to, const km_task *task) {
    km_strings header = simulation->header;
    csv_stream stream = {{.arena = simulation->arena}, header.count, to, task->diags};
    for (int i = 0; i < header.count; i++) km_csv_text(&stream.text, header.items[i], i == header.count - 1);
    km_status status = km_simulation_run(simulation, stream_row, &stream, task);
    if (status == KM_OK || status == KM_EFAILED) KM_TRY(km_send(&stream.text, to, task->diags));
    return status;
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

static km_status write_json(const km_simulation *s, km_doubles cells, km_destination to, km_diags *diags) {
    json_t *root = km_json_result(s->arena, "simulate");
    km_json_set(root, "title", json_string(s->model->title));
    km_json_set(root, "method", json_string(km_method_name(s->settings.method)));
    km_json_set(root, "solver", json_string(s->method));
    km_json_set(root, "paths", json_integer((json_int_t)s->settings.paths));
    if (s->settings.method != KM_ODE) set_stochastic_json(root, s);
    json_t *columns = km_json_set(root, "columns", json_object());
    for (int i = 0; i < s->header.count; i++) {
        json_t *values = km_json_set(columns, s->header.items[i], json_array());
        for (int at = i; at < cells.count; at += s->header.count) {
            if (!km_json_add(values, km_json_number(cells.items[at]))) return KM_ENOMEM;
        }
    }
    if (s->estimates) km_set_ensemble_json(root, s);
    km_text text = {.arena = s->arena};
    km_write_json(&text, root);
    return km_send(&text, to, diags);
}

static void add_flows(km_document *document, km_strings flows) {
    enum { MOST_SHOWN = 60 };
    km_section *section = km_add_section(document, "The flows that moved individuals", KM_ALWAYS);
    km_document_part *table = km_add_part(section, KM_TABLE, 1);
    km_add_piece(section, table, "From -> to : rate", NULL);
    for (int i = 0; i < flows.count && i < MOST_SHOWN; i++)
        km_add_piece(section, table, flows.items[i], NULL);
    if (flows.count > MOST_SHOWN) km_add_paragraph(section, "--json lists all %d.", flows.count);
}

km_status km_report_simulation(km_simulation *simulation, km_destination to, const km_task *task) {
    if (to.format != KM_JSON && !km_shows_figures(to.format)) return write_csv(simulation, to, task);
    km_doubles cells = {0};
    KM_TRY(km_simulation_collect(simulation, task, &cells));
    if (to.format == KM_JSON) return write_json(simulation, cells, to, task->diags);

    const km_model *model = simulation->model;
    km_document document = {.arena = simulation->arena, .title = model->title};
    km_section *section = km_add_section(&document, "Simulation", KM_ALWAYS);
    km_add_time_charts(section, simulation, cells);
    km_add_fact(section, "Method", "%s", simulation->method);
    if (simulation->settings.method != KM_ODE)
        km_add_fact(section, "Seed", "%llu", (unsigned long long)simulation->settings.seed);
    if (simulation->estimates) km_add_ensemble_sections(&document, simulation);
    if (simulation->flows.count > 0) add_flows(&document, simulation->flows);
    km_describe_model(km_add_section(&document, "The model", KM_ALWAYS), model,
                      km_model_fork(simulation->arena, model), model->rates);
    return km_send_document(&document, to, task->diags);
}
