#include "analyze/threshold/subsystem.h"

km_subsystem km_subsystem_new(const km_system *system, km_ints states, km_expr **new_infections,
                              km_expr **rates) {
    km_arena *arena = system->arena;
    km_subsystem s = {system,
                      states,
                      KM_NEW(arena, int, system->n),
                      new_infections,
                      rates ? rates : system->model->rates,
                      KM_NEW(arena, km_partials, system->n),
                      KM_NEW(arena, km_partials, system->n)};
    for (int i = 0; i < system->n; i++) s.places[i] = -1;
    for (int k = 0; k < states.count; k++) {
        int i = states.items[k];
        s.places[i] = k;
        s.f_rows[i] = km_system_gradient(system, new_infections[i]);
        s.j_rows[i] = rates ? km_system_gradient(system, rates[i]) : system->jacobian[i];
    }
    return s;
}

double km_growth_rate_at(km_arena *arena, const km_subsystem *subsystem, const double *x) {
    KM_SCRATCH(scratch, arena);
    return km_spectral_abscissa(
        km_block_spectrum(scratch, subsystem->system, subsystem->j_rows, subsystem->states, x));
}

typedef struct site {
    const km_system *system;
    km_point *point;
} site;

/* Settles what the place settles: the branch of a choice, the exponent of what is zero. */
static km_expr *settle(void *context, km_expr *e) {
    const site *p = context;
    if (e->op == KM_POWER && km_evaluate(p->point, e->args[0]) == 0 &&
        (km_uses(e, KM_STATE) || km_is_zero(e->args[0])))
        return km_pow(p->system->pool, e->args[0], km_rewrite(p->system->constants, e->args[1]));
    if (e->op == KM_IF && km_uses(e->args[0], KM_STATE))
        return e->args[km_evaluate(p->point, e->args[0]) != 0 ? 1 : 2];
    if ((e->op != KM_MIN && e->op != KM_MAX) || !km_uses(e, KM_STATE)) return e;
    double first = km_evaluate(p->point, e->args[0]), second = km_evaluate(p->point, e->args[1]);
    return first < second || first > second ? e->args[(first < second) != (e->op == KM_MIN)] : e;
}

km_placer km_placer_new(const km_system *system, km_point *point, km_expr *const *formulas) {
    site *place = KM_CLONE(system->arena, site, (&(site){system, point}), 1);
    km_placer placer = {
        km_rewriter_by_rule(system->pool, KM_USES(KM_STATE) | KM_USES(KM_PARAM), settle, place),
        km_rewriter_new(system->pool)};
    for (int i = 0; i < system->n; i++) km_replace(&placer.placed, system->states[i], formulas[i]);
    return placer;
}

static void fill_row(const km_subsystem *s, km_placer *place, km_deriver *deriver, km_expr *e,
                     km_expr **row) {
    km_partials slopes =
        km_gradient(deriver, km_rewrite(s->system->definitions, km_rewrite(&place->settled, e)));
    for (int k = 0; k < slopes.count; k++) {
        int column = s->places[slopes.items[k].symbol->index];
        if (column >= 0) row[column] = km_rewrite(&place->placed, slopes.items[k].derivative);
    }
}

/* Choices are settled before the derivatives are taken, which keeps the formulas short. */
void km_subsystem_formulas(const km_subsystem *subsystem, km_placer *place, km_expr **f, km_expr **v) {
    const km_subsystem *s = subsystem;
    km_deriver *deriver = km_deriver_new(s->system->pool, KM_USES(KM_STATE), false);
    for (int k = 0, m = s->states.count; k < m; k++) {
        km_expr *gain = s->new_infections[s->states.items[k]];
        fill_row(s, place, deriver, gain, &f[k * m]);
        fill_row(s, place, deriver, km_sub(s->system->pool, gain, s->rates[s->states.items[k]]), &v[k * m]);
    }
}

/* The linear part of e(y) is the derivative of e(size y) by the size, at zero. It is built node by node, so a
 * sum over many groups stays one shared node. With delays the size is a parameter, since only those reach
 * into the past. */
km_tangents km_tangents_new(const km_model *model, km_ints infected) {
    km_pool *pool = model->pool;
    km_expr *size =
        km_symbol(pool, km_model_has(model, KM_DELAYS) ? KM_PARAM : KM_AUX, model->params.count, "size");
    km_tangents t = {km_rewriter_new(pool), km_rewriter_new(pool), km_rewriter_new(pool),
                     km_deriver_new(pool, size->uses, false), size};
    km_replace(&t.vanished, t.size, km_integer(pool, 0));
    for (int k = 0; k < infected.count; k++) {
        km_expr *y = km_state_symbol(model, infected.items[k]);
        km_replace(&t.scaled, y, km_mul(pool, t.size, y));
        km_replace(&t.emptied, y, km_integer(pool, 0));
    }
    return t;
}

km_expr *km_linear_part(km_tangents *tangents, km_expr *e) {
    km_partials slopes = km_gradient(tangents->deriver, km_rewrite(&tangents->scaled, e));
    return km_rewrite(&tangents->vanished, km_slope_by(tangents->scaled.pool, slopes, tangents->size));
}
