/* Poincaré and Bendixson: with no cycle, a bounded solution in the plane ends at an equilibrium.
 *
 * Write y' = y g for the infected state. If every equilibrium with y > 0 is a sink and g > 0 at those on the
 * edge, solutions with y > 0 leave the edge (Hutson 1984) and end at sinks. Their basins are open and the
 * region is connected, so there is one. If instead all equilibria are sinks on the edge, the same holds, and
 * no multiplier is needed, since a cycle would surround an equilibrium. Where x = 0 is invariant too, as
 * under logistic growth, solutions with x > 0 are first shown to leave that edge in the same way. */
#include "prove/check/theorem.h"

#include "expr/derive.h"
#include "expr/expand.h"

#include <math.h>

enum { MOST_BOXES = 60000, DEEPEST = 70 };

/* On each box, one of `vanishing` must have a sign, or all of `positive` must be positive. */
typedef struct cover {
    km_subject *s;
    km_balls *balls;
    km_expr *axes[2];
    km_exprs limits, vanishing, positive;
    int boxes;
} cover;

static bool is_settled(cover *c) {
    for (int k = 0; k < c->limits.count; k++) {
        if (km_ball_sign(c->balls, c->limits.items[k]) < 0) return true;
    }
    for (int k = 0; k < c->vanishing.count; k++) {
        if (km_ball_sign(c->balls, c->vanishing.items[k]) != 0) return true;
    }
    for (int k = 0; k < c->positive.count; k++) {
        if (km_ball_sign(c->balls, c->positive.items[k]) <= 0) return false;
    }
    return c->positive.count > 0;
}

static bool is_covered(cover *c, km_interval x, km_interval y, int depth) {
    km_balls_bind_range(c->balls, c->axes[0], x);
    km_balls_bind_range(c->balls, c->axes[1], y);
    if (is_settled(c)) return true;
    if (depth > DEEPEST || ++c->boxes > MOST_BOXES) return false;
    bool cuts_y = x.hi == 0 || (depth % 2 && y.hi > 0);
    km_interval side = cuts_y ? y : x, low = {side.lo, side.lo / 2 + side.hi / 2}, high = {low.hi, side.hi};
    return is_covered(c, cuts_y ? x : low, cuts_y ? low : y, depth + 1) &&
           is_covered(c, cuts_y ? x : high, cuts_y ? high : y, depth + 1);
}

/* The range of a state, and in c->limits what is non-negative on the region. */
static km_interval range_of(cover *c, int state) {
    km_subject *s = c->s;
    km_interval range = {0, INFINITY};
    km_totals totals = km_all_totals(s);
    for (int p = 0; p < totals.count; p++) {
        const km_total *total = &totals.items[p];
        if (km_has_negative_weight(s, total) || !km_is_all_core(s, total) ||
            km_is_zero(total->weights[state]))
            continue;
        range.hi =
            fmin(range.hi, km_ball_range(s->balls, km_div(s->pool, total->value, total->weights[state])).hi);
        km_expr *limit = p < s->conservation_laws.count ? s->states[total->pivot]
                                                        : km_sub(s->pool, total->value, total->sum);
        KM_PUSH(s->arena, c->limits, km_rewrite(&s->reduced, limit));
    }
    return range;
}

static km_exprs pair(km_arena *arena, km_expr *a, km_expr *b) {
    km_expr *both[] = {a, b};
    return (km_exprs){KM_CLONE(arena, km_expr *, both, 2), b ? 2 : 1, 2};
}

