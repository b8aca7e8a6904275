/* Private to the report of `simulate`: what an ensemble says of extinction and of the long run. */
#include "report/parts.h"

#include <math.h>

enum { MOST_HISTOGRAMS = 6, MOST_AVERAGES = 40 };

/* ---- JSON ---- */

static json_t *sampled_json(km_sampled x) {
    if (isnan(x.value)) return NULL;
    return json_pack("{soso}", "value", km_json_number(x.value), "error", km_json_number(x.error));
}

static void set_series(json_t *object, const char *key, const km_sampled *series, int count) {
    json_t *values = km_json_set(object, key, json_array()),
           *errors = km_json_set(object, "error", json_array());
    for (int i = 0; i < count; i++) {
        km_json_add(values, km_json_number(series[i].value));
        km_json_add(errors, km_json_number(series[i].error));
    }
}

static json_t *extinction_json(const km_simulation *s) {
    const km_extinction *e = &s->estimates->extinction;
    if (!e->probabilities) return NULL;
    json_t *object = json_object();
    km_json_set(object, "infected",
                km_json_strings(km_state_names(s->arena, s->model, s->settings.questions.infected)));
    km_json_set(object, "level", km_json_number(s->settings.questions.level));
    set_series(object, "chance", e->probabilities, s->grid.count);
    json_t *lower = km_json_set(object, "lower", json_array()),
           *upper = km_json_set(object, "upper", json_array());
    for (int row = 0; row < s->grid.count; row++) {
        km_json_add(lower, km_json_number(e->ranges[row].lo));
        km_json_add(upper, km_json_number(e->ranges[row].hi));
    }
    km_json_set_or_explain(s->arena, object, "mean_time", sampled_json(e->mean_time),
                           "no path dies out by the end");
    km_json_set_or_explain(s->arena, object, "median_time", sampled_json(e->median_time),
                           "over half of the paths last to the end");
    return object;
}

static json_t *histogram_json(const km_long_run *run) {
    if (run->bins == 0) return NULL;
    json_t *object = json_object(), *edges = km_json_set(object, "edges", json_array());
    for (int k = 0; k <= run->bins; k++) km_json_add(edges, km_json_number(run->first_edge + k * run->width));
    set_series(object, "share", run->shares, run->bins);
    km_json_set(object, "below", km_json_number(run->below));
    km_json_set(object, "above", km_json_number(run->above));
    return object;
}

void km_set_ensemble_json(json_t *root, const km_simulation *s) {
    const char *not_finite = "it is not finite on some path";
    km_json_set_or_explain(s->arena, root, "extinction", extinction_json(s),
                           "the model has no infected states");
    json_t *long_run = km_json_set(root, "long_run", json_object());
    km_json_set(long_run, "from", km_json_number(km_grid_time(s->grid, s->estimates->first_row)));
    km_json_set(long_run, "rows", json_integer(s->grid.count - s->estimates->first_row));
    json_t *quantities = km_json_set(long_run, "quantities", json_object());
    for (int i = 0; i < s->quantities.count; i++) {
        json_t *one = km_json_set(quantities, s->quantities.items[i].name, json_object());
        km_json_set_or_explain(s->arena, one, "average", sampled_json(s->estimates->long_runs[i].average),
                               not_finite);
        km_json_set_or_explain(s->arena, one, "histogram", histogram_json(&s->estimates->long_runs[i]),
                               not_finite);
    }
}

/* ---- The page ---- */

/* With as many digits as the error leaves meaningful. */
static const char *show_sampled(km_arena *arena, km_sampled x) {
    if (!(x.error > 0) || !isfinite(x.value)) return km_show(arena, x.value, 4);
    double digits = floor(log10(fmax(fabs(x.value), x.error))) - floor(log10(x.error)) + 2;
    return km_format(arena, "%s ± %s", km_show(arena, x.value, (int)fmin(digits, 8)),
                     km_show(arena, x.error, 2));
}

static km_figure extinction_figure(const km_simulation *s) {
    const km_extinction *e = &s->estimates->extinction;
    km_series band = {KM_BAND, NULL, 0}, line = {KM_LINE, "probability", 0};
    for (int row = 0; row < s->grid.count; row++) {
        double t = km_grid_time(s->grid, row);
        KM_PUSH(s->arena, band.points, (km_xy){t, e->ranges[row].lo});
        KM_PUSH(s->arena, band.upper, (km_xy){t, e->ranges[row].hi});
        KM_PUSH(s->arena, line.points, (km_xy){t, e->probabilities[row].value});
    }
    km_figure figure = {KM_CHART, "Probability of extinction by each time",
                        "With its 95% confidence interval.", "t", .is_over_time = true};
    KM_PUSH(s->arena, figure.series, band);
    KM_PUSH(s->arena, figure.series, line);
    return figure;
}

