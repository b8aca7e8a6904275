/* Random numbers for a block of paths. A path's numbers depend only on the seed and the path's number. */
#ifndef KM_ENGINE_RANDOM_H
#define KM_ENGINE_RANDOM_H

#include "engine/kernels.h"

typedef struct km_random {
    const km_kernels *kernels;
    int lanes;
    km_streams streams;
    double *spare; /* normals come in pairs */
    bool has_spare;
} km_random;

km_random km_random_new(km_arena *arena, const km_kernels *kernels, int lanes);
/* Lane i gets the stream of path first_path + i. */
void km_random_seed(km_random *random, uint64_t seed, uint64_t first_path);
/* Puts a standard normal in each lane of *array, which may be swapped for another array. */
void km_random_normals(km_random *random, double **array);

#endif
