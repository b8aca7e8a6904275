/* A strain is a cycle of infected states that renews itself while infection is rare. So a flow that needs two
 * infected states, as co-infection and superinfection do, joins no strains into one. */
#include "model/strains.h"

#include "base/marks.h"
#include "expr/expand.h"
#include "model/feeds.h"

#include <math.h>

typedef struct splitter {
    km_model *model;
    const km_roles *roles;
    km_feeds feeds;
    km_graph alone; /* each infected state leads to those that it fills with no other infected to help */
    KM_LIST(km_ints) cycles;
} splitter;

static bool is_from_infected(const splitter *s, const km_feed *feed) {
    return feed->source != KM_OUTSIDE && s->roles->is_infected[feed->source];
}

/* A mutation at the rate zero joins nothing, unless an event may raise that rate. */
static void ignore_idle_feeds(splitter *s) {
    km_rewriter constants = km_model_constants(s->model);
    const bool *changes = km_model_changing_params(s->model->arena, s->model);
    for (km_feed *feed = s->feeds.list.items; feed && feed < s->feeds.list.items + s->feeds.list.count;
         feed++) {
        feed->is_ignored = s->roles->is_infected[feed->flow->to] &&
                           km_is_zero(km_rewrite(&constants, feed->flow->rate)) &&
                           !km_uses_marked(s->model->arena, feed->flow->rate, KM_PARAM, changes);
    }
}

/* The infected states each of which is enough to make the feed run. `counts` is all zero, and stays so. */
static km_ints lone_causes(const splitter *s, const km_feed *feed, const bool *is_uninfected, int *counts) {
    km_ints causes = {0}, seen = {0};
    int needs = 0;
    for (int k = 0; k < feed->needs.count; k++) {
        if (km_any_marked(is_uninfected, feed->needs.items[k])) continue;
        seen = feed->needs.items[k];
        for (int j = 0; j < seen.count; j++) counts[seen.items[j]]++;
        needs++;
    }
    if (needs == 1) causes = seen;
    for (int j = 0; j < seen.count && needs > 1; j++) {
        if (counts[seen.items[j]] == needs) KM_PUSH(s->model->arena, causes, seen.items[j]);
    }
    for (int k = 0; k < feed->needs.count; k++) {
        for (int j = 0; j < feed->needs.items[k].count; j++) counts[feed->needs.items[k].items[j]] = 0;
    }
    return causes;
}

static bool *uninfected_states(const splitter *s) {
    bool *marks = KM_NEW(s->model->arena, bool, s->feeds.states);
    for (int i = 0; i < s->feeds.states; i++) marks[i] = !s->roles->is_infected[i];
    return marks;
}

/* Transfers alone, as in and out of treatment, make a cycle that renews nothing. */
static void find_cycles(splitter *s) {
    km_arena *arena = s->model->arena;
    int n = s->feeds.states, *counts = KM_NEW(arena, int, n);
    const bool *is_uninfected = uninfected_states(s);
    km_ints *causes = KM_NEW(arena, km_ints, s->feeds.list.count);
    for (int f = 0; f < s->feeds.list.count; f++) {
        const km_feed *feed = &s->feeds.list.items[f];
        if (feed->is_ignored || is_uninfected[feed->flow->to]) continue;
        causes[f] = lone_causes(s, feed, is_uninfected, counts);
        for (int k = 0; k < causes[f].count; k++)
            km_graph_link(&s->alone, causes[f].items[k], feed->flow->to);
    }
    km_groups groups = km_graph_cycles(&s->alone);
    bool *renews = KM_NEW(arena, bool, groups.count);
    for (int f = 0; f < s->feeds.list.count; f++) {
        const km_feed *feed = &s->feeds.list.items[f];
        int group = groups.of[feed->flow->to];
        for (int k = 0; k < causes[f].count && !is_from_infected(s, feed); k++)
            renews[group] |= groups.of[causes[f].items[k]] == group;
    }
    for (int i = 0; i < n; i++) {
        km_ints members = groups.members[groups.of[i]];
        if (renews[groups.of[i]] && members.items[0] == i) KM_PUSH(arena, s->cycles, members);
    }
}

