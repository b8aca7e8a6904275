#include "model/feeds.h"

#include "model/terms.h"

/* The states in `e` other than those in denominators, and than the I of N - I. */
static void add_support(km_arena *arena, km_expr *e, km_map *seen, km_ints *states) {
    if (!km_uses(e, KM_STATE) || km_map_find(seen, (uint64_t)e->id)) return;
    km_map_put(seen, (uint64_t)e->id);
    if (e->op == KM_SYMBOL) KM_PUSH(arena, *states, e->index);
    if (e->op == KM_POWER && km_has_minus(e->args[1])) return;
    bool has_whole_state = false;
    for (int i = 0; i < e->count; i++) has_whole_state |= km_is_symbol(e->args[i], KM_STATE);
    bool skips_losses = has_whole_state && km_is_remainder(e);
    for (int i = 0; i < e->count; i++) {
        if (!skips_losses || !km_has_minus(e->args[i])) add_support(arena, e->args[i], seen, states);
    }
}

/* `known` remembers it, since many flows may share one wide factor. */
static km_ints support_of(km_map *known, km_expr *factor) {
    km_map_value *kept = km_map_put(known, (uint64_t)factor->id);
    if (!kept->object) {
        kept->object = KM_NEW(known->arena, km_ints, 1);
        add_support(known->arena, factor, &(km_map){.arena = known->arena}, kept->object);
    }
    return *(km_ints *)kept->object;
}

static void find_needs(km_map *supports, km_point *empty, km_expr *shape, km_feed *feed) {
    for (int i = 0; i < km_part_count(shape, KM_PRODUCT); i++) {
        km_expr *factor = km_part(shape, KM_PRODUCT, i);
        // A choice between x and nothing needs what x needs, and the smaller of two needs both.
        bool is_switched =
            factor->op == KM_IF && km_is_zero(factor->args[2]) && km_uses(factor->args[1], KM_STATE);
        if (is_switched) find_needs(supports, empty, factor->args[1], feed);
        for (int k = 0; k < factor->count && factor->op == KM_MIN; k++)
            find_needs(supports, empty, factor->args[k], feed);
        if (is_switched || factor->op == KM_MIN) continue;
        if (factor->op == KM_MAX && (km_is_zero(factor->args[0]) || km_is_zero(factor->args[1]))) {
            find_needs(supports, empty, factor->args[km_is_zero(factor->args[0])], feed);
            continue;
        }
        double when_empty = km_evaluate(empty, factor);
        if (when_empty > 0 || when_empty < 0) continue;
        km_ints states = support_of(supports, factor);
        if (states.count > 0) KM_PUSH(supports->arena, feed->needs, states);
    }
}

static bool is_only(km_ints need, int state) { return need.count == 1 && need.items[0] == state; }

/* A gain that was matched with no loss, as p*beta*S*I is, still comes from a state that loses its shape. */
static void find_source(km_feed *feed, km_expr *shape, const km_map *losses) {
    for (int k = 0; k < feed->needs.count && feed->needs.count > 1; k++) {
        int state = feed->needs.items[k].items[0];
        bool loses = is_only(feed->needs.items[k], state) &&
                     km_map_find(losses, km_hash((uint64_t)shape->id << 32, (uint64_t)state));
        if (feed->source == KM_OUTSIDE && loses && state != feed->flow->to) feed->source = state;
    }
    for (int k = 0; k < feed->needs.count; k++)
        feed->is_contact |= feed->source != KM_OUTSIDE && !is_only(feed->needs.items[k], feed->source);
}

km_feeds km_find_feeds(km_model *fork, km_flows flows) {
    km_arena *arena = fork->arena;
    km_feeds feeds = {arena, fork->states.count, {0}, KM_NEW(arena, km_ints, fork->states.count)};
    km_point *empty = km_model_start(arena, fork);
    km_point_bind(empty, KM_STATE, KM_NEW(arena, double, feeds.states));
    km_expr **shapes = KM_NEW(arena, km_expr *, flows.count);
    km_map losses = {.arena = arena}, supports = {.arena = arena};
    for (int i = 0; i < flows.count; i++) {
        km_split_factors(fork->pool, flows.items[i].rate, KM_USES(KM_STATE), &shapes[i]);
        km_map_put(&losses, km_hash((uint64_t)shapes[i]->id << 32, (uint64_t)flows.items[i].from));
    }
    for (int i = 0; i < flows.count; i++) {
        if (flows.items[i].to == KM_OUTSIDE) continue;
        km_feed feed = {
            .flow = &flows.items[i], .source = flows.items[i].from, .is_nonlinear = shapes[i]->count > 0};
        find_needs(&supports, empty, shapes[i], &feed);
        find_source(&feed, shapes[i], &losses);
        for (int k = 0; k < feed.needs.count; k++) {
            for (int j = 0; j < feed.needs.items[k].count; j++)
                KM_PUSH(arena, feeds.users[feed.needs.items[k].items[j]], feeds.list.count);
        }
        KM_PUSH(arena, feeds.list, feed);
    }
    return feeds;
}

bool km_feed_runs(const km_feed *feed, const bool *has_people) {
    for (int k = 0; k < feed->needs.count; k++) {
        if (!km_any_marked(has_people, feed->needs.items[k])) return false;
    }
    return !feed->is_ignored;
}

void km_fill_from(const km_feeds *feeds, bool *has_people, const bool *barred) {
    KM_SCRATCH(scratch, feeds->arena);
    km_ints queue = km_where(scratch, has_people, feeds->states, true);
    for (int at = 0; at < queue.count; at++) {
        km_ints users = feeds->users[queue.items[at]];
        for (int k = 0; k < users.count; k++) {
            const km_feed *feed = &feeds->list.items[users.items[k]];
            int to = feed->flow->to;
            if (has_people[to] || (barred && barred[to]) || !km_feed_runs(feed, has_people)) continue;
            has_people[to] = true;
            KM_PUSH(scratch, queue, to);
        }
    }
}
