#include "model/terms.h"

static void add_term(km_pool *pool, km_shape *shape, int state, km_expr *coefficient) {
    km_share *last = shape->shares.count > 0 ? &shape->shares.items[shape->shares.count - 1] : NULL;
    if (!last || last->state != state) {
        KM_PUSH(km_pool_arena(pool), shape->shares, (km_share){state, coefficient});
        return;
    }
    last->coefficient = km_add(pool, last->coefficient, coefficient);
    if (km_is_zero(last->coefficient)) shape->shares.count--;
}

km_shapes km_collect_shapes(km_pool *pool, km_expr *const *rates, int count, unsigned varying,
                            km_keep_fn *keep) {
    km_arena *arena = km_pool_arena(pool);
    km_shapes shapes = {KM_NEW(arena, km_shape, count), 0, count};
    km_map places = {.arena = arena};
    km_exprs terms = {0};
    for (int state = 0; state < count; state++) {
        terms.count = 0;
        km_expand_into(pool, rates[state], keep, &terms);
        for (int i = 0; i < terms.count; i++) {
            km_expr *shape = NULL;
            km_expr *coefficient = km_split_factors(pool, terms.items[i], varying, &shape);
            km_map_value *place = km_map_put(&places, (uint64_t)shape->id);
            if (place->index == 0) {
                KM_PUSH(arena, shapes, (km_shape){.shape = shape});
                place->index = shapes.count;
            }
            add_term(pool, &shapes.items[place->index - 1], state, coefficient);
        }
    }
    return shapes;
}

bool km_is_times_state(km_expr *sum, km_expr *product) {
    for (int i = 0; i < km_part_count(product, KM_PRODUCT); i++) {
        km_expr *factor = km_part(product, KM_PRODUCT, i);
        if (km_base(factor) != sum && km_uses(factor, KM_STATE)) return true;
    }
    return false;
}

bool km_is_wide_contact(km_expr *sum, km_expr *product) {
    if (!km_is_wide(sum) || !km_uses(sum, KM_STATE) || km_uses(sum, KM_NOISE)) return false;
    for (int i = 0; i < sum->count; i++) {
        if (km_has_minus(sum->args[i]) || !km_uses(sum->args[i], KM_STATE)) return false;
    }
    return km_is_times_state(sum, product);
}

static bool has_wide_contact(km_expr *product) {
    for (int i = 0; i < km_part_count(product, KM_PRODUCT); i++) {
        if (km_is_wide_contact(km_part(product, KM_PRODUCT, i), product)) return true;
    }
    return false;
}

static bool stays_closed(km_expr *sum, km_expr *product) {
    return km_is_wide_contact(sum, product) || (km_is_wide(sum) && !km_uses(sum, KM_STATE));
}

bool km_wide_contacts_balance(km_pool *pool, km_expr *const *rates, int count) {
    if (count <= KM_WIDE) return false;
    km_shapes shapes = km_collect_shapes(pool, rates, count, KM_USES(KM_STATE), stays_closed);
    bool any = false;
    for (const km_shape *s = shapes.items; s < shapes.items + shapes.count; s++) {
        if (!has_wide_contact(s->shape)) continue;
        km_expr *net = km_integer(pool, 0);
        for (int k = 0; k < s->shares.count; k++) net = km_add(pool, net, s->shares.items[k].coefficient);
        if (!km_is_zero(net)) return false;
        any = true;
    }
    return any;
}

km_expr *km_expand_balance(km_pool *pool, km_expr *e) {
    km_exprs terms = {0};
    km_expand_into(pool, e, km_is_wide_contact, &terms);
    return km_expand(pool, km_sum(pool, terms.items, terms.count));
}

bool km_is_remainder(km_expr *sum) {
    if (sum->op != KM_SUM) return false;
    int wholes = 0, parts = 0;
    for (int i = 0; i < sum->count; i++) {
        km_expr *term = sum->args[i];
        if (km_has_minus(term) && !km_uses(term, KM_STATE)) return false;
        // beta*S - r*I is a balance of two rates, and no remainder; a whole is a constant or one state.
        if (!km_has_minus(term) && km_uses(term, KM_STATE) && term->op != KM_SYMBOL) return false;
        wholes += !km_has_minus(term);
        parts += km_has_minus(term);
    }
    return wholes > 0 && parts > 0;
}
