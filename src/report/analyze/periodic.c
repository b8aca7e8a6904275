/* What the report of `analyze` says of a period. */
#include "analyze/threshold/monodromy.h"
#include "report/analyze/answer.h"

#include <math.h>

static km_interval range_of_state(km_matrix solution, int state) {
    km_interval range = {INFINITY, -INFINITY};
    for (int row = 0; row < solution.rows; row++)
        range = (km_interval){fmin(range.lo, KM_AT(solution, row, state + 1)),
                              fmax(range.hi, KM_AT(solution, row, state + 1))};
    return range;
}

static void add_solution(km_section *section, const km_analysis *a, bool has_figures) {
    km_matrix solution = a->periodic.solution;
    km_figure figure = {
        KM_CHART, "The disease-free solution", "The states without infection, over one period.", "t", NULL,
        true};
    km_strings ranges = {0};
    for (int i = 0; i < a->system->n && solution.rows > 0; i++) {
        km_interval range = range_of_state(solution, i);
        if (!(range.hi > 0)) continue;
        const char *name = km_state_name(a->written, i), *low = km_show(a->arena, range.lo, 5),
                   *high = km_show(a->arena, range.hi, 5);
        KM_PUSH(a->arena, ranges,
                strcmp(low, high) == 0 ? km_format(a->arena, "%s = %s", name, low)
                                       : km_format(a->arena, "%s from %s to %s", name, low, high));
        km_series line = {KM_LINE, name, figure.series.count};
        for (int row = 0; row < solution.rows; row++)
            KM_PUSH(a->arena, line.points, (km_xy){KM_AT(solution, row, 0), KM_AT(solution, row, i + 1)});
        if (figure.series.count < KM_COLOURS) KM_PUSH(a->arena, figure.series, line);
    }
    if (ranges.count == 0) return;
    km_add_fact(section, "R0 is taken along", "%s%s", km_join(a->arena, ranges, KM_COLOURS),
                a->disease_free.kind == KM_NEVER_SETTLES
                    ? " (the first period; the population does not settle)"
                    : "");
    if (has_figures && !a->periodic.is_constant) km_add_figure(section, figure);
}

void km_add_periodic_findings(km_document *document, const km_analysis *a, bool has_figures) {
    if (a->periodic.length == 0) return;
    km_section *section = km_add_section(document, "Seasons", KM_ALWAYS);
    km_add_fact(section, "Period", "%s", km_show(a->arena, a->periodic.length, 8));
    double multiplier = exp(a->r0.growth_rate * a->periodic.length);
    if (isnormal(multiplier))
        km_add_fact(section, "Floquet multiplier",
                    "%s, the largest; each period multiplies a small infection by it",
                    km_show(a->arena, multiplier, 5));
    if (a->periodic.averaged_r0 > 0)
        km_add_fact(section, "Averaged rates", "would give R0 = %s",
                    km_show(a->arena, a->periodic.averaged_r0, 5));
    add_solution(section, a, has_figures);
    int single = 0;
    for (int i = 0; i < a->moving->events.count; i++)
        single += !km_event_repeats(a, &a->moving->events.items[i]);
    if (single > 0)
        km_add_fact(section, "Left out", "%s that %s not come back each period",
                    km_counted(a->arena, single, "event"), single > 1 ? "do" : "does");
}

void km_add_periodic_json(const km_analysis *a, json_t *root) {
    if (a->periodic.length == 0) return;
    json_t *fields = km_json_set(root, "periodic", json_pack("{sf}", "period", a->periodic.length));
    km_json_set_or_explain(a->arena, fields, "multiplier",
                           km_json_number(exp(a->r0.growth_rate * a->periodic.length)),
                           "there is no growth rate");
    km_json_set_or_explain(a->arena, fields, "averaged_r0", km_json_number(a->periodic.averaged_r0),
                           "it is not found with delays, events or many infected states");
}
