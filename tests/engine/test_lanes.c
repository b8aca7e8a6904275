/* The lanes against the plain evaluator and the C library, on every instruction set that this processor has.
 */
#include "engine/frame.h"
#include "testing.h"

enum { LANES = 2 * KM_GROUP, STATES = 3 };

static km_expr *random_leaf(km_pool *pool, uint64_t *seed) {
    switch (random_below(seed, 6)) {
    case 0: return km_fraction(pool, 1 + random_below(seed, 9), 4);
    case 1: return km_symbol(pool, KM_PARAM, 0, "p");
    case 2: return km_time(pool);
    default: return km_symbol(pool, KM_STATE, random_below(seed, STATES), "x");
    }
}

static km_expr *random_expression(km_pool *pool, uint64_t *seed, int depth) {
    if (depth == 0) return random_leaf(pool, seed);
    km_expr *a = random_expression(pool, seed, depth - 1), *b = random_expression(pool, seed, depth - 1);
    km_expr *positive = km_add(pool, km_call(pool, KM_ABS, b), km_fraction(pool, 1, 2));
    km_expr *leaf = random_leaf(pool, seed), *guarded = km_binary(pool, KM_MAX, a, km_integer(pool, 0));
    switch (random_below(seed, 16)) {
    case 0: return km_sub(pool, a, b);
    case 1: return km_div(pool, a, positive);
    case 2: return km_pow(pool, positive, leaf);
    case 3: return km_pow(pool, a, km_integer(pool, 2 + random_below(seed, 2)));
    case 4:
        return km_mul(pool, km_pow(pool, guarded, km_fraction(pool, 13, 10)),
                      km_pow(pool, km_binary(pool, KM_MAX, positive, km_integer(pool, 0)), leaf));
    case 5: return km_call(pool, KM_LOG, positive);
    case 6: return km_call(pool, KM_EXP, km_call(pool, KM_SIN, a));
    case 7: return km_binary(pool, KM_MIN, a, b);
    case 8: return km_if(pool, km_binary(pool, KM_LESS, leaf, km_fraction(pool, 8, 7)), a, b);
    case 9: return km_add(pool, a, km_call(pool, KM_FLOOR, km_sub(pool, leaf, km_fraction(pool, 8, 7))));
    case 10:
        return km_mul(pool, a,
                      km_if(pool,
                            km_binary(pool, KM_EQUAL, km_call(pool, KM_FLOOR, leaf), km_integer(pool, 1)),
                            random_leaf(pool, seed), b));
    case 11: return km_div(pool, a, km_add(pool, km_mul(pool, leaf, positive), km_integer(pool, 1)));
    case 12:
    case 13: return km_mul(pool, a, b);
    default: return km_add(pool, a, b);
    }
}

static const double param = 0.7, time_now = 1.3;

static const double *run_lanes(km_pool *pool, km_expr *e, const km_kernels *kernels, double **states) {
    km_levels levels = {{[KM_TIME] = KM_SHARED, [KM_STATE] = KM_LANE}, .lane_outputs = true};
    km_frame *frame = km_frame_new(km_pool_arena(pool), km_compile(pool, &e, 1, levels), kernels, LANES);
    km_bindings bindings = {{[KM_PARAM] = &param, [KM_TIME] = &time_now}, {[KM_STATE] = states}};
    for (km_level level = KM_FIXED; level < KM_LEVELS; level++) km_frame_run(frame, level, &bindings);
    return *km_frame_lanes(frame, 0);
}

static double **random_states(km_arena *arena, uint64_t *seed, double low, double high) {
    double **states = KM_NEW(arena, double *, STATES);
    for (int i = 0; i < STATES; i++) {
        states[i] = km_lanes_new(arena, LANES);
        for (int lane = 0; lane < LANES; lane++) states[i][lane] = random_between(seed, low, high);
    }
    return states;
}

