/* The report of `bifurcate` over one parameter. */
#include "report/continuation/continuation.h"

#include <math.h>

typedef struct writer {
    km_arena *arena;
    const km_continuation *study;
    const km_diagram *diagram;
    const char *name; /* of the parameter */
    km_section *section;
    km_document_part *table;
} writer;

static const char *value(const writer *w, double parameter) { return km_axis_value(w->study, 0, parameter); }

static void add_cells(const writer *w, km_strings cells) { km_add_cells(w->section, w->table, cells); }

static void begin_table(writer *w, km_document *document, const char *title, km_strings header) {
    w->section = km_add_section(document, title, KM_ALWAYS);
    w->table = km_add_table(w->section, header);
}

/* ---- Special points ---- */

static const char *title_of(const writer *w, const km_bifurcation_point *point) {
    const char *direction = km_direction_name(point->direction);
    switch (point->kind) {
    case KM_TRANSCRITICAL:
        return direction ? km_format(w->arena, "%s transcritical", direction) : "transcritical";
    case KM_HOPF:
        return point->lyapunov < 0 ? "supercritical Hopf" : point->lyapunov > 0 ? "subcritical Hopf" : "Hopf";
    default: return km_bifurcation_name(point->kind);
    }
}

static const char *detail_of(const writer *w, const km_bifurcation_point *point) {
    km_arena *arena = w->arena;
    if (point->kind == KM_TRANSCRITICAL) {
        bool is_of_disease =
            !point->face->is_endemic && km_infected_total(&w->study->analysis, point->outward) > 0;
        const char *invaders = km_join(arena, km_state_names(arena, w->study->model, point->invaders), 3);
        return km_format(arena, "a = %s, b = %s%s", km_show(arena, point->a, 4), km_show(arena, point->b, 4),
                         is_of_disease ? "" : km_format(arena, "; it brings in %s", invaders));
    }
    if (point->kind != KM_HOPF) return point->is_corner ? "at a corner of the rates" : "";
    const char *period = km_format(arena, "period %s", km_show(arena, 2 * M_PI / point->frequency, 6));
    return isnan(point->lyapunov)
               ? period
               : km_format(arena, "%s, l1 = %s", period, km_show(arena, point->lyapunov, 4));
}

static void add_points(writer *w, km_document *document) {
    const km_diagram *d = w->diagram;
    bool has_crossing = false, has_lyapunov = false;
    begin_table(w, document, "Special points", KM_STRINGS("Kind", w->name, "Infected", "Details"));
    for (int k = 0; k < d->points.count; k++) {
        const km_bifurcation_point *point = &d->points.items[k];
        add_cells(w, KM_STRINGS(title_of(w, point), value(w, point->at.parameter),
                                km_show(w->arena, point->at.infected, 5), detail_of(w, point)));
        has_crossing |= point->kind == KM_TRANSCRITICAL;
        has_lyapunov |= !isnan(point->lyapunov);
    }
    if (has_crossing)
        km_add_paragraph(
            w->section,
            "a and b are the coefficients of Castillo-Chavez and Song. With a > 0 the bifurcation is "
            "backward: the new branch starts where a small infection would die out.");
    if (has_lyapunov)
        km_add_paragraph(w->section, "l1 is the first Lyapunov coefficient. Below zero, small cycles attract "
                                     "and grow smoothly; above zero, they repel.");
}

/* ---- Branches, one row for each stretch of one stability ---- */

static const char *span_of(const writer *w, double from, double to, int digits) {
    const char *first = km_show(w->arena, from, digits), *last = km_show(w->arena, to, digits);
    return strcmp(first, last) == 0 ? first : km_format(w->arena, "%s to %s", first, last);
}

/* Where only some infected states are present, as with one strain of two, it names them. */
static const char *kind_of(const writer *w, const km_equilibrium_branch *branch) {
    km_ints infected = w->study->analysis.roles.infected, present = {0};
    if (branch->face->active.count == 0 && infected.count < w->study->model->states.count) return "empty";
    for (int k = 0; k < infected.count; k++) {
        if (branch->face->places[infected.items[k]] >= 0) KM_PUSH(w->arena, present, infected.items[k]);
    }
    if (present.count == 0 || present.count == infected.count)
        return present.count ? "endemic" : "disease-free";
    return km_format(w->arena, "only %s",
                     km_join(w->arena, km_state_names(w->arena, w->study->model, present), 2));
}

