/* The model language: what it means, and what it says of mistakes. */
#include "testing.h"

TEST(expressions_have_their_usual_values) {
    static const struct {
        const char *text;
        double value;
    } cases[] = {{"-2^2", -4},
                 {"2^3^2", 512},
                 {"2**-1", 0.5},
                 {"1 - 2 - 3", -4},
                 {"12/3/2", 2},
                 {"0^0", 1},
                 {"0.1 + 0.2 == 0.3", 1},
                 {"not 1 < 2 or 3 >= 3 and 1 != 2", 1},
                 {"if(a > 1, 5, 1/0)", 5},
                 {"mod(-1, 3)", 2},
                 {"floor(-0.5)", -1},
                 {"log10(1000)", 3},
                 {"ln(exp(2))", 2},
                 {"min(3, a, 4)", 2},
                 {"sum(k^2 for k in 1..4)", 30},
                 {"sum(v)", 6},
                 {"v[a + 1]", 3},
                 {"f(f(1))", 7},
                 {"cos(pi)", -1},
                 {"3 − 2·a × 1", -1},
                 {"(1 +\n 2)", 3},
                 {"1 +\n 2", 3},
                 {"1.5e-3", 0.0015},
                 {"a²", 4}};
    for (int i = 0; i < KM_COUNT(cases); i++) {
        const char *text =
            km_format(arena, "state x = %s\nx' = 0\nparam a = 2, v[1..3] = [1, 2, 3]\nlet f(u) = a*u + 1",
                      cases[i].text);
        CHECK_NEAR(model_from_text(arena, text, NULL)->initial_values[0], cases[i].value, 1e-15,
                   cases[i].text);
    }
}

TEST(a_model_may_shadow_built_in_names) {
    const km_model *model = model_from_text(
        arena, "param pi = 3, gamma = 2, time = 5, lambda = 7\nstate E = pi*gamma*time*lambda\nE' = 0", NULL);
    CHECK_NEAR(model->initial_values[0], 210, 0, "E");
}

TEST(settings_reach_what_is_defined_from_them) {
    static const char *const text =
        "param n = 2, a = 1, b[1..n] = 2*a\nstate x[1..n] = 1, y = sum(b)\nx[k]' = 0 for k in 1..n\ny' = 0";
    static const struct {
        const char *settings;
        int states;
        double y;
    } cases[] = {{"a = 3", 3, 12},   {"a = 4*a", 3, 16},    {"n = 5", 6, 10},
                 {"b[2] = 0", 3, 2}, {"b = [5, 6]", 3, 11}, {"y = 9", 3, 9}};
    for (int i = 0; i < KM_COUNT(cases); i++) {
        const km_model *model = model_from_text(arena, text, cases[i].settings);
        assert_int_equal(model->states.count, cases[i].states);
        CHECK_NEAR(model->initial_values[cases[i].states - 1], cases[i].y, 0, cases[i].settings);
    }
}

TEST(a_mistake_is_named_at_its_place) {
    static const char *const cases[][3] = {
        {"S -> Inf : 1", "3:6: error", "'Inf'"},
        {"S -> I : beta S", "3:15: error", "beta*S"},
        {"S -> I : betta*S", "3:10: error", "did you mean 'beta'"},
        {"S -> I : beta*(S + I", "3:15: error", "("},
        {"param beta = 2", "3:7: error", "'beta'"},
        {"param a = b, b = a", "error", "in terms of itself"},
        {"param a = S", "3:11: error", "'let'"},
        {"S' = 1\nS -> I : S", "4:1: error", "both a flow and an equation"},
        {"noise xi ~ white\nS' = xi^2*S", "4:", "linearly"},
        {"param v[1..2] = [1, 2, 3]", "3:17: error", "3 values"},
        {"param v[1..2] = 1\nS' = v[3]", "4:", "v[3]"},
        {"S' = I(t + 1)", "3:6: error", "negative"},
        {"S' = exp(1, 2)", "3:6: error", "1 argument"},
        {"param t = 1", "3:7: error", "time"},
        {"S -> I : 5", "3:1: warning", "below zero"},
        {"state X[1..200000] = 0", "error", "limit"},
        {"S' = sum(sum(sum(1 for i in 1..9999) for j in 1..9999) for k in 1..9999)", "error", "limit"},
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        const char *said = diagnostics_of_text(
            arena, km_format(arena, "param beta = 1\nstate S = 9, I = 1\n%s", cases[i][0]));
        CHECK(strstr(said, cases[i][1]) && strstr(said, cases[i][2]), "%s\n%s", cases[i][0], said);
    }
}

TEST(several_mistakes_are_reported_at_once) {
    const char *said = diagnostics_of_text(arena, "state S = 1, I = 1\nS -> I : a*S\nI -> : 2 I\nI -> R : I");
    CHECK(strstr(said, "2:10: error") && strstr(said, "3:10: error") && strstr(said, "4:6: error"), "%s",
          said);
}

TEST(functions_that_swell_are_refused_where_they_are_called) {
    km_text text = {.arena = arena};
    km_text_add(&text, "state x = 1\nx' = f60(x)\nlet f0(y) = y*y\n");
    for (int i = 1; i <= 60; i++)
        km_text_printf(&text, "let f%d(y) = f%d(y + 1) + f%d(2*y)\n", i, i - 1, i - 1);
    const char *said = diagnostics_of_text(arena, km_text_string(&text));
    CHECK(strstr(said, "2:6: error: the model expands to more than the limit"), "%s", said);
}

TEST(deep_nesting_is_refused) {
    static const char *const openings[] = {"(", "-", "exp(", "2^", "[", "not "};
    for (int i = 0; i < KM_COUNT(openings); i++) {
        km_text text = {.arena = arena};
        km_text_add(&text, "state x = ");
        km_text_repeat(&text, openings[i], 100000);
        CHECK(strstr(diagnostics_of_text(arena, km_text_string(&text)), "limit"), "%s", openings[i]);
    }
}
