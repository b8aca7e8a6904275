/* A set of the numbers below some count, as a list or as one mark for each. */
#ifndef KM_BASE_MARKS_H
#define KM_BASE_MARKS_H

#include "base/list.h"

#include <stdbool.h>

static inline void km_mark_all(bool *is_marked, km_ints members) {
    for (int k = 0; k < members.count; k++) is_marked[members.items[k]] = true;
}

static inline bool *km_marks_of(km_arena *arena, km_ints members, int count) {
    bool *is_marked = KM_NEW(arena, bool, count);
    km_mark_all(is_marked, members);
    return is_marked;
}

/* The rising numbers whose mark is `wanted`. */
static inline km_ints km_where(km_arena *arena, const bool *is_marked, int count, bool wanted) {
    km_ints members = {0};
    for (int i = 0; i < count; i++) {
        if (is_marked[i] == wanted) KM_PUSH(arena, members, i);
    }
    return members;
}

static inline bool km_any_marked(const bool *is_marked, km_ints members) {
    for (int k = 0; k < members.count; k++) {
        if (is_marked[members.items[k]]) return true;
    }
    return false;
}

static inline bool km_all_marked(const bool *is_marked, km_ints members) {
    for (int k = 0; k < members.count; k++) {
        if (!is_marked[members.items[k]]) return false;
    }
    return true;
}

#endif
