/* The hidden states over time. */
#include "report/observe/observe.h"

#include <math.h>

enum { MOST_ROWS = 30 };

static int quantities_of(const km_track *track) { return track->model->states.count + !track->why_no_r; }

static void fill_track(km_data_frame *frame, const void *found) {
    const km_track *track = &((const km_observed *)found)->track;
    int count = quantities_of(track), bounded = track->filter == KM_KALMAN ? count : 0;
    frame->leaves_gaps = true;
    km_add_number_columns(frame, KM_STRINGS("t"));
    for (int i = 0; i < count; i++) km_add_number_columns(frame, KM_STRINGS(km_tracked_name(track, i)));
    for (int i = 0; i < bounded; i++)
        km_add_number_columns(frame,
                              KM_STRINGS(km_format(frame->arena, "%s.lower", km_tracked_name(track, i)),
                                         km_format(frame->arena, "%s.upper", km_tracked_name(track, i))));
    if (track->data->has_dates) km_add_text_columns(frame, KM_STRINGS("date"));
    for (int row = 0; row < track->times.count; row++) {
        km_put_number(frame, track->times.items[row]);
        km_put_numbers(frame, &KM_AT(track->values, row, 0), count);
        for (int i = 0; i < bounded; i++)
            KM_PUT_NUMBERS(frame, KM_AT(track->lower, row, i), KM_AT(track->upper, row, i));
        if (track->data->has_dates)
            km_put_text(frame, km_date_at(track->arena, track->data, track->times.items[row]));
    }
}

static json_t *track_json(km_arena *arena, const void *found) {
    const km_observed *observed = found;
    const km_track *track = &observed->track;
    json_t *root = km_observability_json(arena, &observed->observability);
    bool is_kalman = track->filter == KM_KALMAN;
    km_json_set(root, "filter", json_string(is_kalman ? "kalman" : "high-gain"));
    km_json_set(root, is_kalman ? "flow_noise" : "gain",
                km_json_number(is_kalman ? track->flow_noise : track->gain));
    km_set_error_sds(root, track->model, track->error_sds);
    km_json_set(root, "keeps_region", json_boolean(track->keeps_region));
    km_json_set(root, "rows", json_integer(track->data->rows));
    if (track->data->has_dates)
        km_json_set(root, "start", json_string(km_date_at(track->arena, track->data, 0)));
    km_json_set(root, "warnings", km_json_strings(track->warnings));
    km_data_frame rows = {arena};
    fill_track(&rows, found);
    km_set_columns_json(root, &rows);
    return root;
}

static const char *interval_of(const km_track *track, int i, int digits) {
    int last = track->times.count - 1;
    return km_show_range(track->arena, KM_AT(track->lower, last, i), KM_AT(track->upper, last, i), digits);
}

static void add_last_state(km_section *section, const km_track *track) {
    bool has_intervals = track->filter == KM_KALMAN;
    int last = track->times.count - 1, n = track->model->states.count;
    km_document_part *table = km_add_part(section, KM_TABLE, 2 + has_intervals);
    km_add_cells(section, table, KM_STRINGS(NULL, "estimate"));
    if (has_intervals) km_add_piece(section, table, "95% interval", NULL);
    for (int i = 0; i < quantities_of(track); i++) {
        if (i >= MOST_ROWS && i < n) continue;
        km_add_piece(section, table, km_tracked_name(track, i), NULL);
        km_add_piece(section, table, km_show(track->arena, KM_AT(track->values, last, i), 5), NULL);
        if (has_intervals) km_add_piece(section, table, interval_of(track, i, 4), NULL);
    }
    if (n > MOST_ROWS) km_add_paragraph(section, "CSV and JSON have all %d states.", n);
    if (track->why_no_r)
        km_add_fact(section, "Effective reproduction number", "none, since %s", track->why_no_r);
}

static void add_method(km_section *section, const km_track *track) {
    km_arena *arena = track->arena;
    km_add_fact(section, "Data", "%s of %s", km_counted(arena, track->data->rows, "row"), track->data->name);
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
                         ? km_format(track->arena, ", with a 95%% interval of %s", interval_of(track, n, 3))
                         : "");
}

static void describe(km_document *document, const void *found, km_view view) {
    const km_track *track = &((const km_observed *)found)->track;
    km_arena *arena = document->arena;
    *document = (km_document){arena, track->model->title, headline_of(track)};
    double end = track->times.items[track->times.count - 1];
    const char *when = track->data->has_dates
                           ? km_format(arena, "On %s", km_date_at(track->arena, track->data, end))
                           : km_format(arena, "At t = %s", km_show(arena, end, 6));
    add_last_state(km_add_section(document, when, KM_ALWAYS), track);
    if (km_shows_figures(view.format))
        km_add_track_figures(km_add_section(document, "Over time", KM_ON_A_PAGE), track);
    add_method(km_add_section(document, "How this is known", KM_ALWAYS), track);
    km_add_model(document, "The model, with the guess at its start", KM_WORKING, track->model);
}

static const km_report_table tables[] = {{"rows", fill_track}, {0}};

const km_report km_track_report = {tables, track_json, describe};
