/* The limit for W3: a vector kernel for this one model, by Dormand and Prince's method of order 8, with a
 * step size for each lane. Like kermack, it takes logarithms from a double's bits, and so neither divides nor
 * calls pow. */
#include "engine/vector.h"
#include "numerics/tableaux.h"
#include "w3.h"

/* Independent vectors that are stepped in turn, to hide the latency of each one's chain. */
enum { VECTORS = 4 };

typedef struct solves {
    vec contact, size, left, x[STATES], slope[STATES];
} solves;

INLINE void rates(vec contact, const vec *x, vec *out) {
    vec infections = contact * x[0] * x[2], onsets = onset * x[1], recoveries = recovery * x[2];
    out[0] = -infections;
    out[1] = infections - onsets;
    out[2] = onsets - recoveries;
    out[3] = recoveries;
}

INLINE vec combined(vec slopes[][STATES], const double *weights, int count, int i) {
    vec sum = weights[0] * slopes[0][i];
#pragma GCC unroll 13
    for (int k = 1; k < count; k++) {
        if (weights[k] != 0) sum += weights[k] * slopes[k][i];
    }
    return sum;
}

INLINE vec size_of(vec x) { return (vec)((bits)x << 1 >> 1); }
#ifdef NATIVE
INLINE vec larger_of(vec a, vec b) { return NATIVE(max)(a, b); }
INLINE vec smaller_of(vec a, vec b) { return NATIVE(min)(a, b); }
#else
INLINE vec larger_of(vec a, vec b) { return choose((bits)(a > b), a, b); }
INLINE vec smaller_of(vec a, vec b) { return choose((bits)(a < b), a, b); }
#endif
INLINE vec scaled_log(vec x) { return (vec)((bits)x >> 12 | (bits)splat(0x1p52)); }

INLINE void step(solves *s, double rtol) {
    vec slopes[KM_DOP853_STAGES][STATES], next[STATES], fine = splat(-HUGE_VAL), coarse = fine;
#pragma GCC unroll 4
    for (int i = 0; i < STATES; i++) slopes[0][i] = s->slope[i];
#pragma GCC unroll 12
    for (int stage = 1; stage < KM_DOP853_STAGES; stage++) {
#pragma GCC unroll 4
        for (int i = 0; i < STATES; i++)
            next[i] = s->x[i] + s->size * combined(slopes, km_dop853.rows[stage], stage, i);
        rates(s->contact, next, slopes[stage]);
    }
#pragma GCC unroll 4
    for (int i = 0; i < STATES; i++) {
        vec allowed =
            scaled_log(atol_over_rtol * rtol + rtol * larger_of(size_of(s->x[i]), size_of(next[i])));
        fine = larger_of(
            fine, scaled_log(size_of(s->size * combined(slopes, km_dop853.errors[0], KM_DOP853_STAGES, i))) -
                      allowed);
        coarse = larger_of(coarse, scaled_log(size_of(s->size * combined(slopes, km_dop853.errors[1],
                                                                         KM_DOP853_STAGES, i))) -
                                       allowed);
    }
    // The error is fine^2/hypot(fine, coarse/10); in logarithms, the larger side stands for the hypot.
    vec worst = 2 * fine - larger_of(fine, coarse - 3.32 * 0x1p40);
    bits holds = (bits)(worst <= 0);
#pragma GCC unroll 4
    for (int i = 0; i < STATES; i++) {
        s->x[i] = choose(holds, next[i], s->x[i]);
        s->slope[i] = choose(holds, slopes[KM_DOP853_STAGES - 1][i], s->slope[i]);
    }
    s->left = choose(holds, s->left - s->size, s->left);
    vec change = smaller_of(larger_of(-0.2 - worst * (0.125 / 0x1p40), splat(-3.3)), splat(2.3));
    s->size = smaller_of(s->size * (vec)((bits)((change + 1023) * 0x1p40 + 0x1p52) << 12), s->left);
}

static void begin(solves *s, long first, long points) {
    for (int lane = 0; lane < WIDTH; lane++) s->contact[lane] = beta_at(first + lane, points) / population;
    for (int i = 0; i < STATES; i++) s->x[i] = splat(initial[i]);
    rates(s->contact, s->x, s->slope);
    s->size = splat(1e-4 * horizon);
    s->left = splat(horizon);
}

/* Neighbouring points take nearly the same steps, so lanes need no refilling. */
static void solve(solves all[VECTORS], double rtol) {
    for (uint64_t is_busy = 1; is_busy;) {
        bits left = {0};
        for (int v = 0; v < VECTORS; v++) {
            step(&all[v], rtol);
            left |= (bits)all[v].left;
        }
        is_busy = 0;
        for (int lane = 0; lane < WIDTH; lane++) is_busy |= left[lane];
    }
}

static void sweep(long points, double rtol, double *sizes) {
    for (long first = 0; first < points; first += (long)VECTORS * WIDTH) {
        solves all[VECTORS];
        for (int v = 0; v < VECTORS; v++) begin(&all[v], first + (long)v * WIDTH, points);
        solve(all, rtol);
        for (int i = 0; i < VECTORS * WIDTH && first + i < points; i++)
            sizes[first + i] = all[i / WIDTH].x[RECOVERED][i % WIDTH];
    }
}

int main(int count, char **words) { return print_sample(count, words, sweep); }
