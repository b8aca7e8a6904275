#include "engine/random.h"

#include "engine/frame.h"

#include <Random123/threefry.h>

km_random km_random_new(km_arena *arena, const km_kernels *kernels, int lanes) {
    km_random random = {.kernels = kernels, .lanes = lanes, .spare = km_lanes_new(arena, lanes)};
    for (int k = 0; k < 4; k++)
        random.streams.words[k] = km_alloc_aligned(arena, (size_t)lanes, sizeof(uint64_t));
    return random;
}

void km_random_seed(km_random *random, uint64_t seed, uint64_t first_path) {
    for (int lane = 0; lane < random->lanes; lane++) {
        threefry4x64_ctr_t counter = {{first_path + (uint64_t)lane}};
        threefry4x64_key_t key = {{seed}};
        threefry4x64_ctr_t state = threefry4x64(counter, key);
        for (int k = 0; k < 4; k++) random->streams.words[k][lane] = state.v[k];
    }
    random->has_spare = false;
}

void km_random_normals(km_random *random, double **array) {
    if (random->has_spare) {
        double *used = *array;
        *array = random->spare;
        random->spare = used;
    } else {
        random->kernels->normals(random->streams, *array, random->spare, random->lanes);
    }
    random->has_spare = !random->has_spare;
}
