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

static inline km_register km_each_lane(double *array) { return (km_register){array, KM_GROUP}; }

/* One xoshiro256++ generator (Blackman and Vigna 2021) for each lane. */
typedef struct km_streams {
    uint64_t *words[4];
} km_streams;

/* One step of the four words `s`, which may be numbers or vectors of them. */
#define KM_XOSHIRO(s, result)                                                                                \
    do {                                                                                                     \
        __typeof__(result) sum_ = (s)[0] + (s)[3], shifted_ = (s)[1] << 17;                                  \
        (result) = (sum_ << 23 | sum_ >> 41) + (s)[0];                                                       \
        (s)[2] ^= (s)[0];                                                                                    \
        (s)[3] ^= (s)[1];                                                                                    \
        (s)[1] ^= (s)[2];                                                                                    \
        (s)[0] ^= (s)[3];                                                                                    \
        (s)[2] ^= shifted_;                                                                                  \
        (s)[3] = (s)[3] << 45 | (s)[3] >> 19;                                                                \
    } while (0)

typedef struct km_kernels {
    const char *name;
    void (*run)(const km_pass *passes, int count, const km_register *registers, int lanes);
    /* Four independent standard normals for each lane, with 24 significant bits and tails to 7.4. */
    void (*normals)(km_streams streams, double *const out[4], int lanes);
    /* Two positive numbers for each lane from the exponential law of mean 1, likewise with 24 bits. */
    void (*exponentials)(km_streams streams, double *const out[2], int lanes);
    /* A number strictly between 0 and 1 for each lane, with 52 bits. */
    void (*uniforms)(km_streams streams, double *out, int lanes);
    /* Whether any of the first `lanes` lanes of these arrays has its sign bit set. */
    bool (*any_negative)(double *const *arrays, const int *which, int count, int lanes);
    /* Lists, rising, those of the first `count` lanes where the value is not below the limit, or either is
     * NaN. `found` has room for whole groups. */
    int (*list_reached)(km_register values, km_register limits, int count, int *found);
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
