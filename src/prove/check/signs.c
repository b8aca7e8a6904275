/* The region that solutions come to stay in, and signs on it. */
#include "prove/check/subject.h"

#include "expr/print.h"

#include <math.h>

enum { MOST_HALVINGS = 200000, DEEPEST_HALVING = 200 };

/* The region as simplices, in coordinates scaled to them. */
typedef struct frame {
    km_subject *s;
    km_arena *arena;
    km_simplices simplices;
    km_rewriter scaled;
    km_balls *ranges;
    bool is_placed[KM_MAX_PROVED_STATES];
    int atoms;
    bool has_failed;
} frame;

static void add_simplex(frame *f, km_simplex_kind kind, km_expr *symbol) {
    KM_PUSH(f->arena, f->simplices, (km_simplex){kind, {KM_CLONE(f->arena, km_expr *, &symbol, 1), 1, 1}});
}

/* Above a floor, the states are their shares of the sum times a level that runs from the floor to the upper
 * bound. */
static km_expr *level_of(frame *f, const km_total *total) {
    if (!total->floor) return total->value;
    km_pool *pool = f->s->pool;
    km_expr *z = km_fresh_symbol(f->s, f->atoms++), *low = total->floor->value;
    add_simplex(f, KM_SOLID, z);
    return km_add(pool, low, km_mul(pool, km_sub(pool, total->value, low), z));
}

/* A total that is no simplex, or overlaps an earlier one, is left out, which only widens the region. */
static void place_total(frame *f, const km_total *total, km_simplex_kind kind) {
    km_subject *s = f->s;
    if (total->value->op != KM_NUMBER || mpq_sgn(total->value->exact) <= 0 || !km_is_all_core(s, total))
        return;
    for (int i = 0; i < s->n; i++) {
        if (km_has_minus(total->weights[i]) || (!km_is_zero(total->weights[i]) && f->is_placed[i])) return;
    }
    km_simplex simplex = {total->floor ? KM_FACE : kind, {0}};
    km_expr *level = level_of(f, total);
    for (int i = 0; i < s->n; i++) {
        if (km_is_zero(total->weights[i])) continue;
        km_expr *most = km_div(s->pool, total->value, total->weights[i]);
        f->is_placed[i] = true;
        KM_PUSH(f->arena, simplex.symbols, s->states[i]);
        km_replace(&f->scaled, s->states[i],
                   km_mul(s->pool, km_div(s->pool, level, total->weights[i]), s->states[i]));
        km_balls_bind(f->ranges, s->states[i], km_integer(s->pool, 0), most);
    }
    KM_PUSH(f->arena, f->simplices, simplex);
}

static bool is_positive_atom(km_expr *e) { return km_is_call(e, KM_EXP) || km_is_root(e); }

/* What is not rational becomes a variable of its own, over the range that it can take. */
static km_expr *placed_atom(frame *f, km_expr *e) {
    km_pool *pool = f->s->pool;
    km_interval range = km_ball_range(km_uses(e, KM_STATE) ? f->ranges : f->s->balls, e);
    if (is_positive_atom(e)) range.lo = fmax(range.lo, 0);
    f->has_failed |= isinf(range.lo);
    if (f->has_failed) return e;
    km_expr *z = km_fresh_symbol(f->s, f->atoms++), *low = km_real(pool, range.lo);
    km_expr *width = isinf(range.hi) ? km_integer(pool, 1) : km_sub(pool, km_real(pool, range.hi), low);
    add_simplex(f, isinf(range.hi) ? KM_UNBOUNDED : KM_SOLID, z);
    return km_add(pool, low, km_mul(pool, width, z));
}

/* km_rewrite would pass over an atom that has no symbol in it. */
static km_expr *in_frame(frame *f, km_expr *e) {
    const km_map_value *known = km_map_find(&f->scaled.done, (uint64_t)e->id);
    if (known) return known->pointer;
    if (e->op == KM_NUMBER || km_is_symbol(e, KM_STATE)) return e;
    km_expr **args = KM_NEW(f->arena, km_expr *, e->count);
    for (int i = 0; i < e->count && km_is_arithmetic(e); i++) args[i] = in_frame(f, e->args[i]);
    km_expr *result =
        km_is_arithmetic(e) ? km_apply(f->s->pool, e->op, 0, args, e->count) : placed_atom(f, e);
    km_replace(&f->scaled, e, result);
    return result;
}

