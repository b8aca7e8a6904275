#include "model/conservation_laws.h"

#include "model/terms.h"

km_sparse_rows km_conservation_laws(km_pool *pool, km_expr *const *rates, int count) {
    km_arena *arena = km_pool_arena(pool);
    km_sparse_rows rows = {KM_NEW(arena, km_sparse_row, count), 0, count};
    km_map places = {.arena = arena};
    km_keep_fn *keep = km_wide_contacts_balance(pool, rates, count) ? km_is_wide_contact : NULL;
    km_exprs terms = {0};
    for (int state = 0; state < count; state++) {
        terms.count = 0;
        km_expand_into(pool, rates[state], keep, &terms);
        km_expr *sum = km_sum(pool, terms.items, terms.count);
        for (int i = 0; i < km_part_count(sum, KM_SUM) && !km_is_zero(sum); i++) {
            km_expr *term = NULL;
            km_expr *coefficient = km_coefficient(pool, km_part(sum, KM_SUM, i), &term);
            km_map_value *place = km_map_put(&places, (uint64_t)term->id);
            if (place->index == 0) {
                KM_PUSH(arena, rows, (km_sparse_row){0});
                place->index = rows.count;
            }
            KM_PUSH(arena, rows.items[place->index - 1], (km_nonzero){state, coefficient});
        }
    }
    return km_nullspace(pool, rows, count);
}

km_expr *km_weighted_sum(km_pool *pool, km_sparse_row weights, km_expr *const *values) {
    km_expr **terms = KM_NEW(km_pool_arena(pool), km_expr *, weights.count);
    for (int i = 0; i < weights.count; i++)
        terms[i] = km_mul(pool, weights.items[i].value, values[weights.items[i].column]);
    return km_sum(pool, terms, weights.count);
}

km_sparse_row km_unit_weights(km_pool *pool, km_ints states) {
    km_sparse_row weights = {0};
    for (int k = 0; k < states.count; k++)
        KM_PUSH(km_pool_arena(pool), weights, (km_nonzero){states.items[k], km_integer(pool, 1)});
    return weights;
}
