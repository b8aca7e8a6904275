/* Fields, balls, Bernstein coefficients and linear programs, against answers known in closed form. */
#include "algebra/bernstein.h"
#include "algebra/field.h"
#include "algebra/linear_program.h"
#include "testing.h"

TEST(the_golden_ratio_is_exact_in_its_field) {
    km_pool *pool = km_pool_new(arena, NULL);
    km_expr *root = km_symbol(pool, KM_AUX, 0, "r"), *one = km_integer(pool, 1),
            *minus = km_integer(pool, -1);
    km_balls *balls = km_balls_new(pool);
    km_exprs polynomial = {(km_expr *[]){minus, minus, one}, 3, 3};
    km_exact_field *field = km_number_field(pool, root, polynomial, 1, balls);
    CHECK_NEAR(km_ball_middle(balls, root), (1 + sqrt(5)) / 2, 1e-15, "the root");
    CHECK(km_vanishes(field,
                      km_value_of(field, km_sub(pool, km_sub(pool, root, one), km_div(pool, one, root)))),
          "r - 1 = 1/r");
    // Ratios of Fibonacci numbers fall on alternate sides, closer than a double can tell.
    for (long k = 0, a = 1, b = 1; k < 80; k++, b += a, a = b - a)
        CHECK(km_sign(field, km_value_of(field, km_sub(pool, root, km_fraction(pool, b, a)))) ==
                  (k % 2 ? -1 : 1),
              "%ld/%ld", b, a);
    CHECK(!km_number_field(pool, root, (km_exprs){(km_expr *[]){one, one, one}, 3, 3}, 0, balls),
          "a complex root");
    CHECK(!km_number_field(pool, root, (km_exprs){(km_expr *[]){one, km_integer(pool, 2), one}, 3, 3}, 0,
                           balls),
          "a double root");
    km_over(field, km_whole_element(field, 1), km_whole_element(field, 0));
    CHECK(field->has_failed, "a division by zero");
}

TEST(a_sign_for_all_values_needs_coefficients_of_one_sign) {
    km_pool *pool = km_pool_new(arena, NULL);
    km_expr *a = km_symbol(pool, KM_PARAM, 0, "a"), *b = km_symbol(pool, KM_PARAM, 1, "b"),
            *gap = km_sub(pool, a, b);
    km_exact_field *field = km_symbol_field(pool, (km_exprs){&gap, 1, 1}, NULL);
    CHECK(km_sign(field, km_value_of(field, gap)) == 0, "a - b");
    km_field_eliminate(field, a, km_field_solution(field, km_sub(pool, gap, km_integer(pool, 3)), a));
    CHECK(km_formula(field, km_value_of(field, gap)) == km_integer(pool, 3) && !field->has_failed,
          "a - b where a = b + 3");
    km_value_of(field, km_div(pool, a, km_sub(pool, b, km_integer(pool, 1))));
    CHECK(field->has_failed, "a division by b - 1");
}

/* The companion matrix of z^3 + z^2 + z + c is stable for 0 < c < 1. */
TEST(routh_tells_the_side_of_the_axis) {
    static const struct {
        const char *c;
        int sign;
    } cases[] = {{"0.999999999999999999999", -1}, {"1.000000000000000000001", 1}, {"1", 0}, {"-0.5", 1}};
    km_pool *pool = km_pool_new(arena, NULL);
    km_expr *o = km_integer(pool, 0), *l = km_integer(pool, 1), *m = km_integer(pool, -1);
    for (int i = 0; i < KM_COUNT(cases); i++) {
        km_expr *matrix[] = {o, l, o, o, o, l, km_neg(pool, km_decimal(pool, cases[i].c)), m, m};
        CHECK(km_ball_growth_sign(km_balls_new(pool), matrix, 3) == cases[i].sign, "c = %s", cases[i].c);
    }
}

TEST(a_solution_is_enclosed_only_if_it_exists) {
    km_pool *pool = km_pool_new(arena, NULL);
    km_balls *balls = km_balls_new(pool);
    km_expr *x = km_symbol(pool, KM_AUX, 0, "x"), *one = km_integer(pool, 1);
    km_expr *omega = km_sub(pool, km_mul(pool, x, km_call(pool, KM_EXP, x)), one),
            *near_miss = km_add(pool, km_pow(pool, km_sub(pool, x, one), km_integer(pool, 2)),
                                km_decimal(pool, "1e-40"));
    CHECK(
        km_balls_bind_solution(balls, pool, (km_exprs){&omega, 1, 1}, (km_exprs){&x, 1, 1}, &(double){0.57}),
        "x e^x = 1");
    CHECK_NEAR(km_ball_middle(balls, x), 0.5671432904097838, 1e-15, "the omega constant");
    CHECK(!km_balls_bind_solution(balls, pool, (km_exprs){&near_miss, 1, 1}, (km_exprs){&x, 1, 1},
                                  &(double){1.0000001}),
          "no root");
}

static bool holds_to_depth(km_arena *arena, km_patch *patch, int depth) {
    return km_patch_is_non_negative(patch) ||
           (depth > 0 && holds_to_depth(arena, km_patch_half(arena, patch, 0, 1), depth - 1) &&
            holds_to_depth(arena, km_patch_half(arena, patch, 1, 0), depth - 1));
}

TEST(halving_decides_the_sign_of_a_parabola) {
    km_pool *pool = km_pool_new(arena, NULL);
    km_expr *x = km_symbol(pool, KM_STATE, 0, "x");
    km_simplices interval = {&(km_simplex){KM_SOLID, {&x, 1, 1}}, 1, 1};
    uint64_t seed = 1;
    for (int i = 0; i < 60; i++) {
        double centre = random_between(&seed, -0.5, 1.5), lift = random_between(&seed, -0.01, 0.01);
        km_expr *e = km_add(pool, km_pow(pool, km_sub(pool, x, km_real(pool, centre)), km_integer(pool, 2)),
                            km_real(pool, lift));
        double least = pow(centre - fmin(1, fmax(0, centre)), 2) + lift;
        CHECK(holds_to_depth(arena, km_patch_new(arena, e, interval), 12) == (least >= 0),
              "centre %g, lift %g", centre, lift);
    }
    CHECK(!km_patch_new(arena, km_div(pool, x, km_sub(pool, x, km_fraction(pool, 1, 2))), interval),
          "a pole inside");
}

TEST(a_fault_inside_glpk_is_survived) {
    km_lp lp = {0};
    KM_PUSH(arena, lp.rows, (km_interval){-INFINITY, 6});
    KM_PUSH(arena, lp.columns, (km_lp_column){{0, INFINITY}, -1});
    KM_PUSH(arena, lp.entries, (km_lp_entry){0, 0, 2});
    KM_PUSH(arena, lp.entries, (km_lp_entry){0, 0, 2});
    double work = 1e6;
    CHECK(!km_lp_solve(arena, &lp, &work), "an entry given twice");
    lp.entries.count = 1;
    CHECK_NEAR(km_lp_solve(arena, &lp, &work)[0], 3, 1e-12, "the most x with 2 x <= 6");
}
