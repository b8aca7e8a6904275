/* Branch and prune with the Krawczyk operator (Krawczyk 1969; Moore 1977). */
#include "algebra/eliminate.h"
#include "expr/derive.h"
#include "numerics/dense.h"

#include <math.h>

enum { MOST_UNKNOWNS = 4, MOST_NODE_VISITS = 3000000 };

typedef struct region {
    km_interval sides[MOST_UNKNOWNS];
} region;

typedef struct search {
    km_arena *arena;
    km_exprs equations, unknowns;
    km_expr *jacobian[MOST_UNKNOWNS][MOST_UNKNOWNS];
    km_box *box;
    km_interval *ranges; /* by state */
    region whole;
    KM_LIST(region) waiting, settled; /* a settled region has exactly one root, already found */
    int states;
    km_points *found;
} search;

static double middle(km_interval a) { return a.lo / 2 + a.hi / 2; }

static void bind(search *s, const region *r, bool only_middle) {
    for (int i = 0; i < s->unknowns.count; i++)
        s->ranges[s->unknowns.items[i]->index] = only_middle ? km_exactly(middle(r->sides[i])) : r->sides[i];
    km_box_bind(s->box, KM_STATE, s->ranges);
}

static bool may_hold_root(search *s, const region *r) {
    bind(s, r, false);
    for (int i = 0; i < s->equations.count; i++) {
        if (!km_holds_zero(km_enclose(s->box, s->equations.items[i]))) return false;
    }
    return true;
}

/* K = m - Y f(m) + (I - Y J(r))(r - m) holds every root in r. False if it cannot be formed. */
static bool krawczyk(search *s, const region *r, region *image) {
    int n = s->unknowns.count;
    km_interval slopes[MOST_UNKNOWNS][MOST_UNKNOWNS], residuals[MOST_UNKNOWNS];
    double centre_cells[MOST_UNKNOWNS * MOST_UNKNOWNS] = {0},
                                        inverse_cells[MOST_UNKNOWNS * MOST_UNKNOWNS] = {0};
    km_matrix centre = {n, n, centre_cells}, inverse = {n, n, inverse_cells};
    bind(s, r, false);
    for (int i = 0; i < n; i++) {
        km_enclose(s->box, s->equations.items[i]); // for its regularity
        for (int j = 0; j < n; j++)
            KM_AT(centre, i, j) = middle(slopes[i][j] = km_enclose(s->box, s->jacobian[i][j]));
        KM_AT(inverse, i, i) = 1;
    }
    if (!km_box_is_regular(s->box) || !km_solve(s->arena, centre, inverse)) return false;
    bind(s, r, true);
    for (int i = 0; i < n; i++) residuals[i] = km_enclose(s->box, s->equations.items[i]);

    for (int i = 0; i < n; i++) {
        km_interval sum = km_exactly(middle(r->sides[i]));
        for (int j = 0; j < n; j++) {
            km_interval gain = km_exactly(i == j);
            for (int k = 0; k < n; k++)
                gain = km_interval_sub(gain, km_interval_mul(km_exactly(KM_AT(inverse, i, k)), slopes[k][j]));
            sum = km_interval_sub(sum, km_interval_mul(km_exactly(KM_AT(inverse, i, j)), residuals[j]));
            sum = km_interval_add(
                sum, km_interval_mul(gain, km_interval_sub(r->sides[j], km_exactly(middle(r->sides[j])))));
        }
        image->sides[i] = sum;
    }
    return true;
}

static bool lies_inside(const search *s, const region *inner, const region *outer) {
    for (int i = 0; i < s->unknowns.count; i++) {
        if (!(inner->sides[i].lo > outer->sides[i].lo && inner->sides[i].hi < outer->sides[i].hi))
            return false;
    }
    return true;
}

/* Narrows r to its part inside `other`. False if nothing is left. */
static bool intersect(const search *s, region *r, const region *other) {
    for (int i = 0; i < s->unknowns.count; i++) {
        r->sides[i] =
            (km_interval){fmax(r->sides[i].lo, other->sides[i].lo), fmin(r->sides[i].hi, other->sides[i].hi)};
        if (r->sides[i].lo > r->sides[i].hi) return false;
    }
    return true;
}

