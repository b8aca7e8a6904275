/* Storage and hash-consing of nodes. */
#include "expr/pool.h"

#include "base/map.h"
#include "base/text.h"

#include <math.h>

enum { SMALLEST_CACHED = -2, CACHED_INTEGERS = 8, LARGEST_SIZE = 1 << 29 };

/* The hash stands beside the node, so that a search need not fetch the nodes that it passes. */
typedef struct entry {
    uint64_t hash;
    km_expr *node;
} entry;

struct km_pool {
    km_arena *arena;
    const km_pool *parent;
    entry *table; /* open addressing */
    size_t capacity, filled;
    int next_id;
    km_expr *small[CACHED_INTEGERS];
    mpq_t scratch;
};

static void clear_rational(void *value) { mpq_clear(value); }

km_pool *km_pool_new(km_arena *arena, const km_pool *parent) {
    km_pool *pool = KM_NEW(arena, km_pool, 1);
    *pool =
        (km_pool){.arena = arena, .parent = parent, .capacity = 256, .next_id = parent ? parent->next_id : 0};
    pool->table = KM_NEW(arena, entry, pool->capacity);
    mpq_init(pool->scratch);
    km_arena_defer(arena, clear_rational, pool->scratch);
    for (int i = 0; i < CACHED_INTEGERS; i++) pool->small[i] = km_fraction(pool, SMALLEST_CACHED + i, 1);
    return pool;
}

km_arena *km_pool_arena(const km_pool *pool) { return pool->arena; }
int km_pool_size(const km_pool *pool) { return pool->next_id; }
mpq_ptr km_pool_scratch(km_pool *pool) { return pool->scratch; }

static bool matches(km_expr *node, km_expr *key, km_expr *const *args) {
    if (node->op != key->op || node->kind != key->kind) return false;
    if (node->index != key->index || node->count != key->count) return false;
    if (key->op == KM_NUMBER) return mpq_equal(node->exact, key->exact);
    for (int i = 0; i < key->count; i++) {
        if (node->args[i] != args[i]) return false;
    }
    return true;
}

static km_expr *find(const km_pool *pool, km_expr *key, km_expr *const *args) {
    for (; pool; pool = pool->parent) {
        size_t mask = pool->capacity - 1;
        for (size_t i = key->hash & mask; pool->table[i].node; i = (i + 1) & mask) {
            entry at = pool->table[i];
            if (at.hash == key->hash && matches(at.node, key, args)) return at.node;
        }
    }
    return NULL;
}

static void place(entry *table, size_t capacity, entry added) {
    size_t i = added.hash & (capacity - 1);
    while (table[i].node) i = (i + 1) & (capacity - 1);
    table[i] = added;
}

static struct km_node *insert(km_pool *pool, km_expr *key) {
    if (2 * ++pool->filled > pool->capacity) {
        entry *larger = KM_NEW(pool->arena, entry, 2 * pool->capacity);
        for (size_t i = 0; i < pool->capacity; i++) {
            if (pool->table[i].node) place(larger, 2 * pool->capacity, pool->table[i]);
        }
        pool->table = larger;
        pool->capacity *= 2;
    }
    struct km_node *node = km_alloc(pool->arena, 1, sizeof *node + (size_t)key->count * sizeof(km_expr *));
    memcpy(node, key, sizeof *node);
    node->id = pool->next_id++;
    node->depth = node->size = 1;
    place(pool->table, pool->capacity, (entry){node->hash, node});
    return node;
}

static unsigned own_uses(km_op op, int kind) {
    switch (op) {
    case KM_MARK: return KM_USES_MARK;
    case KM_MEAN: return KM_USES_MEAN;
    case KM_DELAY: return KM_USES_DELAY;
    case KM_INTEGRAL: return KM_USES_INTEGRAL;
    case KM_LESS:
    case KM_AT_MOST:
    case KM_EQUAL: return KM_USES_SWITCH;
    default: return op == KM_CALL && kind == KM_FLOOR ? KM_USES_SWITCH : 0;
    }
}