static void add_extinction(km_document *document, const km_simulation *s) {
    const km_extinction *e = &s->estimates->extinction;
    km_arena *arena = s->arena;
    int last = s->grid.count - 1;
    km_section *section = km_add_section(document, "Extinction", KM_ALWAYS);
    km_add_paragraph(
        section,
        "A path counts as extinct once the total infected (%s) has fallen to %s. ± gives one standard error.",
        km_join(arena, km_state_names(arena, s->model, s->settings.questions.infected), 8),
        km_show(arena, s->settings.questions.level, 3));
    km_add_fact(section, km_format(arena, "Probability by t = %s", km_show(arena, s->grid.end, 6)),
                "%s (95%%: %s to %s)", show_sampled(arena, e->probabilities[last]),
                km_show(arena, e->ranges[last].lo, 3), km_show(arena, e->ranges[last].hi, 3));
    if (e->probabilities[last].value == 0) return;
    km_add_fact(section, "Mean time, of those that die out", "%s", show_sampled(arena, e->mean_time));
    km_add_fact(section, "Median time, of all", "%s",
                isnan(e->median_time.value) ? "after the end" : show_sampled(arena, e->median_time));
    km_add_figure(section, extinction_figure(s));
}

static void add_histogram(km_section *section, const km_simulation *s, int quantity) {
    const km_long_run *run = &s->estimates->long_runs[quantity];
    const char *name = s->quantities.items[quantity].name;
    km_series columns = {KM_COLUMNS, NULL, quantity % KM_COLOURS}, errors = {KM_ERROR_BARS, NULL, KM_INK};
    for (int k = 0; k < run->bins; k++) {
        double left = run->first_edge + k * run->width;
        km_sampled share = run->shares[k];
        KM_PUSH(s->arena, columns.points, (km_xy){left, share.value});
        KM_PUSH(s->arena, columns.points, (km_xy){left + run->width, share.value});
        KM_PUSH(s->arena, errors.points,
                (km_xy){left + run->width / 2, fmax(share.value - 2 * share.error, 0)});
        KM_PUSH(s->arena, errors.upper, (km_xy){left + run->width / 2, share.value + 2 * share.error});
    }
    km_figure figure = {KM_CHART, km_format(s->arena, "Distribution of %s", name),
                        "Bars span two standard errors each way.", name, "share of the time"};
    if (run->below + run->above >= 5e-4)
        figure.caption = km_format(s->arena, "%s It is outside this range %s%% of the time.", figure.caption,
                                   km_show(s->arena, 100 * (run->below + run->above), 2));
    KM_PUSH(s->arena, figure.series, columns);
    KM_PUSH(s->arena, figure.series, errors);
    km_add_figure(section, figure);
}

static void add_long_run(km_document *document, const km_simulation *s) {
    km_section *section = km_add_section(document, "The long run", KM_ALWAYS);
    km_add_paragraph(section,
                     "Time averages, with one standard error, and distributions from t = %s on. They are the "
                     "stationary ones if the paths have settled by then.",
                     km_show(s->arena, km_grid_time(s->grid, s->estimates->first_row), 6));
    for (int i = 0; i < s->quantities.count && i < MOST_AVERAGES; i++)
        km_add_fact(section, s->quantities.items[i].name, "%s",
                    show_sampled(s->arena, s->estimates->long_runs[i].average));
    int drawn = 0;
    for (int i = 0; i < s->quantities.count && drawn < MOST_HISTOGRAMS; i++) {
        if (s->estimates->long_runs[i].bins < 2) continue;
        add_histogram(section, s, i);
        drawn++;
    }
    if (s->quantities.count > MOST_HISTOGRAMS)
        km_add_paragraph(section, "Choose other quantities with --columns; --json has them all.");
}

void km_add_ensemble_sections(km_document *document, const km_simulation *s) {
    if (s->estimates->extinction.probabilities) add_extinction(document, s);
    add_long_run(document, s);
}