static bool is_settled(const search *s, const region *r) {
    for (int i = 0; i < s->settled.count; i++) {
        if (lies_inside(s, r, &s->settled.items[i])) return true;
    }
    return false;
}

/* `around` is known to hold exactly one root. */
static void record_root(search *s, const region *around) {
    region tight = *around, image = {0};
    for (int round = 0; round < 200 && krawczyk(s, &tight, &image); round++) {
        region before = tight;
        intersect(s, &tight, &image);
        if (!(tight.sides[0].hi - tight.sides[0].lo < before.sides[0].hi - before.sides[0].lo) && round > 8)
            break;
    }
    bool is_new = !is_settled(s, &tight);
    KM_PUSH(s->arena, s->settled, *around);
    double *point = KM_NEW(s->arena, double, s->states);
    for (int i = 0; i < s->unknowns.count; i++) {
        point[s->unknowns.items[i]->index] = km_holds_zero(tight.sides[i]) ? 0 : middle(tight.sides[i]);
        is_new &= tight.sides[i].hi >= 0;
    }
    if (is_new) KM_PUSH(s->arena, *s->found, point);
}

/* Halves the side that is longest for its scale. False if the region is too small to be worth it. */
static bool bisect(search *s, region r) {
    int longest = 0;
    double largest_share = 0;
    for (int i = 0; i < s->unknowns.count; i++) {
        double share = (r.sides[i].hi - r.sides[i].lo) / (s->whole.sides[i].hi - s->whole.sides[i].lo);
        if (share > largest_share) longest = i;
        largest_share = fmax(largest_share, share);
    }
    if (largest_share < 1e-13) return false;
    region upper = r;
    r.sides[longest].hi = upper.sides[longest].lo = middle(r.sides[longest]);
    KM_PUSH(s->arena, s->waiting, upper);
    KM_PUSH(s->arena, s->waiting, r);
    return true;
}

/* The test is made on a slightly larger region, so that a root on an edge, as at zero, is inside it. */
static bool examine(search *s, region r) {
    if (is_settled(s, &r) || !may_hold_root(s, &r)) return true;
    region wider = r, image = {0};
    for (int i = 0; i < s->unknowns.count; i++) {
        double margin =
            0.1 * (r.sides[i].hi - r.sides[i].lo) + 1e-12 * (s->whole.sides[i].hi - s->whole.sides[i].lo);
        wider.sides[i] = (km_interval){r.sides[i].lo - margin, r.sides[i].hi + margin};
    }
    if (!krawczyk(s, &wider, &image)) return bisect(s, r);
    if (lies_inside(s, &image, &wider)) {
        record_root(s, &wider);
        return true;
    }
    region narrowed = r;
    return !intersect(s, &narrowed, &image) || bisect(s, r);
}

bool km_enclosed_roots(km_pool *pool, km_exprs equations, km_exprs unknowns, const km_interval *bounds,
                       int states, km_points *found) {
    int n = unknowns.count;
    if (n != equations.count || n == 0 || n > MOST_UNKNOWNS) return false;
    km_arena *arena = km_pool_arena(pool);
    search s = {arena,
                equations,
                unknowns,
                .box = km_box_new(arena),
                .ranges = KM_NEW(arena, km_interval, states),
                .states = states,
                .found = found};
    double cost = 50;
    for (int i = 0; i < n; i++) {
        s.whole.sides[i] = bounds[unknowns.items[i]->index];
        if (!isfinite(s.whole.sides[i].hi) || !(s.whole.sides[i].hi > s.whole.sides[i].lo)) return false;
        for (int j = 0; j < n; j++) {
            s.jacobian[i][j] = km_derivative(pool, equations.items[i], unknowns.items[j]);
            cost += s.jacobian[i][j]->size;
        }
    }
    KM_PUSH(arena, s.waiting, s.whole);
    bool is_complete = true;
    for (int boxes = 0; s.waiting.count > 0; boxes++) {
        if (boxes * cost > MOST_NODE_VISITS) return false;
        is_complete &= examine(&s, s.waiting.items[--s.waiting.count]);
    }
    return is_complete;
}
