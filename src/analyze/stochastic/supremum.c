#include "analyze/stochastic/supremum.h"

#include "expr/derive.h"
#include "expr/evaluate.h"
#include "expr/rewrite.h"

#include <math.h>

/* A search that still has no finite upper end with this many cells is given up. */
enum { MOST_UNBOUNDED_CELLS = 500 };

typedef struct cell {
    km_interval *ranges;
    double upper;
    int split; /* the state along which to halve it */
} cell;

typedef struct search {
    km_arena *arena;
    const km_region *region;
    km_exprs forms;
    km_partials slopes;
    const km_interval *whole;
    km_box *box;
    km_point *point;
    double *sample, best;
    km_interval *centre, *face;
    KM_LIST(cell) heap; /* the highest upper end first */
} search;

/* Narrows each range to what the others leave for it. False if nothing is left. */
static bool contract(const km_region *region, km_interval *ranges) {
    for (int p = 0; p < region->limits.count; p++) {
        km_ints members = region->limits.items[p].members;
        for (int k = 0; k < members.count; k++) {
            km_interval left = region->limits.items[p].total, *range = &ranges[members.items[k]];
            for (int l = 0; l < members.count; l++) {
                if (l != k) left = km_interval_sub(left, ranges[members.items[l]]);
            }
            *range = (km_interval){fmax(range->lo, left.lo), fmin(range->hi, left.hi)};
            if (range->lo > range->hi) return false;
        }
    }
    return true;
}

static km_interval *box_of(km_arena *arena, const km_region *region) {
    km_interval *ranges = KM_NEW(arena, km_interval, region->states);
    for (int i = 0; i < region->states; i++) ranges[i] = (km_interval){0, INFINITY};
    contract(region, ranges);
    return ranges;
}

static double middle(km_interval range) {
    return isinf(range.hi) ? 4 * range.lo + 1 : range.lo + (range.hi - range.lo) / 2;
}

/* Tries a point on the cell's diagonal, as near its middle as the limits allow. */
static void sample(search *s, const km_interval *ranges) {
    for (int i = 0; i < s->region->states; i++) s->sample[i] = middle(ranges[i]);
    for (int p = 0; p < s->region->limits.count; p++) {
        km_limit limit = s->region->limits.items[p];
        double least = 0, width = 0;
        for (int k = 0; k < limit.members.count; k++) {
            least += ranges[limit.members.items[k]].lo;
            width += ranges[limit.members.items[k]].hi - ranges[limit.members.items[k]].lo;
        }
        double share = fmin(fmax(0.5, (limit.total.lo - least) / width), (limit.total.hi - least) / width);
        for (int k = 0; k < limit.members.count && width > 0; k++) {
            km_interval range = ranges[limit.members.items[k]];
            s->sample[limit.members.items[k]] = range.lo + share * (range.hi - range.lo);
        }
    }
    km_point_bind(s->point, KM_STATE, s->sample);
    s->best = fmax(s->best, km_evaluate(s->point, s->forms.items[0]));
}

/* Tries again on the face towards which the function rises from the last sample: its top is often where some
 * states are zero, which no middle reaches. */
static void sample_face(search *s, const km_interval *ranges) {
    memcpy(s->face, ranges, (size_t)s->region->states * sizeof *ranges);
    for (int k = 0; k < s->slopes.count; k++) {
        km_interval *range = &s->face[s->slopes.items[k].symbol->index];
        if (km_evaluate(s->point, s->slopes.items[k].derivative) < 0) range->hi = range->lo;
    }
    if (contract(s->region, s->face)) sample(s, s->face);
}

static double share_of_whole(const search *s, km_interval range, int state) {
    if (isinf(s->whole[state].hi)) return isinf(range.hi) ? 1 : (range.hi - range.lo) / (1 + range.hi);
    return (range.hi - range.lo) / s->whole[state].hi;
}

/* Returns how far the function can rise above its value at the centre (the mean value theorem), and picks the
 * state that adds most to that or, where slopes are unbounded, the widest. */
