/* Hash tables from integers or names to small values. They grow in their arena and never shrink. */
#ifndef KM_BASE_MAP_H
#define KM_BASE_MAP_H

#include "base/arena.h"

#include <stdint.h>

typedef union km_map_value {
    const void *pointer;
    void *object;
    int index;
    double number;
} km_map_value;

/* Make one as `km_map map = {.arena = arena}`, and use it with one kind of key. */
typedef struct km_map {
    km_arena *arena;
    struct km_map_slot *slots;
    size_t count, capacity;
} km_map;

/* NULL when the key is absent. The pointer holds until the next `put`. */
km_map_value *km_map_find(const km_map *map, uint64_t key);
km_map_value *km_map_find_name(const km_map *map, const char *name);

/* The key's value, zeroed if new. The map keeps `name`, not a copy. */
km_map_value *km_map_put(km_map *map, uint64_t key);
km_map_value *km_map_put_name(km_map *map, const char *name);

/* Folds `value` into a running hash (the finaliser of Steele's SplitMix64). */
static inline uint64_t km_hash(uint64_t hash, uint64_t value) {
    uint64_t mixed = hash * 31 + value + 0x9e3779b97f4a7c15U;
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9U;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebU;
    return mixed ^ (mixed >> 31);
}

/* A repeatable number in (0, 1), for probes and starting points. */
static inline double km_hash_unit(uint64_t stream, uint64_t index) {
    return ((double)(km_hash(km_hash(0, stream), index) >> 12) + 0.5) * 0x1p-52;
}

#endif
