/* The hidden states over time. */
#include "report/observe/observe.h"

#include <math.h>

enum { MOST_ROWS = 30 };

typedef struct column {
    const char *name;
    km_matrix cells;
    int index;
} column;

typedef KM_LIST(column) columns;

static int quantities_of(const km_track *track) { return track->model->states.count + !track->why_no_r; }

static columns columns_of(const km_track *track) {
    km_arena *arena = track->arena;
    columns all = {0};
    KM_PUSH(arena, all, (column){"t", km_column(track->times.items, track->times.count)});
    for (int i = 0; i < quantities_of(track); i++)
        KM_PUSH(arena, all, (column){km_tracked_name(track, i), track->values, i});
    for (int i = 0; i < quantities_of(track) && track->filter == KM_KALMAN; i++) {
        KM_PUSH(arena, all,
                (column){km_format(arena, "%s.lower", km_tracked_name(track, i)), track->lower, i});
        KM_PUSH(arena, all,
                (column){km_format(arena, "%s.upper", km_tracked_name(track, i)), track->upper, i});
    }
    return all;
}

static const char *date_of(const km_track *track, double t) {
    return km_show_date(track->arena, track->data->origin + t);
}

static km_status send_csv(const km_track *track, km_destination to, km_diags *diags) {
    km_text text = {.arena = track->arena};
    columns all = columns_of(track);
    int last = track->data->has_dates ? all.count : all.count - 1;
    for (int k = 0; k <= last; k++) km_csv_text(&text, k < all.count ? all.items[k].name : "date", k == last);
    for (int row = 0; row < track->times.count; row++) {
        for (int k = 0; k < all.count; k++) {
            double value = KM_AT(all.items[k].cells, row, all.items[k].index);
            if (isnan(value)) km_text_add(&text, k == last ? "\n" : ",");
            if (!isnan(value)) km_csv_number(&text, value, k == last);
        }
        if (track->data->has_dates) km_csv_text(&text, date_of(track, track->times.items[row]), true);
    }
    return km_send(&text, to, diags);
}

static km_status send_json(const km_track *track, const km_observability *o, km_destination to,
                           km_diags *diags) {
    json_t *root = km_observability_json(o);
    bool is_kalman = track->filter == KM_KALMAN;
    km_json_set(root, "filter", json_string(is_kalman ? "kalman" : "high-gain"));
    km_json_set(root, is_kalman ? "flow_noise" : "gain",
                km_json_number(is_kalman ? track->flow_noise : track->gain));
    json_t *sizes = km_json_set(root, "error_sd", json_object());
    for (int s = 0; s < track->model->observations.count; s++) {
        if (!isnan(track->error_sds[s]))
            km_json_set(sizes, track->model->observations.items[s].mean.name,
                        km_json_number(track->error_sds[s]));
    }
    km_json_set(root, "keeps_region", json_boolean(track->keeps_region));
    km_json_set(root, "rows", json_integer(track->data->rows));
    if (track->data->has_dates) km_json_set(root, "start", json_string(date_of(track, 0)));
    km_json_set(root, "warnings", km_json_strings(track->warnings));
    json_t *table = km_json_set(root, "columns", json_object());
    columns all = columns_of(track);
    for (int k = 0; k < all.count; k++) {
        json_t *values = km_json_set(table, all.items[k].name, json_array());
        for (int row = 0; row < track->times.count; row++) {
            if (!km_json_add(values, km_json_number(KM_AT(all.items[k].cells, row, all.items[k].index))))
                return KM_ENOMEM;
        }
    }
    km_text text = {.arena = track->arena};
    km_write_json(&text, root);
    return km_send(&text, to, diags);
}

static const char *band_of(const km_track *track, int i, int digits) {
    int last = track->times.count - 1;
    return km_format(track->arena, "%s to %s", km_show(track->arena, KM_AT(track->lower, last, i), digits),
                     km_show(track->arena, KM_AT(track->upper, last, i), digits));
}

