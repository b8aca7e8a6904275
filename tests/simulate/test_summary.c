#include "simulate/ensemble/summary.h"
#include "testing.h"

static void summarise(km_arena *arena, double (*value)(int), int rounds, int size,
                      double statistics[KM_STATISTICS]) {
    km_summary *summary = km_summary_new(arena, 1, rounds > 1);
    km_task task = {0};
    km_block round = {0, size, KM_NEW(arena, double, size), (size_t)size,
                      .pool = km_thread_pool_new(arena, &task, 1, NULL)};
    for (int k = 0; k < rounds; k++) {
        for (int i = 0; i < size; i++) round.values[i] = value(k * size + i);
        km_summary_take(summary, &round);
    }
    km_summary_get(summary, 0, statistics);
}

/* The numbers 0 to 100 above a large offset, out of order. */
static double shuffled(int i) { return 1e9 + i * 37 % 101; }

TEST(one_round_is_exact_even_far_from_zero) {
    double got[KM_STATISTICS];
    const double wanted[KM_STATISTICS] = {
        1e9 + 50, sqrt(101 * 102 / 12.0), 1e9 + 5, 1e9 + 50, 1e9 + 95, 1e9 + 25, 1e9 + 75};
    summarise(arena, shuffled, 1, 101, got);
    for (int k = 0; k < KM_STATISTICS; k++) CHECK_NEAR(got[k], wanted[k], 1e-14, km_statistic_name(k));
}

/* Evenly spread, with 30% at zero and the rest exponential. */
static double with_a_pile(int i) {
    return fmax(-log((1 - fmod((i + 0.5) * 0.6180339887498949, 1)) / 0.7), 0);
}

TEST(many_rounds_keep_a_pile_sharp_and_the_rest_close) {
    double got[KM_STATISTICS];
    const double wanted[KM_STATISTICS] = {0.7, sqrt(1.4 - 0.49), 0, log(0.7 / 0.5), log(0.7 / 0.05),
                                          0,   log(0.7 / 0.25)};
    summarise(arena, with_a_pile, 50, 2048, got);
    for (int k = 0; k < KM_STATISTICS; k++)
        CHECK_NEAR(got[k], wanted[k], wanted[k] == 0 ? 0 : 1e-3, km_statistic_name(k));
}

static double once_undefined(int i) { return i == 300 ? NAN : 1; }

TEST(one_undefined_value_makes_all_undefined) {
    double got[KM_STATISTICS];
    summarise(arena, once_undefined, 2, 256, got);
    for (int k = 0; k < KM_STATISTICS; k++) CHECK(isnan(got[k]), "%s", km_statistic_name(k));
}
