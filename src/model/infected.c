/* Inferring the infected states.
 *
 * A contact S*I is an infection if S alone never gives rise to I. Its sources are the hosts, and all that
 * they fill is healthy. Among the other states, infection is what feeds itself round a cycle. */
#include "model/feeds.h"

typedef struct search {
    km_feeds *feeds;
    bool *is_host, *is_infectious, *is_healthy;
    bool
        *is_prey; /* infected itself, so that what feeds on it, such as an immune response, is no infection */
    bool has_contacts;
} search;

/* Bites that grow with the number of people make a term such as S_h*I_h*S_v, in which only I_h infects. So
 * a host is taken as infectious only where nothing else in the term can be. */
static void note_infectious(search *s, const km_feed *feed) {
    bool has_other = false;
    for (int k = 0; k < feed->needs.count; k++) has_other |= !km_any_marked(s->is_host, feed->needs.items[k]);
    for (int k = 0; k < feed->needs.count; k++) {
        km_ints need = feed->needs.items[k];
        if (has_other && km_any_marked(s->is_host, need)) continue;
        for (int j = 0; j < need.count; j++) s->is_infectious[need.items[j]] |= need.items[j] != feed->source;
    }
}

static void fill_from_one(const km_feeds *feeds, int state, bool *filled) {
    for (int i = 0; i < feeds->states; i++) filled[i] = i == state;
    km_fill_from(feeds, filled, NULL);
}

static void find_infections(search *s) {
    km_feeds *feeds = s->feeds;
    bool *filled = KM_NEW(feeds->arena, bool, feeds->states);
    KM_LIST(const km_feed *) infections = {0};
    for (int state = 0; state < feeds->states; state++) {
        bool is_filled = false;
        for (int k = 0; k < feeds->users[state].count; k++) {
            const km_feed *feed = &feeds->list.items[feeds->users[state].items[k]];
            if (!feed->is_contact || feed->source != state || s->is_prey[state]) continue;
            if (!is_filled) fill_from_one(feeds, state, filled);
            is_filled = true;
            if (km_feed_runs(feed, filled)) continue;
            s->has_contacts = s->is_host[state] = true;
            KM_PUSH(feeds->arena, infections, feed);
        }
    }
    for (int i = 0; i < infections.count; i++) note_infectious(s, infections.items[i]);
}

/* A host that alone gives rise to an infectious state is itself infected. Returns whether there are such
 * hosts beside others. */
static bool find_prey(search *s) {
    bool *filled = KM_NEW(s->feeds->arena, bool, s->feeds->states), has_prey = false, has_others = false;
    for (int state = 0; state < s->feeds->states; state++) {
        if (!s->is_host[state]) continue;
        fill_from_one(s->feeds, state, filled);
        for (int i = 0; i < s->feeds->states; i++) s->is_prey[state] |= filled[i] && s->is_infectious[i];
        *(s->is_prey[state] ? &has_prey : &has_others) = true;
    }
    return has_prey && has_others;
}

/* Spillover, as in (beta*I + epsilon)*S, lets S give rise to I after all. */
static void ignore_spillover(km_feeds *feeds) {
    km_map pairs = {.arena = feeds->arena};
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < feeds->list.count; i++) {
            km_feed *feed = &feeds->list.items[i];
            uint64_t pair = (uint64_t)feed->source << 32 | (uint64_t)feed->flow->to;
            if (pass == 0 && feed->is_contact) km_map_put(&pairs, pair);
            if (pass == 1 && !feed->is_contact) feed->is_ignored = km_map_find(&pairs, pair);
        }
    }
}

static km_graph graph_of_the_rest(const search *s) {
    km_graph graph = km_graph_new(s->feeds->arena, s->feeds->states);
    for (int state = 0; state < graph.count; state++) {
        km_ints users = s->feeds->users[state];
        for (int k = 0; k < users.count && !s->is_healthy[state]; k++) {
            int to = s->feeds->list.items[users.items[k]].flow->to;
            if (!s->is_healthy[to]) km_graph_link(&graph, state, to);
        }
    }
    return graph;
}

/* Marks the members of the cycles that reproduce: by contact where the model has any, and otherwise by a
 * birth that is nonlinear or, failing that, of any kind. */
static bool mark_cycles(const search *s, const km_groups *cycles, bool must_be_nonlinear, bool *marked) {
    bool any = false;
    for (int state = 0; state < s->feeds->states; state++) {
        km_ints users = s->feeds->users[state];
        for (int k = 0; k < users.count && !s->is_healthy[state]; k++) {
            const km_feed *feed = &s->feeds->list.items[users.items[k]];
            bool is_birth = feed->source == KM_OUTSIDE && (feed->is_nonlinear || !must_be_nonlinear);
            bool counts = s->has_contacts ? s->is_infectious[state] && feed->is_nonlinear : is_birth;
            if (counts && cycles->of[feed->flow->to] == cycles->of[state]) any = marked[state] = true;
        }
    }
    return any;
}

