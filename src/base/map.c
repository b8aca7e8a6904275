#include "base/map.h"

#include <string.h>

typedef struct km_map_slot {
    uint64_t key;
    const char *name; /* NULL in an empty slot, "" for an integer key */
    km_map_value value;
} slot;

static uint64_t hash_name(const char *name) {
    uint64_t hash = 0;
    while (*name) hash = hash * 1099511628211U + (unsigned char)*name++;
    return hash;
}

static slot *probe(const km_map *map, uint64_t key, const char *name) {
    // Keys that are neighbours, as the numbers of nodes are, stay neighbours in memory.
    for (size_t i = km_hash(0, key >> 3) + (key & 7);; i++) {
        slot *at = &map->slots[i & (map->capacity - 1)];
        if (!at->name || (at->key == key && (at->name == name || strcmp(at->name, name) == 0))) return at;
    }
}

static void grow(km_map *map) {
    km_map old = *map;
    size_t capacity = old.capacity ? 2 * old.capacity : 16;
    map->slots = KM_NEW(map->arena, slot, capacity);
    map->capacity = capacity;
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.slots[i].name) *probe(map, old.slots[i].key, old.slots[i].name) = old.slots[i];
    }
}

static km_map_value *find(const km_map *map, uint64_t key, const char *name) {
    if (map->count == 0) return NULL;
    slot *at = probe(map, key, name);
    return at->name ? &at->value : NULL;
}

static km_map_value *put(km_map *map, uint64_t key, const char *name) {
    if (3 * map->count >= 2 * map->capacity) grow(map);
    slot *at = probe(map, key, name);
    if (!at->name) {
        at->key = key;
        at->name = name;
        map->count++;
    }
    return &at->value;
}

km_map_value *km_map_find(const km_map *map, uint64_t key) { return find(map, key, ""); }
km_map_value *km_map_put(km_map *map, uint64_t key) { return put(map, key, ""); }
km_map_value *km_map_find_name(const km_map *map, const char *name) {
    return find(map, hash_name(name), name);
}
km_map_value *km_map_put_name(km_map *map, const char *name) { return put(map, hash_name(name), name); }
