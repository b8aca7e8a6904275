/* Finds a tree of halvings under which all Bernstein coefficients are non-negative. */
#include "prove/search/search.h"

#include <math.h>

enum { DEEPEST = 90, COST_OF_A_TERM = 300 };

typedef struct halving {
    int count;
    double work;
} halving;

/* `corners` has the barycentric coordinates of each vertex, row by row. */
static double distance(const halving *h, const double *corners, int a, int b) {
    double sum = 0;
    for (int v = 0; v < h->count; v++) sum += pow(corners[a * h->count + v] - corners[b * h->count + v], 2);
    return sum;
}

/* The longest edge among the vertices of the negative terms. NULL on failure. */
static json_t *halve(halving *h, km_arena *arena, km_patch *patch, const double *corners, int depth) {
    if (km_patch_is_non_negative(patch)) return json_null();
    bool *is_marked = KM_NEW(arena, bool, h->count);
    h->work -= (double)COST_OF_A_TERM * (km_patch_length(patch) + 10);
    if (depth > DEEPEST || h->work < 0 || !km_patch_mark_negative(patch, is_marked)) return NULL;
    int ends[2] = {-1, -1};
    double longest = 0;
    for (int a = 0; a < h->count; a++) {
        for (int b = a + 1; b < h->count && is_marked[a]; b++) {
            if (!is_marked[b] || km_patch_simplex_of(patch, a) != km_patch_simplex_of(patch, b) ||
                distance(h, corners, a, b) <= longest)
                continue;
            longest = distance(h, corners, a, b);
            ends[0] = a;
            ends[1] = b;
        }
    }
    json_t *tree = ends[0] < 0 ? NULL : json_pack("[i,i]", ends[0], ends[1]);
    for (int k = 0; k < 2 && tree; k++) {
        KM_SCRATCH(scratch, arena);
        double *moved = KM_CLONE(scratch, double, corners, h->count * h->count);
        for (int v = 0; v < h->count; v++)
            moved[ends[1 - k] * h->count + v] =
                (corners[ends[0] * h->count + v] + corners[ends[1] * h->count + v]) / 2;
        json_t *half =
            halve(h, scratch, km_patch_half(scratch, patch, ends[k], ends[1 - k]), moved, depth + 1);
        if (json_array_append_new(tree, half) == 0) continue;
        json_decref(tree);
        tree = NULL;
    }
    return tree;
}

/* The context is the search and the draft. */
json_t *km_propose_subdivision(void *context, km_patch *patch) {
    km_search *search = ((void **)context)[0];
    json_t *draft = ((void **)context)[1];
    KM_SCRATCH(scratch, search->arena);
    double allowed = search->work / 8;
    halving h = {km_patch_vertices(patch), allowed};
    double *corners = KM_NEW(scratch, double, h.count *h.count);
    for (int v = 0; v < h.count; v++) corners[v * h.count + v] = 1;
    json_t *tree = halve(&h, scratch, patch, corners, 0);
    search->work -= allowed - h.work;
    if (!tree) tree = json_null();
    return json_array_append_new(km_list_in(draft, "halvings"), tree) == 0 ? tree : NULL;
}
