#include "infer/likelihood/measurements.h"

#include "expr/derive.h"
#include "model/signs.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

typedef struct reading {
    km_arena *arena;
    const km_model *model;
    km_data_settings settings;
    km_diags *diags;
    km_timeline_request request;
    bool *is_named; /* by --column */
    km_timeline line;
    km_measurements *out;
} reading;

bool km_is_counted(const km_observation *observation) {
    return km_uses(observation->mean.value, KM_COUNTER) ||
           (observation->spread && km_uses(observation->spread, KM_COUNTER));
}

bool km_is_cumulative(km_arena *arena, const km_model *model, const km_observation *observation) {
    km_expr *mean = observation->mean.value;
    if (mean->uses & (KM_USES(KM_TIME) | KM_USES(KM_COUNTER) | KM_USES_DELAY | KM_USES_SWITCH)) return false;
    km_model *fork = km_model_fork(km_arena_child(arena), model);
    km_model_drop_noise(fork);
    km_partials slopes = km_gradient(km_deriver_new(fork->pool, KM_USES(KM_STATE), false), mean);
    km_expr *rate = km_integer(fork->pool, 0);
    for (int i = 0; i < slopes.count; i++) {
        km_partial slope = slopes.items[i];
        rate =
            km_add(fork->pool, rate, km_mul(fork->pool, slope.derivative, fork->rates[slope.symbol->index]));
    }
    // What drives its own growth is a population, and no accumulator.
    bool is_accumulator = km_uses(rate, KM_STATE) && model->events.count == 0;
    for (int i = 0; i < slopes.count; i++)
        is_accumulator &= !km_contains(fork->arena, rate, slopes.items[i].symbol);
    km_signs *signs = km_signs_new(fork);
    km_classify_states(signs);
    bool only_rises = is_accumulator && km_range_of(signs, rate).lo >= 0;
    km_arena_free(fork->arena);
    return only_rises;
}

static const char *trimmed(km_arena *arena, const char *start, const char *end) {
    while (start < end && *start == ' ') start++;
    while (end > start && end[-1] == ' ') end--;
    return km_copy_part(arena, start, (size_t)(end - start));
}

static km_status split_pair(const reading *r, const char *option, const char *text, km_row_filter *pair) {
    const char *sign = strchr(text, '=');
    if (!sign || sign == text) return km_error(r->diags, KM_NOWHERE, "expected %s, not '%s'", option, text);
    *pair = (km_row_filter){trimmed(r->arena, text, sign), trimmed(r->arena, sign + 1, sign + strlen(sign))};
    return KM_OK;
}

static km_status rename_column(reading *r, km_strings names, const char *text) {
    km_row_filter pair = {"", ""};
    KM_TRY(split_pair(r, "--column NAME=HEADER", text, &pair));
    for (int i = 0; i < names.count; i++) {
        if (strcmp(names.items[i], pair.header) != 0) continue;
        r->request.headers.items[i] = pair.value;
        r->is_named[i] = true;
        return KM_OK;
    }
    if (strcmp(pair.header, "t") == 0 || strcmp(pair.header, "time") == 0 ||
        strcmp(pair.header, "date") == 0) {
        r->request.time_header = pair.value;
        return KM_OK;
    }
    km_error(r->diags, KM_NOWHERE, "in --column %s, the model observes nothing named '%s'", text,
             pair.header);
    return km_hint(r->diags, "before the '=' comes t for the time, or an observation: %s",
                   km_join(r->arena, names, 12));
}

static km_status make_request(reading *r) {
    km_strings names = {0};
    for (int i = 0; i < r->model->observations.count; i++)
        KM_PUSH(r->arena, names, r->model->observations.items[i].mean.name);
    if (names.count == 0) {
        km_error(r->diags, KM_NOWHERE, "the model does not say what was measured");
        return km_hint(r->diags, "add a line such as 'observe prevalence = I', or "
                                 "'observe cases ~ poisson(count(infection))'");
    }
    r->is_named = KM_NEW(r->arena, bool, names.count);
    double day = 0;
    r->request = (km_timeline_request){
        {KM_CLONE(r->arena, const char *, names.items, names.count), names.count, 0},
        .date_order = r->settings.date_order,
        .decimal_mark = r->settings.decimal_mark,
        .has_options = true,
        .prefers_dates =
            r->settings.start && km_read_date(r->settings.start, "", KM_DAY_FIRST, NULL, &day) == KM_OK,
        .allows_absent = true};
    for (int i = 0; i < r->settings.columns.count; i++)
        KM_TRY(rename_column(r, names, r->settings.columns.items[i]));
    for (int i = 0; i < r->settings.filters.count; i++) {
        km_row_filter filter = {0};
        KM_TRY(split_pair(r, "--where HEADER=VALUE", r->settings.filters.items[i], &filter));
        KM_PUSH(r->arena, r->request.filters, filter);
    }
    return KM_OK;
}

