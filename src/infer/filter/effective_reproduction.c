/* The effective reproduction number: the spectral radius of F V^-1 with the present susceptibles and rates.
 *
 * F shares out the present new infections among the infected who cause them. It is their gradient with
 * denominators and remainders (N - I) held still, scaled so that F x gives those infections. Away from
 * the disease-free state that is no linearisation, so the rows of F and V are built here. */
#include "analyze/threshold/subsystem.h"
#include "infer/filter/tracker.h"
#include "model/roles.h"
#include "model/terms.h"

#include <math.h>

typedef struct km_generations {
    km_system system;
    km_ints infected;
    km_expr **infections;
    km_partials *gains, *moves; /* by state: the rows of F and of V */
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
    km_rewriter held = km_rewriter_by_rule(pool, KM_USES(KM_STATE), hold, &h);
    return km_gradient(km_deriver_new(pool, KM_USES(KM_STATE), false), km_rewrite(&held, e));
}

void km_prepare_generations(km_tracker *t) {
    km_pool *pool = t->fork->pool;
    km_roles roles = km_find_roles(t->fork);
    int m = roles.infected.count;
    km_generations g = {km_bare_system(t->fork, t->n, t->point), roles.infected, roles.new_infections,
                        KM_NEW(t->arena, km_partials, t->n), KM_NEW(t->arena, km_partials, t->n)};
    bool has_infections = false;
    for (int k = 0; k < m; k++) {
        int i = roles.infected.items[k];
        g.gains[i] = held_gradient(t, g.infections[i], true);
        g.moves[i] =
            held_gradient(t, km_expand(pool, km_sub(pool, g.infections[i], t->fork->rates[i])), false);
        has_infections |= !km_is_zero(g.infections[i]);
    }
    if (has_infections) t->generations = KM_CLONE(t->arena, km_generations, &g, 1);
    if (!t->generations) t->track->why_no_r = m == 0 ? "no state is infected" : "no term is a new infection";
}

/* Infections that would come with nobody infected are imported, and nobody's offspring. */
static km_matrix present_gains(const km_tracker *t, const km_checkpoint *checkpoint, km_arena *scratch) {
    const km_generations *g = t->generations;
    int m = g->infected.count;
    double *imported = KM_NEW(scratch, double, m);
    km_checkpoint uninfected = {checkpoint->time, KM_CLONE(scratch, double, checkpoint->states, t->n),
                                checkpoint->params};
    for (int j = 0; j < m; j++) uninfected.states[g->infected.items[j]] = 0;
    km_point *point = km_tracker_at(t, &uninfected);
    for (int k = 0; k < m; k++)
        imported[k] = fmax(0, km_evaluate(point, g->infections[g->infected.items[k]]));
    point = km_tracker_at(t, checkpoint);
    km_matrix f = km_jacobian_block(scratch, &g->system, g->gains, g->infected, checkpoint->states);
    for (int k = 0; k < m; k++) {
        double *row = &KM_AT(f, k, 0), linear = 0;
        for (int j = 0; j < m; j++) {
            if (row[j] < 0) row[j] = 0;
            linear += row[j] * checkpoint->states[g->infected.items[j]];
        }
        double caused = km_evaluate(point, g->infections[g->infected.items[k]]) - imported[k];
        for (int j = 0; j < m && linear > 1e-6 * imported[k]; j++) row[j] *= fmax(0, caused) / linear;
    }
    return f;
}

double km_effective_r(const km_tracker *t, const km_checkpoint *checkpoint) {
    const km_generations *g = t->generations;
    if (!g) return NAN;
    KM_SCRATCH(scratch, t->arena);
    km_matrix f = present_gains(t, checkpoint, scratch),
              v = km_jacobian_block(scratch, &g->system, g->moves, g->infected, checkpoint->states);
    double radius = km_dense_reproduction(scratch, f, v).value;
    return isfinite(radius) ? radius : NAN;
}
