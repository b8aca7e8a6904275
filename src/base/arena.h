/* Arenas own all memory, and through km_arena_defer whatever other libraries allocate.
 *
 * Allocation never returns NULL: when memory runs out it unwinds to the nearest km_arena_guard, which
 * returns KM_ENOMEM. Nothing leaks, because the arenas still own everything. One thread uses an arena
 * and its children; worker threads get their memory before they start. */
#ifndef KM_BASE_ARENA_H
#define KM_BASE_ARENA_H

#include "kermack.h"

#include <stdbool.h>
#include <stddef.h>

#define KM_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Passes a failure up to the caller. */
#define KM_TRY(call)                                                                                         \
    do {                                                                                                     \
        km_status tried_ = (call);                                                                           \
        if (tried_ != KM_OK) return tried_;                                                                  \
    } while (0)

typedef struct km_arena km_arena;

/* Returns NULL when out of memory. */
km_arena *km_arena_new(void);
/* Scratch space that may be freed early, and otherwise goes with its parent. */
km_arena *km_arena_child(km_arena *parent);
void km_arena_free(km_arena *arena);

static inline void km_free_scratch(km_arena *const *scratch) { km_arena_free(*scratch); }
/* Declares a child arena that is freed on every way out of the enclosing block. */
#define KM_SCRATCH(name, parent)                                                                             \
    __attribute__((cleanup(km_free_scratch))) km_arena *const name = km_arena_child(parent)
/* Calls release(object) when the arena is freed, last registered first. */
void km_arena_defer(km_arena *arena, void (*release)(void *), void *object);
km_status km_arena_guard(km_arena *arena, km_status (*body)(void *), void *context);
_Noreturn void km_out_of_memory(km_arena *arena);

/* Zeroed memory. */
__attribute__((returns_nonnull)) void *km_alloc(km_arena *arena, size_t count, size_t size);
/* The same on a cache line of its own, which also suits every vector unit. */
__attribute__((returns_nonnull)) void *km_alloc_aligned(km_arena *arena, size_t count, size_t size);
__attribute__((returns_nonnull)) void *km_clone(km_arena *arena, const void *items, size_t count,
                                                size_t size);

#define KM_NEW(arena, type, count) ((type *)km_alloc(arena, (size_t)(count), sizeof(type)))
#define KM_CLONE(arena, type, items, count) ((type *)km_clone(arena, items, (size_t)(count), sizeof(type)))

#endif
