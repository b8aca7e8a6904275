/* The share of the susceptible hosts whose immunity stops a small infection from growing. It is 1 - 1/R0 only
 * if every new infection is of a host, and in proportion to the susceptibles. */
#include "analyze/threshold/monodromy.h"

#include "base/marks.h"
#include "expr/expand.h"
#include "model/kernels.h"
#include "model/strains.h"
#include "model/terms.h"
#include "numerics/root.h"

#include <math.h>

typedef struct immuniser {
    km_analysis *a;
    km_model *model;       /* with the share as one more parameter */
    km_expr *share, *left; /* and 1 less it */
    bool *is_host;         /* by state */
    bool *has_hosts;       /* by population */
    const bool *is_vector;
    bool has_any_hosts, is_proportional; /* the second if every new infection just falls with the share */
    km_rewriter thinned;
} immuniser;

/* Any uninfected state that infection takes from, such as the partly protected. */
static void find_hosts(immuniser *m) {
    const km_roles *roles = &m->a->roles;
    m->is_host = KM_CLONE(m->a->arena, bool, roles->is_susceptible, m->a->system->n);
    for (int f = 0; f < roles->flows.count; f++) {
        const km_flow *flow = &roles->flows.items[f];
        if (flow->from != KM_OUTSIDE && flow->to != KM_OUTSIDE && roles->is_infected[flow->to])
            m->is_host[flow->from] |= !roles->is_infected[flow->from];
    }
    for (int k = 0; k < roles->remainders.count; k++)
        km_replace(&m->thinned, roles->remainders.items[k],
                   km_mul(m->model->pool, m->left, roles->remainders.items[k]));
    for (int i = 0; i < m->a->system->n; i++) {
        int population = roles->populations.of[i];
        m->a->herd_immunity.groups += m->is_host[i] && !m->has_hosts[population];
        m->has_hosts[population] |= m->is_host[i];
        if (m->is_vector[population] && (m->is_host[i] || roles->is_infected[i]))
            KM_PUSH(m->a->arena, m->a->herd_immunity.vectors, i);
        if (!m->is_host[i] || m->is_vector[population]) continue;
        m->has_any_hosts = true;
        km_replace(&m->thinned, m->a->system->states[i],
                   km_mul(m->model->pool, m->left, m->a->system->states[i]));
    }
}

/* Whether the state's people are neither infected nor open to infection, and either become so again or die no
 * faster than some host does. That rules out the dead, and those too ill to mix. */
static bool holds_the_immune(const immuniser *m, int state) {
    const km_analysis *a = m->a;
    if (m->is_host[state] || a->roles.is_infected[state]) return false;
    km_point *point = km_system_at(a->system, a->disease_free.state);
    double leaving = -km_evaluate(point, km_own_slope(a->system, state));
    for (int f = 0; f < a->roles.flows.count && leaving > 0; f++) {
        const km_flow *flow = &a->roles.flows.items[f];
        if (flow->from == state && flow->to != KM_OUTSIDE && m->is_host[flow->to]) return true;
        bool is_host_death = flow->to == KM_OUTSIDE && flow->from != KM_OUTSIDE && m->is_host[flow->from] &&
                             a->roles.populations.of[flow->from] == a->roles.populations.of[state];
        if (is_host_death &&
            leaving <= 1.001 * km_evaluate(point, flow->rate) / a->disease_free.state[flow->from])
            return true;
    }
    return false;
}

/* Whether a sum is a head count in which the newly immune still count. S + I is not, if the immune are kept
 * in R. */
static bool is_head_count(const immuniser *m, km_expr *sum) {
    const km_roles *roles = &m->a->roles;
    KM_SCRATCH(scratch, m->a->arena);
    km_ints states = {0};
    for (int k = 0; k < sum->count; k++) {
        if (km_is_symbol(sum->args[k], KM_STATE)) KM_PUSH(scratch, states, sum->args[k]->index);
    }
    if (!km_any_marked(m->is_host, states) || !km_any_marked(roles->is_infected, states)) return false;
    bool *is_touched = KM_NEW(scratch, bool, roles->populations.count), has_immune = false;
    for (int k = 0; k < states.count; k++) {
        if (!m->is_host[states.items[k]] && !roles->is_infected[states.items[k]]) return true;
        is_touched[roles->populations.of[states.items[k]]] = true;
    }
    for (int i = 0; i < m->a->system->n; i++)
        has_immune |= is_touched[roles->populations.of[i]] && holds_the_immune(m, i);
    return !has_immune;
}

static bool has_remainder(km_expr *term) {
    for (int i = 0; i < km_part_count(term, KM_PRODUCT); i++) {
        if (km_is_remainder(km_part(term, KM_PRODUCT, i))) return true;
    }
    return false;
}

/* Hosts that have no state of their own are written as a remainder, such as 1 - x. Where others do have one,
 * a term of a single state is no contact, but the growth of a pathogen. */
static km_expr *thinned_term(immuniser *m, km_expr *term, int state) {
    const km_roles *roles = &m->a->roles;
    int population = roles->populations.of[state];
    if (m->is_vector[population]) return term;
    km_expr *thinned = km_rewrite(&m->thinned, term);
    if (thinned != term || m->has_hosts[population]) return thinned;
    km_expr *shape = NULL;
    km_split_factors(m->model->pool, term, KM_USES(KM_STATE), &shape);
    bool is_contact = m->has_any_hosts
                          ? has_remainder(shape) && km_symbols(m->a->arena, shape, KM_STATE).count > 1
                          : shape->count > 0 || roles->new_rule == KM_NEW_IF_LINEAR;
    return is_contact ? km_mul(m->model->pool, m->left, term) : term;
}

