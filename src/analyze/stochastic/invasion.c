#include "analyze/stochastic/invasion.h"

#include "analyze/threshold/subsystem.h"
#include "model/drift_diffusion.h"
#include "model/regimes.h"
#include "model/signs.h"

#include <math.h>

enum { PROBES = 3 };

km_point *km_invasion_point(km_arena *arena, const km_invasion *invasion, int regime) {
    km_point *point = km_model_start(arena, invasion->model);
    km_point_bind(point, KM_STATE, invasion->analysis->disease_free.state);
    km_point_bind(point, KM_REGIME, km_regime_values(arena, invasion->model, regime));
    return point;
}

/* The same point with the noises, and the phase of a period, at generic values. */
static km_point *probe(km_arena *arena, const km_invasion *v, int regime, int number) {
    km_point *point = km_invasion_point(arena, v, regime);
    double *noises = KM_NEW(arena, double, v->model->noises.count), *time = KM_NEW(arena, double, 1);
    for (int k = 0; k < v->model->noises.count; k++) noises[k] = km_hash_unit((uint64_t)number, (uint64_t)k);
    *time = v->model->start_time + v->period * (number + 0.377) / PROBES;
    km_point_bind(point, KM_NOISE, noises);
    km_point_bind(point, KM_TIME, time);
    return point;
}

/* Whether the rates of these states vanish at the disease-free state, whatever noise does. Rounding is
 * told from a true rate by what a small move of the state does. */
static bool are_at_rest(const km_invasion *v, km_ints states, km_expr *const *rates) {
    KM_SCRATCH(scratch, v->model->arena);
    int n = v->model->states.count;
    double *moved = KM_CLONE(scratch, double, v->analysis->disease_free.state, n);
    for (int i = 0; i < n; i++) moved[i] *= 1 + 1e-6 * (0.5 + km_hash_unit(PROBES, (uint64_t)i));
    bool is_at_rest = true;
    for (int trial = 0; trial < v->regimes * PROBES && is_at_rest; trial++) {
        km_point *here = probe(scratch, v, trial / PROBES, trial % PROBES),
                 *near = probe(scratch, v, trial / PROBES, trial % PROBES);
        km_point_bind(near, KM_STATE, moved);
        for (int k = 0; k < states.count; k++) {
            km_expr *rate = rates[states.items[k]];
            is_at_rest &= fabs(km_evaluate(here, rate)) <= 1e-3 * fabs(km_evaluate(near, rate));
        }
    }
    return is_at_rest;
}

/* The uninfected states that the infected ones depend on, directly or not. */
static km_ints find_needed(const km_invasion *v) {
    km_arena *arena = v->model->arena;
    bool *is_seen = KM_CLONE(arena, bool, v->analysis->roles.is_infected, v->model->states.count);
    km_ints needed = {0};
    km_exprs wave = {0};
    for (int k = 0; k < v->infected.count; k++) KM_PUSH(arena, wave, v->rates[v->infected.items[k]]);
    while (wave.count > 0) {
        km_ints read = km_symbols_in(arena, wave.items, wave.count, KM_STATE);
        wave.count = 0;
        for (int k = 0; k < read.count; k++) {
            int i = read.items[k];
            if (is_seen[i]) continue;
            is_seen[i] = true;
            KM_PUSH(arena, needed, i);
            KM_PUSH(arena, wave, v->rates[i]);
        }
    }
    return needed;
}

static void find_signs(km_invasion *v) {
    const km_sign_class *classes = km_classify_states(km_signs_new(v->analysis->system->model));
    v->is_non_negative = KM_NEW(v->model->arena, bool, v->model->states.count);
    for (int k = 0; k < v->background.count; k++) {
        int i = v->background.items[k];
        km_pool *pool = v->model->pool;
        km_expr *at_zero =
            km_substitute(pool, v->rates[i], km_state_symbol(v->model, i), km_integer(pool, 0));
        v->is_non_negative[i] = classes[i] != KM_ANY_SIGN && !km_uses(at_zero, KM_NOISE);
    }
}

static void find_background(km_invasion *v) {
    const km_disease_free *disease_free = &v->analysis->disease_free;
    km_ints needed = find_needed(v);
    // A closed population that dwindles is taken as it is at the start, as it is for R0.
    bool is_held = disease_free->kind == KM_ALL_SUSCEPTIBLE && !disease_free->is_equilibrium;
    if (!is_held && !are_at_rest(v, needed, v->rates)) v->background = needed;
    if (v->background.count > 0) find_signs(v);
    if (v->background.count > 0 && disease_free->kind == KM_NEVER_SETTLES && v->period == 0)
        v->why_none = "the population has no steady size, even without the disease";
    KM_APPEND(v->model->arena, v->moving, v->infected);
    KM_APPEND(v->model->arena, v->moving, v->background);
    const bool *is_kept = km_marks_of(v->model->arena, v->moving, v->model->states.count);
    unsigned uses = 0;
    for (int i = 0; i < v->model->states.count; i++) {
        if (!is_kept[i]) v->rates[i] = v->formulas[i] = km_integer(v->model->pool, 0);
        uses |= v->rates[i]->uses;
    }
    if (!(uses & KM_USES(KM_TIME))) v->period = 0;
}

