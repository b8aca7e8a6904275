#include "simulate/common/snapshot.h"

static void append(km_snapshot *snapshot, const void *memory, size_t size) {
    if (snapshot->length + size > snapshot->capacity) {
        snapshot->capacity = 2 * (snapshot->length + size);
        char *larger = KM_NEW(snapshot->arena, char, snapshot->capacity);
        if (snapshot->length > 0) memcpy(larger, snapshot->bytes, snapshot->length);
        snapshot->bytes = larger;
    }
    memcpy(snapshot->bytes + snapshot->length, memory, size);
    snapshot->length += size;
}

void km_transfer(km_snapshot *snapshot, void *memory, size_t size) {
    if (size == 0) return;
    if (snapshot->is_restoring) {
        memcpy(memory, snapshot->bytes + snapshot->cursor, size);
        snapshot->cursor += size;
    } else {
        append(snapshot, memory, size);
    }
}

void km_snapshot_copy(km_snapshot *to, const km_snapshot *from) {
    to->length = 0;
    if (from->length > 0) append(to, from->bytes, from->length);
}
