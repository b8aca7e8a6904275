/* Compiled once for each instruction set, with KM_ISA set to its name. That is why the stages are not
 * those of numerics/runge_kutta.h: these need the vector types and fused multiply-add of each set. */
#include "sweep/kernels.h"

#include "engine/vector.h"
#include "numerics/peak.h"

enum { VECTORS = KM_STEP_LANES / WIDTH };

#define VECTORS_OF(row) ((vec *)(row).at)
#define EACH_VECTOR(v) _Pragma("GCC unroll 8") for (int v = 0; (v) < VECTORS; (v)++)

/* The sum of weights[k]*slopes[k], which the compiler unrolls for a row of the tableau. */
INLINE vec combined(km_lane_row *const *slopes, const double *weights, int count, int i, int v) {
    vec sum = VECTORS_OF(slopes[0][i])[v] * weights[0];
#pragma GCC unroll 13
    for (int k = 1; k < count; k++) {
        if (weights[k] != 0) sum = mul_add(VECTORS_OF(slopes[k][i])[v], splat(weights[k]), sum);
    }
    return sum;
}

/* Local copies tell the compiler that no store changes them. */
INLINE void copy_slopes(const km_lane_steps *s, int count, km_lane_row **slopes) {
#pragma GCC unroll 13
    for (int k = 0; k < count; k++) slopes[k] = s->slopes[k];
}

INLINE void move_to_stage(const km_lane_steps *s, int stage, const double *weights) {
    km_lane_row *from = s->from, *to = s->to, *slopes[KM_MOST_STAGES];
    copy_slopes(s, stage, slopes);
    vec size[VECTORS];
    EACH_VECTOR(v) size[v] = VECTORS_OF(s->size)[v];
    const bool *is_read = s->is_read, is_last = stage == s->stages - 1;
    for (int i = 0, n = s->n; i < n; i++) {
        if (!is_last && !is_read[i]) continue;
        EACH_VECTOR(v) {
            vec slope = combined(slopes, weights, stage, i, v);
            VECTORS_OF(to[i])[v] = mul_add(slope, size[v], VECTORS_OF(from[i])[v]);
        }
    }
}

/* Unrolled, each stage gets a loop of its own, with its weights built in. */
static void stage(km_lane_steps *s, int number) {
#pragma GCC unroll 13
    for (int k = 1; k < KM_MOST_STAGES; k++) {
        if (k != number) continue;
        if (s->stages == KM_DOP853_STAGES) {
            move_to_stage(s, k, km_dop853.rows[k]);
        } else if (k < KM_DOPRI5_STAGES) {
            move_to_stage(s, k, km_dopri5.rows[k]);
        }
    }
}

INLINE vec magnitude(vec x) { return (vec)((bits)x & ~sign_bit); }

/* A step size needs no precision, so the bits of a double stand in for its logarithm: with the exponent
 * before the fraction, they are 2^52 log2 x plus a constant, to within 0.09*2^52. That saves each division
 * and the power. Shifted into the fraction of 2^52, they are a double again, in these units. */
static const double log_unit = 0x1p40;

INLINE vec rough_log(vec x) { return (vec)((bits)x >> 12 | (bits)splat(0x1p52)); }
INLINE vec rough_power_of_two(vec x) { return (vec)((bits)((x + 1023) * log_unit + 0x1p52) << 12); }

/* Roughly log2 of the worst state's error over what is allowed, by each of `count` estimates. */
INLINE void find_excess(const km_lane_steps *s, const km_tableau *method, int count, int v, vec *worst) {
    km_lane_row *slopes[KM_MOST_STAGES];
    copy_slopes(s, method->stages, slopes);
    worst[0] = worst[1] = splat(-HUGE_VAL);
    for (int i = 0; i < s->n; i++) {
        vec reached = VECTORS_OF(s->to[i])[v];
        vec scale = vec_max(magnitude(reached), magnitude(VECTORS_OF(s->from[i])[v]));
        vec allowed = vec_min(mul_add(scale, splat(s->rtol), VECTORS_OF(s->floors[i])[v]), splat(1e300));
#pragma GCC unroll 2
        for (int k = 0; k < count; k++) {
            // A state that is not finite makes the error NaN, whose rough logarithm is above all others.
            vec error =
                mul_add(reached, splat(0),
                        VECTORS_OF(s->size)[v] * combined(slopes, method->errors[k], method->stages, i, v));
            worst[k] = vec_max((rough_log(magnitude(error)) - rough_log(allowed)) * (1 / log_unit), worst[k]);
        }
    }
}

static void judge(km_lane_steps *s) {
    double log_rtol = ilogb(s->rtol);
    for (int v = 0; v < VECTORS; v++) {
        vec worst[2];
        if (s->stages == KM_DOPRI5_STAGES) {
            find_excess(s, &km_dopri5, 1, v, worst);
        } else {
            find_excess(s, &km_dop853, 2, v, worst);
            // The error is fine^2/hypot(fine, coarse/10); in logarithms, the larger side stands for the
            // hypot.
            worst[0] = 2 * worst[0] - vec_max(worst[1] - M_LN10 / M_LN2, worst[0]);
            // The fine estimate passes through zero now and then, and would let a bad step by. The square of
            // the coarse one is of order 8 too, and for exponential growth or decay the true error is under
            // 2^-7 of it.
            worst[0] = vec_max(2 * worst[1] + log_rtol - 7, worst[0]);
        }
        VECTORS_OF(s->excess)[v] = worst[0];
    }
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
                *last = s->slopes[s->stages - 1];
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
    const double per_order = 1. / (s->stages == KM_DOPRI5_STAGES ? km_dopri5.order : km_dop853.order);
    take_steps(s);
    vec first_size = splat(1e-4 * s->horizon), tries_per_time = splat(KM_TRIES_IN_HORIZON / s->horizon);
    km_lane_set ended = 0;
    EACH_VECTOR(v) {
        vec excess = VECTORS_OF(s->excess)[v], size = VECTORS_OF(s->size)[v], left = VECTORS_OF(s->left)[v];
        vec tries = VECTORS_OF(s->tries)[v] -= 1;
        VECTORS_OF(s->left)[v] = left = choose((bits)(excess <= 0), left - size, left);
        vec change = vec_min(vec_max(safety - excess * per_order, splat(least_change)), splat(most_change));
        size = choose((bits)(size == 0), first_size, size * rough_power_of_two(change));
        VECTORS_OF(s->size)[v] = vec_min(size, left);
        bits is_slow = (bits)(tries < left * tries_per_time);
        ended |= lanes_where((bits)(left == 0) | is_slow, v);
    }
    return ended;
}

#define DEFINE_KERNELS(isa) const km_step_kernels km_step_kernels_##isa = {#isa, stage, judge, watch, advance}
#define DEFINE_KERNELS_FOR(isa) DEFINE_KERNELS(isa)

DEFINE_KERNELS_FOR(KM_ISA);