static void linearise(km_invasion *v) {
    const km_analysis *a = v->analysis;
    km_model *model = v->model;
    int n = model->states.count;
    km_tangents tangents = km_tangents_new(model, v->infected);
    for (int i = 0; i < n; i++) {
        if (a->roles.is_infected[i] || a->roles.is_present[i]) continue;
        km_replace(&tangents.emptied, km_state_symbol(model, i), km_integer(model->pool, 0));
        km_replace(&tangents.scaled, km_state_symbol(model, i), km_integer(model->pool, 0));
    }
    km_expr **rates = KM_NEW(model->arena, km_expr *, n);
    for (int i = 0; i < n; i++) rates[i] = v->period > 0 ? model->rates[i] : km_frozen(a, model->rates[i]);
    v->formulas = km_rewrite_all(&tangents.emptied, rates, n);
    if (!are_at_rest(v, v->infected, v->formulas)) {
        v->why_none = "noise brings infection even when nobody is infected";
        return;
    }
    for (int k = 0; k < v->infected.count; k++)
        v->formulas[v->infected.items[k]] = km_linear_part(&tangents, rates[v->infected.items[k]]);
    v->rates = km_rewrite_all(a->system->constants, v->formulas, n);
    find_background(v);
}

static km_expr *work_out_integral(void *context, km_expr *e) {
    const km_model *model = context;
    if (e->op != KM_INTEGRAL) return e;
    km_point *point = km_point_new(model->arena);
    km_point_bind(point, KM_PARAM, model->param_values.items);
    double value = km_evaluate(point, e);
    return isfinite(value) ? km_real(model->pool, value) : e;
}

/* An integral over parameters alone becomes its value. */
static km_expr **without_integrals(km_model *model, km_expr *const *rates) {
    km_rewriter numbers = km_rewriter_by_rule(model->pool, KM_USES_INTEGRAL, work_out_integral, model);
    return km_rewrite_all(&numbers, rates, model->states.count);
}

static const char *obstacle(const km_analysis *a, const km_model *model) {
    unsigned uses = 0;
    for (int i = 0; i < model->states.count; i++) uses |= model->rates[i]->uses;
    if (a->roles.infected.count == 0) return "no state is infected";
    if (a->disease_free.kind == KM_IMPORTED)
        return "infection is imported, so there is no disease-free state";
    if (uses & (KM_USES_DELAY | KM_USES_INTEGRAL))
        return "noise and delays together have no linearised equations here";
    return a->in_proportions ? "there is no method here for noise in proportions" : NULL;
}

km_invasion km_invasion_of(const km_analysis *averaged, const km_model *model) {
    km_arena *arena = averaged->arena;
    km_invasion v = {averaged,
                     KM_CLONE(arena, km_model, model, 1),
                     km_regime_count(model),
                     km_stationary_distribution(arena, model),
                     averaged->roles.infected,
                     .why_none = NULL};
    v.model->arena = arena;
    v.model->pool = averaged->system->pool;
    if (model->period) v.period = km_evaluate(km_model_start(arena, model), model->period);
    v.model->rates = without_integrals(v.model, model->rates);
    v.why_none = obstacle(averaged, v.model);
    if (!v.why_none) linearise(&v);
    if (!v.why_none) v.rates = without_integrals(v.model, v.rates);
    v.background_averages_out = !v.why_none && km_background_averages_out(&v);
    return v;
}

static void add_cells(const km_model *fork, km_partials slopes, int state, const int *places,
                      km_linear_cells *cells) {
    for (int k = 0; k < slopes.count; k++) {
        int column = places[slopes.items[k].symbol->index];
        if (column >= 0 && places[state] >= 0)
            KM_PUSH(fork->arena, *cells, (km_linear_cell){places[state], column, slopes.items[k].derivative});
    }
}

km_linear km_linear_of(km_model *fork, const km_invasion *invasion, km_expr *const *rates, double scale) {
    const int *places = invasion->analysis->subsystem->places;
    km_split split = km_split_rates(fork, rates, scale, KM_ITO);
    km_linear linear = {invasion, fork, {0}, KM_NEW(fork->arena, km_linear_cells, fork->noises.count)};
    km_deriver *deriver = km_deriver_new(fork->pool, KM_USES(KM_STATE), false);
    for (int i = 0; i < fork->states.count; i++)
        add_cells(fork, km_gradient(deriver, split.drift[i]), i, places, &linear.drift);
    for (int k = 0; k < fork->noises.count; k++) {
        for (int l = 0; l < split.moved[k].count; l++)
            add_cells(fork, km_gradient(deriver, split.coefficients[k].items[l]), split.moved[k].items[l],
                      places, &linear.noises[k]);
    }
    return linear;
}

km_matrix km_linear_matrix(km_arena *arena, const km_linear *linear, km_linear_cells cells, km_point *point) {
    km_matrix matrix =
        km_matrix_new(arena, linear->invasion->infected.count, linear->invasion->infected.count);
    for (int k = 0; k < cells.count; k++)
        KM_AT(matrix, cells.items[k].row, cells.items[k].column) = km_evaluate(point, cells.items[k].value);
    return matrix;
}
