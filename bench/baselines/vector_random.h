/* What the hand-written vector kernels share. They take the engine's own random numbers and functions, so
 * they measure what is lost by interpreting a model, and by nothing else. */
#ifndef BENCH_VECTOR_RANDOM_H
#define BENCH_VECTOR_RANDOM_H

#include "base/map.h"
#include "engine/draws.h"

#include <stdio.h>
#include <stdlib.h>

enum { LANES = 128, VECTORS = LANES / WIDTH };

typedef struct source {
    bits words[4][VECTORS];
    km_streams streams;
} source;

static inline void start_source(source *g) {
    for (int k = 0; k < 4; k++) {
        g->streams.words[k] = (uint64_t *)g->words[k];
        for (int lane = 0; lane < LANES; lane++)
            g->streams.words[k][lane] = km_hash(km_hash(0, (uint64_t)k), (uint64_t)lane);
    }
}

static inline void fill(vec *array, double value) {
    for (int v = 0; v < VECTORS; v++) array[v] = splat(value);
}

static inline double sum_of(const vec *array) {
    double sum = 0;
    for (int lane = 0; lane < LANES; lane++) sum += array[lane / WIDTH][lane % WIDTH];
    return sum;
}

/* Prints the mean over at least as many paths as the first argument says; `block` adds up LANES of them. */
static inline int print_mean(int count, char **given, double (*block)(source *)) {
    long blocks = ((count > 1 ? strtol(given[1], NULL, 10) : 1) + LANES - 1) / LANES;
    source g;
    start_source(&g);
    double sum = 0;
    for (long done = 0; done < blocks; done++) sum += block(&g);
    printf("%.6f\n", sum / (double)(blocks * LANES));
    return 0;
}

#endif
