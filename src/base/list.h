/* Growable arrays in an arena. A zeroed list is empty. */
#ifndef KM_BASE_LIST_H
#define KM_BASE_LIST_H

#include "base/arena.h"

#include <limits.h>
#include <string.h>

#define KM_LIST(type)                                                                                        \
    struct {                                                                                                 \
        type *items;                                                                                         \
        int count, capacity;                                                                                 \
    }

typedef KM_LIST(int) km_ints;
typedef KM_LIST(double) km_doubles;
typedef KM_LIST(const char *) km_strings;

static inline void *km_list_reserve(km_arena *arena, void *items, int count, int *capacity, size_t size) {
    if (count < *capacity && items) return items;
    if (count > INT_MAX / 2) km_out_of_memory(arena);
    *capacity = count < 4 ? 4 : 2 * count;
    void *larger = km_alloc(arena, (size_t)*capacity, size);
    if (items) memcpy(larger, items, (size_t)count * size);
    return larger;
}

/* Gives a list items of its own, so that changing it leaves alone the list that it was copied from. */
#define KM_OWN(arena, list)                                                                                  \
    ((list).items = km_clone(arena, (list).items, (size_t)(list).count, sizeof *(list).items),               \
     (list).capacity = 0)

/* Rising orders, for qsort and bsearch. */
static inline int km_compare_ints(const void *a, const void *b) {
    return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b);
}
static inline int km_compare_doubles(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Appends a value. Computing that value must not change the same list. */
#define KM_PUSH(arena, list, ...)                                                                            \
    do {                                                                                                     \
        (list).items = km_list_reserve(arena, (void *)(list).items, (list).count, &(list).capacity,          \
                                       sizeof *(list).items);                                                \
        (list).items[(list).count] = __VA_ARGS__;                                                            \
        (list).count++;                                                                                      \
    } while (0)

#define KM_APPEND(arena, list, more)                                                                         \
    for (int appended_ = 0; appended_ < (more).count; appended_++)                                           \
    KM_PUSH(arena, list, (more).items[appended_])

#endif
