#include "solving.h"

static double logistic(double start, double t) { return 1 / (1 + (1 / start - 1) * exp(-t)); }

TEST(smooth_problems_match_closed_forms) {
    const exact_case cases[] = {
        {"state x = 1\nx' = -x", 30, exp(-30), 1e-7},
        {"state x = 1, v = 0\nx' = v\nv' = -x", 50, cos(50), 1e-7},
        {"state x = 1\nx' = x*cos(t)", 20, exp(sin(20)), 1e-7},
        {"state x = 1\ntime 5..9\nx' = -x^2", 9, 0.2, 1e-8},
        {"state x = 1\nx' = -sqrt(x)", 5, 0, 1e-12},
        {"param c = integral(2*s, s, 0, 1)\nstate x = integral(s, s, 0, 2)\nx' = -c*x*integral(exp(-s), s, "
         "0, inf)",
         1, 2 / M_E, 1e-8},
        {"state x = 0\nx' = integral(cos(s), s, 0, t)", 2, 1 - cos(2), 1e-8},
        {"state x = 1\nx' = -integral(2*s*x, s, 0, 1)", 2, exp(-2), 1e-8},
    };
    check_cases(arena, cases, KM_COUNT(cases));
}

TEST(the_explicit_method_has_order_five) {
    double order = observed_order(arena, (exact_case){"state x = 1, v = 0\nx' = v\nv' = -x", 20, cos(20), 0});
    CHECK(order > 4.5, "order %g", order);
}

TEST(tiny_seeds_and_deep_troughs_keep_their_digits) {
    const exact_case cases[] = {
        {"state I = 1e-12, S = 1 - 1e-12\nS -> I : S*I", 27, logistic(1e-12, 27), 1e-7},
        {"state I = 1e-200\nI' = I*(1 - I)", 460, logistic(1e-200, 460), 1e-6},
        {"state I = 1\nI' = (t - 30)*I", 60, 1, 1e-5},
        {"state I = 1\nI' = (t - 100)*I", 200, 1, 1e-4},
        {"state I = 1, E = 1, R = 0\nI' = E + (t - 61)*I\nE' = I + (t - 61)*E\nR' = I - R", 120, 1, 1e-4},
        {"state I = 1, J = 1\nI' = (t - 60)*I\nJ' = -40*J", 120, 1, 1e-4},
        {"state I = 1\nI' = -10*I\nat 100 : I = I + 1", 100.5, exp(-5), 1e-7},
        {"state I = 1\nI' = if(t > 100, 1, 0) - 10*I", 110, 0.1, 1e-7},
        {"state I = 1\nI' = -10*I", 200, 0, 1e-300},
    };
    check_cases(arena, cases, KM_COUNT(cases));
}

TEST(narrow_pulses_are_not_missed) {
    const exact_case cases[] = {
        {"state x = 0\nx' = if(t > 500 and t < 500.001, 1000, 0)", 1000, 1, 1e-7},
        {"state x = 0\nx' = exp(-((t - 321)/0.001)^2)", 1000, 0.001 * sqrt(M_PI), 1e-6},
        {"state x = 0\nx' = if(mod(t, 10) < 0.01, 1, 0)", 995, 1, 1e-7},
        {"state x = 0\nx' = max(0, 1 - 100*abs(t - 77))", 1000, 0.01, 1e-6},
    };
    check_cases(arena, cases, KM_COUNT(cases));
}

TEST(states_slide_along_thresholds) {
    const exact_case cases[] = {
        {"state x = 0\nx' = if(x < 1, 1, -1)", 10, 1, 1e-9},
        {"state x = 0\nx' = if(x < sin(t), 2, -2)", 10, sin(10), 1e-7},
        {"state x = 0\nx' = if(x < 1, 3 - t, -1)", 5, -1, 1e-7},
        {"state x = 1\nx -> : if(x > 0, 1, 0)", 3, 0, 1e-12},
    };
    check_cases(arena, cases, KM_COUNT(cases));
}

TEST(events_fire_at_their_moments) {
    const exact_case cases[] = {
        {"param r = 1\nstate x = 1\nx' = r*x\nat 1 : r = -2", 2, exp(-1), 1e-8},
        {"state x = 1, y = 2\nx' = 0\ny' = 0\nat 1 : x = y, y = x", 2, 2, 1e-15},
        {"state x = 1\nx' = x\nwhen x > 2 : x = 1", 10, exp(fmod(10, M_LN2)), 1e-7},
        {"state x = 1\nx' = x\nwhen x == 2 : x = 1", 10, exp(fmod(10, M_LN2)), 1e-7},
        {"state n = 0, x = 1\nn' = 0\nx' = -sin(t)\nwhen x == 0.5 : n = n + 1", 20, 7, 1e-15},
        {"state n = 0, x = 5\nn' = 0\nx' = 1\nwhen x > 1 : n = n + 1", 20, 0, 1e-15},
        {"state n = 0, x = 0\nn' = 0\nx' = 1\nat 1 : x = 9\nwhen x == 5 : n = n + 1", 20, 0, 1e-15},
    };
    check_cases(arena, cases, KM_COUNT(cases));
}

