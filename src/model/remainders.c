#include "model/remainders.h"

#include "expr/derive.h"
#include "model/terms.h"

/* A larger model is read as it is written, since each remainder costs a pass over all the rates. */
enum { MOST_STATES = 200 };

typedef struct rest {
    km_expr *sum;
    km_partials slopes;
    km_expr *whole;      /* the state N, or NULL */
    double value, taken; /* at the start: itself, and all that is taken from the whole */
} rest;

static bool read_remainder(km_model *fork, km_expr *sum, rest *out) {
    km_point *start = km_model_start(fork->arena, fork);
    *out = (rest){sum, km_gradient(km_deriver_new(fork->pool, KM_USES(KM_STATE), false), sum),
                  .value = km_evaluate(start, sum)};
    for (int k = 0; k < out->slopes.count; k++) {
        km_partial part = out->slopes.items[k];
        if (part.derivative->uses & ~(KM_USES(KM_PARAM) | KM_USES(KM_CONSTANT))) return false;
        double weight = km_evaluate(start, part.derivative);
        if (weight > 0 && (out->whole || !km_is_number(part.derivative, 1))) return false;
        if (weight > 0) out->whole = part.symbol;
        if (weight < 0) out->taken -= weight * km_evaluate(start, part.symbol);
    }
    return out->value > 0 && !km_uses(sum, KM_TIME);
}

/* The 1 - (S + I)/K of logistic growth is room for hosts, and no hosts. It feeds a state that a contact then
 * takes from. So do the susceptibles where one strain displaces another, and with infection at birth the two
 * have the same equations. Then the field's habits decide: a host is called S or X, and the susceptibles have
 * a name or are most of the population. */
static bool is_room_to_grow(const km_model *fork, const km_feeds *feeds, rest r) {
    bool *gains = KM_NEW(fork->arena, bool, feeds->states), feeds_host = false, is_named = false;
    for (int i = 0; i < feeds->list.count; i++) {
        const km_flow *flow = feeds->list.items[i].flow;
        for (int k = 0; k < km_part_count(flow->rate, KM_PRODUCT); k++)
            gains[flow->to] |= km_part(flow->rate, KM_PRODUCT, k) == r.sum;
    }
    bool feeds_both = false;
    for (int i = 0; i < feeds->list.count; i++) {
        const km_feed *feed = &feeds->list.items[i];
        if (!feed->is_contact || !gains[feed->source]) continue;
        feeds_host = true;
        feeds_both |= gains[feed->flow->to] && !strchr("SsXx", km_state_name(fork, feed->source)[0]);
    }
    for (int i = 0; i < fork->lets.count; i++) is_named |= fork->lets.items[i].value == r.sum;
    return feeds_host && !(feeds_both && (is_named || r.value >= 9 * r.taken));
}

/* Susceptibles are what the infected leave of a total, and nothing takes from them once they are gone. That
 * sets aside the room of larvae or immune cells, and that of a pathogen which is also shed into its water. */
static bool counts_susceptibles(km_model *fork, const km_feeds *feeds, const bool *is_infected, rest r) {
    if (r.whole) return true;
    if (!km_uses_marked(fork->arena, r.sum, KM_STATE, is_infected) || is_room_to_grow(fork, feeds, r))
        return false;
    for (int i = 0; i < feeds->list.count; i++) {
        const km_flow *flow = feeds->list.items[i].flow;
        bool is_shed = flow->from == KM_OUTSIDE && !feeds->list.items[i].is_nonlinear &&
                       km_uses_marked(fork->arena, flow->rate, KM_STATE, is_infected);
        if (is_shed && r.slopes.count == 1 && r.slopes.items[0].symbol->index == flow->to &&
            !km_contains(fork->arena, flow->rate, r.slopes.items[0].symbol))
            return false;
    }
    return true;
}

/* The remainders that a state multiplies, as it does in a contact. */
static km_exprs candidates(const km_model *fork) {
    km_exprs nodes = km_nodes(fork->arena, fork->rates, fork->states.count, KM_USES(KM_STATE));
    km_numbering found = {.places.arena = fork->arena};
    for (int i = 0; i < nodes.count; i++) {
        km_expr *e = nodes.items[i];
        for (int k = 0; k < e->count && e->op == KM_PRODUCT; k++) {
            if (km_is_remainder(e->args[k]) && km_is_times_state(e->args[k], e))
                km_number_of(&found, e->args[k]);
        }
    }
    return found.list;
}

/* Returns its index. */
static int make_state(km_model *fork, rest r) {
    km_pool *pool = fork->pool;
    int n = fork->states.count, place = r.whole ? r.whole->index : n;
    km_expr *symbol = r.whole ? r.whole : km_symbol(pool, KM_STATE, n, "rest");
    km_rewriter unfold = km_rewriter_new(pool);
    km_replace(&unfold, r.sum, symbol);
    if (r.whole) km_replace(&unfold, symbol, km_sub(pool, km_add(pool, symbol, symbol), r.sum));
    km_exprs rates = {km_rewrite_all(&unfold, fork->rates, n), n, 0};
    km_doubles values = {KM_CLONE(fork->arena, double, fork->initial_values, n), n, 0};
    km_expr *rate = km_lie_derivative(pool, r.slopes, rates);
    if (!r.whole) {
        fork->states.capacity = 0;
        KM_PUSH(fork->arena, fork->states, (km_state){symbol});
        KM_PUSH(fork->arena, rates, rate);
        KM_PUSH(fork->arena, values, r.value);
    }
    rates.items[place] = rate;
    values.items[place] = r.value;
    fork->rates = rates.items;
    fork->initial_values = values.items;
    return place;
}

km_unfolded km_unfold_remainders(km_arena *arena, const km_model *model, const km_feeds *feeds,
                                 const bool *is_infected) {
    km_unfolded out = {0};
    if (model->states.count > MOST_STATES) return out;
    km_model *fork = km_model_fork(arena, model);
    km_exprs sums = candidates(fork);
    bool *is_counted = KM_NEW(arena, bool, model->states.count);
    // The rest of a state N comes first, since N may grow logistically.
    for (int i = 0; i < 2 * sums.count; i++) {
        km_expr *sum = sums.items[i % sums.count];
        rest r;
        if (km_uses_marked(arena, sum, KM_STATE, is_counted) || !read_remainder(fork, sum, &r) ||
            (i < sums.count && !r.whole) || !counts_susceptibles(fork, feeds, is_infected, r))
            continue;
        km_mark_symbols(arena, r.sum, KM_STATE, is_counted);
        KM_PUSH(arena, out.remainders, make_state(fork, r));
        KM_PUSH(arena, out.sums, sum);
        out.model = fork;
    }
    fork->marked = NULL;
    return out;
}
