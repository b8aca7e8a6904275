/* Substituting into expressions, and walking them. Shared nodes are visited once. */
#ifndef KM_EXPR_REWRITE_H
#define KM_EXPR_REWRITE_H

#include "base/map.h"
#include "base/marks.h"
#include "expr/expr.h"

/* Sees each node after its arguments were rewritten, and returns what stands for it. */
typedef km_expr *km_rule_fn(void *context, km_expr *e);

typedef struct km_rewriter {
    km_pool *pool;
    km_map done;
    unsigned touches; /* nodes that use none of these bits stay as they are */
    km_rule_fn *rule; /* or NULL */
    void *context;
} km_rewriter;

static inline km_rewriter km_rewriter_by_rule(km_pool *pool, unsigned touches, km_rule_fn *rule,
                                              void *context) {
    return (km_rewriter){pool, {.arena = km_pool_arena(pool)}, touches, rule, context};
}
static inline km_rewriter km_rewriter_new(km_pool *pool) { return km_rewriter_by_rule(pool, 0, NULL, NULL); }
/* One that puts its argument in place of each KM_MARK. */
km_rewriter km_unmarker(km_pool *pool);
/* All replacements are made at once: `to` is not rewritten in turn. Set them before rewriting. */
void km_replace(km_rewriter *rewriter, km_expr *from, km_expr *to);
km_expr *km_rewrite(km_rewriter *rewriter, km_expr *e);
km_expr **km_rewrite_all(km_rewriter *rewriter, km_expr *const *list, int count);
km_expr *km_substitute(km_pool *pool, km_expr *e, km_expr *from, km_expr *to);

/* The nodes under `roots` that use any of the bits `uses`, arguments before their users. */
km_exprs km_nodes(km_arena *arena, km_expr *const *roots, int count, unsigned uses);
/* The indexes of the symbols of one kind in `e`. */
km_ints km_symbols(km_arena *arena, km_expr *e, km_symbol_kind kind);
km_ints km_symbols_in(km_arena *arena, km_expr *const *roots, int count, km_symbol_kind kind);
/* Whether `e` has a symbol of that kind whose index is marked; and the marking of all that it has. */
bool km_uses_marked(km_arena *arena, km_expr *e, km_symbol_kind kind, const bool *is_marked);
void km_mark_symbols(km_arena *arena, km_expr *e, km_symbol_kind kind, bool *is_marked);
bool km_contains(km_arena *arena, km_expr *e, km_expr *symbol);

/* Distinct expressions, in the order in which they were met. Make one as `{.places.arena = arena}`. */
typedef struct km_numbering {
    km_exprs list;
    km_map places; /* in the list, plus one */
} km_numbering;

/* Adds `e` if it is new. */
int km_number_of(km_numbering *numbering, km_expr *e);

#endif