static km_patch *patch_on_region(km_subject *s, km_arena *arena, km_expr *e, const km_total *face) {
    frame f = {s, arena, {0}, km_rewriter_new(s->pool), km_balls_for_ranges(s->pool)};
    if (face) place_total(&f, face, KM_FACE);
    for (int p = 0; p < s->conservation_laws.count; p++)
        place_total(&f, &s->conservation_laws.items[p], KM_FACE);
    for (int p = 0; p < s->upper_bounds.count; p++) place_total(&f, &s->upper_bounds.items[p], KM_SOLID);
    for (int i = 0; i < s->n; i++) {
        if (!f.is_placed[i]) add_simplex(&f, KM_UNBOUNDED, s->states[i]);
    }
    e = in_frame(&f, e);
    return f.has_failed ? NULL : km_patch_new(arena, e, f.simplices);
}

/* A tree of halvings is null for a leaf, or [a, b, the half at a, the half at b]. */
static bool replay(km_subject *s, km_patch *patch, const json_t *tree, int depth) {
    if (!json_is_array(tree)) return km_patch_is_non_negative(patch);
    if (depth > DEEPEST_HALVING || ++s->halvings > MOST_HALVINGS) return false;
    int ends[2];
    for (size_t k = 0; k < 2; k++)
        ends[k] = (int)fmax(-1, fmin(km_patch_vertices(patch), json_number_value(json_array_get(tree, k))));
    bool holds = true;
    for (size_t k = 0; k < 2 && holds; k++) {
        KM_SCRATCH(scratch, s->arena);
        km_patch *half = km_patch_half(scratch, patch, ends[k], ends[1 - k]);
        holds = half && replay(s, half, json_array_get(tree, 2 + k), depth + 1);
    }
    return holds;
}

bool km_has_non_negative_coefficients(km_subject *s, km_expr *e, const km_total *face) {
    if (s->is_generic || e->uses & KM_USES_DELAY) return false;
    KM_SCRATCH(scratch, s->arena);
    km_patch *patch = patch_on_region(s, scratch, e, face);
    return patch && km_patch_is_non_negative(patch);
}

/* Each test that needs halving takes the next tree of the certificate. */
bool km_is_non_negative(km_subject *s, km_expr *e, const km_total *face) {
    if (s->is_generic || e->uses & KM_USES_DELAY) return false;
    KM_SCRATCH(scratch, s->arena);
    km_patch *patch = patch_on_region(s, scratch, e, face);
    bool holds = patch;
    if (holds && !km_patch_is_non_negative(patch)) {
        const json_t *tree = s->subdivider ? s->subdivider(s->subdivider_context, patch)
                                           : json_array_get(km_part_of(s, "halvings"), s->sign_tests++);
        holds = replay(s, patch, tree, 0);
    }
    return holds;
}

/* Coefficients of one sign, not all zero, make it nonzero inside. An atom's range may be reached inside, so
 * the only atoms allowed are those that never vanish, which is shown by their own test. */
static bool is_plainly_positive(km_subject *s, km_expr *e) {
    if (!km_uses(e, KM_STATE)) return km_ball_sign(s->balls, e) > 0;
    if (km_is_symbol(e, KM_STATE) || is_positive_atom(e)) return true;
    bool are_parts_positive = km_is_arithmetic(e);
    for (int i = 0; i < (e->op == KM_POWER ? 1 : e->count) && are_parts_positive; i++)
        are_parts_positive = is_plainly_positive(s, e->args[i]);
    if (are_parts_positive) return true;
    km_exprs nodes = km_varying_nodes(s, e);
    for (int k = 0; k < nodes.count; k++) {
        if (nodes.items[k]->op != KM_SYMBOL && !km_is_arithmetic(nodes.items[k])) return false;
    }
    km_patch *patch = patch_on_region(s, s->arena, e, NULL);
    return patch && !km_patch_is_zero(patch) && km_patch_is_non_negative(patch);
}

bool km_is_smooth(km_subject *s, km_expr *e) {
    km_exprs nodes = km_varying_nodes(s, e);
    if (!km_uses(e, KM_STATE)) return !isnan(km_ball_middle(s->balls, e));
    for (int k = 0; k < nodes.count; k++) {
        km_expr *node = nodes.items[k];
        for (int i = 0; i < node->count; i++) {
            if (!km_uses(node->args[i], KM_STATE) && !km_is_smooth(s, node->args[i])) return false;
        }
        if (node->op == KM_SYMBOL || node->op == KM_SUM || node->op == KM_PRODUCT) continue;
        bool is_whole = node->op == KM_POWER && km_is_integer(node->args[1]);
        if ((is_whole && node->args[1]->value > 0) || km_is_call(node, KM_EXP)) continue;
        if (node->op != KM_POWER && !km_is_call(node, KM_LOG)) return false;
        if (!is_plainly_positive(s, node->args[0]) &&
            !(is_whole && is_plainly_positive(s, km_neg(s->pool, node->args[0]))))
            return false;
    }
    return true;
}

