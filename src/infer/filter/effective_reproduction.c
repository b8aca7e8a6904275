/* The effective reproduction number: the spectral radius of F V^-1 with the present susceptibles and rates.
 *
 * F shares out the present new infections among the infected who cause them. It is their gradient with
 * denominators and remainders (N - I) held still, scaled so that F x gives those infections. */
#include "expr/derive.h"
#include "infer/filter/tracker.h"
#include "model/roles.h"
#include "model/terms.h"

#include <math.h>

typedef struct km_generations {
    km_ints infected, entries; /* the second are the places in the first where infections begin */
    int *place;                /* of each state among the infected, or -1 */
    km_expr **infections;
    km_partials *gains, *moves; /* for each infected state */
} km_generations;

typedef struct holder {
    km_pool *pool;
    km_rewriter copies; /* of the states, as KM_AUX symbols */
    bool holds_remainders;
} holder;

static km_expr *hold(void *context, km_expr *e) {
    holder *h = context;
    if (e->op == KM_POWER && km_has_minus(e->args[1])) return km_rewrite(&h->copies, e);
    if (e->op != KM_PRODUCT || !h->holds_remainders) return e;
    km_expr **factors = KM_CLONE(km_pool_arena(h->pool), km_expr *, e->args, e->count);
    for (int i = 0; i < e->count; i++) {
        if (km_is_remainder(km_base(factors[i]))) factors[i] = km_rewrite(&h->copies, factors[i]);
    }
    return km_product(h->pool, factors, e->count);
}

static km_partials held_gradient(const km_tracker *t, km_expr *e, bool holds_remainders) {
    km_pool *pool = t->fork->pool;
    holder h = {pool, km_rewriter_new(pool), holds_remainders};
    for (int i = 0; i < t->n; i++)
        km_replace(&h.copies, km_state_symbol(t->fork, i), km_symbol(pool, KM_AUX, i, "held"));
    km_rewriter held = km_rewriter_new(pool);
    held.touches = KM_USES(KM_STATE);
    held.rule = hold;
    held.context = &h;
    return km_gradient(km_deriver_new(pool, KM_USES(KM_STATE), false), km_rewrite(&held, e));
}

void km_prepare_generations(km_tracker *t) {
    km_pool *pool = t->fork->pool;
    km_roles roles = km_find_roles(t->fork);
    int m = roles.infected.count;
    km_generations g = {roles.infected, .place = KM_NEW(t->arena, int, t->n), roles.new_infections,
                        KM_NEW(t->arena, km_partials, m), KM_NEW(t->arena, km_partials, m)};
    for (int i = 0; i < t->n; i++) g.place[i] = -1;
    for (int k = 0; k < m; k++) {
        int i = roles.infected.items[k];
        g.place[i] = k;
        g.gains[k] = held_gradient(t, g.infections[i], true);
        g.moves[k] =
            held_gradient(t, km_expand(pool, km_sub(pool, g.infections[i], t->fork->rates[i])), false);
        if (!km_is_zero(g.infections[i])) KM_PUSH(t->arena, g.entries, k);
    }
    if (g.entries.count > 0) t->generations = KM_CLONE(t->arena, km_generations, &g, 1);
    if (!t->generations) t->track->why_no_r = m == 0 ? "no state is infected" : "no term is a new infection";
}

static void fill_row(const km_generations *g, km_point *point, km_partials slopes, double *row) {
    for (int k = 0; k < slopes.count; k++) {
        int place = g->place[slopes.items[k].symbol->index];
        if (place >= 0) row[place] = km_evaluate(point, slopes.items[k].derivative);
    }
}

/* Infections that would come with nobody infected are imported, and nobody's offspring. */
static void fill_gains(const km_tracker *t, const km_ode_mark *mark, km_arena *scratch, km_matrix f) {
    const km_generations *g = t->generations;
    double *imported = KM_NEW(scratch, double, f.rows);
    km_ode_mark healthy = {mark->time, KM_CLONE(scratch, double, mark->states, t->n), mark->params};
    for (int j = 0; j < f.columns; j++) healthy.states[g->infected.items[j]] = 0;
    km_point *point = km_tracker_at(t, &healthy);
    for (int k = 0; k < f.rows; k++)
        imported[k] = fmax(0, km_evaluate(point, g->infections[g->infected.items[g->entries.items[k]]]));
    point = km_tracker_at(t, mark);
    for (int k = 0; k < f.rows; k++) {
        double *row = &KM_AT(f, k, 0), linear = 0;
        fill_row(g, point, g->gains[g->entries.items[k]], row);
        for (int j = 0; j < f.columns; j++) {
            if (row[j] < 0) row[j] = 0;
            linear += row[j] * mark->states[g->infected.items[j]];
        }
        double caused =
            km_evaluate(point, g->infections[g->infected.items[g->entries.items[k]]]) - imported[k];
        for (int j = 0; j < f.columns && linear > 1e-6 * imported[k]; j++) row[j] *= fmax(0, caused) / linear;
    }
}

double km_effective_r(const km_tracker *t, const km_ode_mark *mark) {
    const km_generations *g = t->generations;
    if (!g) return NAN;
    km_arena *scratch = km_arena_child(t->arena);
    int m = g->infected.count, entries = g->entries.count;
    km_matrix f = km_matrix_new(scratch, entries, m), v = km_matrix_new(scratch, m, m),
              stays = km_matrix_new(scratch, m, entries);
    fill_gains(t, mark, scratch, f);
    for (int k = 0; k < m; k++) fill_row(g, t->point, g->moves[k], &KM_AT(v, k, 0));
    for (int k = 0; k < entries; k++) KM_AT(stays, g->entries.items[k], k) = 1;
    const km_complex *values =
        km_solve(scratch, v, stays) ? km_eigenvalues(scratch, km_matrix_product(scratch, f, stays)) : NULL;
    double radius = values ? 0 : NAN;
    for (int k = 0; values && k < entries; k++) radius = fmax(radius, hypot(values[k].re, values[k].im));
    km_arena_free(scratch);
    return radius;
}
