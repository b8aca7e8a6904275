/* The report of `control`. */
#include "report/continuation/continuation.h"

#include <math.h>

typedef struct writer {
    km_arena *arena;
    const km_control_result *control;
    const km_critical_value *effort;
    int axis;
    const char *name;
} writer;

static writer writer_of(const km_control_result *c, const km_critical_value *effort, int axis) {
    return (writer){c->study.arena, c, effort, axis, km_axis_name(&c->study, axis)};
}

static const char *value(const writer *w, double at) {
    return w->control->threshold.is_simulated ? km_show(w->arena, at, 3)
                                              : km_axis_value(&w->control->study, w->axis, at);
}

static const char *range_of(const writer *w) {
    const km_range *range = &w->control->study.ranges.items[w->axis];
    return km_format(w->arena, "from %s to %s", value(w, range->lower), value(w, range->upper));
}

static const char *goal_of(const km_control_result *c) {
    const km_analysis *a = &c->study.analysis;
    if (a->roles.is_closed) return "prevents an outbreak";
    return a->disease_free.kind == KM_NEVER_SETTLES ? "stops its spread at the population's starting size"
                                                    : "ends the disease";
}

/* "above 0.2", "between 1 and 2, or above 5". */
static const char *stretches_of(const writer *w) {
    const km_range *range = &w->control->study.ranges.items[w->axis];
    km_doubles ends = w->effort->sufficient;
    km_text text = {.arena = w->arena};
    for (int k = 0; k < ends.count; k += 2) {
        bool has_low = ends.items[k] > range->lower, has_high = ends.items[k + 1] < range->upper;
        if (k > 0) km_text_add(&text, ", or ");
        if (has_low && has_high) {
            km_text_printf(&text, "between %s and %s", value(w, ends.items[k]), value(w, ends.items[k + 1]));
        } else if (has_low || has_high) {
            km_text_printf(&text, "%s %s", has_low ? "above" : "below", value(w, ends.items[k + has_high]));
        } else {
            km_text_add(&text, "any value in range");
        }
    }
    return ends.count ? km_text_string(&text) : "none in range";
}

static const char *headline_of(const writer *w) {
    const km_critical_value *e = w->effort;
    if (e->advice == KM_NONE_NEEDED) return km_format(w->arena, "No change of %s is needed", w->name);
    if (e->advice == KM_NONE_SUFFICES) return km_format(w->arena, "No value of %s suffices", w->name);
    if (isnan(e->eradication))
        return km_format(w->arena, "Any value of %s %s %s", w->name, range_of(w), goal_of(w->control));
    return km_format(w->arena, "%s %s %s %s %s", e->advice == KM_RAISE ? "Raising" : "Lowering", w->name,
                     e->advice == KM_RAISE ? "above" : "below", value(w, e->eradication),
                     goal_of(w->control));
}

static const char *situation_of(const writer *w, const char *values) {
    const km_critical_value *e = w->effort;
    const km_continuation *study = &w->control->study;
    if (isnan(e->now.value))
        return km_format(w->arena, "At %s there is no threshold: %s.", values, e->now.why_none);
    const char *consequence =
        e->now.excess > 0 ? "so a small infection grows"
        : !e->lingers_now
            ? (study->is_stochastic ? "so a small infection dies out" : "and the disease dies out")
        : study->is_stochastic ? "so a small infection dies out. Without noise there are endemic states, "
                                 "near which a large one can last long"
                               : "so a small infection dies out, but there are endemic states";
    return km_format(w->arena, "At %s, %s is %s, %s.", values, km_threshold_quantity(&w->control->threshold),
                     isinf(e->now.value) && e->now.value > 0 ? "infinite"
                                                             : km_show(w->arena, e->now.value, 5),
                     consequence);
}

static const char *limit_of(const writer *w) {
    const km_critical_value *e = w->effort;
    const char *threshold = km_threshold_quantity(&w->control->threshold);
    km_threshold_value best = {.excess = INFINITY};
    double worst = -INFINITY;
    for (int k = 0; k < e->scan.readings.count; k++) {
        if (e->scan.readings.items[k].excess < best.excess) best = e->scan.readings.items[k];
        worst = fmax(worst, e->scan.readings.items[k].excess);
    }
    if (best.excess <= 0)
        return km_format(w->arena, " Wherever %s is low enough, for %s %s, endemic states remain.", threshold,
                         w->name, range_of(w));
    if (isinf(best.excess))
        return km_format(w->arena, " That is so at each value of %s tried, %s.", w->name, range_of(w));
    if (worst - best.excess <= 1e-10 * worst)
        return km_format(w->arena, " It does not depend on %s.", w->name);
    return km_format(w->arena, " For %s %s it falls no lower than %s.", w->name, range_of(w),
                     km_show(w->arena, best.value, 4));
}

