/* Planes: weighted sums of states that keep their value, or tend to it. */
#include "prove/check/subject.h"

#include "expr/derive.h"
#include "expr/expand.h"

bool km_is_pivot(const km_subject *s, int state) {
    for (int p = 0; p < s->planes.count; p++) {
        if (s->planes.items[p].pivot == state) return true;
    }
    return false;
}

bool km_is_all_core(const km_subject *s, const km_total *total) {
    for (int i = 0; i < s->n; i++) {
        if (!km_is_zero(total->weights[i]) && s->roles[i] != KM_CORE) return false;
    }
    return true;
}

/* A value of null stands for any positive one. */
static bool read_plane(km_subject *s, const json_t *given, km_total *plane) {
    const json_t *value = json_object_get(given, "value");
    bool is_free = json_is_null(value) && s->is_generic;
    *plane = (km_total){km_read_formula(s, json_object_get(given, "sum")),
                        is_free ? km_free_symbol(s, s->planes.count) : km_read_formula(s, value),
                        .pivot = km_read_state(s, km_text_in(given, "solved_for")),
                        .is_approached = json_is_true(json_object_get(given, "approached"))};
    if (s->reason) return false;
    plane->value = km_rewrite(&s->constants, plane->value);
    plane->weights = km_linear_weights(s, plane->sum);
    if (!plane->weights || km_is_zero(plane->weights[plane->pivot]) || km_is_pivot(s, plane->pivot) ||
        (!is_free && plane->value->uses & ~KM_USES(KM_PARAM)))
        return km_reject(s, "a plane needs a linear sum, a constant, and a state of its own to solve for");
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] == KM_TALLY && !km_is_zero(plane->weights[i]))
            return km_reject(s, "the tally %s cannot be in a plane", s->states[i]->name);
    }
    return km_is_all_core(s, plane) || s->roles[plane->pivot] == KM_DRIVEN ||
           km_reject(s, "a plane with a driven state must be solved for one");
}

/* A sum that the planes fix is replaced by its value, so that S*I/N becomes mass action. */
static km_expr *fixed_on_planes(void *subject, km_expr *e) {
    km_subject *s = subject;
    if (e->op != KM_SUM || e->uses & KM_USES_DELAY) return e;
    km_expr *value = km_expand(s->pool, km_rewrite(&s->on_planes, e));
    return km_uses(value, KM_STATE) ? e : value;
}

static bool check_plane(km_subject *s, const km_total *plane) {
    km_expr *change = km_along(s, s->written, plane->sum), *pivot = s->states[plane->pivot];
    for (int p = 0; p < s->planes.count; p++) {
        if (&s->planes.items[p] != plane && !km_is_zero(s->planes.items[p].weights[plane->pivot]))
            return km_reject(s, "%s is solved for, and is in two planes", pivot->name);
    }
    if (!plane->is_approached) {
        // It must be invariant off the planes that are only approached, too.
        km_rewriter held = km_rewriter_new(s->pool);
        for (int p = 0; p < s->planes.count; p++) {
            km_expr *state = s->states[s->planes.items[p].pivot];
            if (!s->planes.items[p].is_approached) km_replace(&held, state, km_rewrite(&s->on_planes, state));
        }
        return km_is_identically_zero(s, km_rewrite(&held, km_expand(s->pool, change))) ||
               km_reject(s, "the plane that is solved for %s is not invariant", pivot->name);
    }
    km_expr *slope = km_derivative(s->pool, km_expand(s->pool, change), pivot);
    slope = km_div(s->pool, slope, plane->weights[plane->pivot]);
    km_expr *expected = km_mul(s->pool, slope, km_sub(s->pool, plane->sum, plane->value));
    return (!km_uses(slope, KM_STATE) && km_constant_sign(s, slope) < 0 &&
            km_is_identically_zero(s, km_sub(s->pool, change, expected))) ||
           km_reject(s, "solutions do not tend to the plane that is solved for %s", pivot->name);
}

/* Puts the pivots into all rates. A pivot then just follows its plane, which a rate that draws it there says
 * in the terms of a driven state. */
static void reduce(km_subject *s) {
    s->rates = km_rewrite_all(&s->on_planes, s->rates, s->n);
    for (int p = 0; p < s->planes.count; p++) {
        int pivot = s->planes.items[p].pivot;
        s->roles[pivot] = KM_DRIVEN;
        s->rates[pivot] = km_sub(s->pool, km_rewrite(&s->on_planes, s->states[pivot]), s->states[pivot]);
    }
}

bool km_read_planes(km_subject *s) {
    s->on_planes = km_rewriter_new(s->pool);
    for (size_t p = 0; p < json_array_size(km_part_of(s, "planes")); p++) {
        km_total plane;
        if (!read_plane(s, json_array_get(km_part_of(s, "planes"), p), &plane)) return false;
        KM_PUSH(s->arena, s->planes, plane);
        km_expr *pivot = s->states[plane.pivot], *gap = km_sub(s->pool, plane.value, plane.sum);
        km_replace(
            &s->on_planes, pivot,
            km_expand(s->pool, km_add(s->pool, pivot, km_div(s->pool, gap, plane.weights[plane.pivot]))));
    }
    for (int i = 0; i < s->n; i++) {
        if (!s->remainders[i]) continue;
        km_expr *gap = km_rewrite(&s->on_planes, km_sub(s->pool, s->states[i], s->remainders[i]));
        if (!km_is_identically_zero(s, gap))
            return km_reject(s, "the planes do not define the remainder %s", s->states[i]->name);
    }
    for (int p = 0; p < s->planes.count; p++) {
        if (!check_plane(s, &s->planes.items[p])) return false;
    }
    km_rewriter fixed = {
        s->pool, {.arena = s->arena}, s->planes.count > 0 ? KM_USES(KM_STATE) : 0, fixed_on_planes, s};
    s->rates = km_rewrite_all(&fixed, s->written, s->n);
    if (json_is_true(km_part_of(s, "reduced"))) reduce(s);
    return true;
}

km_ints km_free_states(km_subject *s) {
    km_ints states = {0};
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] == KM_CORE && !km_is_pivot(s, i)) KM_PUSH(s->arena, states, i);
    }
    return states;
}

km_expr **km_jacobian_on_planes(km_subject *s, km_ints states) {
    km_expr **cells = KM_NEW(s->arena, km_expr *, states.count * states.count);
    for (int i = 0; i < states.count; i++) {
        km_expr *rate = km_rewrite(&s->on_planes, s->rates[states.items[i]]);
        for (int j = 0; j < states.count; j++)
            cells[i * states.count + j] = km_derivative(s->pool, rate, s->states[states.items[j]]);
    }
    return cells;
}
