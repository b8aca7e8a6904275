#include "engine/random.h"

#include "engine/frame.h"

#include <Random123/threefry.h>

km_stream km_stream_of(uint64_t seed, uint64_t path, int purpose) {
    threefry4x64_ctr_t counter = {{path, (uint64_t)purpose}};
    threefry4x64_key_t key = {{seed}};
    threefry4x64_ctr_t state = threefry4x64(counter, key);
    return (km_stream){{state.v[0], state.v[1], state.v[2], state.v[3]}};
}

km_random km_random_new(km_arena *arena, const km_kernels *kernels, int lanes) {
    km_random random = {kernels, lanes};
    for (int k = 0; k < KM_COUNT(random.streams.words); k++)
        random.streams.words[k] = km_alloc_aligned(arena, (size_t)lanes, sizeof(uint64_t));
    for (int k = 0; k < KM_COUNT(random.normals); k++) random.normals[k] = km_lanes_new(arena, lanes);
    return random;
}

void km_random_seed(km_random *random, uint64_t seed, uint64_t first_path) {
    for (int lane = 0; lane < random->lanes; lane++)
        km_put_stream(random->streams, lane, km_stream_of(seed, first_path + (uint64_t)lane, 0));
    random->normals_left = 0;
}

void km_random_normals(km_random *random, double **array) {
    if (random->normals_left == 0) {
        random->kernels->normals(random->streams, random->normals, random->lanes);
        random->normals_left = KM_COUNT(random->normals);
    }
    double *used = *array;
    *array = random->normals[--random->normals_left];
    random->normals[random->normals_left] = used;
}
