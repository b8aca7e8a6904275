#include "formats/epi/epi.h"
#include "model/vary.h"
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

TEST(a_parameter_follows_one_that_is_declared_after_it) {
    const km_model *model =
        model_from_text(arena,
                        "regime r = a, b\nparam w[r] = [1, 3], m = mean(w), twice = 2*m, up = 1\n"
                        "a -> b : up\nb -> a : 1\nstate x = twice\nx' = -x",
                        NULL);
    km_exprs symbols = {0};
    CHECK_OK(km_read_variables(arena, model, "--free", "up", NULL, &symbols));
    const double up = 3, wanted = 2 * (1 + 3 * up) / (1 + up);
    CHECK_NEAR(km_model_with_values(arena, model, symbols, &up)->initial_values[0], wanted, 1e-15, "exactly");
    km_variation varied = km_variation_new(arena, model, symbols);
    km_vary(&varied, &up);
    CHECK_NEAR(km_evaluate(varied.point, model->states.items[0].initial), wanted, 1e-15, "in doubles");
}

TEST(an_option_is_read_into_a_fork_and_leaves_the_model_alone) {
    const km_model *model = model_from_text(
        arena, "param k = 2\nstate S[1..2] = 5, I = 1\nS[1] -> I : S[1]*I as cases\noutput all = sum(S) + I",
        NULL);
    const km_model *read = model;
    CHECK_OK(km_read_columns(arena, "--of", "all, count(cases), S[k]", NULL, &read));
    CHECK_OK(km_name_infected(arena, "I", NULL, &read));
    CHECK(read->columns.items[0].value == model->outputs.items[0].value, "the expressions do not mix");
    CHECK(read->counters.count == 1 && read->infected.items[0] == 2, "the fork lacks something");
    CHECK(model->counters.count + model->infected.count + model->columns.count == 0 &&
              !model->params.items[0].is_size,
          "the model has changed");
}

TEST(a_feature_that_is_not_listed_is_refused) {
    const km_model *model = model_from_text(arena, "state x = 1\nx' = -x(t - 1)\nat 1 : x = 2", NULL);
    km_diags *diags = new_diags(arena);
    CHECK_OK(km_check_features(model, &(km_acceptance){KM_FEATURE_LIST(KM_EVENTS, KM_DELAYS)}, "it", diags));
    CHECK(km_check_features(model, &(km_acceptance){KM_FEATURE_LIST(KM_DELAYS)}, "it", diags) == KM_EINPUT,
          "taken");
    CHECK(strstr(text_of_diags(arena, diags), ":3:1: error: it cannot take a model with events"), "%s",
          text_of_diags(arena, diags));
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
