/* PRCC and Sobol indices as tables, tornado plots and JSON. */
#include "report/sweep/sweep.h"

#include <math.h>

enum { MOST_BARS = 30, MOST_DOTS = 1000 };

static const struct {
    const char *key, *name, *meaning;
} kinds[KM_INDEX_KINDS] = {
    [KM_PRCC] = {"prcc", "PRCC", "How steadily it rises or falls with each value, the others held still."},
    [KM_SOBOL_FIRST] = {"sobol_first", "Sobol, first order",
                        "The share of its variance that each value explains alone."},
    [KM_SOBOL_TOTAL] = {"sobol_total", "Sobol, total",
                        "The share of its variance in which each value has any part."},
};

static json_t *indices_json(km_ranges ranges, const km_index *of_range) {
    json_t *all = json_object();
    for (int k = 0; k < ranges.count; k++) {
        km_index index = of_range[k];
        km_json_set(all, ranges.items[k].symbol->name,
                    json_pack("{sososo}", "value", km_json_number(index.value), "lower",
                              km_json_number(index.lower), "upper", km_json_number(index.upper)));
    }
    return all;
}

json_t *km_sensitivity_json(const km_swept *s) {
    json_t *all = json_object();
    for (int i = 0; i < s->plan.measures.count; i++) {
        const km_measure *measure = &s->plan.measures.items[i];
        json_t *entry = km_json_set(all, measure->name, json_object());
        for (int kind = 0; kind < KM_INDEX_KINDS; kind++) {
            km_indices indices = s->sensitivity[i].kinds[kind];
            km_json_set_or_explain(s->plan.arena, entry, kinds[kind].key,
                                   indices.of_range ? indices_json(s->plan.design.ranges, indices.of_range)
                                                    : NULL,
                                   indices.why_none);
        }
    }
    return all;
}

void km_fill_sensitivity(km_data_frame *frame, const void *found) {
    const km_swept *s = found;
    km_ranges ranges = s->plan.design.ranges;
    km_add_text_columns(frame, KM_STRINGS("quantity", "index", "varied"));
    km_add_number_columns(frame, KM_STRINGS("value", "lower", "upper"));
    for (int i = 0; s->sensitivity && i < s->plan.measures.count; i++) {
        for (int kind = 0; kind < KM_INDEX_KINDS; kind++) {
            const km_index *of_range = s->sensitivity[i].kinds[kind].of_range;
            for (int k = 0; of_range && k < ranges.count; k++) {
                km_put_text(frame, s->plan.measures.items[i].name);
                km_put_text(frame, kinds[kind].key);
                km_put_text(frame, ranges.items[k].symbol->name);
                KM_PUT_NUMBERS(frame, of_range[k].value, of_range[k].lower, of_range[k].upper);
            }
        }
    }
}

/* The ranges by falling size of their index. */
static int *by_importance(const km_swept *s, const km_index *of_range) {
    int count = s->plan.design.ranges.count, *order = KM_NEW(s->plan.arena, int, count);
    for (int k = 0; k < count; k++) {
        int at = k;
        for (; at > 0 && fabs(of_range[order[at - 1]].value) < fabs(of_range[k].value); at--)
            order[at] = order[at - 1];
        order[at] = k;
    }
    return order;
}

static void add_tornado(km_section *section, const km_swept *s, const km_measure *measure, km_index_kind kind,
                        km_indices indices) {
    km_ranges ranges = s->plan.design.ranges;
    km_figure figure = {KM_BARS, km_format(s->plan.arena, "%s: %s", measure->name, kinds[kind].name),
                        km_format(s->plan.arena, "%s With 95%% intervals, from %d samples.",
                                  kinds[kind].meaning, indices.samples)};
    const int *order = by_importance(s, indices.of_range);
    for (int k = 0; k < ranges.count && k < MOST_BARS; k++) {
        km_index index = indices.of_range[order[k]];
        KM_PUSH(s->plan.arena, figure.bars,
                (km_bar){ranges.items[order[k]].symbol->name, index.value, index.lower, index.upper});
    }
    km_add_figure(section, figure);
}

static void add_scatter(km_section *section, const km_swept *s, const km_measure *measure, int k) {
    const km_range *range = &s->plan.design.ranges.items[k];
    km_series dots = {KM_DOTS, .colour = 0};
    for (size_t row = 0; row < s->count && row < MOST_DOTS; row++)
        KM_PUSH(s->plan.arena, dots.points,
                (km_xy){km_swept_cell(s, row, k), km_swept_cell(s, row, measure->column)});
    km_figure figure = {
        KM_CHART,
        km_format(s->plan.arena, "%s against %s", measure->name, range->symbol->name),
        km_format(s->plan.arena, "%d samples, along the value that matters most.", dots.points.count),
        range->symbol->name,
        measure->name,
        .has_log_x = range->is_logarithmic};
    KM_PUSH(s->plan.arena, figure.series, dots);
    km_add_figure(section, figure);
}

static const char *index_text(km_arena *arena, km_index index) {
    return km_format(arena, "%.3f (%.3f to %.3f)", round(1e3 * index.value) / 1e3 + 0.0,
                     round(1e3 * index.lower) / 1e3 + 0.0, round(1e3 * index.upper) / 1e3 + 0.0);
}

static void add_table(km_section *section, const km_swept *s, const km_sensitivity *found, const int *order) {
    km_document_part *table =
        km_add_table(section, KM_STRINGS("Varied", kinds[KM_PRCC].name, kinds[KM_SOBOL_FIRST].name,
                                         kinds[KM_SOBOL_TOTAL].name));
    for (int k = 0; k < s->plan.design.ranges.count; k++) {
        km_add_piece(section, table, s->plan.design.ranges.items[order[k]].symbol->name, NULL);
        for (int kind = 0; kind < KM_INDEX_KINDS; kind++) {
            const km_index *of_range = found->kinds[kind].of_range;
            km_add_piece(section, table, of_range ? index_text(s->plan.arena, of_range[order[k]]) : "none",
                         NULL);
        }
    }
}

static void add_measure(km_section *section, const km_swept *s, int number, bool with_figures) {
    const km_measure *measure = &s->plan.measures.items[number];
    km_sensitivity found = s->sensitivity[number];
    km_indices prcc = found.kinds[KM_PRCC], total = found.kinds[KM_SOBOL_TOTAL];
    if (!prcc.of_range) {
        km_add_paragraph(section, "There are no indices: %s.", prcc.why_none);
        if (with_figures) add_scatter(section, s, measure, 0);
        return;
    }
    const int *order = by_importance(s, total.of_range ? total.of_range : prcc.of_range);
    add_table(section, s, &found, order);
    km_add_paragraph(section, "The intervals are 95%%, from %d samples.", prcc.samples);
    if (!total.of_range) km_add_paragraph(section, "There are no Sobol indices: %s.", total.why_none);
    if (!with_figures) return;
    for (km_index_kind kind = KM_PRCC; kind < KM_INDEX_KINDS && s->plan.design.ranges.count > 1; kind++) {
        if (found.kinds[kind].of_range) add_tornado(section, s, measure, kind, found.kinds[kind]);
    }
    add_scatter(section, s, measure, order[0]);
}

void km_add_sensitivity(km_document *document, const km_swept *s, bool with_figures) {
    for (int i = 0; i < s->plan.measures.count; i++) {
        const km_measure *measure = &s->plan.measures.items[i];
        km_section *section =
            km_add_section(document, km_format(s->plan.arena, "What moves %s", measure->name), KM_ALWAYS);
        add_measure(section, s, i, with_figures && i < KM_MOST_DRAWN_MEASURES);
    }
}