/* The states of all cycles but one; of all, with -1. */
static bool *other_cycles(const splitter *s, int own) {
    bool *marks = KM_NEW(s->model->arena, bool, s->feeds.states);
    for (int c = 0; c < s->cycles.count; c++) {
        if (c != own) km_mark_all(marks, s->cycles.items[c]);
    }
    return marks;
}

/* What these infected states come to fill together, with all uninfected ones at hand. */
static bool *filled_by(const splitter *s, const bool *is_source, const bool *barred) {
    bool *filled = uninfected_states(s);
    for (int i = 0; i < s->feeds.states; i++) filled[i] |= is_source[i];
    km_fill_from(&s->feeds, filled, barred);
    return filled;
}

static bool *reached_from(const splitter *s, const km_graph *graph, const bool *is_source) {
    bool *reached = KM_CLONE(s->model->arena, bool, is_source, s->feeds.states);
    km_graph_spread(graph, reached);
    return reached;
}

/* The co-infected may pass on both infections at once. They are still no third strain: it takes two others to
 * make them, and they give rise to those. */
static void drop_co_infections(splitter *s) {
    km_graph back = km_graph_reversed(&s->alone);
    for (int c = s->cycles.count - 1; c >= 0 && s->cycles.count > 2; c--) {
        const bool *others = other_cycles(s, c);
        int first = s->cycles.items[c].items[0];
        if (!reached_from(s, &back, others)[first] || !filled_by(s, others, NULL)[first]) continue;
        bool *of_one =
            reached_from(s, &back, km_marks_of(s->model->arena, s->cycles.items[c], s->feeds.states));
        bool is_of_one = false;
        for (int i = 0; i < s->feeds.states; i++) is_of_one |= of_one[i] && others[i];
        if (is_of_one) continue;
        s->cycles.count--;
        for (int k = c; k < s->cycles.count; k++) s->cycles.items[k] = s->cycles.items[k + 1];
    }
}

/* It has no cycles if there are too many. */
static splitter split(km_model *fork, const km_roles *roles) {
    splitter s = {fork, roles};
    if (roles->infected.count < 2) return s;
    s.feeds = km_find_feeds(fork, roles->flows);
    s.alone = km_graph_new(fork->arena, fork->states.count);
    ignore_idle_feeds(&s);
    find_cycles(&s);
    if (s.cycles.count <= KM_MOST_STRAINS) drop_co_infections(&s);
    if (s.cycles.count > KM_MOST_STRAINS) s.cycles.count = 0;
    return s;
}

static km_expr **new_infections_of(const splitter *s, const bool *carries) {
    km_pool *pool = s->model->pool;
    km_expr **terms = KM_NEW(s->model->arena, km_expr *, s->feeds.states);
    for (int i = 0; i < s->feeds.states; i++)
        terms[i] = carries[i] ? s->roles->new_infections[i] : km_integer(pool, 0);
    for (int f = 0; f < s->feeds.list.count && s->roles->new_rule != KM_NEW_AS_MARKED; f++) {
        const km_feed *feed = &s->feeds.list.items[f];
        int to = feed->flow->to;
        if (carries[to] && is_from_infected(s, feed) && !carries[feed->source])
            terms[to] = km_add(pool, terms[to], feed->flow->rate);
    }
    return terms;
}

/* A state carries a strain if it leads to or follows from its cycle, and the others cannot fill it alone. */
static km_strain_roles strain_of(const splitter *s, int c) {
    km_arena *arena = s->model->arena;
    int n = s->feeds.states;
    km_ints cycle = s->cycles.items[c];
    km_graph back = km_graph_reversed(&s->alone);
    bool *carries = km_marks_of(arena, cycle, n);
    const bool *others = other_cycles(s, c), *without = filled_by(s, others, carries),
               *before = reached_from(s, &back, carries), *with_all = filled_by(s, other_cycles(s, -1), NULL);
    for (int i = 0; i < n; i++) carries[i] |= !without[i] && (before[i] || with_all[i]);
    return (km_strain_roles){cycle, km_where(arena, carries, n, true), new_infections_of(s, carries),
                             filled_by(s, others, NULL)[cycle.items[0]]};
}

