/* A model's states and parameters for programs, and the report of `convert`. */
#include "formats/epi/amend.h"
#include "formats/exchange/exchange.h"
#include "report/parts.h"

#include <math.h>

void km_add_state_columns(km_data_frame *frame, const km_model *model) {
    for (int i = 0; i < model->states.count; i++)
        km_add_number_columns(frame, KM_STRINGS(km_state_name(model, i)));
}

void km_put_state(km_data_frame *frame, const km_analysis *a, const double *x) {
    for (int i = 0; i < a->written->states.count; i++)
        km_put_number(frame, a->is_accumulator[i] ? NAN : x[i]);
}

json_t *km_state_json(const km_model *model, const bool *is_accumulator, const double *x) {
    json_t *state = x ? json_object() : NULL;
    for (int i = 0; i < model->states.count && x; i++)
        km_json_set(state, km_state_name(model, i),
                    km_json_number(is_accumulator && is_accumulator[i] ? NAN : x[i]));
    return state;
}

static void fill_parameters(km_data_frame *frame, const void *found) {
    const km_model *model = found;
    km_add_text_columns(frame, KM_STRINGS("name"));
    km_add_number_columns(frame, KM_STRINGS("value", "lower", "upper"));
    for (int i = 0; i < model->params.count; i++) {
        const km_param *param = &model->params.items[i];
        km_put_text(frame, param->symbol->name);
        KM_PUT_NUMBERS(frame, model->param_values.items[i], param->lower, param->upper);
    }
}

static void fill_states(km_data_frame *frame, const void *found) {
    const km_model *model = found;
    km_add_text_columns(frame, KM_STRINGS("name"));
    km_add_number_columns(frame, KM_STRINGS("value"));
    for (int i = 0; i < model->states.count; i++) {
        km_put_text(frame, km_state_name(model, i));
        km_put_number(frame, model->initial_values[i]);
    }
}

static km_status write_model(km_text *out, const void *found, km_format_kind format, km_diags *diags) {
    if (format == KM_SBML) return km_write_sbml(out, found, diags);
    if (format == KM_XPP) return km_write_xpp(out, found, diags);
    return km_amend_model(out, found, (km_exprs){0}, NULL, diags);
}

static const km_report_table tables[] = {{"parameters", fill_parameters}, {"states", fill_states}, {0}};

const km_report km_model_report = {tables, .write_model = write_model};
