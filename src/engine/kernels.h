/* The loops over lanes. One source, kernels.c, is compiled once for each instruction set. */
#ifndef KM_ENGINE_KERNELS_H
#define KM_ENGINE_KERNELS_H

#include "engine/program.h"

/* Lanes come in whole groups, and arrays of them are aligned to 64 bytes. */
enum { KM_GROUP = 32 };

/* A register is an array over the lanes, or one group that serves them all. */
typedef struct km_register {
    double *data;
    size_t stride; /* from one group to the next: KM_GROUP or 0 */
} km_register;

/* One xoshiro256++ generator (Blackman and Vigna 2021) for each lane. */
typedef struct km_streams {
    uint64_t *words[4];
} km_streams;

typedef struct km_kernels {
    const char *name;
    void (*run)(const km_instruction *code, int count, const km_register *registers, int lanes);
    /* Two independent standard normals for each lane. */
    void (*normals)(km_streams streams, double *first, double *second, int lanes);
    /* Whether a lane of any of the arrays has its sign bit set. */
    bool (*any_negative)(double *const *arrays, const int *which, int count, int lanes);
} km_kernels;

extern const km_kernels km_kernels_portable, km_kernels_avx2, km_kernels_avx512;

/* Those that this processor can run, by falling speed; NULL past the last. */
const km_kernels *km_kernels_available(int rank);
/* The fastest, unless the environment variable KERMACK_ENGINE names another that is available. */
const km_kernels *km_kernels_best(void);

/* Makes this thread flush subnormal numbers to zero, and returns what to restore. They are slow, and a
 * decaying state would stick at 1e-322 and never reach zero. */
uint64_t km_flush_subnormals(void);
void km_restore_subnormals(uint64_t saved);

#endif
