/* What the report of `analyze` says of delays and integrals. */
#include "expr/print.h"
#include "model/kernels.h"
#include "report/analyze/answer.h"

#include <math.h>

enum { MOST_LISTED = 12, KERNEL_POINTS = 200 };

static km_expr **renamed(km_rewriter *names, km_arena *arena, km_expr **formulas, int count) {
    if (!formulas) return NULL;
    km_expr **list = KM_NEW(arena, km_expr *, count);
    for (int i = 0; i < count; i++) list[i] = formulas[i] ? km_rewrite(names, formulas[i]) : NULL;
    return list;
}

void km_name_kernels(km_analysis *a) {
    const km_system *s = a->system;
    if (s->model->params.count == a->written->params.count) return;
    km_rewriter names = km_rewriter_new(s->pool);
    for (int p = a->written->params.count; p < s->model->params.count; p++) {
        km_expr *symbol = s->model->params.items[p].symbol;
        km_replace(&names, km_rewrite(s->definitions, symbol), symbol);
    }
    a->r0.formula = renamed(&names, a->arena, &a->r0.formula, 1)[0];
    a->equilibria.list.items =
        KM_CLONE(a->arena, km_equilibrium, a->equilibria.list.items, a->equilibria.list.count);
    for (int k = 0; k < a->equilibria.list.count; k++) {
        km_equilibrium *e = &a->equilibria.list.items[k];
        e->formulas = renamed(&names, a->arena, e->formulas, s->n);
        e->root_of = renamed(&names, a->arena, &e->root_of, 1)[0];
    }
}

static void add_named_integrals(km_section *section, const km_analysis *a) {
    const km_model *model = a->system->model;
    for (int p = a->written->params.count;
         p < model->params.count && p < a->written->params.count + MOST_LISTED; p++) {
        km_document_part *line = km_add_part(section, KM_FORMULA, 0);
        km_add_piece(section, line, NULL, model->params.items[p].symbol);
        km_add_piece(section, line, " = ", model->params.items[p].definition);
        km_add_piece(section, line,
                     km_format(a->arena, " = %s", km_show(a->arena, model->param_values.items[p], 6)), NULL);
    }
}

/* The delays as they are written, with no stages. */
static km_delays delays_of(const km_analysis *a) {
    km_model model = *a->moving;
    return km_lower_delays(&model, NULL, KM_NO_STAGES);
}

static double mean_age(const km_analysis *a, const km_delay *delay) {
    km_pool *pool = a->system->pool;
    if (delay->lag)
        return km_uses(delay->lag, KM_STATE) || km_uses(delay->lag, KM_TIME)
                   ? NAN
                   : km_evaluate(a->system->point, delay->lag);
    km_delay moment = *delay;
    moment.kernel = km_mul(pool, delay->age, delay->kernel);
    return km_evaluate(a->system->point,
                       km_div(pool, km_kernel_mass(pool, &moment), km_kernel_mass(pool, delay)));
}

static void add_delay(km_section *section, const km_analysis *a, const km_delay *delay) {
    double mean = mean_age(a, delay);
    const char *label = km_format(a->arena, "Past of %s", km_brief(a->arena, delay->value)),
               *shown = km_show(a->arena, mean, 5);
    if (!delay->lag) {
        km_add_fact(section, label, "spread over ages %s to %s, with %s%s", km_brief(a->arena, delay->from),
                    km_brief(a->arena, delay->to), isfinite(mean) ? "mean " : "no finite mean",
                    isfinite(mean) ? shown : "");
    } else if (isnan(mean)) {
        km_add_fact(section, label, "delayed by %s, taken as it is at each equilibrium",
                    km_brief(a->arena, km_frozen(a, delay->lag)));
    } else {
        km_add_fact(section, label, "delayed by %s%s%s",
                    km_uses(delay->lag, KM_PARAM) ? km_brief(a->arena, delay->lag) : "",
                    km_uses(delay->lag, KM_PARAM) ? " = " : "", shown);
    }
}

