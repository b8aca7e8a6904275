/* The usual fast scalar generators: xoshiro256++ and a ziggurat of 256 layers. */
#ifndef BENCH_SCALAR_RANDOM_H
#define BENCH_SCALAR_RANDOM_H

#include <math.h>
#include <stdint.h>

enum { LAYERS = 256 };

typedef struct generator {
    uint64_t words[4];
    double edges[LAYERS + 1], heights[LAYERS + 1];
} generator;

static inline uint64_t rotate(uint64_t x, int by) { return (x << by) | (x >> (64 - by)); }

static inline uint64_t next_bits(generator *g) {
    uint64_t *w = g->words, result = rotate(w[0] + w[3], 23) + w[0], shifted = w[1] << 17;
    w[2] ^= w[0];
    w[3] ^= w[1];
    w[1] ^= w[2];
    w[0] ^= w[3];
    w[2] ^= shifted;
    w[3] = rotate(w[3], 45);
    return result;
}

static inline double next_uniform(generator *g) { return ((double)(next_bits(g) >> 11) + 0.5) * 0x1p-53; }

static inline void start_generator(generator *g) {
    const double tail = 3.654152885361009, area = 0.00492867323399;
    *g = (generator){{0x9e3779b97f4a7c15U, 0xbf58476d1ce4e5b9U, 0x94d049bb133111ebU, 1}};
    g->edges[0] = area / exp(-tail * tail / 2);
    g->edges[1] = tail;
    for (int i = 1; i < LAYERS - 1; i++)
        g->edges[i + 1] = sqrt(-2 * log(area / g->edges[i] + exp(-g->edges[i] * g->edges[i] / 2)));
    for (int i = 0; i <= LAYERS; i++) g->heights[i] = exp(-g->edges[i] * g->edges[i] / 2);
}

static inline double normal_tail(generator *g) {
    for (;;) {
        double beyond = -log(next_uniform(g)) / g->edges[1];
        if (-2 * log(next_uniform(g)) > beyond * beyond) return g->edges[1] + beyond;
    }
}

static inline double next_normal(generator *g) {
    for (;;) {
        uint64_t bits = next_bits(g);
        int layer = (int)(bits % LAYERS);
        double x = ((double)(bits >> 11) * 0x1p-52 - 1) * g->edges[layer];
        if (fabs(x) < g->edges[layer + 1]) return x;
        if (layer == 0) return copysign(normal_tail(g), x);
        double height = g->heights[layer] + next_uniform(g) * (g->heights[layer + 1] - g->heights[layer]);
        if (height < exp(-x * x / 2)) return x;
    }
}

#endif
