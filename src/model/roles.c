#include "model/roles.h"

#include "model/remainders.h"
#include "model/strains.h"
#include "model/terms.h"

typedef struct finder {
    km_model *model;
    km_roles *roles;
    km_feeds feeds;
    km_rewriter constants;
    km_graph moves; /* of people between states, at the present parameters */
    bool *is_host;
} finder;

static bool is_live(finder *f, const km_flow *flow) {
    return !km_is_zero(km_rewrite(&f->constants, flow->rate));
}

static void find_populations(finder *f) {
    f->moves = km_graph_new(f->model->arena, f->feeds.states);
    for (int i = 0; i < f->feeds.list.count; i++) {
        const km_feed *feed = &f->feeds.list.items[i];
        if (feed->source == KM_OUTSIDE) continue;
        bool infects = f->roles->is_infected[feed->flow->to] && !f->roles->is_infected[feed->source];
        f->is_host[feed->source] |= infects;
        if (infects || is_live(f, feed->flow)) km_graph_link(&f->moves, feed->source, feed->flow->to);
    }
    f->roles->populations = km_graph_components(&f->moves);
}

/* A host into which people are born, or into which a smaller susceptible state drains, is no mere end of an
 * infection. */
static void clear_fresh_hosts(finder *f, bool *is_downstream) {
    for (int i = 0; i < f->feeds.list.count; i++) {
        const km_feed *feed = &f->feeds.list.items[i];
        int to = feed->flow->to, from = feed->source;
        if (!f->is_host[to] || !is_live(f, feed->flow)) continue;
        bool is_waning = from != KM_OUTSIDE && f->is_host[from] && !is_downstream[from] &&
                         f->model->initial_values[to] > f->model->initial_values[from];
        if (from == KM_OUTSIDE || is_waning) is_downstream[to] = false;
    }
}

/* Of a population's hosts: those that are not where the infected end up; failing that, those that start
 * with people; failing that, all. So the recovered are not susceptible even if they can be reinfected. */
static void find_susceptible(finder *f) {
    km_roles *roles = f->roles;
    bool *is_downstream = KM_CLONE(f->model->arena, bool, roles->is_infected, f->feeds.states);
    km_graph_spread(&f->moves, is_downstream);
    clear_fresh_hosts(f, is_downstream);
    for (int p = 0; p < roles->populations.count; p++) {
        km_ints members = roles->populations.members[p];
        bool any = false;
        for (int choice = 0; choice < 3 && !any; choice++) {
            for (int k = 0; k < members.count; k++) {
                int i = members.items[k];
                bool fits = choice == 0 ? !is_downstream[i] : choice == 2 || f->model->initial_values[i] > 0;
                any |= roles->is_susceptible[i] = f->is_host[i] && fits;
            }
        }
    }
}

static void find_present(finder *f) {
    km_roles *roles = f->roles;
    int n = f->feeds.states;
    bool *is_fed_by_infection = KM_CLONE(f->model->arena, bool, roles->is_infected, n);
    km_graph needs = km_graph_new(f->model->arena, n);
    for (int i = 0; i < n; i++) {
        for (int k = 0; k < f->feeds.users[i].count; k++)
            km_graph_link(&needs, i, f->feeds.list.items[f->feeds.users[i].items[k]].flow->to);
    }
    km_graph_spread(&needs, is_fed_by_infection);
    for (int i = 0; i < n; i++) roles->is_present[i] = roles->is_susceptible[i] || !is_fed_by_infection[i];
    // A state that is born from nothing, or from itself alone, does not wait for an epidemic.
    bool *alone = KM_NEW(f->model->arena, bool, n);
    for (int i = 0; i < f->feeds.list.count; i++) {
        const km_feed *feed = &f->feeds.list.items[i];
        int to = feed->flow->to;
        alone[to] = f->model->initial_values[to] > 0;
        roles->is_present[to] |=
            feed->source == KM_OUTSIDE && !roles->is_infected[to] && km_feed_runs(feed, alone);
        alone[to] = false;
    }
    km_fill_from(&f->feeds, roles->is_present, roles->is_infected);
}

static bool uses_up_susceptibles(finder *f) {
    const km_roles *roles = f->roles;
    km_groups rounds = km_graph_cycles(&f->moves);
    bool *is_replaced = KM_NEW(f->model->arena, bool, roles->populations.count),
         *leaks = KM_NEW(f->model->arena, bool, rounds.count);
    bool *leads_there = KM_CLONE(f->model->arena, bool, roles->is_susceptible, f->feeds.states);
    km_graph backwards = km_graph_reversed(&f->moves);
    km_graph_spread(&backwards, leads_there);
    for (int i = 0; i < f->feeds.list.count; i++) {
        const km_feed *feed = &f->feeds.list.items[i];
        int to = feed->flow->to;
        if (feed->source == KM_OUTSIDE && leads_there[to] && !roles->is_infected[to] &&
            is_live(f, feed->flow))
            is_replaced[roles->populations.of[to]] = true;
    }
    for (int i = 0; i < roles->flows.count; i++) {
        const km_flow *flow = &roles->flows.items[i];
        if (flow->from == KM_OUTSIDE || !is_live(f, flow)) continue;
        leaks[rounds.of[flow->from]] |=
            flow->to == KM_OUTSIDE || rounds.of[flow->to] != rounds.of[flow->from];
    }
    // Where infection only goes round, as in SIS, the susceptibles are replaced without births.
    for (int i = 0; i < f->feeds.states; i++) {
        if (roles->is_susceptible[i] && !leaks[rounds.of[i]]) is_replaced[roles->populations.of[i]] = true;
    }
    for (int i = 0; i < f->feeds.states; i++) {
        if (roles->is_susceptible[i] && !is_replaced[roles->populations.of[i]]) return true;
    }
    return false;
}