km_expr *km_intern(km_pool *pool, km_op op, int kind, km_expr *const *args, int count) {
    struct km_node key = {.op = op, .kind = kind, .count = count, .hash = km_hash(op, (uint64_t)kind)};
    for (int i = 0; i < count; i++) key.hash = km_hash(key.hash, (uint64_t)args[i]->id);
    km_expr *known = find(pool, &key, args);
    if (known) return known;

    struct km_node *node = insert(pool, &key);
    node->uses = own_uses(op, kind);
    for (int i = 0; i < count; i++) {
        node->args[i] = args[i];
        node->uses |= args[i]->uses;
        if (node->depth <= args[i]->depth) node->depth = args[i]->depth + 1;
        node->size = node->size + args[i]->size < LARGEST_SIZE ? node->size + args[i]->size : LARGEST_SIZE;
    }
    if (op == KM_MEAN) node->uses &= ~KM_USES(KM_REGIME);
    return node;
}

static km_expr *intern_symbol(km_pool *pool, km_symbol_kind kind, int index, const char *name, double value,
                              const struct km_curve *curve) {
    struct km_node key = {.op = KM_SYMBOL,
                          .kind = (int)kind,
                          .index = index,
                          .uses = KM_USES(kind),
                          .value = value,
                          .curve = curve};
    key.hash = km_hash(km_hash(KM_SYMBOL, kind), (uint64_t)index);
    km_expr *known = find(pool, &key, NULL);
    if (known) return known;
    key.name = km_copy(pool->arena, name);
    return insert(pool, &key);
}

km_expr *km_symbol(km_pool *pool, km_symbol_kind kind, int index, const char *name) {
    return intern_symbol(pool, kind, index, name, NAN, NULL);
}

km_expr *km_input_symbol(km_pool *pool, int index, const char *name, const struct km_curve *curve) {
    return intern_symbol(pool, KM_INPUT, index, name, NAN, curve);
}

km_expr *km_time(km_pool *pool) { return km_symbol(pool, KM_TIME, 0, "t"); }
km_expr *km_pi(km_pool *pool) { return intern_symbol(pool, KM_CONSTANT, 0, "pi", M_PI, NULL); }
km_expr *km_infinity(km_pool *pool) { return intern_symbol(pool, KM_CONSTANT, 1, "inf", INFINITY, NULL); }

/* A read-only copy whose digits live in the arena, so that it needs no clearing. */
static void freeze(km_arena *arena, mpz_ptr copy, mpz_srcptr value) {
    size_t size = mpz_size(value);
    mp_limb_t *limbs = KM_NEW(arena, mp_limb_t, size + 1);
    memcpy(limbs, mpz_limbs_read(value), size * sizeof *limbs);
    mpz_roinit_n(copy, limbs, mpz_sgn(value) * (mp_size_t)size);
}

km_expr *km_rational(km_pool *pool, mpq_srcptr value) {
    const unsigned long prime = 4294967291U;
    struct km_node key = {.op = KM_NUMBER, .exact = value};
    key.hash =
        km_hash(km_hash(0, mpz_fdiv_ui(mpq_numref(value), prime)), mpz_fdiv_ui(mpq_denref(value), prime));
    km_expr *known = find(pool, &key, NULL);
    if (known) return known;

    mpq_ptr copy = km_alloc(pool->arena, 1, sizeof(mpq_t));
    freeze(pool->arena, mpq_numref(copy), mpq_numref(value));
    freeze(pool->arena, mpq_denref(copy), mpq_denref(value));
    key.exact = copy;
    key.value = km_nearest_double(value);
    return insert(pool, &key);
}

km_expr *km_integer(km_pool *pool, long value) {
    if (value >= SMALLEST_CACHED && value < SMALLEST_CACHED + CACHED_INTEGERS)
        return pool->small[value - SMALLEST_CACHED];
    return km_fraction(pool, value, 1);
}
