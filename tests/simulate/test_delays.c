#include "solving.h"

/* x' = -x(t - tau) with a past of 1, by the method of steps. */
static double by_steps(double tau, double t) {
    double sum = 0;
    for (int k = 0; k < 60 && t > (k - 1) * tau; k++) sum += pow((k - 1) * tau - t, k) / tgamma(k + 1);
    return sum;
}

TEST(discrete_delays_match_the_method_of_steps) {
    static const double lags[] = {1, 0.3, 0.01, 1e-7, 0};
    for (int i = 0; i < KM_COUNT(lags); i++) {
        exact_case problem = {km_format(arena, "param tau = %g\nstate x = 1\nx' = -x(t - tau)", lags[i]), 5,
                              by_steps(lags[i], 5), 1e-7};
        check_cases(arena, &problem, 1);
        long steps = km_ode_effort_of(solve(arena, problem.text, 5, 0).ode).steps;
        CHECK(steps < 300, "%ld steps for %s", steps, problem.text);
    }
}

TEST(jumps_are_carried_forward_exactly) {
    const exact_case cases[] = {
        {"state x = 1\nhistory x = 0\nx' = x(t - 1)", 3, 3.5, 1e-12},
        {"state x = 0\nhistory x = if(t < -0.3, 1, 0)\nx' = x(t - 1)", 1, 0.7, 1e-12},
        {"state y = 0, x = 0\nx' = 0\ny' = x(t - 0.1) + x(t - 0.7)\nat 0.2 : x = 1", 2, 2.8, 1e-12},
        {"param tau = 1\nstate y = 0, x = 0\nhistory x = t\nx' = 1\ny' = x(t - tau)\nat 2 : tau = 2", 4, 2,
         1e-12},
        {"state y = 0, x = 0\nx' = 1\ny' = if(x(t - 1) > 2, 1, 0)", 5, 2, 1e-12},
        {"state y = 0, x = 0\nx' = 1\ny' = 0\nwhen x(t - 1) > 2 : y = t + x(t - 0.5)", 5, 5.5, 1e-12},
        {"state y = 0, x = 0\nlet r = x*t\nx' = 1\ny' = r(t - 1)", 4, 9, 1e-12},
    };
    check_cases(arena, cases, KM_COUNT(cases));
}

static double pantograph(double t) {
    double sum = 0;
    for (int k = 0; k < 30; k++) sum += pow(t, k) / tgamma(k + 1) * pow(0.5, k * (k - 1) / 2.0);
    return sum;
}

TEST(varying_delays_match_exact_solutions) {
    const exact_case cases[] = {
        {"state x = 1\nx' = x(t/2)", 6, pantograph(6), 1e-8},
        {"state x = 1\nhistory x = exp(-t)\nx' = -exp(-1 - sin(t))*x(t - 1 - sin(t))", 12, exp(-12), 1e-6},
        {"state x = 1\nhistory x = 0\nx' = x(t/2 - 1)", 5, 4, 1e-12},
        {"state x = 1\nhistory x = exp(t)\nx' = x(t - log(1 + x))*(1 + x)", 2, exp(2), 1e-7},
    };
    check_cases(arena, cases, KM_COUNT(cases));
}

TEST(distributed_delays_match_exact_solutions) {
    // With x = exp(r t) as its history, x' = r/L integral(K(s) x(t - s)) goes on as that, if L is the
    // transform of K at r.
    const double r = 0.3;
    const struct {
        const char *integral;
        double transform;
    } kernels[] = {
        {"x(t - s), s, 0, 2", (1 - exp(-2 * r)) / r},
        {"x(t + s), s, -2, -1", (exp(-r) - exp(-2 * r)) / r},
        {"exp(-2*s)*x(t - s), s, 0, inf", 1 / (2 + r)},
        {"(s^2*exp(-s) + exp(-3*s))*x(t - s), s, 0, inf", 2 / pow(1 + r, 3) + 1 / (3 + r)},
        {"s*exp(-s)*x(t - 1 - s), s, 0, inf", exp(-r) / pow(1 + r, 2)},
        {"exp(-s)*x(t - s), s, 2, inf", exp(-2 * (1 + r)) / (1 + r)},
        {"s^1.5*exp(-s)*x(t - s), s, 0, inf", tgamma(2.5) / pow(1 + r, 2.5)},
        {"exp(-s^2)*x(t - s), s, 0, inf", sqrt(M_PI) / 2 * exp(r * r / 4) * erfc(r / 2)},
        {"if(s > 1 and s < 1.01, 1, 0)*x(t - s), s, 0, inf", (exp(-r) - exp(-1.01 * r)) / r},
        {"exp(-(t - s))*x(s), s, t - 2, t", (1 - exp(-2 * (1 + r))) / (1 + r)},
        {"exp(s - t)*x(s), s, -inf, t", 1 / (1 + r)},
        {"x(t - s)^2/x, s, 0, 1", (1 - exp(-2 * r)) / (2 * r)},
        {"sqrt(x(t - s)*x(t - 3*s)), s, 0, 1", (1 - exp(-2 * r)) / (2 * r)},
    };
    for (int i = 0; i < KM_COUNT(kernels); i++) {
        const char *text = km_format(arena, "state x = 1\nhistory x = exp(0.3*t)\nx' = %.17g*integral(%s)",
                                     r / kernels[i].transform, kernels[i].integral);
        check_cases(arena, &(exact_case){text, 8, exp(8 * r), 1e-8}, 1);
    }
    const exact_case cases[] = {
        {"state x = 1\nx' = -integral(x(t - s), s, 0, t)", 3, cos(3), 1e-7},
        {"state y = 0, x = 1\nhistory x = 0\nx' = 0\ny' = integral(x(t - s), s, 0, 1)\nat 3 : x = 0", 6, 3,
         1e-9},
        {"state x = 1\nhistory x = exp(-5*t)\nx' = -25/(exp(5) - 1)*integral(x(t - s), s, 0, 1)", 0.5,
         exp(-2.5), 1e-7},
    };
    check_cases(arena, cases, KM_COUNT(cases));
}