/* With S written as N - I - R, the sign of a closed population is an R that nobody leaves. */
static bool fills_for_good(finder *f) {
    const km_roles *roles = f->roles;
    km_arena *arena = f->model->arena;
    bool *is_left = KM_NEW(arena, bool, f->feeds.states);
    for (int i = 0; i < roles->flows.count; i++) {
        if (roles->flows.items[i].from != KM_OUTSIDE && is_live(f, &roles->flows.items[i]))
            is_left[roles->flows.items[i].from] = true;
    }
    km_exprs nodes = km_nodes(arena, roles->new_infections, f->feeds.states, KM_USES(KM_STATE));
    bool found = false;
    for (int i = 0; i < nodes.count; i++) {
        int state = nodes.items[i]->index;
        if (nodes.items[i]->op != KM_SYMBOL) continue;
        if (roles->is_susceptible[state]) return false;
        found |= !roles->is_infected[state] && !roles->is_present[state] && !is_left[state];
    }
    return found;
}

static bool collect_new_infections(finder *f) {
    km_roles *roles = f->roles;
    km_exprs *terms = KM_NEW(f->model->arena, km_exprs, f->feeds.states);
    bool any = false;
    for (int i = 0; i < f->feeds.list.count; i++) {
        const km_feed *feed = &f->feeds.list.items[i];
        bool has_source = feed->source != KM_OUTSIDE;
        if (!roles->is_infected[feed->flow->to] || (has_source && roles->is_infected[feed->source])) continue;
        if (!has_source && !feed->is_nonlinear && roles->new_rule != KM_NEW_IF_LINEAR) continue;
        KM_PUSH(f->model->arena, terms[feed->flow->to], feed->flow->rate);
        any = true;
    }
    for (int i = 0; i < f->feeds.states; i++)
        roles->new_infections[i] = km_sum(f->model->pool, terms[i].items, terms[i].count);
    return any;
}

static void find_new_infections(finder *f) {
    km_roles *roles = f->roles;
    if (f->model->marked) {
        roles->new_rule = KM_NEW_AS_MARKED;
        for (int i = 0; i < f->feeds.states; i++)
            roles->new_infections[i] =
                roles->is_infected[i] ? f->model->marked[i] : km_integer(f->model->pool, 0);
    } else if (!collect_new_infections(f)) {
        roles->new_rule = KM_NEW_IF_LINEAR;
        collect_new_infections(f);
    }
}

/* As far as the infected states. */
static finder begin(km_model *fork, km_roles *roles) {
    km_arena *arena = fork->arena;
    int n = fork->states.count;
    *roles = (km_roles){.flows = km_recover_flows(fork, fork->rates),
                        .is_susceptible = KM_NEW(arena, bool, n),
                        .is_present = KM_NEW(arena, bool, n),
                        .new_infections = KM_NEW(arena, km_expr *, n)};
    finder f = {fork, roles, km_find_feeds(fork, roles->flows), km_model_constants(fork),
                .is_host = KM_NEW(arena, bool, n)};
    roles->is_infected =
        fork->infected.count > 0 ? km_marks_of(arena, fork->infected, n) : km_infer_infected(&f.feeds);
    return f;
}

static void assign_roles(finder *f) {
    km_roles *roles = f->roles;
    roles->infected = km_where(f->model->arena, roles->is_infected, f->feeds.states, true);
    find_populations(f);
    find_susceptible(f);
    find_present(f);
    find_new_infections(f);
    roles->is_closed = uses_up_susceptibles(f) || fills_for_good(f);
}

/* The roles with each remainder as a state; false unless all of those turn out to be susceptibles. */
static bool find_unfolded_roles(const finder *f, km_roles *roles) {
    km_unfolded unfolded = km_unfold_remainders(f->model->arena, f->model, &f->feeds, f->roles->is_infected);
    if (!unfolded.model) return false;
    finder whole = begin(unfolded.model, roles);
    assign_roles(&whole);
    for (int k = 0; k < unfolded.remainders.count; k++) {
        if (!roles->is_susceptible[unfolded.remainders.items[k]]) return false;
    }
    // Whoever leaves the other states joins the remainder by itself, so no state has to take them in.
    for (int k = 0; k < unfolded.remainders.count; k++) {
        km_ints members = roles->populations.members[roles->populations.of[unfolded.remainders.items[k]]];
        for (int j = 0; j < members.count; j++) roles->is_susceptible[members.items[j]] = false;
    }
    roles->remainders = unfolded.sums;
    return roles->infected.count > 0;
}

static km_roles roles_of(km_model *fork) {
    km_roles roles, unfolded;
    finder f = begin(fork, &roles);
    bool has_remainders = find_unfolded_roles(&f, &unfolded);
    if (has_remainders) roles.is_infected = unfolded.is_infected;
    assign_roles(&f);
    if (!has_remainders) return roles;
    roles.is_susceptible = unfolded.is_susceptible;
    roles.remainders = unfolded.remainders;
    roles.is_present = unfolded.is_present;
    roles.is_closed = unfolded.is_closed;
    return roles;
}

km_roles km_find_roles(km_model *fork) {
    km_roles roles = roles_of(fork);
    km_ints predators = fork->infected.count > 0 ? (km_ints){0} : km_find_predators(fork, &roles);
    if (predators.count == 0) return roles;
    for (int k = 0; k < predators.count; k++) roles.is_infected[predators.items[k]] = false;
    km_model diseased = *fork;
    diseased.infected = km_where(fork->arena, roles.is_infected, fork->states.count, true);
    roles = roles_of(&diseased);
    roles.predators = predators;
    return roles;
}
