#include "formats/epi/epi.h"
#include "testing.h"

static const char *const text =
    "param n = 2, a = 1, b = 2*a, c[1..n] = 5\nstate S = 100*b, I = 1\nS' = -a*S\nI' = c[1]";

TEST(what_is_defined_from_a_value_follows_it) {
    const km_model *model = model_from_text(arena, text, NULL);
    km_exprs symbols = {0};
    CHECK_OK(km_read_variables(arena, model, "--free", "a, I, c", NULL, &symbols));
    assert_int_equal(symbols.count, 4);
    const km_model *varied = km_model_with_values(arena, model, symbols, (double[]){0.3, 7, 8, 9});
    const km_model *set = model_from_text(arena, text, "a = 0.3, I = 7, c = [8, 9]");
    assert_memory_equal(varied->param_values.items, set->param_values.items, 5 * sizeof(double));
    CHECK_NEAR(varied->initial_values[0], 60, 0, "S");
    CHECK_NEAR(varied->initial_values[1], 7, 0, "I");
    CHECK_NEAR(model->initial_values[0], 200, 0, "the original");
}

TEST(only_plain_parameters_and_states_vary) {
    static const char *const cases[][2] = {
        {"n", "sets the size"}, {"2*a", "no parameter or state"}, {"a, a", "named twice"}};
    for (int i = 0; i < KM_COUNT(cases); i++) {
        km_diags *diags = new_diags(arena);
        km_status status = km_read_variables(arena, model_from_text(arena, text, NULL), "--free", cases[i][0],
                                             diags, &(km_exprs){0});
        CHECK(status == KM_EINPUT && strstr(text_of_diags(arena, diags), cases[i][1]), "%s", cases[i][0]);
    }
}
