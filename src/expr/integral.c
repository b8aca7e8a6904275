/* The value of an integral node. */
#include "expr/evaluate.h"

#include <math.h>

enum { MOST_CUTS = 64, MOST_VISITS = 2000, FIRST_PANELS = 4 };

typedef struct integration {
    km_point *point;
    km_expr *body, *variable;
    km_panel_fn *take;
    void *context;
    double cuts[MOST_CUTS];
    int count, visits;
} integration;

static double body_at(void *context, double x) {
    const integration *g = context;
    return km_evaluate_with(g->point, g->body, g->variable, x);
}

static void pass_panel(void *context, double from, double to, double size) {
    const integration *g = context;
    g->take(g->context, from, to, size);
}

static void add_cut(integration *g, double x) {
    if (!(x > g->cuts[0] && x < g->cuts[g->count - 1]) || g->count == MOST_CUTS) return;
    int at = g->count++;
    for (; g->cuts[at - 1] > x; at--) g->cuts[at] = g->cuts[at - 1];
    g->cuts[at] = x;
}

static double gap_at(const integration *g, km_expr *e, double x) {
    double first = km_evaluate_with(g->point, e->args[0], g->variable, x);
    return e->op == KM_CALL ? first : first - km_evaluate_with(g->point, e->args[1], g->variable, x);
}

/* A corner or jump is found exactly where its gap is linear, so that no narrow window is missed. A wrong
 * guess only costs one more panel. */
static void cut_at_corners(integration *g, km_expr *e) {
    if (!km_uses(e, KM_DUMMY) || e->op == KM_INTEGRAL || g->visits++ > MOST_VISITS) return;
    if ((e->op >= KM_MIN && e->op <= KM_AT_MOST) || km_is_call(e, KM_ABS)) {
        double at_zero = gap_at(g, e, 0);
        add_cut(g, at_zero / (at_zero - gap_at(g, e, 1)));
    }
    for (int i = 0; i < e->count; i++) cut_at_corners(g, e->args[i]);
}

double km_integral_value(km_point *point, km_expr *integral, km_panel_fn *take, void *context) {
    double from = km_evaluate(point, integral->args[2]), to = km_evaluate(point, integral->args[3]);
    if (isnan(from) || isnan(to)) return NAN;
    integration g = {
        point, integral->args[0], integral->args[1], take, context, {fmin(from, to), fmax(from, to)}, 2, 0};
    cut_at_corners(&g, g.body);
    for (int k = 1; k < FIRST_PANELS; k++) add_cut(&g, from + (to - from) * k / FIRST_PANELS);
    double value =
        km_integrate((km_integrand){body_at, &g, 1e-12, take ? pass_panel : NULL}, g.cuts, g.count);
    return from <= to ? value : -value;
}
