#include "expr/rewrite.h"

void km_replace(km_rewriter *rewriter, km_expr *from, km_expr *to) {
    rewriter->touches |= from->uses;
    km_map_put(&rewriter->done, (uint64_t)from->id)->pointer = to;
}

static km_expr *rebuild(km_rewriter *rewriter, km_expr *e) {
    km_expr *few[8];
    km_expr **args = e->count <= KM_COUNT(few) ? few : KM_NEW(rewriter->done.arena, km_expr *, e->count);
    bool changed = false;
    for (int i = 0; i < e->count; i++) {
        args[i] = km_rewrite(rewriter, e->args[i]);
        changed |= args[i] != e->args[i];
    }
    return changed ? km_apply(rewriter->pool, e->op, e->kind, args, e->count) : e;
}

km_expr *km_rewrite(km_rewriter *rewriter, km_expr *e) {
    // mean() hides the regimes inside it from `uses`, and rightly so: they are bound there.
    if (!(e->uses & rewriter->touches)) return e;
    const km_map_value *known = km_map_find(&rewriter->done, (uint64_t)e->id);
    if (known) return known->pointer;
    km_expr *result = rebuild(rewriter, e);
    if (rewriter->rule) result = rewriter->rule(rewriter->context, result);
    km_map_put(&rewriter->done, (uint64_t)e->id)->pointer = result;
    return result;
}

km_expr **km_rewrite_all(km_rewriter *rewriter, km_expr *const *list, int count) {
    km_expr **results = KM_NEW(km_pool_arena(rewriter->pool), km_expr *, count);
    for (int i = 0; i < count; i++) results[i] = km_rewrite(rewriter, list[i]);
    return results;
}

km_expr *km_substitute(km_pool *pool, km_expr *e, km_expr *from, km_expr *to) {
    KM_SCRATCH(scratch, km_pool_arena(pool));
    km_rewriter rewriter = {pool, {.arena = scratch}};
    km_replace(&rewriter, from, to);
    return km_rewrite(&rewriter, e);
}

static void gather(km_arena *arena, km_expr *e, unsigned uses, km_map *seen, km_exprs *found) {
    if (!(e->uses & uses) || km_map_find(seen, (uint64_t)e->id)) return;
    km_map_put(seen, (uint64_t)e->id);
    for (int i = 0; i < e->count; i++) gather(arena, e->args[i], uses, seen, found);
    KM_PUSH(arena, *found, e);
}

km_exprs km_nodes(km_arena *arena, km_expr *const *roots, int count, unsigned uses) {
    KM_SCRATCH(scratch, arena);
    km_map seen = {.arena = scratch};
    km_exprs found = {0};
    for (int i = 0; i < count; i++) gather(arena, roots[i], uses, &seen, &found);
    return found;
}

km_ints km_symbols_in(km_arena *arena, km_expr *const *roots, int count, km_symbol_kind kind) {
    KM_SCRATCH(scratch, arena);
    km_exprs nodes = km_nodes(scratch, roots, count, KM_USES(kind));
    km_ints indexes = {0};
    for (int i = 0; i < nodes.count; i++) {
        if (nodes.items[i]->op == KM_SYMBOL) KM_PUSH(arena, indexes, nodes.items[i]->index);
    }
    return indexes;
}

km_ints km_symbols(km_arena *arena, km_expr *e, km_symbol_kind kind) {
    return km_symbols_in(arena, &e, 1, kind);
}

bool km_contains(km_arena *arena, km_expr *e, km_expr *symbol) {
    if (e->op == KM_SYMBOL || !(e->uses & symbol->uses)) return e == symbol;
    KM_SCRATCH(scratch, arena);
    return km_place_in(km_nodes(scratch, &e, 1, symbol->uses), symbol) >= 0;
}

static km_expr *unmark(void *context, km_expr *e) {
    (void)context;
    return e->op == KM_MARK ? e->args[0] : e;
}

km_rewriter km_unmarker(km_pool *pool) { return km_rewriter_by_rule(pool, KM_USES_MARK, unmark, NULL); }

bool km_uses_marked(km_arena *arena, km_expr *e, km_symbol_kind kind, const bool *is_marked) {
    return km_any_marked(is_marked, km_symbols(arena, e, kind));
}

void km_mark_symbols(km_arena *arena, km_expr *e, km_symbol_kind kind, bool *is_marked) {
    km_mark_all(is_marked, km_symbols(arena, e, kind));
}

int km_number_of(km_numbering *numbering, km_expr *e) {
    km_map_value *place = km_map_put(&numbering->places, (uint64_t)e->id);
    if (place->index == 0) {
        KM_PUSH(numbering->places.arena, numbering->list, e);
        place->index = numbering->list.count;
    }
    return place->index - 1;
}