km_strain_list km_split_strains(km_model *fork, const km_roles *roles) {
    splitter s = split(fork, roles);
    km_strain_list strains = {0};
    for (int c = 0; c < s.cycles.count && s.cycles.count > 1; c++)
        KM_PUSH(fork->arena, strains, strain_of(&s, c));
    return strains;
}

/* ---- Predators ---- */

static km_expr *shape_of(const splitter *s, const km_flow *flow, km_point *start, double *coefficient) {
    km_expr *shape = NULL;
    *coefficient =
        km_evaluate(start, km_split_factors(s->model->pool, flow->rate, KM_USES(KM_STATE), &shape));
    return shape;
}

/* For each feed, whether the flows with its shape bring just as much as they take. */
static bool *find_one_for_one(const splitter *s) {
    km_point *start = km_model_start(s->model->arena, s->model);
    km_map nets = {.arena = s->model->arena};
    double coefficient = 0;
    for (int f = 0; f < s->roles->flows.count; f++) {
        const km_flow *flow = &s->roles->flows.items[f];
        km_map_value *net = km_map_put(&nets, (uint64_t)shape_of(s, flow, start, &coefficient)->id);
        net->number += coefficient * ((flow->from == KM_OUTSIDE) - (flow->to == KM_OUTSIDE));
    }
    bool *is_even = KM_NEW(s->model->arena, bool, s->feeds.list.count);
    for (int f = 0; f < s->feeds.list.count; f++) {
        double net =
            km_map_put(&nets, (uint64_t)shape_of(s, s->feeds.list.items[f].flow, start, &coefficient)->id)
                ->number;
        is_even[f] = !(fabs(net) > 1e-9 * fabs(coefficient));
    }
    return is_even;
}

static bool breeds(const splitter *s, int state) {
    for (int k = 0; k < s->feeds.users[state].count; k++) {
        const km_feed *feed = &s->feeds.list.items[s->feeds.users[state].items[k]];
        if (feed->source == KM_OUTSIDE && feed->flow->to == state) return true;
    }
    return false;
}

/* An infection turns one host into one case. A predator turns its prey, which breeds or is itself infected,
 * into some other number of its own. */
static bool is_predator(const splitter *s, const bool *is_one_for_one, km_ints cycle) {
    const bool *is_own = km_marks_of(s->model->arena, cycle, s->feeds.states);
    bool has_prey = false, has_disease_beside = false;
    for (int f = 0; f < s->feeds.list.count; f++) {
        const km_feed *feed = &s->feeds.list.items[f];
        if (!feed->is_contact || !s->roles->is_infected[feed->flow->to]) continue;
        if (!is_own[feed->flow->to]) {
            has_disease_beside |= is_one_for_one[f];
        } else if (!is_own[feed->source]) {
            if (is_one_for_one[f]) return false;
            has_prey |= is_from_infected(s, feed) || breeds(s, feed->source);
        }
    }
    return has_prey && has_disease_beside;
}

/* Without one, every contact is one for one. */
static bool has_nonlinear_birth_or_death(km_model *fork, km_flows flows) {
    for (int f = 0; f < flows.count; f++) {
        if (flows.items[f].from != KM_OUTSIDE && flows.items[f].to != KM_OUTSIDE) continue;
        km_expr *shape = NULL;
        km_split_factors(fork->pool, flows.items[f].rate, KM_USES(KM_STATE), &shape);
        if (shape->op == KM_PRODUCT) return true;
    }
    return false;
}

km_ints km_find_predators(km_model *fork, const km_roles *roles) {
    km_ints predators = {0};
    if (!has_nonlinear_birth_or_death(fork, roles->flows)) return predators;
    splitter s = split(fork, roles);
    if (s.cycles.count == 0 || s.cycles.items[0].count == roles->infected.count) return predators;
    const bool *is_one_for_one = find_one_for_one(&s);
    for (int c = 0; c < s.cycles.count; c++) {
        if (is_predator(&s, is_one_for_one, s.cycles.items[c]))
            KM_APPEND(fork->arena, predators, s.cycles.items[c]);
    }
    return predators;
}