static bool goes_on(const km_equilibrium_point *start, const km_equilibrium_point *end,
                    const km_equilibrium_point *next, km_stability stability) {
    bool turns = (end->parameter - start->parameter) * (next->parameter - end->parameter) < 0;
    return stability == km_stability_between(end->stability, next->stability) &&
           !(turns && end->stability == KM_MARGINAL);
}

/* The infected at both ends of a stretch, and between them if they go well beyond those. */
static const char *levels_of(const writer *w, const km_equilibrium_point *from,
                             const km_equilibrium_point *to) {
    double low = fmin(from->infected, to->infected), high = fmax(from->infected, to->infected),
           furthest = NAN, beyond = 0.02 * high;
    for (const km_equilibrium_point *at = from; at != to; at += from < to ? 1 : -1) {
        double excess = fmax(low - at->infected, at->infected - high);
        if (excess > beyond) furthest = at->infected;
        beyond = fmax(beyond, excess);
    }
    if (isnan(furthest)) return span_of(w, from->infected, to->infected, 4);
    return km_format(w->arena, "%s to %s", span_of(w, from->infected, furthest, 4),
                     km_show(w->arena, to->infected, 4));
}

static void add_branch(const writer *w, const km_equilibrium_branch *branch, int number) {
    const km_equilibrium_point *steps = branch->steps.items;
    int count = branch->steps.count, way = steps[0].parameter > steps[count - 1].parameter ? -1 : 1;
    if (way < 0) steps += count - 1;
    for (int start = 0, end = 1; start + 1 < count; start = end++) {
        km_stability stability =
            km_stability_between(steps[way * start].stability, steps[way * end].stability);
        while (end + 1 < count &&
               goes_on(&steps[way * start], &steps[way * end], &steps[way * (end + 1)], stability))
            end++;
        double speed = steps[way * end].parameter - steps[way * start].parameter;
        const km_equilibrium_point *from = &steps[way * (speed < 0 ? end : start)],
                                   *to = &steps[way * (speed < 0 ? start : end)];
        add_cells(
            w, KM_STRINGS(start ? "" : km_format(w->arena, "%d %s", number, kind_of(w, branch)),
                          km_format(w->arena, "%s to %s", value(w, from->parameter), value(w, to->parameter)),
                          km_stability_name(stability), levels_of(w, from, to)));
    }
}

static void add_branches(writer *w, km_document *document) {
    begin_table(w, document, "Branches", KM_STRINGS("Branch", w->name, "Stability", "Infected"));
    for (int b = 0; b < w->diagram->branches.count; b++) add_branch(w, w->diagram->branches.items[b], b + 1);
    if (w->diagram->is_lost)
        km_add_paragraph(w->section,
                         "Some branch could not be followed to its end, so special points may be missing.");
}

static const char *end_of(const km_cycle_branch *branch) {
    static const char *const ends[] = {"leaves the range", "Hopf point", "homoclinic orbit",
                                       "not followed further"};
    return ends[branch->end];
}

static void add_cycle_branch(const writer *w, const km_cycle_branch *branch) {
    const km_cycle *c = branch->cycles.items;
    int count = branch->cycles.count, n = w->diagram->family->system->n;
    if (w->study->analysis.roles.infected.count == 0) n = 0;
    if (count == 1)
        add_cells(
            w, KM_STRINGS(value(w, c->parameter), "", km_show(w->arena, c->period, 4), "", end_of(branch)));
    for (int start = 0, end = 1; start + 1 < count; start = end++) {
        km_stability stability = km_stability_between(c[start].stability, c[end].stability);
        while (end + 1 < count && !c[end].is_fold &&
               stability == km_stability_between(c[end].stability, c[end + 1].stability))
            end++;
        double lowest = INFINITY, highest = 0;
        for (int k = start; k <= end; k++) {
            lowest = fmin(lowest, c[k].lowest[n]);
            highest = fmax(highest, c[k].highest[n]);
        }
        bool is_last = end == count - 1;
        add_cells(w,
                  KM_STRINGS(km_format(w->arena, "%s to %s", value(w, c[start].parameter),
                                       value(w, c[end].parameter)),
                             km_stability_name(stability),
                             span_of(w, c[start].period,
                                     is_last && branch->end == KM_HOMOCLINIC ? INFINITY : c[end].period, 4),
                             span_of(w, lowest, highest, 4),
                             is_last          ? end_of(branch)
                             : c[end].is_fold ? "fold of cycles"
                                              : "change of stability"));
    }
}

