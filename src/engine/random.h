/* Streams of random numbers. A path's numbers depend only on the seed and the path's number. */
#ifndef KM_ENGINE_RANDOM_H
#define KM_ENGINE_RANDOM_H

#include "engine/kernels.h"

/* One lane's generator, taken out for drawing one number at a time. */
typedef struct km_stream {
    uint64_t words[4];
} km_stream;

/* A path has an independent stream for each `purpose`. */
km_stream km_stream_of(uint64_t seed, uint64_t path, int purpose);

static inline km_stream km_get_stream(km_streams streams, int lane) {
    return (km_stream){
        {streams.words[0][lane], streams.words[1][lane], streams.words[2][lane], streams.words[3][lane]}};
}

static inline void km_put_stream(km_streams streams, int lane, km_stream stream) {
    streams.words[0][lane] = stream.words[0];
    streams.words[1][lane] = stream.words[1];
    streams.words[2][lane] = stream.words[2];
    streams.words[3][lane] = stream.words[3];
}

/* Strictly between 0 and 1. */
static inline double km_draw_uniform(km_stream *stream) {
    uint64_t random;
    KM_XOSHIRO(stream->words, random);
    return ((double)(int64_t)(random >> 12) + 0.5) * 0x1p-52;
}

/* Whole numbers, as doubles. `count` is whole and not negative, and `probability` is within [0, 1]. */
double km_draw_binomial(km_stream *stream, double count, double probability);
double km_draw_poisson(km_stream *stream, double mean);

/* The streams of a block of lanes. Normals are made in fours, and handed out one array at a time. */
typedef struct km_random {
    const km_kernels *kernels;
    int lanes;
    km_streams streams;
    double *normals[4];
    int normals_left; /* set it to 0 when the streams change */
} km_random;

km_random km_random_new(km_arena *arena, const km_kernels *kernels, int lanes);
/* Lane i gets the first stream of path first_path + i. */
void km_random_seed(km_random *random, uint64_t seed, uint64_t first_path);
/* Swaps *array for one with a standard normal in each lane. */
void km_random_normals(km_random *random, double **array);

#endif