static double rise_from_centre(search *s, cell *c) {
    km_interval rise = {0, 0};
    double most = -1, widest = -1;
    int steepest = -1;
    for (int k = 0; k < s->slopes.count; k++) {
        int i = s->slopes.items[k].symbol->index;
        km_interval part = km_interval_mul(km_enclose(s->box, s->slopes.items[k].derivative),
                                           km_interval_sub(c->ranges[i], s->centre[i]));
        rise = km_interval_add(rise, part);
        double width = share_of_whole(s, c->ranges[i], i);
        if (part.hi > most) steepest = i;
        if (width > widest) c->split = i;
        most = fmax(most, part.hi);
        widest = fmax(widest, width);
    }
    if (!isfinite(rise.hi) || !km_box_is_regular(s->box)) return INFINITY;
    c->split = steepest;
    return rise.hi;
}

static void enclose(search *s, cell *c) {
    for (int i = 0; i < s->region->states; i++) s->centre[i] = km_exactly(middle(c->ranges[i]));
    km_box_bind(s->box, KM_STATE, c->ranges);
    c->upper = fmin(c->upper, km_enclose(s->box, s->forms.items[0]).hi);
    double rise = rise_from_centre(s, c);
    for (int k = 1; k < s->forms.count; k++)
        c->upper = fmin(c->upper, km_enclose(s->box, s->forms.items[k]).hi);
    if (isinf(rise)) return;
    km_box_bind(s->box, KM_STATE, s->centre);
    c->upper = fmin(c->upper, km_interval_add(km_enclose(s->box, s->forms.items[0]), km_exactly(rise)).hi);
}

static void add_cell(search *s, cell c) {
    if (!contract(s->region, c.ranges)) return;
    sample(s, c.ranges);
    sample_face(s, c.ranges);
    enclose(s, &c);
    KM_PUSH(s->arena, s->heap, c);
    int at = s->heap.count - 1;
    for (; at > 0 && s->heap.items[(at - 1) / 2].upper < c.upper; at = (at - 1) / 2)
        s->heap.items[at] = s->heap.items[(at - 1) / 2];
    s->heap.items[at] = c;
}

static cell take_highest(search *s) {
    cell *heap = s->heap.items, top = heap[0], last = heap[--s->heap.count];
    int at = 0;
    for (int child = 1; child < s->heap.count; at = child, child = 2 * at + 1) {
        child += child + 1 < s->heap.count && heap[child + 1].upper > heap[child].upper;
        if (heap[child].upper <= last.upper) break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return top;
}

km_interval km_supremum(km_pool *pool, const km_region *region, km_exprs forms, double tolerance,
                        double work) {
    km_partials slopes = km_gradient(km_deriver_new(pool, KM_USES(KM_STATE), false), forms.items[0]);
    KM_SCRATCH(arena, km_pool_arena(pool));
    int n = region->states;
    search s = {arena,
                region,
                forms,
                slopes,
                box_of(arena, region),
                km_box_new(arena),
                km_point_new(arena),
                KM_NEW(arena, double, n),
                -INFINITY,
                KM_NEW(arena, km_interval, n),
                KM_NEW(arena, km_interval, n),
                {0}};
    double cost = (double)n * n +
                  km_nodes(arena, forms.items, forms.count, KM_USES(KM_STATE)).count * (2.0 + slopes.count);
    add_cell(&s, (cell){box_of(arena, region), INFINITY, -1});
    for (long cells = (long)(work / cost); cells > 0 && s.heap.count > 0; cells -= 2) {
        // Small rates need a closer look, or the sign would be lost.
        double gap = s.heap.items[0].upper - s.best;
        if (s.heap.items[0].split < 0 || gap <= fmin(tolerance, 1e-3 * fabs(s.best))) break;
        if (s.heap.items[0].upper == HUGE_VAL && s.heap.count > MOST_UNBOUNDED_CELLS) break;
        cell low = take_highest(&s), high = low;
        high.ranges = KM_CLONE(arena, km_interval, low.ranges, n);
        low.ranges[low.split].hi = high.ranges[low.split].lo = middle(low.ranges[low.split]);
        add_cell(&s, low);
        add_cell(&s, high);
    }
    km_interval found = {s.best, s.heap.count > 0 ? s.heap.items[0].upper : HUGE_VAL};
    return found;
}