static void check_against_evaluator(km_pool *pool, km_expr *e, double **states, const double *got,
                                    int trial) {
    km_point *point = km_point_new(km_pool_arena(pool));
    km_point_bind(point, KM_PARAM, &param);
    km_point_bind(point, KM_TIME, &time_now);
    for (int lane = 0; lane < LANES; lane++) {
        double x[STATES] = {states[0][lane], states[1][lane], states[2][lane]};
        km_point_bind(point, KM_STATE, x);
        double wanted = km_evaluate(point, e);
        CHECK(fabs(got[lane] - wanted) <= 1e-10 * (1 + fabs(wanted)), "trial %d: %.17g for %.17g", trial,
              got[lane], wanted);
    }
}

TEST(random_expressions_agree_with_the_evaluator_and_between_instruction_sets) {
    uint64_t seed = 1;
    for (int trial = 0; trial < 600; trial++) {
        km_arena *scratch = km_arena_child(arena);
        km_pool *pool = km_pool_new(scratch, NULL);
        km_expr *e = random_expression(pool, &seed, 1 + trial % 4);
        double **states = random_states(scratch, &seed, 0.1, 2);
        const double *fastest = run_lanes(pool, e, km_kernels_available(0), states);
        for (int rank = 0; km_kernels_available(rank); rank++) {
            const double *got = run_lanes(pool, e, km_kernels_available(rank), states);
            check_against_evaluator(pool, e, states, got, trial);
            for (int lane = 0; lane < LANES && km_kernels_available(rank) != &km_kernels_portable; lane++)
                CHECK(got[lane] == fastest[lane], "trial %d differs on %s", trial,
                      km_kernels_available(rank)->name);
        }
        km_arena_free(scratch);
    }
}

TEST(choices_by_one_comparison_are_fused_and_wide_blocks_run_in_strips) {
    enum { MANY = 37 * KM_GROUP };
    km_pool *pool = km_pool_new(arena, NULL);
    km_expr *k = km_symbol(pool, KM_STATE, 0, "k"), *x = km_symbol(pool, KM_STATE, 1, "x");
    km_expr *is_one = km_binary(pool, KM_EQUAL, k, km_integer(pool, 1));
    km_expr *first = km_if(pool, is_one, km_integer(pool, 2), km_integer(pool, 3)),
            *second = km_if(pool, is_one, km_integer(pool, 5), km_integer(pool, 7));
    km_expr *sum = km_add(pool, km_mul(pool, first, x), km_mul(pool, second, km_call(pool, KM_ABS, k)));
    km_expr *e = km_binary(pool, KM_MIN, sum, km_binary(pool, KM_MAX, x, km_integer(pool, 100)));
    const km_program *program =
        km_compile(pool, &e, 1, (km_levels){{[KM_STATE] = KM_LANE}, .lane_outputs = true});
    CHECK(program->passes.count == 3, "%d passes", program->passes.count);
    double *states[] = {km_lanes_new(arena, MANY), km_lanes_new(arena, MANY)};
    for (int lane = 0; lane < MANY; lane++) {
        states[0][lane] = lane % 3;
        states[1][lane] = lane % 301 - 50;
    }
    for (int rank = 0; km_kernels_available(rank); rank++) {
        km_frame *frame = km_frame_new(arena, program, km_kernels_available(rank), MANY);
        km_bindings bindings = {.lanes[KM_STATE] = states};
        for (km_level level = KM_FIXED; level < KM_LEVELS; level++) km_frame_run(frame, level, &bindings);
        for (int lane = 0; lane < MANY; lane++) {
            double a = states[0][lane], b = states[1][lane];
            double wanted = fmin(a == 1 ? 2 * b + 5 * a : 3 * b + 7 * a, fmax(b, 100));
            CHECK((*km_frame_lanes(frame, 0))[lane] == wanted, "lane %d", lane);
        }
    }
}

static double ulps(double got, long double wanted) {
    double nearest = fabs((double)wanted);
    return (double)(fabsl(got - wanted) / (nextafter(nearest, INFINITY) - nearest));
}