static void add_last_state(km_section *section, const km_track *track) {
    bool has_bands = track->filter == KM_KALMAN;
    int last = track->times.count - 1, n = track->model->states.count;
    km_document_part *table = km_add_part(section, KM_TABLE, 2 + has_bands);
    km_add_piece(section, table, NULL, NULL);
    km_add_piece(section, table, "estimate", NULL);
    if (has_bands) km_add_piece(section, table, "95% interval", NULL);
    for (int i = 0; i < quantities_of(track); i++) {
        if (i >= MOST_ROWS && i < n) continue;
        km_add_piece(section, table, km_tracked_name(track, i), NULL);
        km_add_piece(section, table, km_show(track->arena, KM_AT(track->values, last, i), 5), NULL);
        if (has_bands) km_add_piece(section, table, band_of(track, i, 4), NULL);
    }
    if (n > MOST_ROWS) km_add_paragraph(section, "CSV and JSON have all %d states.", n);
    if (track->why_no_r)
        km_add_fact(section, "Effective reproduction number", "none, since %s", track->why_no_r);
}

static void add_method(km_section *section, const km_track *track) {
    km_arena *arena = track->arena;
    km_add_fact(section, "Data", "%d row%s of %s", track->data->rows, track->data->rows == 1 ? "" : "s",
                track->data->name);
    if (track->filter == KM_HIGH_GAIN) {
        km_add_fact(section, "Method", "high-gain observer with a gain of %s",
                    km_show(arena, track->gain, 3));
    } else {
        km_add_fact(section, "Method",
                    "continuous-discrete Kalman filter; the intervals take the parameters as known");
        km_add_fact(section, "Flow noise", "a variance of %s for each unit that flows, estimated",
                    km_show(arena, track->flow_noise, 2));
    }
    for (int s = 0; s < track->model->observations.count && s < MOST_ROWS; s++) {
        if (!isnan(track->error_sds[s]))
            km_add_fact(section, track->model->observations.items[s].mean.name,
                        "normal errors with an estimated deviation of %s",
                        km_show(arena, track->error_sds[s], 2));
    }
    if (track->model->noises.count + track->model->regimes.count > 0)
        km_add_fact(section, "Noise", "noises and regimes are replaced by their means%s",
                    track->filter == KM_KALMAN ? "; the noises' variance widens the intervals" : "");
    for (int i = 0; i < track->warnings.count; i++)
        km_add_fact(section, "Warning", "%s", track->warnings.items[i]);
}

static const char *headline_of(const km_track *track) {
    int n = track->model->states.count;
    double r = KM_AT(track->values, track->times.count - 1, n);
    if (isnan(r)) return NULL;
    return km_format(track->arena, "The effective reproduction number ends at %s%s",
                     km_show(track->arena, r, 3),
                     track->filter == KM_KALMAN
                         ? km_format(track->arena, ", with a 95%% interval of %s", band_of(track, n, 3))
                         : "");
}

km_status km_report_track(const km_track *track, const km_observability *o, km_destination to,
                          km_diags *diags) {
    if (to.format == KM_JSON) return send_json(track, o, to, diags);
    if (to.format == KM_CSV || to.format == KM_DEFAULT_FORMAT) return send_csv(track, to, diags);
    km_arena *arena = track->arena;
    km_document document = {arena, track->model->title, headline_of(track)};
    double end = track->times.items[track->times.count - 1];
    const char *when = track->data->has_dates ? km_format(arena, "On %s", date_of(track, end))
                                              : km_format(arena, "At t = %s", km_show(arena, end, 6));
    add_last_state(km_add_section(&document, when, KM_ALWAYS), track);
    if (km_shows_figures(to.format))
        km_add_track_figures(km_add_section(&document, "Over time", KM_ON_A_PAGE), track);
    add_method(km_add_section(&document, "How this is known", KM_ALWAYS), track);
    km_describe_model(km_add_section(&document, "The model, with the guess at its start", KM_WORKING),
                      track->model, km_model_fork(arena, track->model), track->model->rates);
    return km_send_document(&document, to, diags);
}