TEST(stiff_problems_go_to_the_implicit_method) {
    // Robertson's reactions; the values at t = 40 are in Hairer and Wanner, Solving ODEs II.
    solution s =
        solve(arena, "state A = 1, B = 0, C = 0\nA -> B : 0.04*A\nB -> A : 1e4*B*C\nB -> C : 3e7*B^2", 40, 0);
    CHECK_NEAR(s.x[0], 0.7158270687, 1e-7, "A");
    CHECK_NEAR(s.x[1], 0.9185534765e-5, 1e-7, "B");
    CHECK_NEAR(s.x[0] + s.x[1] + s.x[2], 1, 1e-12, "total");
    CHECK(km_ode_effort_of(s.ode).is_stiff && km_ode_effort_of(s.ode).steps < 2000, "%s",
          s.ode->method->describe(s.ode));

    s = solve(arena, "state x = 1\nx' = -1e8*(x - cos(t)) - sin(t)\nat 5 : x = 7", 10, 0);
    CHECK_NEAR(s.x[0], cos(10), 1e-8, "Prothero-Robinson");
    CHECK(km_ode_effort_of(s.ode).steps < 5000, "%s", s.ode->method->describe(s.ode));
    CHECK(!km_ode_effort_of(solve(arena, "state x = 1\nx' = x*cos(t)", 100, 0).ode).is_stiff,
          "a smooth problem");
}

TEST(a_large_stiff_model_matches_its_slowest_mode) {
    solution s = solve(arena,
                       "param n = 499, D = 250000\nstate u[i] = sin(pi*i/(n + 1)) for i in 1..n\n"
                       "u[i]' = D*(u[i - 1] - 2*u[i] + u[i + 1]) for i in 2..n - 1\n"
                       "u[1]' = D*(u[2] - 2*u[1])\nu[n]' = D*(u[n - 1] - 2*u[n])",
                       0.2, 0);
    CHECK_NEAR(s.x[249], exp(-0.2 * 4 * 250000 * pow(sin(M_PI / 1000), 2)), 1e-7, "the middle");
}

TEST(failures_name_their_time) {
    static const char *const cases[][2] = {
        {"state x = 1\nx' = x^2", "t = 1: 'x' grows without bound"},
        {"state x = 1\nx' = sqrt(2.5 - t)", "t = 2.5"},
        {"state x = 1\nx' = 0\nat 2 : x = log(x - 1)", "t = 2: the new value of 'x'"}};
    for (int i = 0; i < KM_COUNT(cases); i++) {
        solution s = solve(arena, cases[i][0], 5, 0);
        CHECK(s.status == KM_EFAILED && strstr(s.said, cases[i][1]), "%s\n%s", cases[i][0], s.said);
    }
}

TEST(chance_is_replaced_by_its_mean) {
    const exact_case cases[] = {
        {"state x = 1\nnoise w ~ white\nx' = -x + x*w", 1, exp(-1), 1e-8},
        {"state x = 0\nnoise J ~ jumps(2, 3, raw)\nx' = J", 1, 6, 1e-8},
        {"regime r = a, b\na -> b : 1\nb -> a : 3\nparam c[r] = [4, 8]\nstate x = 0\nx' = c", 1, 5, 1e-8},
    };
    check_cases(arena, cases, KM_COUNT(cases));
}

TEST(a_restart_does_not_depend_on_what_ran_before) {
    solution s = solve(arena, "param k = 1, T = 2\nstate x = 1\nx' = -k*(x - 1)\nat T : x = 3", 3, 0);
    uint64_t seed = 5;
    for (int round = 0; round < 6; round++) {
        double params[] = {round % 2 ? 1e6 : random_between(&seed, 0.1, 2), random_between(&seed, 1, 2)},
               ends[2];
        for (int k = 0; k < 2; k++) {
            km_reset(s.ode, params, &(double){2});
            CHECK_OK(km_advance(s.ode, 3));
            ends[k] = s.ode->states[0];
        }
        CHECK(ends[0] == ends[1], "round %d", round);
        CHECK_NEAR(ends[0], 1 + 2 * exp(-params[0] * (3 - params[1])), 1e-8, "restarted");
    }
}