TEST(log_exp_and_powers_are_accurate) {
    km_pool *pool = km_pool_new(arena, NULL);
    km_expr *x = km_symbol(pool, KM_STATE, 0, "x"), *y = km_symbol(pool, KM_STATE, 1, "y"),
            *z = km_symbol(pool, KM_STATE, 2, "z");
    uint64_t seed = 2;
    for (int trial = 0; trial < 120; trial++) {
        double reach = trial % 3 == 0   ? 700
                       : trial % 3 == 1 ? 25
                                        : 0.5,
               **states = random_states(arena, &seed, 0.5, 1.5);
        for (int lane = 0; lane < LANES; lane++) {
            states[2][lane] = random_between(&seed, -reach, reach);
            states[0][lane] = exp(random_between(&seed, -reach, reach));
        }
        for (int rank = 0; km_kernels_available(rank); rank++) {
            const double *logs =
                run_lanes(pool, km_call(pool, KM_LOG, x), km_kernels_available(rank), states);
            const double *exps =
                run_lanes(pool, km_call(pool, KM_EXP, z), km_kernels_available(rank), states);
            const double *powers = run_lanes(pool, km_pow(pool, x, y), km_kernels_available(rank), states);
            for (int lane = 0; lane < LANES; lane++) {
                CHECK(ulps(logs[lane], logl(states[0][lane])) < 2.5, "log %.17g", states[0][lane]);
                CHECK(ulps(exps[lane], expl(states[2][lane])) < 1.5, "exp %.17g", states[2][lane]);
                CHECK(reach > 25 || ulps(powers[lane], powl(states[0][lane], states[1][lane])) < 100,
                      "power of %.17g", states[0][lane]);
            }
        }
    }
}

TEST(edges_are_as_in_the_c_library) {
    static const double values[] = {0, -2, 1, -0.5, 800, -800, 1e17, INFINITY, NAN},
                        exponents[] = {0, 2, 0.3, -1};
    km_pool *pool = km_pool_new(arena, NULL);
    km_expr *x = km_symbol(pool, KM_STATE, 0, "x"), *y = km_symbol(pool, KM_STATE, 1, "y");
    km_expr *cases[] = {km_call(pool, KM_LOG, x),      km_call(pool, KM_EXP, x),
                        km_call(pool, KM_FLOOR, x),    km_pow(pool, x, y),
                        km_binary(pool, KM_MIN, x, y), km_binary(pool, KM_MAX, x, y)};
    uint64_t seed = 3;
    double **states = random_states(arena, &seed, 0, 1);
    for (int lane = 0; lane < LANES; lane++) {
        states[0][lane] = values[lane % KM_COUNT(values)];
        states[1][lane] = exponents[lane % KM_COUNT(exponents)];
    }
    for (int i = 0; km_kernels_available(i / KM_COUNT(cases)); i++) {
        const double *got =
            run_lanes(pool, cases[i % KM_COUNT(cases)], km_kernels_available(i / KM_COUNT(cases)), states);
        for (int lane = 0; lane < LANES; lane++) {
            double a = states[0][lane], b = states[1][lane];
            double all[] =
                {log(a), exp(a), floor(a), pow(a, b), isnan(a) ? a : fmin(a, b), isnan(a) ? a : fmax(a, b)},
                   wanted = all[i % KM_COUNT(cases)];
            bool agrees =
                isnan(wanted) ? isnan(got[lane]) : got[lane] == wanted || is_near(got[lane], wanted, 1e-13);
            CHECK(agrees, "case %d at %g, %g gives %g", i, a, b, got[lane]);
        }
    }
}

TEST(searches_stop_at_the_last_lane_asked_for) {
    double *values = km_lanes_new(arena, LANES);
    km_register limits = km_all_lanes(arena, 1);
    int found[LANES], first = 0;
    values[3] = NAN;
    values[31] = 1;
    values[37] = -1;
    values[41] = 2;
    for (int rank = 0; km_kernels_available(rank); rank++) {
        const km_kernels *kernels = km_kernels_available(rank);
        CHECK(!kernels->any_negative(&values, &first, 1, 37) && kernels->any_negative(&values, &first, 1, 38),
              "%s", kernels->name);
        CHECK(kernels->list_reached(km_each_lane(values), limits, 41, found) == 2, "%s", kernels->name);
        CHECK(kernels->list_reached(km_each_lane(values), limits, 42, found) == 3 && found[0] == 3 &&
                  found[1] == 31 && found[2] == 41,
              "%s", kernels->name);
    }
}