/* A column that the user named must be there. Reading again without leave to lack it gives the error. */
static km_status check_absent(reading *r, const km_table *table) {
    for (int i = 0; i < r->request.headers.count; i++) {
        if (r->line.columns[i].values) continue;
        km_timeline_request strict = r->request;
        strict.headers = (km_strings){&r->request.headers.items[i], 1, 0};
        if (r->is_named[i]) KM_TRY(km_table_timeline(r->arena, table, &strict, r->diags, &(km_timeline){0}));
        km_warning(r->diags, r->model->observations.items[i].mean.span,
                   "'%s' has no column '%s', so this is not used", r->line.name, strict.headers.items[0]);
        km_hint(r->diags, "if it has another header there, give --column %s=HEADER",
                r->model->observations.items[i].mean.name);
    }
    return KM_OK;
}

static km_status find_origin(const reading *r, double *origin) {
    const char *start = r->settings.start;
    *origin = r->line.has_dates ? r->line.times[0] : 0;
    if (!start) return KM_OK;
    if (r->line.has_dates) return km_read_date(start, "--start", r->line.date_order, r->diags, origin);
    char *end = NULL;
    *origin = strtod(start, &end);
    if (end > start && !*end && isfinite(*origin)) return KM_OK;
    return km_error(r->diags, r->line.time_cells[0],
                    "the times here are numbers, so --start needs a number, not '%s'", start);
}

/* Of gaps that are as common, the shortest: the others come from rows that were skipped. */
static double commonest_gap(km_arena *arena, const km_timeline *line) {
    double *gaps = KM_NEW(arena, double, line->count), best = 0;
    int count = 0, most = 0;
    for (int i = 1; i < line->count; i++) {
        if (line->times[i] > line->times[i - 1]) gaps[count++] = line->times[i] - line->times[i - 1];
    }
    qsort(gaps, (size_t)count, sizeof *gaps, km_compare_doubles);
    for (int first = 0, end = 0; first < count; first = end) {
        while (end < count && gaps[end] <= gaps[first] * (1 + 1e-4)) end++;
        if (end - first <= most) continue;
        most = end - first;
        best = gaps[first + most / 2];
    }
    return best;
}

static const char *earlier_start(const reading *r) {
    if (!r->line.has_dates) return "to use it, start the model earlier with --start or a 'time' statement";
    return km_format(r->arena, "to use it, give the date on which the model starts, as in --start %s",
                     km_show_date(r->arena, r->line.times[0] - r->model->start_time - r->out->period));
}

/* Blanks the values that come before the model has anything to say about them. */
static void drop_early_values(const reading *r, int which) {
    km_timeline_column column = r->line.columns[which];
    bool is_counted = km_is_counted(&r->model->observations.items[which]);
    int dropped = 0, last = 0;
    for (int i = 0; i < r->line.count; i++) {
        double since = r->line.times[i] - r->out->origin - r->model->start_time;
        if (since > 0 || (since == 0 && !is_counted)) break;
        // A simulation writes a count of 0 in its first row.
        if (!isnan(column.values[i]) && (since < 0 || column.values[i] != 0)) {
            dropped++;
            last = i;
        }
        column.values[i] = NAN;
    }
    if (dropped == 0) return;
    km_warning(r->diags, column.cells[last], "this %s before the model starts, so it is left out%s",
               is_counted ? "count covers a period" : "value comes",
               dropped > 1 ? km_format(r->arena, ", with %d earlier", dropped - 1) : "");
    km_hint(r->diags, "%s", earlier_start(r));
}

static km_status check_distribution(const reading *r, int which) {
    km_timeline_column column = r->line.columns[which];
    km_observation_model distribution = r->model->observations.items[which].distribution;
    bool is_count = distribution == KM_POISSON || distribution == KM_NEGBIN, has_warned = false;
    for (int i = 0; i < r->line.count; i++) {
        double value = column.values[i];
        if ((is_count && value < 0) || (distribution == KM_LOGNORMAL && value <= 0)) {
            km_error(r->diags, column.cells[i],
                     is_count ? "a count cannot be negative" : "a lognormal value must be above zero");
            return km_hint(r->diags, "empty the cell, or observe '%s' with another observation model",
                           r->model->observations.items[which].mean.name);
        }
        if (!is_count || has_warned || !(value > floor(value))) continue;
        km_warning(r->diags, column.cells[i],
                   "this is no whole number, but the observation model is one for counts");
        km_hint(r->diags, "for rates and shares, use normal(m, s) or lognormal(m, s)");
        has_warned = true;
    }
    return KM_OK;
}

static bool sounds_cumulative(const char *header) {
    for (const char *at = header; *at; at++) {
        if (strncasecmp(at, "cumul", 5) == 0) return true;
    }
    return strncasecmp(header, "cum_", 4) == 0;
}