static void add_cycles(writer *w, km_document *document) {
    const km_diagram *d = w->diagram;
    const char *swing =
        w->study->analysis.roles.infected.count > 0 ? "Infected" : km_state_name(w->study->model, 0);
    if (d->cycles.count > 0)
        begin_table(w, document, "Cycles", KM_STRINGS(w->name, "Stability", "Period", swing, "End"));
    for (int b = 0; b < d->cycles.count; b++) add_cycle_branch(w, &d->cycles.items[b]);
    if (!d->why_no_cycles) return;
    km_add_paragraph(d->cycles.count > 0 ? w->section : km_add_section(document, "Cycles", KM_ALWAYS),
                     "The cycles born at a Hopf point are not followed, because %s. 'kermack simulate' shows "
                     "the stable ones.",
                     d->why_no_cycles);
}

/* ---- The whole ---- */

static const char *headline_of(const writer *w) {
    const km_diagram *d = w->diagram;
    km_strings parts = {0};
    for (int k = 0; k < d->points.count; k++) {
        const km_bifurcation_point *point = &d->points.items[k];
        KM_PUSH(w->arena, parts,
                km_format(w->arena, "a %s%s at %s = %s", title_of(w, point),
                          point->kind == KM_FOLD ? "" : " point", w->name, value(w, point->at.parameter)));
    }
    if (parts.count == 1) return km_format(w->arena, "There is %s", parts.items[0]);
    const km_range *range = &w->study->ranges.items[0];
    return km_format(w->arena, "There %s for %s from %s to %s",
                     parts.count ? km_format(w->arena, "are %d special points", parts.count)
                                 : "is no bifurcation",
                     w->name, value(w, range->lower), value(w, range->upper));
}

static const char *note_on_noise(const writer *w, const km_bifurcation *b) {
    const char *averaged = "The branches are those of the model with its noise averaged out.";
    km_threshold_value middle = b->exponent.readings.items[b->exponent.readings.count / 2];
    if (b->exponent.crossings.count == 0 && isnan(middle.value) && middle.why_none)
        return km_format(w->arena, "%s With noise there is no exponent: %s.", averaged, middle.why_none);
    km_strings values = {0};
    for (int k = 0; k < b->exponent.crossings.count; k++)
        KM_PUSH(w->arena, values,
                km_show(w->arena, b->exponent.crossings.items[k].at, b->threshold.is_simulated ? 3 : 6));
    return km_format(
        w->arena, "%s With noise, the exponent %s.", averaged,
        values.count ? km_format(w->arena, "changes sign at %s = %s", w->name, km_join(w->arena, values, 6))
                     : "keeps its sign in this range");
}

static void add_figures(const writer *w, km_document *document, const km_bifurcation *b, km_ints shown) {
    km_section *section = km_add_section(document, "Diagram", KM_ON_A_PAGE);
    for (int k = 0; k < shown.count || k == 0; k++) {
        km_figure figure = km_diagram_figure(w->diagram, shown.count ? shown.items[k] : -1);
        for (int i = 0; i < b->exponent.crossings.count; i++)
            KM_PUSH(w->arena, figure.series,
                    km_marker(w->arena, KM_MOMENT, i ? NULL : "exponent = 0, with noise", KM_GREY,
                              (km_xy){b->exponent.crossings.items[i].at, 0}));
        km_add_figure(section, figure);
    }
}

static void describe(km_document *document, const void *found, km_view view) {
    (void)view;
    const km_shown_bifurcation *asked = found;
    const km_bifurcation *b = &asked->bifurcation;
    writer w = {b->study->arena, b->study, b->diagram, km_axis_name(b->study, 0)};
    *document = (km_document){document->arena, b->study->model->title, headline_of(&w),
                              b->study->is_stochastic ? note_on_noise(&w, b) : NULL,
                              "Basis: local. Stability is that of the linearisation."};
    add_figures(&w, document, b, asked->shown);
    if (b->diagram->points.count > 0) add_points(&w, document);
    add_branches(&w, document);
    add_cycles(&w, document);
    km_add_fact(
        km_add_continuation_assumptions(document, &b->threshold), "Search",
        "all equilibria were sought at %d values of %s; a closed loop between two of them can be missed",
        b->diagram->samples.count, w.name);
}

const km_report km_bifurcation_report = {km_bifurcation_tables, km_bifurcation_json, describe};