static const char *outlook_of(const writer *w) {
    const km_critical_value *e = w->effort;
    if (e->advice == KM_NONE_SUFFICES) return limit_of(w);
    if (isnan(e->eradication))
        return e->advice == KM_NONE_NEEDED && e->sufficient.count > 0
                   ? km_format(w->arena, " That is so at each value of %s tried, %s.", w->name, range_of(w))
                   : "";
    const char *margin = e->advice == KM_NONE_NEEDED
                             ? km_format(w->arena, " That is so for %s %s.", w->name, stretches_of(w))
                             : "";
    if (e->eradication == e->critical.at) return margin;
    if (isnan(e->critical.at))
        return km_format(w->arena, "%s The last endemic state goes at %s = %s.", margin, w->name,
                         value(w, e->eradication));
    return km_format(
        w->arena,
        "%s R0 below 1 is not enough: it passes 1 at %s = %s, but endemic states last as far as %s.", margin,
        w->name, value(w, e->critical.at), value(w, e->eradication));
}

static void add_formula(km_document *document, const km_control_result *c) {
    if (!c->formula) return;
    const char *title = km_format(document->arena, "Formula for %s", km_threshold_name(&c->threshold));
    km_add_equation(km_add_section(document, title, KM_ALWAYS),
                    c->study.ranges.items[c->study.ranges.count - 1].symbol, c->formula);
}

static void add_values(const writer *w, km_document *document) {
    const km_control_result *c = w->control;
    const km_critical_value *e = w->effort;
    km_section *section = km_add_section(document, km_format(w->arena, "Values of %s", w->name), KM_ALWAYS);
    km_add_fact(section, "Now", "%s", value(w, e->now.at));
    for (int k = 0; k < e->scan.crossings.count; k++) {
        km_threshold_value crossing = e->scan.crossings.items[k];
        const char *margin = crossing.at == e->critical.at && !isnan(c->margin)
                                 ? km_format(w->arena, " ± %s", km_show(w->arena, c->margin, 2))
                                 : "";
        km_add_fact(
            section, "Critical", "%s%s, where %s", value(w, crossing.at), margin,
            km_is_discontinuity(&c->threshold, crossing)
                ? km_format(w->arena, "%s jumps past its threshold", km_threshold_quantity(&c->threshold))
                : km_threshold_name(&c->threshold));
    }
    if (!isnan(c->at_start))
        km_add_fact(section, "At the start", "%s, where R0 = 1 with those who start immune",
                    value(w, c->at_start));
    if (!isnan(e->eradication) && e->eradication != e->critical.at)
        km_add_fact(section, "Eradication", "%s, where the last endemic state goes",
                    value(w, e->eradication));
    km_add_fact(section, "Sufficient", "%s", stretches_of(w));
    add_formula(document, c);
}

static void add_figures(const writer *w, km_document *document) {
    const km_critical_value *e = w->effort, *framed = w->control->framed;
    const km_range *range = &w->control->framed_threshold.study->ranges.items[0];
    km_section *section = km_add_section(document, "Figures", KM_ON_A_PAGE);
    for (int is_diagram = 0; is_diagram <= (framed->diagram != NULL); is_diagram++) {
        km_figure figure = is_diagram ? km_diagram_figure(framed->diagram, -1)
                                      : km_threshold_figure(&w->control->framed_threshold, &framed->scan);
        km_series enough = {KM_SHADING, "enough", 2};
        for (int k = 0; k < framed->sufficient.count; k++)
            KM_PUSH(w->arena, enough.points, (km_xy){framed->sufficient.items[k], 0});
        KM_PUSH(w->arena, figure.series, enough);
        if (e->now.at >= range->lower && e->now.at <= range->upper)
            KM_PUSH(w->arena, figure.series,
                    km_marker(w->arena, KM_MOMENT, "now", KM_INK, (km_xy){e->now.at, 0}));
        if (!is_diagram && !isnan(e->critical.at) &&
            !km_is_discontinuity(&w->control->threshold, e->critical)) {
            km_xy at = {e->critical.at, e->critical.value};
            KM_PUSH(w->arena, figure.series, km_marker(w->arena, KM_DOTS, NULL, KM_INK, at));
            KM_PUSH(w->arena, figure.notes, (km_note){at, value(w, e->critical.at)});
        }
        km_add_figure(section, figure);
    }
}

static void describe_one(km_document *document, const km_control_result *c, bool has_figures) {
    writer w = writer_of(c, &c->efforts[0], 0);
    document->headline = headline_of(&w);
    document->lead = km_format(
        w.arena, "%s%s", situation_of(&w, km_format(w.arena, "%s = %s", w.name, value(&w, w.effort->now.at))),
        outlook_of(&w));
    add_values(&w, document);
    if (has_figures) add_figures(&w, document);
}

