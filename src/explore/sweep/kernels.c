/* Compiled once for each instruction set, with KM_ISA set to its name. */
#include "explore/sweep/kernels.h"

#include "engine/vector.h"
#include "explore/sweep/peak.h"

enum { VECTORS = KM_STEP_LANES / WIDTH, LAST = KM_DP_STAGES - 1 };

#define VECTORS_OF(row) ((vec *)(row).at)
#define EACH_VECTOR(v) _Pragma("GCC unroll 8") for (int v = 0; (v) < VECTORS; (v)++)

/* The sum of weights[k]*slopes[k], which the compiler unrolls for a row of the tableau. */
INLINE vec combined(km_lane_row *const *slopes, const double *weights, int count, int i, int v) {
    vec sum = VECTORS_OF(slopes[0][i])[v] * weights[0];
#pragma GCC unroll 7
    for (int k = 1; k < count; k++) {
        if (weights[k] != 0) sum = mul_add(VECTORS_OF(slopes[k][i])[v], splat(weights[k]), sum);
    }
    return sum;
}

/* The local copies tell the compiler that no store changes them. */
INLINE void move_to_stage(const km_lane_steps *s, int stage) {
    km_lane_row *const slopes[] = {s->slopes[0], s->slopes[1], s->slopes[2],
                                   s->slopes[3], s->slopes[4], s->slopes[5]};
    km_lane_row *from = s->from, *to = s->to;
    vec size[VECTORS];
    EACH_VECTOR(v) size[v] = VECTORS_OF(s->size)[v];
    const bool *is_read = s->is_read;
    for (int i = 0, n = s->n; i < n; i++) {
        if (stage < LAST && !is_read[i]) continue;
        EACH_VECTOR(v) {
            vec slope = combined(slopes, km_dp_tableau[stage], stage, i, v);
            VECTORS_OF(to[i])[v] = mul_add(slope, size[v], VECTORS_OF(from[i])[v]);
        }
    }
}

static void stage(km_lane_steps *s, int number) {
    switch (number) {
    case 1: move_to_stage(s, 1); break;
    case 2: move_to_stage(s, 2); break;
    case 3: move_to_stage(s, 3); break;
    case 4: move_to_stage(s, 4); break;
    case 5: move_to_stage(s, 5); break;
    default: move_to_stage(s, LAST);
    }
}

INLINE vec magnitude(vec x) { return (vec)((bits)x & ~sign_bit); }

/* Both give the limit for NaN. */
#ifdef NATIVE
INLINE vec at_least(vec x, vec least) { return NATIVE(max)(x, least); }
INLINE vec at_most(vec x, vec most) { return NATIVE(min)(x, most); }
#else
INLINE vec at_least(vec x, vec least) { return choose((bits)(x > least), x, least); }
INLINE vec at_most(vec x, vec most) { return choose((bits)(x < most), x, most); }
#endif

/* A step size needs no precision, so the bits of a double stand in for its logarithm: with the exponent
 * before the fraction, they are 2^52 log2 x plus a constant, to within 0.09*2^52. That saves each division
 * and the power. Shifted into the fraction of 2^52, they are a double again, in these units. */
static const double log_unit = 0x1p40;

INLINE vec rough_log(vec x) { return (vec)((bits)x >> 12 | (bits)splat(0x1p52)); }
INLINE vec rough_power_of_two(vec x) { return (vec)((bits)((x + 1023) * log_unit + 0x1p52) << 12); }

static void judge(km_lane_steps *s) {
    km_lane_row *const slopes[] = {s->slopes[0], s->slopes[1], s->slopes[2], s->slopes[3],
                                   s->slopes[4], s->slopes[5], s->slopes[6]};
    const km_lane_row *from = s->from, *to = s->to, *floors = s->floors;
    vec rtol = splat(s->rtol), worst[VECTORS];
    EACH_VECTOR(v) worst[v] = splat(-HUGE_VAL);
    for (int i = 0, n = s->n; i < n; i++) {
        EACH_VECTOR(v) {
            vec error = VECTORS_OF(s->size)[v] * combined(slopes, km_dp_error_weights, KM_DP_STAGES, i, v);
            vec reached = VECTORS_OF(to[i])[v];
            vec scale = at_least(magnitude(reached), magnitude(VECTORS_OF(from[i])[v]));
            // A state that is not finite makes the error NaN, whose rough logarithm is above all others.
            error = mul_add(reached, splat(0), error);
            vec allowed = at_most(mul_add(scale, rtol, VECTORS_OF(floors[i])[v]), splat(1e300));
            worst[v] = at_least(rough_log(magnitude(error)) - rough_log(allowed), worst[v]);
        }
    }
    EACH_VECTOR(v) VECTORS_OF(s->excess)[v] = worst[v] * (1 / log_unit);
}

