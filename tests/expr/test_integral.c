#include "testing.h"

#include "expr/derive.h"

static km_expr *reported(km_arena *arena, const char *expression, const km_model **model) {
    *model = model_from_text(
        arena, km_format(arena, "param a = 0.7, b = 2\nstate x = 1\nx' = -x\nreport r = %s\n", expression),
        NULL);
    return (*model)->reports.items[0].value;
}

TEST(integrals_match_closed_forms) {
    const struct {
        const char *text;
        double value;
    } cases[] = {
        {"integral(a*exp(-a*s), s, 0, b)", 1 - exp(-1.4)},
        {"integral(s^2, s, b, 0)", -8. / 3},
        {"integral(s^(a - 1)*exp(-s), s, 0, inf)", tgamma(0.7)},
        {"integral(s^30*exp(-s), s, 0, inf)", tgamma(31)},
        {"integral(exp(-s^2), s, -inf, inf)", sqrt(M_PI)},
        {"integral((1 + s)^-1.5, s, 0, inf)", 2},
        {"integral(exp(0.1*s)*exp(-0.2*s), s, 0, inf)", 10},
        {"integral(if(s > 50 and s < 50.001, 1, 0), s, 0, inf)", 0.001},
        {"integral(exp(-((s - 37)/0.2)^2), s, 0, inf)", 0.2 * sqrt(M_PI)},
        {"integral(abs(s - a), s, 0, b)", (0.49 + 1.69) / 2},
        {"integral(log(s), s, 0, 1)", -1},
        {"integral(exp(-integral(u, u, 0, s)), s, 0, inf)", sqrt(M_PI / 2)},
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        const km_model *model = NULL;
        km_expr *e = reported(arena, cases[i].text, &model);
        CHECK_NEAR(km_evaluate(km_model_start(arena, model), e), cases[i].value, 1e-10, cases[i].text);
    }
}

TEST(divergent_integrals_have_no_finite_value) {
    static const char *const cases[] = {"integral(1/(1 + s), s, 0, inf)", "integral(1/s, s, 0, 1)",
                                        "integral(exp(s), s, 0, inf)",    "integral(1/(s - a)^2, s, 0, b)",
                                        "integral(sqrt(1 - s), s, 0, b)", "integral(sin(s), s, 0, inf)"};
    for (int i = 0; i < KM_COUNT(cases); i++) {
        const km_model *model = NULL;
        km_expr *e = reported(arena, cases[i], &model);
        CHECK(!isfinite(km_evaluate(km_model_start(arena, model), e)), "%s", cases[i]);
    }
}

TEST(derivatives_of_integrals_match_differences) {
    static const char *const cases[] = {"integral(a*exp(-a*s), s, 0, b)", "integral(sin(a*s), s, a, a*b)",
                                        "integral(s^a*exp(-b*s), s, 0, inf)",
                                        "integral(if(s < b, exp(-a*s), 0), s, 0, inf)",
                                        "integral(if(s >= a, s, 1), s, 0, 5)"};
    for (int i = 0; i < KM_COUNT(cases); i++) {
        const km_model *model = NULL;
        km_expr *e = reported(arena, cases[i], &model);
        km_pool *pool = km_model_fork(arena, model)->pool;
        km_point *point = km_model_start(arena, model);
        double slopes[2] = {0};
        km_add_gradient(pool, point, (km_exprs){&e, 1, 0}, &(double){1},
                        (double *[KM_SYMBOL_KINDS]){[KM_PARAM] = slopes});
        for (int p = 0; p < 2; p++) {
            double difference = 0;
            for (int side = -1; side <= 1; side += 2) {
                double params[] = {model->param_values.items[0], model->param_values.items[1]};
                params[p] += side * 1e-4;
                km_point_bind(point, KM_PARAM, params);
                difference += side * km_evaluate(point, e) / 2e-4;
            }
            CHECK_NEAR(slopes[p], difference, 1e-6, cases[i]);
        }
    }
}
