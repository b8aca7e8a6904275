/* Colouring the plane. The curves cut each of some blocks into patches, and one analysis decides a patch.
 * So a curve that was missed leaves a rough edge, not a wrong region. */
#include "continuation/bifurcation.h"

#include <math.h>
#include <stdlib.h>

enum { SIDE = KM_REGION_GRID, CELLS = SIDE * SIDE };

typedef struct painter {
    km_two_parameter_diagram *plane;
    km_arena *scratch;
    bool *walls[KM_MOST_AXES]; /* between a cell and the next one along that axis */
} painter;

static double to_cells(const km_range *range, double value) {
    double share = range->is_logarithmic ? log(value / range->lower) / log(range->upper / range->lower)
                                         : (value - range->lower) / (range->upper - range->lower);
    return share * (SIDE - 1);
}

/* Cuts the links along `axis` that a segment crosses. */
static void build_wall(painter *p, int axis, const double *from, const double *to) {
    int other = 1 - axis;
    double low = fmin(from[other], to[other]), high = fmax(from[other], to[other]);
    for (int line = (int)fmax(0, ceil(low - 1e-3)); line < SIDE && line <= high + 1e-3 && low < high;
         line++) {
        double share = fmin(1, fmax(0, (line - from[other]) / (to[other] - from[other])));
        int cell = (int)fmin(SIDE - 1, fmax(0, from[axis] + share * (to[axis] - from[axis])));
        p->walls[axis][axis == 0 ? line * SIDE + cell : cell * SIDE + line] = true;
    }
}

static void build_walls(painter *p, const km_bifurcation_curve *curve) {
    double from[KM_MOST_AXES] = {0}, to[KM_MOST_AXES];
    for (int k = 0; k < curve->along[0].count; k++) {
        for (int axis = 0; axis < KM_MOST_AXES; axis++)
            to[axis] = to_cells(&p->plane->study->ranges.items[axis], curve->along[axis].items[k]);
        for (int axis = 0; axis < KM_MOST_AXES && k > 0; axis++) build_wall(p, axis, from, to);
        memcpy(from, to, sizeof from);
    }
}

/* Cells hang together within a block, unless a wall parts them. */
static km_groups find_patches(const painter *p, int block) {
    km_graph links = km_graph_new(p->scratch, CELLS);
    for (int cell = 0; cell < CELLS; cell++) {
        if ((cell % SIDE + 1) % block != 0 && !p->walls[0][cell]) km_graph_link(&links, cell, cell + 1);
        if ((cell / SIDE + 1) % block != 0 && !p->walls[1][cell]) km_graph_link(&links, cell, cell + SIDE);
    }
    return km_graph_components(&links);
}

static int central_cell(km_ints patch) {
    double x = 0, y = 0, least = INFINITY;
    for (int k = 0; k < patch.count; k++) {
        div_t cell = div(patch.items[k], SIDE);
        x += (double)cell.rem / patch.count;
        y += (double)cell.quot / patch.count;
    }
    int best = 0;
    for (int k = 0; k < patch.count; k++) {
        div_t cell = div(patch.items[k], SIDE);
        double distance = hypot(cell.rem - x, cell.quot - y);
        if (distance < least) best = patch.items[k];
        least = fmin(least, distance);
    }
    return best;
}

static km_status region_by_equilibria(const painter *p, const double *at, double *region) {
    km_family *family = p->plane->family;
    KM_SCRATCH(scratch, p->scratch);
    km_points found = {0};
    double excess = NAN;
    km_family_place(family, at);
    KM_TRY(km_family_equilibria(family, scratch, &found, &excess));
    bool has_endemic = false, has_stable = false;
    for (int k = 0; k < found.count; k++) {
        if (km_infected_total(&family->analysis, found.items[k]) == 0) continue;
        has_endemic = true;
        has_stable |= p->plane->ignores_stability ||
                      km_family_spectrum(family, scratch, found.items[k]).stability == KM_STABLE;
    }
    if (isnan(excess) && !has_endemic) return KM_OK;
    if (excess <= 0) {
        *region = has_stable    ? KM_BISTABLE_REGION
                  : has_endemic ? KM_UNSTABLE_ENDEMIC_REGION
                                : KM_DISEASE_FREE_REGION;
    } else {
        *region = has_stable || p->plane->ignores_stability ? KM_ENDEMIC_REGION : KM_OSCILLATORY_REGION;
    }
    return KM_OK;
}

static km_status region_at(const painter *p, int cell, double *region) {
    double at[KM_MOST_AXES];
    for (int axis = 0; axis < KM_MOST_AXES; axis++) {
        // Short decimals, and never on the edge, where a rate may be zero.
        int place = (int)lround((axis ? cell / SIDE : cell % SIDE) * 1e4 / (SIDE - 1));
        at[axis] = km_range_point(&p->plane->study->ranges.items[axis],
                                  place < 1      ? 1
                                  : place > 9999 ? 9999
                                                 : place,
                                  10001);
    }
    *region = NAN;
    if (p->plane->family) return region_by_equilibria(p, at, region);
    double excess = km_threshold_at(p->plane->threshold, at).excess;
    if (!isnan(excess)) *region = excess > 0 ? KM_ENDEMIC_REGION : KM_DISEASE_FREE_REGION;
    return km_threshold_status(p->plane->threshold);
}

km_status km_find_parameter_regions(km_two_parameter_diagram *plane) {
    KM_SCRATCH(scratch, plane->study->arena);
    bool is_costly = plane->threshold->is_simulated || plane->study->analysis.system->n > 16;
    painter p = {plane, scratch, {KM_NEW(scratch, bool, CELLS), KM_NEW(scratch, bool, CELLS)}};
    plane->regions = KM_NEW(plane->study->arena, double, CELLS);
    for (int k = 0; k < plane->curves.count; k++) build_walls(&p, &plane->curves.items[k]);
    km_groups patches = find_patches(&p, SIDE / (is_costly ? 2 : 8));
    for (const km_ints *patch = patches.members; patch < patches.members + patches.count; patch++) {
        double region = NAN;
        KM_TRY(region_at(&p, central_cell(*patch), &region));
        for (int k = 0; k < patch->count; k++) plane->regions[patch->items[k]] = region;
        if (!isnan(region)) plane->shares[(int)region] += (double)patch->count / CELLS;
    }
    return KM_OK;
}
