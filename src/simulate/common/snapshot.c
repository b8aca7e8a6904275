#include "simulate/common/snapshot.h"

void km_snapshot_grow(km_snapshot *snapshot, size_t size) {
    snapshot->capacity = 2 * (snapshot->length + size);
    char *larger = KM_NEW(snapshot->arena, char, snapshot->capacity);
    if (snapshot->length > 0) memcpy(larger, snapshot->bytes, snapshot->length);
    snapshot->bytes = larger;
}
