/* The basic reproduction number of an analysis, and what follows from it. */
#include "analyze/threshold/threshold.h"

#include <math.h>

static km_subsystem *infected_subsystem(const km_analysis *a) {
    km_expr **new_infections = KM_NEW(a->arena, km_expr *, a->system->n);
    for (int i = 0; i < a->system->n; i++) new_infections[i] = km_frozen(a, a->unseeded.new_infections[i]);
    km_subsystem subsystem = km_subsystem_new(a->system, a->roles.infected, new_infections, NULL);
    return KM_CLONE(a->arena, km_subsystem, &subsystem, 1);
}

/* Whether each state that infects loses people at a rate that does not shrink with it, as under the treatment
 * if(I > 0, h, 0) of Wang and Ruan (2004). No derivative shows that. */
static bool has_fixed_removal(const km_analysis *a) {
    const km_system *s = a->system;
    const double trace = 1e-200, finite = 1e-20;
    double *x = KM_CLONE(a->arena, double, a->disease_free.state, s->n);
    bool has_any = false;
    for (int k = 0; k < a->roles.infected.count; k++)
        has_any |= s->model->rates[a->roles.infected.items[k]]->uses & KM_USES_SWITCH;
    if (!has_any || km_is_large(s)) return false;
    km_expr *infections = km_sum(s->pool, a->subsystem->new_infections, s->n);
    has_any = false;
    for (int k = 0; k < a->roles.infected.count; k++) {
        int i = a->roles.infected.items[k];
        x[i] = trace;
        km_point *point = km_system_at(s, x);
        bool is_removed = km_evaluate(point, s->model->rates[i]) < -finite;
        if (!is_removed && km_evaluate(point, infections) > 0) return false;
        has_any |= is_removed;
        x[i] = 0;
    }
    return has_any;
}

void km_find_r0(km_analysis *a) {
    km_next_generation *r0 = &a->r0;
    const double *x = a->disease_free.state, *start = a->disease_free.at_start;
    *r0 = (km_next_generation){.value = NAN, .at_start = NAN, .growth_rate = NAN};
    a->subsystem = infected_subsystem(a);
    if (a->roles.infected.count == 0) r0->why_no_value = "no state is infected";
    if (a->disease_free.kind == KM_IMPORTED)
        r0->why_no_value = "infection is imported, so there is no disease-free state";
    r0->why_no_formula = r0->why_no_value;
    if (r0->why_no_value) return;

    km_reproduction found = km_reproduction_at(a->arena, a->subsystem, x);
    r0->value = found.value;
    r0->at_start =
        start && start != x ? km_reproduction_at(a->arena, a->subsystem, start).value : found.value;
    r0->growth_rate = isinf(found.value) && !km_is_finite(found.f)
                          ? INFINITY
                          : km_growth_rate_at(a->arena, a->subsystem, x);
    r0->has_fixed_removal = has_fixed_removal(a);
    r0->f = found.f;
    r0->v = found.v;
    r0->is_irregular = found.is_irregular;
    if (isnan(r0->value)) r0->why_no_value = "the rates have no derivative at the disease-free state";
    r0->why_no_formula = isinf(r0->value) ? "R0 is infinite" : r0->why_no_value;
    if (r0->why_no_formula) return;
    if (a->is_brief) return;
    km_find_r0_formula(a);
    if (r0->value > 0) km_find_elasticities(a);
}

void km_find_r0_at_start(km_analysis *a) {
    if (a->roles.is_closed || isnan(a->r0.value)) return;
    double *x = KM_CLONE(a->arena, double, a->system->model->initial_values, a->system->n);
    for (int k = 0; k < a->roles.infected.count; k++) x[a->roles.infected.items[k]] = 0;
    a->r0.at_start = km_reproduction_at(a->arena, a->subsystem, x).value;
}
