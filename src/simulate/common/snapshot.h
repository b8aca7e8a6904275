/* The saved memory of a run. Whatever owns some of that memory lists it once, in a function that serves both
 * saving and restoring, so the two cannot drift apart. */
#ifndef KM_SIMULATE_COMMON_SNAPSHOT_H
#define KM_SIMULATE_COMMON_SNAPSHOT_H

#include "base/list.h"

/* An empty one has only its arena. Saving into it again reuses its room. */
typedef struct km_snapshot {
    km_arena *arena;
    char *bytes;
    size_t length, capacity; /* the length counts the bytes transferred so far */
    bool is_restoring;
} km_snapshot;

static inline km_snapshot *km_for_saving(km_snapshot *snapshot) {
    snapshot->length = 0;
    return snapshot;
}

static inline km_snapshot km_for_restoring(km_snapshot snapshot) {
    snapshot.is_restoring = true;
    snapshot.length = 0;
    return snapshot;
}

static inline void km_snapshot_grow(km_snapshot *snapshot, size_t size) {
    snapshot->capacity = 2 * (snapshot->length + size);
    char *larger = KM_NEW(snapshot->arena, char, snapshot->capacity);
    if (snapshot->length > 0) memcpy(larger, snapshot->bytes, snapshot->length);
    snapshot->bytes = larger;
}

/* Copies `size` bytes into the snapshot, or back out of it. */
static inline void km_transfer(km_snapshot *snapshot, void *memory, size_t size) {
    if (size == 0) return;
    if (snapshot->is_restoring) {
        memcpy(memory, snapshot->bytes + snapshot->length, size);
    } else {
        if (snapshot->length + size > snapshot->capacity) km_snapshot_grow(snapshot, size);
        memcpy(snapshot->bytes + snapshot->length, memory, size);
    }
    snapshot->length += size;
}

#define KM_TRANSFER(snapshot, value) km_transfer(snapshot, (void *)&(value), sizeof(__typeof__(value)))
#define KM_TRANSFER_ARRAY(snapshot, items, count)                                                            \
    km_transfer(snapshot, items, (size_t)(count) * sizeof *(items))
/* A list never gives room back, so what it once held still fits. */
#define KM_TRANSFER_LIST(snapshot, list)                                                                     \
    (KM_TRANSFER(snapshot, (list).count), KM_TRANSFER_ARRAY(snapshot, (list).items, (list).count))

#endif
