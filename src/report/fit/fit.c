#include "report/fit/fit.h"

#include "formats/epi/amend.h"

#include <math.h>

enum { MOST_FORECAST_ROWS = 16 };

static const char *interval_of(km_arena *arena, const km_fit_estimate *e, int digits) {
    // Enough digits to tell the ends apart.
    while (digits < 9 && e->upper - e->lower < 10 * fabs(e->value) * pow(10, 1 - digits) &&
           e->upper > e->lower)
        digits++;
    return km_show_range(arena, e->lower, e->upper, digits);
}

static void add_estimate(km_section *section, km_document_part *table, const char *name,
                         const km_fit_estimate *e, bool has_notes) {
    km_add_cells(section, table,
                 KM_STRINGS(name, km_show(section->arena, e->value, 5), interval_of(section->arena, e, 4)));
    const char *note = e->is_undetermined               ? "not determined"
                       : e->is_on_bound                 ? "on its bound"
                       : e->is_open[0] || e->is_open[1] ? "ends at a bound"
                                                        : "";
    if (has_notes) km_add_piece(section, table, note, NULL);
}

static bool needs_note(const km_fit_estimate *e) {
    return e->is_undetermined || e->is_open[0] || e->is_open[1];
}

static void add_estimates(km_section *section, const km_fit_result *fit) {
    static const char *const header[] = {NULL, "estimate", "95% interval", "note"};
    bool has_notes = needs_note(&fit->r0);
    for (int j = 0; j < fit->free.count; j++) has_notes |= needs_note(&fit->estimates[j]);
    km_document_part *table = km_add_part(section, KM_TABLE, 3 + has_notes);
    for (int k = 0; k < table->columns; k++) km_add_piece(section, table, header[k], NULL);
    for (int j = 0; j < fit->free.count; j++) {
        const km_fit_estimate *e = &fit->estimates[j];
        bool is_state = fit->free.items[j]->kind == KM_STATE;
        add_estimate(section, table, is_state ? km_format(fit->arena, "%s at the start", e->name) : e->name,
                     e, has_notes);
    }
    if (!isnan(fit->r0.value)) add_estimate(section, table, "R0", &fit->r0, has_notes);
    if (isnan(fit->r0.value)) km_add_fact(section, "R0", "none, since %s", fit->why_no_r0);
    km_add_fact(section, "Log-likelihood", "%.2f", fit->log_likelihood);
    km_add_fact(section, "AIC", "%.2f", fit->aic);
}

static const char *time_of(const km_fit_result *fit, double t) {
    return fit->data->has_dates ? km_date_at(fit->arena, fit->data, t) : km_show(fit->arena, t, 6);
}

static const char *describe_series(const km_fit_result *fit, int series) {
    static const char *const observation_models[] = {"normal", "Poisson", "negative binomial", "normal",
                                                     "lognormal"};
    const km_observation *seen = &fit->model->observations.items[series];
    km_text text = {.arena = fit->arena};
    km_text_add(&text, km_counted(fit->arena, fit->data->series[series].count, "value"));
    if (km_is_counted(seen))
        km_text_printf(&text, ", each over the period of %s%s that ends at its row",
                       km_show(fit->arena, fit->data->period, 6),
                       fit->data->has_dates ? (fit->data->period == 1 ? " day" : " days") : "");
    if (km_is_cumulative(fit->arena, fit->model, seen))
        km_text_add(&text, " of a running total, whose errors are seldom independent (count() is safer)");
    km_text_printf(&text, "; %s errors", observation_models[seen->distribution]);
    if (!isnan(fit->scales[series]))
        km_text_printf(&text, " with an estimated deviation of %s",
                       km_show(fit->arena, fit->scales[series], 3));
    return km_text_string(&text);
}

static void add_assumptions(km_section *section, const km_fit_result *fit) {
    const km_measurements *data = fit->data;
    km_add_fact(section, "Data", "%s of %s, from %s to %s", km_counted(fit->arena, data->rows, "row"),
                data->name, time_of(fit, data->times[0]), time_of(fit, data->times[data->rows - 1]));
    if (data->has_dates)
        km_add_fact(section, "Time", "in days, with t = 0 on %s", km_date_at(fit->arena, fit->data, 0));
    for (int i = 0; i < fit->model->observations.count && i < 12; i++) {
        if (data->series[i].count > 0)
            km_add_fact(section, km_observed_name(fit, i), "%s", describe_series(fit, i));
    }
    if (fit->is_skeleton)
        km_add_fact(section, "Noise",
                    "the model is stochastic, and its noise-free skeleton was fitted: noises and "
                    "regimes are replaced by their means, so the intervals leave that noise out");
    km_add_fact(section, "Search", "maximum likelihood with %s; %d of %d starts reached this fit",
                fit->has_exact_slopes ? "exact sensitivities" : "finite differences", fit->starts_at_best,
                fit->starts);
    km_add_fact(section, "Intervals",
                "profile likelihood%s; they assume a right model and independent errors",
                fit->allows_for_scale ? ", widened since the size of the errors is estimated too" : "");
}