INLINE km_lane_set lanes_where(bits mask, int v) { return (km_lane_set)mask_bits(mask) << (v * WIDTH); }

INLINE void update(bits where, vec *target, vec value) { *target = choose(where, value, *target); }

static km_lane_set watch(const km_lane_steps *s, km_lane_peak *peak, const double *value,
                         const double *rise) {
    km_lane_set turned = 0;
    for (int v = 0; v < VECTORS; v++) {
        bits holds = (bits)(VECTORS_OF(s->excess)[v] <= 0);
        vec height = ((const vec *)value)[v], size = VECTORS_OF(s->size)[v];
        vec before = VECTORS_OF(peak->rise)[v], after = ((const vec *)rise)[v];
        bits is_higher =
            holds & (bits)(height - KM_PEAK_MARGIN * magnitude(height) > VECTORS_OF(peak->height)[v]);
        update(is_higher, &VECTORS_OF(peak->height)[v], height);
        update(is_higher, &VECTORS_OF(peak->time)[v],
               VECTORS_OF(s->stop)[v] - (VECTORS_OF(s->left)[v] - size));
        update(holds, &VECTORS_OF(peak->rise)[v], after);
        // At rest the derivative flickers, which is not worth a search.
        bits matters = (bits)(size * (before - after) > s->rtol * magnitude(height));
        turned |= lanes_where(holds & matters & (bits)(before > 0) & (bits)(after <= 0), v);
    }
    return turned;
}

static void take_steps(const km_lane_steps *s) {
    const double bottom = 1e-300;
    km_lane_row *from = s->from, *to = s->to, *floors = s->floors, *first = s->slopes[0],
                *last = s->slopes[LAST];
    vec excess[VECTORS], rtol = splat(s->rtol);
    EACH_VECTOR(v) excess[v] = VECTORS_OF(s->excess)[v];
    for (int i = 0, n = s->n; i < n; i++) {
        EACH_VECTOR(v) {
            update((bits)(excess[v] <= 0), &VECTORS_OF(from[i])[v], VECTORS_OF(to[i])[v]);
            update((bits)(excess[v] <= 0), &VECTORS_OF(first[i])[v], VECTORS_OF(last[i])[v]);
        }
        if (!s->stays_positive[i]) continue;
        EACH_VECTOR(v) {
            vec *floor = &VECTORS_OF(floors[i])[v];
            update((bits)(VECTORS_OF(from[i])[v] * rtol > *floor), floor, splat(bottom));
        }
    }
}

static km_lane_set advance(km_lane_steps *s) {
    const double safety = -0.2, least_change = -3.3, most_change = 2.3; // as powers of two
    take_steps(s);
    vec first_size = splat(1e-4 * s->horizon), tries_per_time = splat(KM_TRIES_IN_HORIZON / s->horizon);
    km_lane_set ended = 0;
    EACH_VECTOR(v) {
        vec excess = VECTORS_OF(s->excess)[v], size = VECTORS_OF(s->size)[v], left = VECTORS_OF(s->left)[v];
        vec tries = VECTORS_OF(s->tries)[v] -= 1;
        VECTORS_OF(s->left)[v] = left = choose((bits)(excess <= 0), left - size, left);
        vec change = at_most(at_least(safety - excess * 0.2, splat(least_change)), splat(most_change));
        size = choose((bits)(size == 0), first_size, size * rough_power_of_two(change));
        VECTORS_OF(s->size)[v] = at_most(size, left);
        bits is_slow = (bits)(tries < left * tries_per_time);
        ended |= lanes_where((bits)(left == 0) | is_slow, v);
    }
    return ended;
}

#define DEFINE_KERNELS(isa) const km_step_kernels km_step_kernels_##isa = {#isa, stage, judge, watch, advance}
#define DEFINE_KERNELS_FOR(isa) DEFINE_KERNELS(isa)

DEFINE_KERNELS_FOR(KM_ISA);