static bool check_equilibria(km_subject *s, int x, int y, bool has_edge) {
    km_pool *pool = s->pool;
    cover c = {s, km_balls_for_ranges(pool), {s->states[x], s->states[y]}};
    for (int k = 0; k < s->symbolic.count; k++)
        km_balls_bind_range(c.balls, s->symbolic.items[k], km_ball_range(s->balls, s->symbolic.items[k]));
    km_interval across = range_of(&c, x), up = range_of(&c, y);
    if (isinf(across.hi) || isinf(up.hi)) return km_reject(s, "the region in the plane is not bounded");
    km_expr *f = km_rewrite(&s->reduced, s->rates[x]), *g = km_rewrite(&s->reduced, s->rates[y]);
    if (has_edge && !km_is_identically_zero(s, km_substitute(pool, g, s->states[y], km_integer(pool, 0))))
        return km_reject(s, "%s does not stay at zero", s->states[y]->name);
    if (km_is_identically_zero(s, km_substitute(pool, f, s->states[x], km_integer(pool, 0)))) {
        f = km_expand(pool, km_div(pool, f, s->states[x]));
        c.vanishing = pair(s->arena, g, NULL);
        c.positive = pair(s->arena, f, NULL);
        if (km_is_zero(s->stars[x]) || !is_covered(&c, km_exactly(0), up, 0))
            return km_reject(s, "%s is not shown to persist", s->states[x]->name);
        c.positive.count = 0;
    }
    if (has_edge) g = km_expand(pool, km_div(pool, g, s->states[y]));
    km_expr **j = km_reduced_jacobian_formulas(s, (km_ints){(int[]){x, y}, 2, 2});
    bool is_free = has_edge && km_is_zero(s->stars[y]);
    c.vanishing = pair(s->arena, f, g);
    if (!is_free)
        c.positive = pair(s->arena, km_sub(pool, km_mul(pool, j[0], j[3]), km_mul(pool, j[1], j[2])),
                          km_neg(pool, km_add(pool, j[0], j[3])));
    if (!is_covered(&c, across, up, 0)) return km_reject(s, "another equilibrium is not ruled out");
    c.vanishing.count = 1;
    c.positive = is_free ? pair(s->arena, km_neg(pool, j[0]), km_neg(pool, g)) : pair(s->arena, g, NULL);
    return !has_edge || is_covered(&c, across, km_exactly(0), 0) ||
           km_reject(s, "the equilibria without infection are not shown to %s it",
                     is_free ? "resist" : "admit");
}

km_expr *km_divergence(km_subject *s, km_expr *multiplier) {
    km_ints plane = km_free_states(s);
    if (plane.count != 2 || s->has_delays) {
        km_reject(
            s,
            "Dulac's criterion needs a system without delays that reduces to two states, and this has %d%s",
            plane.count, s->has_delays ? " and delays" : "");
        return NULL;
    }
    km_expr *divergence = km_integer(s->pool, 0);
    for (int k = 0; k < 2; k++) {
        km_expr *flow = km_rewrite(&s->reduced, km_mul(s->pool, multiplier, s->rates[plane.items[k]]));
        divergence = km_add(s->pool, divergence, km_derivative(s->pool, flow, s->states[plane.items[k]]));
    }
    return divergence;
}

/* The divergence is analytic, so if it is nonzero at the equilibrium it is so almost everywhere. */
static bool check_no_cycle(km_theorem *t) {
    km_subject *s = t->subject;
    t->function = km_formula_in(s, km_part_of(s, "planar"), "multiplier");
    t->tested = t->function ? km_divergence(s, t->function) : NULL;
    if (!t->tested) return false;
    return (km_is_smooth(s, t->function) && km_ball_sign(s->balls, km_rewrite(&s->starred, t->tested)) < 0 &&
            km_is_non_negative(s, km_neg(s->pool, t->tested), NULL)) ||
           km_reject(s, "the multiplier does not rule out cycles");
}

bool km_check_planar(km_theorem *t) {
    km_subject *s = t->subject;
    if (!km_check_region(t) || !km_divergence(s, km_integer(s->pool, 1))) return false;
    if (t->scaled->unit != 1) return km_reject(s, "the rates are not smooth up to the boundary");
    km_ints plane = km_free_states(s);
    const json_t *infected = json_object_get(km_part_of(s, "planar"), "infected");
    int y = json_is_string(infected) ? km_read_state(s, json_string_value(infected)) : plane.items[1];
    if (y != plane.items[0] && y != plane.items[1])
        return km_reject(s, "the infected state is not in the plane");
    bool has_edge = json_is_string(infected), is_free = has_edge && km_is_zero(s->stars[y]);
    return check_equilibria(s, plane.items[y == plane.items[0]], y, has_edge) &&
           (is_free || check_no_cycle(t));
}