static bool read_upper_bound(km_subject *s, const json_t *given, km_total *bound) {
    *bound = (km_total){km_formula_in(s, given, "sum"), km_number_in(s, given, "cap"),
                        .limit = km_number_in(s, given, "limit"), .rate = km_number_in(s, given, "rate")};
    if (s->reason) return false;
    bound->weights = km_linear_weights(s, bound->sum);
    bool is_sound = bound->weights && km_is_all_core(s, bound) && mpq_sgn(bound->rate->exact) > 0 &&
                    mpq_sgn(bound->limit->exact) > 0 &&
                    mpq_cmp(bound->value->exact, bound->limit->exact) >= 0;
    is_sound = is_sound && !km_has_negative_weight(s, bound);
    if (!is_sound)
        return km_reject(s, "an upper bound needs positive weights and rate, and room for its limit");
    km_expr *most = km_mul(s->pool, bound->rate, km_sub(s->pool, bound->limit, bound->sum));
    return km_is_non_negative(s, km_sub(s->pool, most, km_along(s, s->rates, bound->sum)), NULL) ||
           km_reject(s, "%s is not shown to fall above its limit", km_print(s->arena, bound->sum));
}

/* Each is checked with none of the others in force. */
bool km_read_upper_bounds(km_subject *s) {
    km_totals upper_bounds = {0};
    for (size_t k = 0; k < json_array_size(km_part_of(s, "caps")); k++) {
        km_total bound;
        if (!read_upper_bound(s, json_array_get(km_part_of(s, "caps"), k), &bound)) return false;
        KM_PUSH(s->arena, upper_bounds, bound);
    }
    s->upper_bounds = upper_bounds;
    return true;
}

static const km_total *read_floor(km_subject *s, const json_t *given, const km_total *bound) {
    km_total floor = {bound->sum, km_number_in(s, given, "floor"), .limit = km_number_in(s, given, "limit"),
                      .rate = km_number_in(s, given, "rate")};
    if (s->reason) return NULL;
    bool is_sound = mpq_sgn(floor.rate->exact) > 0 && mpq_sgn(floor.value->exact) > 0 &&
                    mpq_cmp(floor.value->exact, floor.limit->exact) < 0 &&
                    mpq_cmp(floor.value->exact, bound->value->exact) < 0;
    km_expr *least = km_mul(s->pool, floor.rate, km_sub(s->pool, floor.limit, floor.sum));
    if (!is_sound) km_reject(s, "a floor needs a positive rate, and must lie between zero and its limit");
    if (is_sound && !km_is_non_negative(s, km_sub(s->pool, km_along(s, s->rates, floor.sum), least), NULL))
        km_reject(s, "%s is not shown to rise below its limit", km_print(s->arena, floor.sum));
    return s->reason ? NULL : KM_CLONE(s->arena, km_total, &floor, 1);
}

/* Each is checked within the upper bounds, and the floors before it. */
bool km_read_floors(km_subject *s) {
    for (int k = 0; k < s->upper_bounds.count && !s->reason; k++) {
        const json_t *given = json_object_get(json_array_get(km_part_of(s, "caps"), (size_t)k), "below");
        if (given) s->upper_bounds.items[k].floor = read_floor(s, given, &s->upper_bounds.items[k]);
    }
    return !s->reason;
}

double *km_read_point(km_subject *s, const json_t *point, km_rewriter *exact) {
    double *x = KM_NEW(s->arena, double, s->n);
    km_rewriter at = km_rewriter_new(s->pool);
    for (int i = 0; i < s->n; i++) {
        km_expr *value = km_number_in(s, point, s->states[i]->name);
        if (!value) return NULL;
        if (mpq_sgn(value->exact) <= 0) km_reject(s, "%s is not positive at the witness", s->states[i]->name);
        km_replace(&at, s->states[i], value);
        km_balls_bind(s->balls, s->states[i], value, value);
        x[i] = value->value;
    }
    for (int p = 0; p < s->conservation_laws.count; p++) {
        if (km_rewrite(&at, s->conservation_laws.items[p].sum) != s->conservation_laws.items[p].value)
            km_reject(s, "the witness breaks a conservation law of the model");
    }
    for (int p = 0; p < s->upper_bounds.count; p++) {
        if (km_ball_sign(s->balls,
                         km_sub(s->pool, s->upper_bounds.items[p].limit, s->upper_bounds.items[p].sum)) <= 0)
            km_reject(s, "the witness is outside the region");
    }
    for (int p = 0; p < s->guard_floors.count; p++) {
        if (km_ball_sign(s->balls,
                         km_sub(s->pool, s->guard_floors.items[p].sum, s->guard_floors.items[p].value)) <= 0)
            km_reject(s, "a guard acts at the witness");
    }
    if (exact) *exact = at;
    return s->reason ? NULL : x;
}
