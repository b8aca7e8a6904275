#include "model/jumps.h"
#include "model/regimes.h"
#include "testing.h"

static const char *random_chain(km_arena *arena, uint64_t *seed, const char *name, int size) {
    km_text text = {.arena = arena};
    km_text_printf(&text, "regime %s = ", name);
    for (int i = 0; i < size; i++) km_text_printf(&text, "%s%d%s", name, i, i + 1 < size ? ", " : "\n");
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            if (j == (i + 1) % size || (i != j && random_below(seed, 3) == 0))
                km_text_printf(&text, "%s%d -> %s%d : %.3f\n", name, i, name, j,
                               random_between(seed, 0.1, 5));
        }
    }
    return km_text_string(&text);
}

TEST(the_stationary_law_is_left_as_it_is_by_the_generator) {
    uint64_t seed = 5;
    for (int trial = 0; trial < 30; trial++) {
        const char *first = random_chain(arena, &seed, "a", 2 + trial % 7),
                   *second = random_chain(arena, &seed, "b", 2 + trial % 2);
        const char *text = km_format(arena, "%s%sstate X = 1\n", first, second);
        const km_model *model = model_from_text(arena, text, NULL);
        km_matrix q = km_joint_generator(arena, model);
        const double *law = km_stationary_distribution(arena, model);
        double total = 0;
        for (int j = 0; j < q.rows; j++) {
            double change = 0;
            for (int i = 0; i < q.rows; i++) change += law[i] * KM_AT(q, i, j);
            CHECK(fabs(change) < 1e-13 && law[j] > 0, "regime %d of\n%s", j, text);
            total += law[j];
        }
        CHECK_NEAR(total, 1, 1e-13, text);
    }
}

TEST(a_regime_that_is_left_for_good_has_no_share) {
    const km_model *model = model_from_text(
        arena,
        "regime r = a, b, c, d, e\na -> b : 1\nb -> c : 1\nc -> d : 1\nd -> e : 1\ne -> d : 3\nstate X = 1\n",
        NULL);
    const double *law = km_stationary_distribution(arena, model), wanted[] = {0, 0, 0, 0.75, 0.25};
    for (int j = 0; j < KM_COUNT(wanted); j++) CHECK_NEAR(law[j], wanted[j], 1e-14, "share");
}

TEST(a_mean_in_a_parameter_follows_rates_that_are_declared_later) {
    const km_model *model =
        model_from_text(arena,
                        "param m = mean(b), twice = 2*m\nregime r = x, y\nparam b[r] = [1, 8], q = 3\n"
                        "x -> y : q\ny -> x : 4\nstate X = twice + mean(b^2)\n",
                        NULL);
    CHECK_NEAR(model->initial_values[0], 2 * 4 + 28, 1e-14, "as written");
    km_expr *q = model->regimes.items[0].switches.items[0].rate;
    const km_model *other = km_model_with_values(arena, model, (km_exprs){&q, 1, 0}, (double[]){4});
    CHECK_NEAR(other->initial_values[0], 9 + 32.5, 1e-14, "at q = 4");
}

TEST(the_averaged_model_keeps_the_mean_of_raw_jumps_alone) {
    const km_model *model =
        model_from_text(arena,
                        "regime r = x, y\nx -> y : 1\ny -> x : 3\nparam nu[r] = [2, 6], b[r] = [1, 5]\n"
                        "noise J ~ jumps(nu, exponential(0.5), raw)\nnoise K ~ jumps(9, 1)\nnoise w ~ white\n"
                        "state X = 2\nX' = X*(b*J + K + w)\n",
                        NULL);
    const km_model *averaged = km_model_averaged(arena, model),
                   *fixed = km_model_averaged(arena, km_model_in_regime(arena, model, 1));
    CHECK_NEAR(km_evaluate(km_model_start(arena, averaged), averaged->rates[0]), 2 * (0.75 * 1 + 0.25 * 15),
               1e-14, "averaged");
    CHECK_NEAR(km_evaluate(km_model_start(arena, fixed), fixed->rates[0]), 2 * 15, 1e-14,
               "in the second regime");
}

TEST(moments_and_rules_of_sizes_match_closed_forms) {
    const struct {
        const char *distribution;
        double third_moment, mean_cosine;
    } cases[] = {
        {"0.5", 0.125, cos(0.5)},
        {"uniform(-1, 3)", 5, (sin(3) + sin(1)) / 4},
        {"normal(1, 2)", 13, cos(1) * exp(-2)},
        {"exponential(0.5)", 0.75, 0.8},
        {"choice([1, -2], [3, 1])", -1.25, 0.75 * cos(1) + 0.25 * cos(2)},
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        const char *text =
            km_format(arena, "noise J ~ jumps(1, %s)\nstate X = 1\nX' = J\n", cases[i].distribution);
        km_model *model = km_model_fork(arena, model_from_text(arena, text, NULL));
        km_point *point = km_model_start(arena, model);
        km_jump_distribution law = km_jump_distribution_at(arena, point, &model->noises.items[0]);
        km_size_rule rule = km_size_rule_of(arena, &law);
        double mean = 0;
        for (int k = 0; k < rule.sizes.count; k++) mean += rule.weights.items[k] * cos(rule.sizes.items[k]);
        CHECK_NEAR(mean, cases[i].mean_cosine, 1e-11, cases[i].distribution);
        CHECK_NEAR(km_evaluate(point, km_size_moment(model->pool, &model->noises.items[0], 3)),
                   cases[i].third_moment, 1e-14, cases[i].distribution);
    }
}

TEST(bad_chains_and_laws_are_named) {
    static const struct {
        const char *text, *message;
    } cases[] = {
        {"a -> b : -1", "cannot be negative"},
        {"a -> b : 1/0", "not a finite number"},
        {"report m = mean(p)", "'r' has no single stationary distribution: it can never get from a to b"},
        {"a -> b : mean(p)", "cannot depend on mean()"},
        {"noise J ~ jumps(1, uniform(2, 1))", "lower end first"},
        {"noise J ~ jumps(-p, 1)", "in the regime a: their rate cannot be negative"},
        {"noise J ~ jumps(1, normal(0, -p))", "spread of normal(m, s) cannot be negative"},
        {"noise J ~ jumps(1, exponential(-p))", "mean of exponential(mean) cannot be negative"},
        {"noise J ~ jumps(1, choice([1, 2], [0, 0]))", "needs a positive weight"},
        {"noise J ~ jumps(1, log(p))", "not a finite number"},
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        const char *said = diagnostics_of_text(
            arena,
            km_format(arena, "regime r = a, b\nparam p[r] = [1, -1]\nstate X = 1\n%s\n", cases[i].text));
        CHECK(strstr(said, cases[i].message), "%s gave: %s", cases[i].text, said);
    }
}