/* In beta*(N - I)*I, with N a state that grows by itself, N is the host of I. */
static bool find_implicit_hosts(search *s, const km_groups *cycles) {
    bool any = false;
    for (int i = 0; i < s->feeds->list.count; i++) {
        const km_feed *feed = &s->feeds->list.items[i];
        if (feed->needs.count != 2) continue;
        int a = feed->needs.items[0].items[0], b = feed->needs.items[1].items[0],
            own = cycles->of[feed->flow->to];
        if ((cycles->of[a] == own) != (cycles->of[b] == own))
            any = s->is_healthy[cycles->of[a] == own ? b : a] = true;
    }
    return any;
}

/* Where the healthy can turn infectious by some detour of their own, as the dead rise in a model of zombies,
 * no contact passes for an infection. Then one counts if the other party follows from its result. */
static void find_self_renewing_contacts(search *s) {
    km_feeds *feeds = s->feeds;
    bool *filled = KM_NEW(feeds->arena, bool, feeds->states);
    for (int i = 0; i < feeds->states; i++) s->is_healthy[i] = s->is_host[i] = s->is_infectious[i] = false;
    for (int i = 0; i < feeds->list.count; i++) {
        const km_feed *feed = &feeds->list.items[i];
        if (!feed->is_contact) continue;
        fill_from_one(feeds, feed->flow->to, filled);
        if (filled[feed->source]) continue;
        filled[feed->source] = true;
        if (!km_feed_runs(feed, filled)) continue;
        s->has_contacts = s->is_healthy[feed->source] = s->is_host[feed->source] = true;
        note_infectious(s, feed);
    }
}

/* Returns whether there are any. */
static bool mark_infected(search *s, bool *is_infected) {
    km_graph graph = graph_of_the_rest(s);
    km_groups cycles = km_graph_cycles(&graph);
    if (!s->has_contacts && find_implicit_hosts(s, &cycles)) {
        graph = graph_of_the_rest(s);
        cycles = km_graph_cycles(&graph);
    }
    if (!mark_cycles(s, &cycles, true, is_infected) && !mark_cycles(s, &cycles, false, is_infected))
        return false;
    bool *before = KM_CLONE(s->feeds->arena, bool, is_infected, graph.count);
    km_graph reversed = km_graph_reversed(&graph);
    km_graph_spread(&graph, is_infected);
    km_graph_spread(&reversed, before);
    for (int i = 0; i < graph.count; i++) is_infected[i] &= before[i];
    km_add_silent_stages(s->feeds, s->is_healthy, is_infected);
    return true;
}

static bool *infer(km_feeds *feeds) {
    km_arena *arena = feeds->arena;
    int n = feeds->states;
    search s = {
        feeds, KM_NEW(arena, bool, n), KM_NEW(arena, bool, n), KM_NEW(arena, bool, n), KM_NEW(arena, bool, n),
        false};
    find_infections(&s);
    if (!s.has_contacts) {
        ignore_spillover(feeds);
        find_infections(&s);
    }
    if (find_prey(&s)) {
        for (int i = 0; i < n; i++) s.is_host[i] = s.is_infectious[i] = false;
        find_infections(&s);
    }
    for (int i = 0; i < n; i++) s.is_healthy[i] = s.is_host[i] && !s.is_infectious[i];
    km_fill_from(feeds, s.is_healthy, NULL);
    bool *is_infected = KM_NEW(arena, bool, n);
    if (mark_infected(&s, is_infected)) return is_infected;
    find_self_renewing_contacts(&s);
    mark_infected(&s, is_infected);
    return is_infected;
}

/* Whether a state that no contact fills, but that one takes from, was found infected. Spillover makes the
 * susceptible hosts of a vector look so. */
static bool has_infected_hosts(const km_feeds *feeds, const bool *is_infected) {
    bool *is_caught = KM_NEW(feeds->arena, bool, feeds->states), found = false;
    for (int i = 0; i < feeds->list.count; i++)
        is_caught[feeds->list.items[i].flow->to] |= feeds->list.items[i].is_contact;
    for (int i = 0; i < feeds->list.count; i++) {
        const km_feed *feed = &feeds->list.items[i];
        found |= feed->is_contact && is_infected[feed->source] && !is_caught[feed->source];
    }
    return found;
}

bool *km_infer_infected(km_feeds *feeds) {
    bool *is_infected = infer(feeds);
    if (!has_infected_hosts(feeds, is_infected)) return is_infected;
    ignore_spillover(feeds);
    return infer(feeds);
}
