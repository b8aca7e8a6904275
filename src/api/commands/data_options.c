#include "api/commands/data_options.h"

#include "formats/epi/epi.h"

/* The times of an input are part of the model, so another origin means reading its files again. */
static km_status share_calendar(km_invocation *call, const km_measurements *data) {
    km_recipe recipe = call->model->recipe;
    if (!data->has_dates || !recipe.has_start_date || recipe.start_date == data->origin) return KM_OK;
    recipe.start_date = data->origin;
    km_model *model = NULL;
    // Its warnings have been given once, so only a failure is reported.
    if (km_read_epi(call->arena, &recipe, NULL, &model) != KM_OK)
        KM_TRY(km_read_epi(call->arena, &recipe, call->task.diags, &model));
    model->infected = call->model->infected;
    call->model = model;
    return KM_OK;
}

km_status km_read_data(km_invocation *call, km_measurements *out) {
    const km_options *given = call->options;
    const char *path = km_text_option(given, "data");
    if (!path) {
        km_error(call->task.diags, KM_NOWHERE, "%s needs a data file", call->command->name);
        return km_hint(call->task.diags, "name it after the model");
    }
    km_data_settings settings = {
        .columns = km_list_option(given, "column"),
        .filters = km_list_option(given, "where"),
        .start = km_text_option(given, "start"),
        .date_order = (km_date_order)km_choice_option(call, "date-format"),
        .decimal_mark = (km_decimal_mark)km_choice_option(call, "decimal"),
        .period = km_number_option(given, "period", 0),
    };
    const km_table *table = NULL;
    KM_TRY(km_table_read(call->arena, path, KM_NOWHERE, call->task.diags, &table));
    KM_TRY(km_read_measurements(call->arena, call->model, table, settings, call->task.diags, out));
    return share_calendar(call, out);
}
