/* What depends on the processor at run time. */
#include "engine/kernels.h"

#include <stdlib.h>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

const km_kernels *km_kernels_available(int rank) {
    const km_kernels *found[3];
    int count = 0;
#ifdef __x86_64__
    bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (has_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        found[count++] = &km_kernels_avx512;
    if (has_avx2) found[count++] = &km_kernels_avx2;
#endif
    found[count++] = &km_kernels_portable;
    return rank < count ? found[rank] : NULL;
}

const km_kernels *km_kernels_best(void) {
    const char *wanted = getenv("KERMACK_ENGINE");
    for (int rank = 0; wanted && km_kernels_available(rank); rank++) {
        if (strcmp(km_kernels_available(rank)->name, wanted) == 0) return km_kernels_available(rank);
    }
    return km_kernels_available(0);
}

#if defined(__x86_64__)
static const uint64_t flush_bits = 0x8040; // FTZ and DAZ
static uint64_t read_control(void) { return _mm_getcsr(); }
static void write_control(uint64_t bits) { _mm_setcsr((unsigned)bits); }
#elif defined(__aarch64__)
static const uint64_t flush_bits = 1 << 24; // FZ
static uint64_t read_control(void) {
    uint64_t bits;
    __asm__ volatile("mrs %0, fpcr" : "=r"(bits));
    return bits;
}
static void write_control(uint64_t bits) { __asm__ volatile("msr fpcr, %0" : : "r"(bits)); }
#else
static const uint64_t flush_bits = 0;
static uint64_t read_control(void) { return 0; }
static void write_control(uint64_t bits) { (void)bits; }
#endif

uint64_t km_flush_subnormals(void) {
    uint64_t saved = read_control();
    write_control(saved | flush_bits);
    return saved;
}

void km_restore_subnormals(uint64_t saved) { write_control(saved); }
