/* What must hold of any expression, tried on random ones. */
#include "algebra/ring.h"
#include "algebra/tidy.h"
#include "expr/derive.h"
#include "expr/expand.h"
#include "expr/interval.h"
#include "expr/print.h"
#include "expressions.h"

enum { TRIALS = 300 };

static bool agrees(double a, double b, double tolerance) { return fabs(a - b) <= tolerance * (1 + fabs(b)); }

TEST(derivatives_match_differences) {
    km_pool *pool = km_pool_new(arena, NULL);
    uint64_t seed = 1;
    for (int trial = 0; trial < TRIALS; trial++) {
        km_expr *e = random_expression(pool, &seed, 3, true);
        double x[RANDOM_STATES], reverse[RANDOM_STATES] = {0}, sides[2];
        km_point *point = random_point(arena, &seed, x);
        double exact = km_evaluate(point, km_derivative(pool, e, km_symbol(pool, KM_STATE, 0, "x")));
        km_add_gradient(pool, point, (km_exprs){&e, 1, 0}, (double[]){1},
                        (double *[KM_SYMBOL_KINDS]){[KM_STATE] = reverse});
        for (int side = 0; side < 2; side++) {
            x[0] += side == 0 ? 1e-6 : -2e-6;
            km_point_bind(point, KM_STATE, x);
            sides[side] = km_evaluate(point, e);
        }
        CHECK(agrees(exact, (sides[0] - sides[1]) / 2e-6, 1e-6) && agrees(reverse[0], exact, 1e-10), "%s",
              km_print(arena, e));
    }
}

TEST(an_enclosure_holds_every_value) {
    km_pool *pool = km_pool_new(arena, NULL);
    uint64_t seed = 2;
    for (int trial = 0; trial < TRIALS; trial++) {
        km_expr *e = random_expression(pool, &seed, 4, false);
        double x[RANDOM_STATES], value = km_evaluate(random_point(arena, &seed, x), e);
        km_interval ranges[RANDOM_STATES];
        for (int i = 0; i < RANDOM_STATES; i++)
            ranges[i] = (km_interval){x[i] - pow(10, random_between(&seed, -9, 1)),
                                      x[i] + pow(10, random_between(&seed, -9, 1))};
        km_box *box = km_box_new(arena);
        km_box_bind(box, KM_STATE, ranges);
        km_interval range = km_enclose(box, e);
        CHECK(range.lo <= value && value <= range.hi, "%s", km_print(arena, e));
    }
}

TEST(rewritten_forms_keep_the_value) {
    km_expr *(*const forms[])(km_pool *, km_expr *) = {km_expand, km_factored, km_tidy};
    km_pool *pool = km_pool_new(arena, NULL);
    uint64_t seed = 3;
    for (int trial = 0; trial < TRIALS; trial++) {
        km_expr *e = random_expression(pool, &seed, 3, true),
                *other = forms[trial % KM_COUNT(forms)](pool, e);
        double x[RANDOM_STATES];
        km_point *point = random_point(arena, &seed, x);
        CHECK(agrees(km_evaluate(point, other), km_evaluate(point, e), 1e-9), "%s\nbecame %s",
              km_print(arena, e), km_print(arena, other));
    }
}

TEST(printed_text_reads_back) {
    km_pool *pool = km_pool_new(arena, NULL);
    uint64_t seed = 4;
    for (int trial = 0; trial < TRIALS; trial++) {
        km_expr *e = random_expression(pool, &seed, 4, false);
        const char *text = km_print(arena, e);
        const km_model *model = model_from_text(
            arena, km_format(arena, "state x = 1, y = 1, z = 1\nx' = %s\ny' = 0\nz' = 0", text), NULL);
        double x[RANDOM_STATES], wanted = km_evaluate(random_point(arena, &seed, x), e);
        km_point *point = km_point_new(arena);
        km_point_bind(point, KM_STATE, x);
        CHECK(agrees(km_evaluate(point, model->rates[0]), wanted, 1e-12), "%s", text);
    }
}

TEST(equal_expressions_are_one_node) {
    km_pool *pool = km_pool_new(arena, NULL);
    km_expr *x = km_symbol(pool, KM_STATE, 0, "x"), *y = km_symbol(pool, KM_STATE, 1, "y");
    assert_ptr_equal(km_add(pool, x, y), km_add(pool, y, x));
    assert_ptr_equal(km_sub(pool, km_add(pool, x, y), y), x);
    assert_ptr_equal(km_div(pool, km_mul(pool, x, y), x), y);
    assert_ptr_equal(km_add(pool, km_decimal(pool, "0.1"), km_decimal(pool, "0.2")),
                     km_fraction(pool, 3, 10));
}