/* Whether it is the recovered, written as N - S - I, who can be infected again. */
static bool is_rest_of_hosts(const immuniser *m, km_expr *sum) {
    bool takes_host = false, takes_infected = false;
    for (int k = 0; k < sum->count && km_is_remainder(sum); k++) {
        km_expr *taken = km_neg(m->model->pool, sum->args[k]);
        if (!km_is_symbol(taken, KM_STATE) || m->is_vector[m->a->roles.populations.of[taken->index]])
            continue;
        takes_host |= m->a->roles.is_susceptible[taken->index];
        takes_infected |= m->a->roles.is_infected[taken->index];
    }
    return takes_host && takes_infected;
}

/* The new infections with the share immune. */
static km_expr **thinned_infections(immuniser *m) {
    km_pool *pool = m->model->pool;
    int n = m->a->system->n;
    km_expr **terms = m->a->unseeded.new_infections, **thinned = KM_NEW(m->a->arena, km_expr *, n);
    km_exprs nodes = km_nodes(m->a->arena, terms, n, KM_USES(KM_STATE));
    for (int k = 0; k < nodes.count; k++) {
        if (nodes.items[k]->op == KM_SUM && is_head_count(m, nodes.items[k]))
            km_replace(&m->thinned, nodes.items[k], nodes.items[k]);
        if (is_rest_of_hosts(m, nodes.items[k]))
            km_replace(&m->thinned, nodes.items[k], km_mul(pool, m->left, nodes.items[k]));
    }
    m->is_proportional = true;
    for (int i = 0; i < n; i++) {
        km_exprs parts = {0};
        for (int k = 0; k < km_part_count(terms[i], KM_SUM); k++) {
            km_expr *term = km_part(terms[i], KM_SUM, k), *less = thinned_term(m, term, i);
            m->is_proportional &= less == km_mul(pool, m->left, term) ||
                                  !km_uses_marked(m->a->arena, term, KM_STATE, m->a->roles.is_infected);
            KM_PUSH(m->a->arena, parts, less);
        }
        thinned[i] = km_sum(pool, parts.items, parts.count);
    }
    return thinned;
}

/* The growth of a small infection, by the steady rates or else over a period. */
typedef struct growth {
    immuniser *m;
    km_subsystem subsystem;
    km_floquet floquet;
} growth;

static double growth_with(void *context, double share) {
    growth *g = context;
    const km_analysis *a = g->m->a;
    if (!g->subsystem.system) {
        km_floquet_vary(&g->floquet, g->m->share, share);
        return km_log_multiplier(&g->floquet, a->disease_free.state, 1);
    }
    g->m->model->param_values.items[g->m->share->index] = share;
    km_point_bind(g->subsystem.system->point, KM_PARAM, g->m->model->param_values.items);
    return km_growth_rate_at(a->arena, &g->subsystem, a->disease_free.state);
}

/* NaN if no share suffices. */
static km_status solve_for_share(immuniser *m, km_expr **thinned, const km_task *task, double *share) {
    const km_analysis *a = m->a;
    km_pool *pool = m->model->pool;
    bool is_periodic = a->periodic.length > 0;
    km_expr **rates =
        KM_CLONE(a->arena, km_expr *, is_periodic ? a->moving->rates : a->system->model->rates, a->system->n);
    for (int i = 0; i < a->system->n; i++) {
        km_expr *spared = km_sub(pool, a->unseeded.new_infections[i], thinned[i]);
        rates[i] = km_sub(pool, rates[i], is_periodic ? spared : km_frozen(a, spared));
    }
    growth g = {m};
    km_analysis immunised = *a;
    immunised.moving = m->model;
    m->model->rates = rates;
    if (is_periodic)
        g.floquet = km_floquet_new(&immunised, task);
    else
        g.subsystem = km_subsystem_new(km_system_new(m->model, rates, a->system->initial, NULL),
                                       a->roles.infected, rates, NULL);
    const double nearly_all = 1 - 1e-9;
    km_probe none = {0, growth_with(&g, 0)}, all = {nearly_all, growth_with(&g, nearly_all)};
    *share = none.value > 0 && all.value < 0
                 ? km_find_root(growth_with, &g, none, all, is_periodic ? 1e-9 : 1e-14)
                 : NAN;
    return g.floquet.status;
}

km_status km_find_herd_immunity(km_analysis *a, const km_task *task) {
    km_herd_immunity *herd = &a->herd_immunity;
    *herd = (km_herd_immunity){NAN, "R0 is not a finite number above 1"};
    if (!(a->r0.growth_rate > 0) || isinf(a->r0.growth_rate)) return KM_OK;
    km_model *model = KM_CLONE(a->arena, km_model, a->moving, 1);
    km_expr *zero = km_integer(model->pool, 0), *share = km_add_param(model, "immune", zero, zero);
    immuniser m = {a,
                   model,
                   share,
                   km_sub(model->pool, km_integer(model->pool, 1), share),
                   .has_hosts = KM_NEW(a->arena, bool, a->roles.populations.count),
                   km_find_vectors(a->moving, &a->roles, km_system_at(a->system, a->disease_free.state)),
                   .thinned = km_rewriter_new(model->pool)};
    find_hosts(&m);
    km_expr **thinned = thinned_infections(&m);
    if (m.is_proportional && !a->r0.is_irregular && a->r0.value > 1 && isfinite(a->r0.value)) {
        herd->share = 1 - 1 / a->r0.value;
        return KM_OK;
    }
    herd->why_none = "it is not found with both delays and a period";
    if (a->periodic.length > 0 && a->delays.rates) return KM_OK;
    herd->why_none = "the infection grows however many hosts are immune";
    return solve_for_share(&m, thinned, task, &herd->share);
}
