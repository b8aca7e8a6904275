#include "base/arena.h"

#include <setjmp.h>
#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CHUNK = 1024, LARGEST_CHUNK = 1 << 20, CACHE_LINE = 64 };

/* AddressSanitizer sees an overrun only if each allocation is a chunk of its own. */
#ifdef __SANITIZE_ADDRESS__
static const bool share_chunks = false;
#else
static const bool share_chunks = true;
#endif

typedef struct chunk {
    struct chunk *next;
    alignas(max_align_t) char bytes[];
} chunk;

typedef struct cleanup {
    struct cleanup *next;
    void (*release)(void *);
    void *object;
} cleanup;

struct km_arena {
    km_arena *parent, *first_child, *previous, *next;
    chunk *chunks;
    cleanup *cleanups;
    char *free_space;
    size_t free_size, chunk_size;
    jmp_buf *guard;
};

km_arena *km_arena_new(void) {
    km_arena *arena = calloc(1, sizeof *arena);
    if (arena) arena->chunk_size = FIRST_CHUNK;
    return arena;
}

km_arena *km_arena_child(km_arena *parent) {
    km_arena *arena = km_arena_new();
    if (!arena) km_out_of_memory(parent);
    arena->parent = parent;
    arena->next = parent->first_child;
    if (arena->next) arena->next->previous = arena;
    parent->first_child = arena;
    return arena;
}

static void destroy(km_arena *arena) {
    for (km_arena *child = arena->first_child, *next; child; child = next) {
        next = child->next;
        destroy(child);
    }
    for (cleanup *entry = arena->cleanups; entry; entry = entry->next) entry->release(entry->object);
    for (chunk *block = arena->chunks, *next; block; block = next) {
        next = block->next;
        free(block);
    }
    free(arena);
}

void km_arena_free(km_arena *arena) {
    if (!arena) return;
    if (arena->next) arena->next->previous = arena->previous;
    if (arena->previous) {
        arena->previous->next = arena->next;
    } else if (arena->parent) {
        arena->parent->first_child = arena->next;
    }
    destroy(arena);
}

void km_arena_defer(km_arena *arena, void (*release)(void *), void *object) {
    cleanup *entry = KM_NEW(arena, cleanup, 1);
    *entry = (cleanup){arena->cleanups, release, object};
    arena->cleanups = entry;
}

km_status km_arena_guard(km_arena *arena, km_status (*body)(void *), void *context) {
    jmp_buf here;
    jmp_buf *outer = arena->guard;
    arena->guard = &here;
    volatile km_status status = KM_ENOMEM;
    if (setjmp(here) == 0) status = body(context);
    arena->guard = outer;
    return status;
}

void km_out_of_memory(km_arena *arena) {
    while (!arena->guard) arena = arena->parent;
    longjmp(*arena->guard, 1);
}

static char *add_chunk(km_arena *arena, size_t size) {
    chunk *block = calloc(1, sizeof *block + size);
    if (!block) km_out_of_memory(arena);
    block->next = arena->chunks;
    arena->chunks = block;
    return block->bytes;
}

static size_t checked_size(km_arena *arena, size_t count, size_t size) {
    if (size > 0 && count > SIZE_MAX / 4 / size) km_out_of_memory(arena);
    return count * size;
}

void *km_alloc(km_arena *arena, size_t count, size_t size) {
    size_t bytes = checked_size(arena, count, size);
    if (!share_chunks || bytes > LARGEST_CHUNK / 4) return add_chunk(arena, bytes);

    const size_t unit = alignof(max_align_t);
    bytes = bytes == 0 ? unit : (bytes + unit - 1) / unit * unit;
    if (bytes > arena->free_size) {
        size_t fresh = arena->chunk_size > bytes ? arena->chunk_size : bytes;
        arena->free_space = add_chunk(arena, fresh);
        arena->free_size = fresh;
        if (arena->chunk_size < LARGEST_CHUNK) arena->chunk_size *= 2;
    }
    char *memory = arena->free_space;
    arena->free_space += bytes;
    arena->free_size -= bytes;
    return memory;
}

void *km_alloc_aligned(km_arena *arena, size_t count, size_t size) {
    char *memory = km_alloc(arena, checked_size(arena, count, size) + (size_t)2 * CACHE_LINE, 1);
    return memory + (CACHE_LINE - (uintptr_t)memory % CACHE_LINE);
}

void *km_clone(km_arena *arena, const void *items, size_t count, size_t size) {
    void *copy = km_alloc(arena, count, size);
    if (count > 0) memcpy(copy, items, count * size);
    return copy;
}