static void add_kernel_figure(km_section *section, const km_analysis *a, km_delays delays) {
    km_figure figure = {KM_CHART, "Kernels",
                        "The weight that each distributed delay gives to the past, by its age.", "age",
                        "weight"};
    km_point *point = a->system->point;
    for (int k = 0; k < delays.list.count && figure.series.count < KM_COLOURS; k++) {
        const km_delay *delay = &delays.list.items[k];
        km_doubles ends =
            delay->lag ? (km_doubles){0} : km_kernel_panels(a->arena, a->system->pool, point, delay, 1e-2);
        if (ends.count == 0) continue;
        km_series line = {KM_LINE, km_format(a->arena, "on %s", km_brief(a->arena, delay->value)),
                          figure.series.count};
        double from = ends.items[0], to = ends.items[ends.count - 1];
        KM_PUSH(a->arena, line.points, (km_xy){from, 0});
        for (int i = 0; i <= KERNEL_POINTS; i++) {
            double age = from + (to - from) * i / KERNEL_POINTS,
                   weight = km_evaluate_with(point, delay->kernel, delay->age, age);
            if (isfinite(weight)) KM_PUSH(a->arena, line.points, (km_xy){age, weight});
        }
        if (isfinite(km_evaluate(point, delay->to))) KM_PUSH(a->arena, line.points, (km_xy){to, 0});
        KM_PUSH(a->arena, figure.series, line);
    }
    if (figure.series.count > 0) km_add_figure(section, figure);
}

static void add_root_figure(km_section *section, const km_analysis *a) {
    km_figure figure = {KM_CHART, "Rightmost characteristic roots",
                        "An equilibrium is stable when all its roots lie left of the dashed line.",
                        "real part", "imaginary part"};
    for (int k = 0; k < a->equilibria.list.count && k < KM_COLOURS; k++) {
        const km_equilibrium *e = &a->equilibria.list.items[k];
        km_series dots = {e->is_endemic ? KM_DOTS : KM_RINGS, km_equilibrium_name(a, k), k};
        for (int i = 0; i < e->eigenvalue_count; i++)
            KM_PUSH(a->arena, dots.points, (km_xy){e->eigenvalues[i].re, e->eigenvalues[i].im});
        if (dots.points.count > 0) KM_PUSH(a->arena, figure.series, dots);
    }
    if (figure.series.count == 0) return;
    KM_PUSH(a->arena, figure.series, km_marker(a->arena, KM_MOMENT, NULL, KM_GREY, (km_xy){0, 0}));
    km_add_figure(section, figure);
}

void km_add_delay_findings(km_document *document, const km_analysis *a, bool has_figures) {
    km_section *section = km_add_section(document, a->delays.rates ? "Delays" : "Integrals", KM_ALWAYS);
    add_named_integrals(section, a);
    if (!a->delays.rates) return;
    km_delays delays = delays_of(a);
    for (int k = 0; k < delays.list.count && k < MOST_LISTED; k++)
        add_delay(section, a, &delays.list.items[k]);
    if (delays.list.count > MOST_LISTED)
        km_add_fact(section, "Others", "%d more", delays.list.count - MOST_LISTED);
    if (a->periodic.length == 0)
        km_add_fact(section, "Roots",
                    "those of the characteristic equation give the growth rate and the eigenvalues");
    if (a->delays.has_transit)
        km_add_fact(section, "History",
                    "it fixes how many are on their way through a delay, and so moves the equilibria; R0 "
                    "takes it to agree with the start");
    if (has_figures && a->periodic.length == 0) add_root_figure(section, a);
    if (has_figures) add_kernel_figure(section, a, delays);
}

void km_add_delay_json(const km_analysis *a, json_t *root) {
    if (!a->delays.rates) return;
    km_delays delays = delays_of(a);
    json_t *list = km_json_set(root, "delays", json_array());
    for (int k = 0; k < delays.list.count; k++) {
        const km_delay *delay = &delays.list.items[k];
        json_t *entry = km_json_add(list, json_pack("{ssss}", "kind", delay->lag ? "discrete" : "distributed",
                                                    "of", km_print(a->arena, delay->value)));
        km_json_set_or_explain(a->arena, entry, "mean", km_json_number(mean_age(a, delay)),
                               "it varies, or does not exist");
        if (!delay->lag)
            km_json_set(
                entry, "mass",
                km_json_number(km_evaluate(a->system->point, km_kernel_mass(a->system->pool, delay))));
    }
}