/* Returns whether any combination suffices. */
static bool add_combinations(km_document *document, const km_control_result *c, bool has_figures) {
    km_arena *arena = document->arena;
    km_section *section = km_add_section(document, "Combinations that suffice", KM_ALWAYS);
    if (has_figures) km_add_figure(section, km_two_parameter_figure(c->plane));
    bool differs = false, suffices = false;
    for (int k = 0; k < c->curve.count; k++) {
        const km_critical_value *e = &c->curve.items[k];
        differs |= !isnan(e->critical.at) && e->critical.at != e->eradication;
        suffices |= e->sufficient.count > 0;
    }
    km_document_part *table = km_add_part(section, KM_TABLE, 2 + differs);
    for (int axis = 0; axis < KM_MOST_AXES; axis++)
        km_add_piece(section, table, km_axis_name(&c->study, axis), NULL);
    if (differs)
        km_add_piece(section, table, km_format(arena, "%s at", km_threshold_name(&c->threshold)), NULL);
    for (int k = 0; k < c->curve.count; k++) {
        writer w = writer_of(c, &c->curve.items[k], 1);
        km_add_piece(section, table, km_axis_value(&c->study, 0, w.effort->other), NULL);
        km_add_piece(section, table, stretches_of(&w), NULL);
        if (differs)
            km_add_piece(section, table, isnan(w.effort->critical.at) ? "" : value(&w, w.effort->critical.at),
                         NULL);
    }
    add_formula(document, c);
    return suffices;
}

static void describe_two(km_document *document, const km_control_result *c, bool has_figures) {
    km_arena *arena = document->arena;
    writer both[] = {writer_of(c, &c->efforts[0], 0), writer_of(c, &c->efforts[1], 1)};
    document->lead = situation_of(both, km_format(arena, "%s = %s and %s = %s", both[0].name,
                                                  value(both, c->study.present[0]), both[1].name,
                                                  value(both + 1, c->study.present[1])));
    km_section *alone = km_add_section(document, "What suffices of each alone", KM_ALWAYS);
    for (int axis = 0; axis < KM_MOST_AXES; axis++)
        km_add_fact(alone, both[axis].name, "%s", stretches_of(&both[axis]));
    bool suffices = add_combinations(document, c, has_figures) || c->efforts[0].sufficient.count > 0;
    document->headline =
        c->efforts[0].advice == KM_NONE_NEEDED
            ? km_format(arena, "No change of %s or %s is needed", both[0].name, both[1].name)
            : km_format(arena, "%s combination of %s and %s %s", suffices ? "The right" : "No", both[0].name,
                        both[1].name, suffices ? goal_of(c) : "suffices");
}

static void add_assumptions(km_document *document, const km_control_result *c) {
    static const char *const sources[] = {"", ", as declared", ", since the model takes it as a share",
                                          ", since it has no range of its own"};
    km_section *section = km_add_continuation_assumptions(document, &c->threshold);
    for (int axis = 0; axis < c->study.ranges.count; axis++) {
        writer w = writer_of(c, &c->efforts[axis], axis);
        km_add_fact(section, "Range", "%s %s%s", w.name, range_of(&w), sources[c->sources[axis]]);
    }
    if (c->efforts[0].advice == KM_NONE_SUFFICES && c->study.ranges.count == 1 &&
        c->sources[0] == KM_DECLARED_RANGE)
        km_add_fact(section, "", "--by %s=A..B looks elsewhere", km_axis_name(&c->study, 0));
    if (c->why_no_diagram && !c->study.analysis.roles.is_closed)
        km_add_fact(section, "Endemic states", "none were sought, because %s", c->why_no_diagram);
    if (c->efforts[0].diagram && c->efforts[0].diagram->is_lost)
        km_add_fact(section, "Endemic states",
                    "some branch could not be followed to its end; check with 'kermack analyze'");
}

static void describe(km_document *document, const void *found, km_view view) {
    const km_control_result *c = found;
    document->title = c->study.model->title;
    document->footnote =
        c->threshold.is_simulated ? "Basis: simulated. The margin is that of a 99% interval."
        : c->efforts[0].diagram
            ? "Basis: local. It rests on R0 and the equilibria, and is no proof for every start."
            : "Basis: local. It rests on the growth of a small infection.";
    (c->study.ranges.count == 1 ? describe_one : describe_two)(document, c, km_shows_figures(view.format));
    if (c->study.analysis.varies_in_time && c->study.analysis.periodic.length == 0)
        document->headline = km_format(document->arena, "%s, at the rates of the start", document->headline);
    add_assumptions(document, c);
}

const km_report km_control_report = {km_control_tables, km_control_json, describe};