TEST(the_order_is_five_with_delays_too) {
    const exact_case cases[] = {
        {"state x = 1\nhistory x = cos(t)\nx' = -x(t - pi/2)", 20, cos(20), 0},
        {"state x = 1\nhistory x = exp(t)\nx' = exp(0.01)*x(t - 0.01)", 20, exp(20), 0},
        {"state x = 1\nhistory x = exp(t)\nx' = integral(exp(s)*x(t - s), s, 0, 1)", 20, exp(20), 0},
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        double order = observed_order(arena, cases[i]);
        CHECK(order > 4.3, "order %g for %s", order, cases[i].text);
    }
}

TEST(stiff_delay_models_take_few_steps) {
    static const char *const cases[] = {
        "state x = 1\nhistory x = cos(t)\nx' = -1e6*(x - cos(t)) - x(t - pi/2)",
        "state x = 1\nhistory x = cos(t)\nx' = -1e6*(x - cos(t)) + x(t - 0.001) - cos(t - 0.001) - sin(t)",
        "state x = 1\nhistory x = cos(t)\nx' = -1e6*(x - cos(t)) - integral(x(t - s), s, 0, pi)/2",
        "state x = 1\nhistory x = cos(t)\nx' = -1e5*(x(t - 1e-6) - cos(t - 1e-6)) - sin(t)",
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        solution s = solve(arena, cases[i], 10, 0);
        CHECK_NEAR(s.x[0], cos(10), 1e-7, cases[i]);
        CHECK(km_ode_effort_of(s.ode).steps < 3000, "%s\n%s", cases[i], s.ode->method->describe(s.ode));
    }
}

TEST(work_grows_with_the_horizon_and_memory_does_not) {
    const char *text = "state x = 0.5\nx' = x*(1 - x(t - 1.7))";
    km_ode_effort brief = km_ode_effort_of(solve(arena, text, 200, 1e-6).ode),
                  lasting = km_ode_effort_of(solve(arena, text, 2000, 1e-6).ode);
    CHECK(lasting.steps < 12 * brief.steps, "%ld against %ld steps", lasting.steps, brief.steps);
    CHECK(lasting.remembered_steps < 200, "%d of %ld steps kept", lasting.remembered_steps, lasting.steps);
}

TEST(a_delay_that_turns_negative_is_an_error_at_its_place) {
    solution s = solve(arena, "state x = 1\nx' = -x(t - (2 - t))", 5, 0);
    CHECK(s.status == KM_EINPUT && strstr(s.said, ":2:") && strstr(s.said, "negative by t = 2"), "%s",
          s.said);
}

TEST(a_drained_compartment_is_reported) {
    solution s = solve(arena, "state I = 1, R = 0\nI -> R : I\nR -> : I(t - 2)", 9, 0);
    CHECK(s.status == KM_OK && strstr(s.said, "taken 'R' below zero") && strstr(s.said, ":3:"), "%s", s.said);
    s = solve(arena, "state I = 1, R = 0\nI' = -I\nR' = I - I(t - 2)", 9, 0);
    CHECK(strstr(s.said, "taken 'R' below zero"), "%s", s.said);
    CHECK(!*solve(arena, "state I = 1, R = 2\nI -> R : I\nR -> : I(t - 2)", 60, 0).said,
          "R holds those that the history sent");
    CHECK(!*solve(arena, "state x = 1\nx' = -x(t - 1)", 9, 0).said, "x is no compartment");
}