static void add_forecast(km_section *section, const km_fit_result *fit) {
    const km_prediction *p = &fit->forecast;
    int series = fit->model->observations.count < 3 ? fit->model->observations.count : 3;
    int every = (p->count - 1) / MOST_FORECAST_ROWS + 1;
    km_document_part *table = km_add_part(section, KM_TABLE, 1 + 2 * series);
    km_add_piece(section, table, fit->data->has_dates ? "date" : "t", NULL);
    for (int i = 0; i < series; i++)
        km_add_cells(section, table, KM_STRINGS(km_observed_name(fit, i), "95% prediction interval"));
    for (int row = (p->count - 1) % every; row < p->count; row += every) {
        km_add_piece(section, table, time_of(fit, p->times[row]), NULL);
        for (int at = row; at < series * p->count; at += p->count)
            km_add_cells(section, table,
                         KM_STRINGS(km_show(fit->arena, p->means[at], 4),
                                    km_show_range(fit->arena, p->lower[at], p->upper[at], 3)));
    }
    if (every > 1 || series < fit->model->observations.count)
        km_add_paragraph(section, "CSV and JSON have the whole forecast.");
}

static const char *headline_of(const km_fit_result *fit) {
    const km_fit_estimate *r0 = &fit->r0;
    if (isnan(r0->value)) return NULL;
    if (r0->is_undetermined) return "The data do not determine R0";
    const char *value = isinf(r0->value) ? "infinite" : km_show(fit->arena, r0->value, 3);
    if (r0->lower == r0->upper)
        return km_format(fit->arena, "R0 is %s, whatever the free parameters are", value);
    return km_format(fit->arena, "R0 is %s, with a 95%% interval of %s", value,
                     interval_of(fit->arena, r0, 3));
}

static void describe(km_document *document, const void *found, km_view view) {
    const km_fit_result *fit = found;
    *document = (km_document){document->arena, fit->model->title, headline_of(fit)};
    add_estimates(km_add_section(document, "Estimates", KM_ALWAYS), fit);
    // A terminal has had these on standard error.
    km_section *warnings =
        fit->warnings.count > 0 ? km_add_section(document, "Warnings", KM_ON_A_PAGE) : NULL;
    for (int i = 0; i < fit->warnings.count; i++)
        km_add_fact(warnings, fit->warnings.items[i].kind, "%s", fit->warnings.items[i].message);
    if (km_draws_figures(view.format))
        km_add_fit_figures(km_add_section(document, "Fit and residuals", KM_ON_A_PAGE), fit);
    if (fit->forecast.count > 0) add_forecast(km_add_section(document, "Forecast", KM_ALWAYS), fit);
    add_assumptions(km_add_section(document, "What was fitted, and how", KM_ALWAYS), fit);
    km_add_model(document, "The model, with its starting values", KM_WORKING, fit->model);
}

#define NOTE_START "\n# Fitted to "

/* The note that an earlier fit left at the end would now be wrong. */
static void drop_old_note(km_text *text) {
    const char *note = strstr(text->bytes, NOTE_START), *line = note ? strchr(note + 1, '\n') : NULL;
    while (line && strncmp(line, "\n#   ", 5) == 0) line = strchr(line + 1, '\n');
    if (line && !line[1]) text->length = (size_t)(note - text->bytes);
}

static km_status write_model(km_text *out, const void *found, km_format_kind format, km_diags *diags) {
    (void)format;
    const km_fit_result *fit = found;
    double *values = KM_NEW(fit->arena, double, fit->free.count);
    for (int j = 0; j < fit->free.count; j++) values[j] = fit->estimates[j].value;
    KM_TRY(km_amend_model(out, fit->model, fit->free, values, diags));
    drop_old_note(out);
    km_text_printf(out, NOTE_START "%s", km_counted(fit->arena, fit->data->rows, "row"));
    if (fit->data->has_dates) km_text_printf(out, ", with t = 0 on %s", km_date_at(fit->arena, fit->data, 0));
    km_text_printf(out, "%s. The 95%% intervals:\n", fit->is_skeleton ? ", by the noise-free skeleton" : "");
    for (int j = 0; j < fit->free.count; j++)
        km_text_printf(out, "#   %s: %s\n", fit->estimates[j].name,
                       interval_of(fit->arena, &fit->estimates[j], 4));
    if (!isnan(fit->r0.value)) km_text_printf(out, "#   R0: %s\n", interval_of(fit->arena, &fit->r0, 4));
    return KM_OK;
}

const km_report km_fit_report = {km_fit_tables, km_fit_json, describe, write_model};