static void check_trend(const reading *r, int which) {
    km_timeline_column column = r->line.columns[which];
    const km_observation *observation = &r->model->observations.items[which];
    const char *header = r->out->series[which].header;
    int falls = 0, steps = 0, first = 0, before = 0;
    for (int i = 0, last = -1; i < r->line.count; i++) {
        if (isnan(column.values[i])) continue;
        bool is_step = last >= 0 && r->line.times[i] > r->line.times[last];
        steps += is_step;
        if (is_step && column.values[i] < column.values[last] && falls++ == 0) first = i, before = last;
        last = i;
    }
    if (falls == 0 || !(sounds_cumulative(header) || km_is_cumulative(r->arena, r->model, observation)))
        return;
    km_warning(r->diags, column.cells[first], "the cumulative '%s' falls here, from %s to %s%s", header,
               km_show(r->arena, column.values[before], 10), km_show(r->arena, column.values[first], 10),
               falls > 1 ? km_format(r->arena, ", and in %d later row%s", falls - 1, falls > 2 ? "s" : "")
                         : "");
    km_hint(r->diags, 4 * falls > steps ? "if these are new cases in each period, observe count(flow) instead"
                                        : "it is used as it stands; empty the cell to leave it out");
}

static void point_out_repeats(const reading *r) {
    const km_measurements *m = r->out;
    int repeats = 0, first = 0;
    for (int i = 1; i < m->rows; i++) {
        bool overlaps = false;
        for (int k = 0; k < r->request.headers.count && m->times[i] == m->times[i - 1]; k++)
            overlaps |= !isnan(m->series[k].values[i]) && !isnan(m->series[k].values[i - 1]);
        if (overlaps && repeats++ == 0) first = i;
    }
    if (repeats == 0) return;
    km_warning(r->diags, m->time_cells[first], "this %s is repeated from line %d%s",
               m->has_dates ? "date" : "time", km_span_line(m->time_cells[first - 1]),
               repeats > 1 ? km_format(r->arena, ", and %d more rows repeat one", repeats - 1) : "");
    km_hint(r->diags, "each row counts as a measurement of its own; delete one, or pick rows with --where");
}

static km_status keep_measured_rows(const reading *r) {
    km_measurements *m = r->out;
    const km_timeline *line = &r->line;
    int wanted = r->request.headers.count;
    for (int k = 0; k < wanted; k++) {
        km_timeline_column column = line->columns[k];
        m->series[k] = (km_measured){m->series[k].header,
                                     column.values ? column.values : KM_NEW(r->arena, double, line->count),
                                     column.values ? column.cells : KM_NEW(r->arena, km_span, line->count)};
    }
    for (int i = 0; i < line->count; i++) {
        bool has_value = false;
        for (int k = 0; k < wanted; k++) {
            double value = line->columns[k].values ? line->columns[k].values[i] : NAN;
            m->series[k].values[m->rows] = value;
            m->series[k].cells[m->rows] = m->series[k].cells[i];
            m->series[k].count += !isnan(value);
            has_value |= !isnan(value);
        }
        m->times[m->rows] = line->times[i] - m->origin;
        m->time_cells[m->rows] = line->time_cells[i];
        m->rows += has_value;
    }
    if (m->rows > 0) return KM_OK;
    return km_error(r->diags, KM_NOWHERE, "'%s' has no value of %s that can be used", m->name,
                    km_join(r->arena, r->request.headers, 6));
}

km_status km_read_measurements(km_arena *arena, const km_model *model, const km_table *table,
                               km_data_settings settings, km_diags *diags, km_measurements *out) {
    reading r = {arena, model, settings, diags, .out = out};
    KM_TRY(make_request(&r));
    km_timeline line;
    KM_TRY(km_table_timeline(arena, table, &r.request, diags, &line));
    r.line = line;
    KM_TRY(check_absent(&r, table));
    *out = (km_measurements){r.line.name, 0, r.line.times, r.line.time_cells, .has_dates = r.line.has_dates};
    out->period = settings.period > 0 ? settings.period : commonest_gap(arena, &r.line);
    out->series = KM_NEW(arena, km_measured, r.request.headers.count);
    for (int i = 0; i < r.request.headers.count; i++) out->series[i].header = r.request.headers.items[i];
    KM_TRY(find_origin(&r, &out->origin));
    for (int i = 0; i < model->observations.count; i++) {
        if (!r.line.columns[i].values) continue;
        if (out->period == 0 && km_is_counted(&model->observations.items[i])) {
            km_error(diags, r.line.time_cells[0], "one time alone does not show what period a count covers");
            return km_hint(diags, "give it with --period");
        }
        drop_early_values(&r, i);
        KM_TRY(check_distribution(&r, i));
        check_trend(&r, i);
    }
    KM_TRY(keep_measured_rows(&r));
    point_out_repeats(&r);
    return KM_OK;
}
