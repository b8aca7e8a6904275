/* Random numbers against their laws. Each check allows 4.5 standard errors. */
#include "engine/frame.h"
#include "engine/random.h"
#include "testing.h"

enum { LANES = 256 };

static void check_share(double count, double draws, double probability, const char *label, double at) {
    CHECK(fabs(count - draws * probability) <= 4.5 * sqrt(draws * probability * (1 - probability)) + 1,
          "%s at %g: %g, not %g", label, at, count, draws * probability);
}

TEST(normals_have_their_moments_and_tails_and_are_independent) {
    enum { ROUNDS = 12000, EDGES = 9 };
    km_random random = km_random_new(arena, km_kernels_best(), LANES);
    double *now = km_lanes_new(arena, LANES), *before[3], draws = (double)ROUNDS * LANES;
    double powers[4] = {0}, above[EDGES] = {0}, products[3] = {0}, square_products[3] = {0};
    for (int k = 0; k < 3; k++) before[k] = km_lanes_new(arena, LANES);
    km_random_seed(&random, 7, 0);
    for (int round = 0; round < ROUNDS; round++) {
        km_random_normals(&random, &now);
        for (int lane = 0; lane < LANES; lane++) {
            double z = now[lane], power = 1;
            for (int k = 0; k < 4; k++) powers[k] += power *= z;
            for (int k = 0; k < EDGES; k++) above[k] += z > k - 4;
            for (int k = 0; k < 3; k++) {
                products[k] += z * before[k][lane];
                square_products[k] += (z * z - 1) * before[k][lane] * before[k][lane];
            }
            before[round % 3][lane] = z;
        }
    }
    const double moments[] = {0, 1, 0, 3}, variances[] = {1, 2, 15, 96};
    for (int k = 0; k < 4; k++)
        CHECK(fabs(powers[k] / draws - moments[k]) < 4.5 * sqrt(variances[k] / draws), "moment %d", k + 1);
    for (int k = 0; k < EDGES; k++)
        check_share(above[k], draws, erfc((k - 4) * M_SQRT1_2) / 2, "normal tail", k - 4);
    for (int k = 0; k < 3; k++)
        CHECK(fabs(products[k]) < 4.5 * sqrt(draws) && fabs(square_products[k]) < 4.5 * sqrt(6 * draws),
              "lag %d", k);
}

TEST(waits_and_uniforms_follow_their_laws) {
    enum { ROUNDS = 2000 };
    static const double edges[] = {0.001, 0.3, 1, 3, 9};
    km_random random = km_random_new(arena, km_kernels_best(), LANES);
    double *const waits[] = {km_lanes_new(arena, LANES), km_lanes_new(arena, LANES)},
                  *uniforms = km_lanes_new(arena, LANES);
    double longer[KM_COUNT(edges)] = {0}, below[KM_COUNT(edges)] = {0}, both = 0;
    km_random_seed(&random, 8, 0);
    for (int round = 0; round < ROUNDS; round++) {
        random.kernels->exponentials(random.streams, waits, LANES);
        random.kernels->uniforms(random.streams, uniforms, LANES);
        for (int lane = 0; lane < LANES; lane++) {
            both += waits[0][lane] > 1 && waits[1][lane] > 1;
            for (int k = 0; k < KM_COUNT(edges); k++) {
                longer[k] += (waits[0][lane] > edges[k]) + (waits[1][lane] > edges[k]);
                below[k] += uniforms[lane] < edges[k] / 10;
            }
        }
    }
    check_share(both, ROUNDS * LANES, exp(-2), "both waits", 1);
    for (int k = 0; k < KM_COUNT(edges); k++) {
        check_share(longer[k], 2 * ROUNDS * LANES, exp(-edges[k]), "wait", edges[k]);
        check_share(below[k], ROUNDS * LANES, edges[k] / 10, "uniform", edges[k] / 10);
    }
}

TEST(a_path_has_the_same_numbers_in_any_lane_and_on_any_instruction_set) {
    for (int rank = 0; km_kernels_available(rank); rank++) {
        km_random one = km_random_new(arena, km_kernels_available(0), LANES),
                  other = km_random_new(arena, km_kernels_available(rank), KM_GROUP);
        double *a = km_lanes_new(arena, LANES), *b = km_lanes_new(arena, KM_GROUP);
        double allowed = other.kernels == &km_kernels_portable ? 1e-4 : 0; // it may lack fused multiply-add
        km_random_seed(&one, 9, 0);
        km_random_seed(&other, 9, 37);
        for (int round = 0; round < 40; round++) {
            km_random_normals(&one, &a);
            km_random_normals(&other, &b);
            for (int lane = 0; lane < KM_GROUP; lane++)
                CHECK(fabs(a[37 + lane] - b[lane]) <= allowed, "%s", other.kernels->name);
        }
    }
}

/* A count of zero stands for the Poisson law. */
static double probability_of(double k, double count, double mean) {
    if (count == 0) return exp(k * log(mean) - mean - lgamma(k + 1));
    return exp(lgamma(count + 1) - lgamma(k + 1) - lgamma(count - k + 1) + k * log(mean / count) +
               (count - k) * log1p(-mean / count));
}

TEST(binomial_and_poisson_numbers_follow_their_laws) {
    enum { DRAWS = 100000, LARGEST = 1500 };
    static const struct {
        double count, mean;
    } cases[] = {{0, 0.02}, {0, 4},     {0, 10}, {0, 37.5}, {0, 1000}, {1, 0.3},
                 {12, 11},  {21, 10.2}, {50, 2}, {100, 70}, {1e6, 900}};
    km_stream stream = km_stream_of(1, 2, 0);
    for (int i = 0; i < KM_COUNT(cases); i++) {
        double count = cases[i].count, mean = cases[i].mean, *seen = KM_NEW(arena, double, LARGEST),
               so_far = 0, chance_so_far = 0;
        for (int draw = 0; draw < DRAWS; draw++) {
            double k =
                count == 0 ? km_draw_poisson(&stream, mean) : km_draw_binomial(&stream, count, mean / count);
            CHECK(k >= 0 && k < LARGEST && k == floor(k) && (count == 0 || k <= count), "case %d drew %g", i,
                  k);
            seen[(int)k]++;
        }
        for (int k = 0; k < LARGEST && (count == 0 || k < count); k++) {
            so_far += seen[k];
            chance_so_far = fmin(chance_so_far + probability_of(k, count, mean), 1);
            check_share(so_far, DRAWS, chance_so_far, km_format(arena, "case %d", i), k);
        }
    }
}
