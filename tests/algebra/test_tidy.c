#include "algebra/tidy.h"
#include "expr/print.h"
#include "testing.h"

static km_model *with_report(km_arena *arena, const char *formula) {
    return km_model_fork(
        arena, model_from_text(
                   arena,
                   km_format(arena, "param a = 1, b = 2, c = 3, p = 0.5\nstate x = 0\nx' = 0\nreport r = %s",
                             formula),
                   NULL));
}

TEST(formulas_come_out_as_a_person_writes_them) {
    static const char *const cases[][2] = {
        {"a*b + a*c", "a*(b + c)"},
        {"(a^2 - b^2)/(a - b)", "a + b"},
        {"a - a*p", "a*(1 - p)"},
        {"a + b + c - c*p", "a + b + c*(1 - p)"},
        {"(p - a - b)/(p - a - c)", "(a + b - p)/(a + c - p)"},
        {"a/b + c/p", "a/b + c/p"},
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        km_model *model = with_report(arena, cases[i][0]);
        assert_string_equal(km_print(arena, km_tidy(model->pool, model->reports.items[0].value)),
                            cases[i][1]);
    }
}

TEST(only_what_is_positive_leaves_a_root) {
    km_model *model = with_report(arena, "a*(b + c)^2*(a - b)^2/p^2");
    km_expr *root = km_tidy_root(model->pool, model->reports.items[0].value, 2, km_model_start(arena, model));
    assert_string_equal(km_print(arena, root), "(b + c)*sqrt(a*(a - b)^2)/p");
}
