/* Vectors. They never infect each other, and they differ from some population of hosts: they gain no immunity
 * where the hosts do, or else live much less long. The two sexes differ in neither way. */
#include "model/strains.h"

#include "expr/derive.h"
#include "model/feeds.h"

#include <math.h>

typedef struct traits {
    bool catches;        /* infection, by a contact */
    bool spreads_within; /* from its own infected */
    bool recovers, gains_immunity;
    bool is_removed; /* its infected leave the model at another rate than its susceptibles */
    double turnover; /* the death rate of its susceptibles; 0 if births cancel it in the rates */
} traits;

static bool is_of_own_infected(const km_roles *roles, km_ints need, int population) {
    bool has_own = false;
    for (int k = 0; k < need.count; k++) {
        if (!roles->is_infected[need.items[k]]) return false;
        has_own |= roles->populations.of[need.items[k]] == population;
    }
    return has_own;
}

/* That is all that shows of recovery where the recovered have no state. */
static void note_removal(km_model *fork, const km_roles *roles, km_point *point, traits *all) {
    double *leaving = KM_NEW(fork->arena, double, fork->states.count);
    for (int f = 0; f < roles->flows.count; f++) {
        const km_flow *flow = &roles->flows.items[f];
        if (flow->to == KM_OUTSIDE && flow->from != KM_OUTSIDE && roles->is_infected[flow->from])
            leaving[flow->from] +=
                km_evaluate(point, km_derivative(fork->pool, flow->rate, km_state_symbol(fork, flow->from)));
    }
    for (int k = 0; k < roles->infected.count; k++) {
        int i = roles->infected.items[k];
        traits *own = &all[roles->populations.of[i]];
        own->is_removed |= fabs(leaving[i] - own->turnover) > 1e-9 * own->turnover;
    }
}

static traits *traits_of(km_model *fork, const km_roles *roles, km_point *point) {
    traits *all = KM_NEW(fork->arena, traits, roles->populations.count);
    km_feeds feeds = km_find_feeds(fork, roles->flows);
    for (int f = 0; f < feeds.list.count; f++) {
        const km_feed *feed = &feeds.list.items[f];
        int to = feed->flow->to, population = roles->populations.of[to];
        bool is_from_infected = feed->source != KM_OUTSIDE && roles->is_infected[feed->source];
        traits *own = &all[population];
        own->recovers |= is_from_infected && !roles->is_infected[to];
        own->gains_immunity |= is_from_infected && !roles->is_infected[to] && !roles->is_susceptible[to];
        if (is_from_infected || !roles->is_infected[to] || !feed->is_nonlinear) continue;
        bool is_within = false;
        for (int k = 0; k < feed->needs.count; k++)
            is_within |= is_of_own_infected(roles, feed->needs.items[k], population);
        own->spreads_within |= is_within;
        own->catches |= feed->source != KM_OUTSIDE || !is_within; // the growth of a pathogen is no contact
    }
    for (int f = 0; f < roles->flows.count; f++) {
        const km_flow *flow = &roles->flows.items[f];
        if (flow->to != KM_OUTSIDE || flow->from == KM_OUTSIDE || !roles->is_susceptible[flow->from])
            continue;
        traits *own = &all[roles->populations.of[flow->from]];
        own->turnover = fmax(own->turnover, km_evaluate(point, flow->rate) /
                                                km_evaluate(point, km_state_symbol(fork, flow->from)));
    }
    note_removal(fork, roles, point, all);
    return all;
}

/* Where no more is known, the hosts are those that the model declares first. */
static bool is_vector_beside(traits own, traits host, bool is_later) {
    const double much_faster = 5;
    if (!own.catches || !host.catches || own.spreads_within) return false;
    if (own.gains_immunity != host.gains_immunity) return host.gains_immunity;
    bool is_unlike = own.turnover > much_faster * host.turnover || host.turnover > much_faster * own.turnover;
    bool knows_lives = own.turnover > 0 && host.turnover > 0;
    if (!own.recovers && !host.recovers && own.is_removed != host.is_removed && !(knows_lives && is_unlike))
        return host.is_removed;
    if (knows_lives)
        return own.turnover > much_faster * host.turnover ||
               (!own.recovers && host.recovers && own.turnover > host.turnover);
    if (own.turnover > 0) return !own.recovers && (host.recovers || is_later);
    return host.turnover > 0 && !own.gains_immunity && (host.recovers || (is_later && !own.recovers));
}

bool *km_find_vectors(km_model *fork, const km_roles *roles, km_point *point) {
    int count = roles->populations.count;
    bool *is_vector = KM_NEW(fork->arena, bool, count);
    if (count < 2) return is_vector;
    const traits *all = traits_of(fork, roles, point);
    km_ints sides = {0};
    bool are_plain = true;
    for (int p = 0; p < count; p++) {
        if (!all[p].catches) continue;
        for (int host = 0; host < count; host++)
            is_vector[p] |= is_vector_beside(all[p], all[host], p > host);
        KM_PUSH(fork->arena, sides, p);
        are_plain &= all[p].turnover == 0 && !all[p].gains_immunity && !all[p].spreads_within;
    }
    // Ross's model in shares shows no such difference. Its two sides are alike in form, so either will do.
    if (sides.count == 2 && are_plain) is_vector[sides.items[1]] = true;
    return is_vector;
}
