#include "formats/epi/epi.h"
#include "infer/likelihood/worker.h"
#include "testing.h"

TEST(quantiles_match_the_tables) {
    CHECK_NEAR(km_student_95(1), 12.7062047, 1e-7, "t with 1");
    CHECK_NEAR(km_student_95(2), 4.30265273, 1e-7, "t with 2");
    CHECK_NEAR(km_student_95(13), 2.16036866, 1e-7, "t with 13");
    CHECK_NEAR(km_student_95(5000), 1.96043855, 1e-6, "t with 5000");
    CHECK_NEAR(km_observation_quantile(KM_POISSON, 10, 0, 1.96), 17, 0, "Poisson");
    CHECK_NEAR(km_observation_quantile(KM_POISSON, 1000, 0, -1.96), 938, 2e-3, "a large Poisson");
    // With k = 1 the law is geometric, and the quantile is ceil(log(0.025)/log(m/(1 + m))) - 1.
    CHECK_NEAR(km_observation_quantile(KM_NEGBIN, 20, 1, 1.96), 75, 0, "geometric");
    CHECK_NEAR(km_observation_quantile(KM_NEGBIN, 2000, 1, 1.96), 7379, 0.01, "a large geometric");
}

TEST(the_laws_of_counts_add_up_to_one_with_the_stated_variance) {
    static const double sizes[] = {0.5, 7, 999, 1001, 1e12};
    for (int i = 0; i < KM_COUNT(sizes); i++) {
        double total = 0, variance = 0, score = 0, mean = 6.5;
        for (int y = 0; y < 1000; y++) {
            km_misfit m = km_misfit_of(KM_NEGBIN, y, mean, sizes[i]);
            total += exp(-m.value);
            variance += exp(-m.value) * (y - mean) * (y - mean);
            score += exp(-m.value) * m.by_spread;
        }
        CHECK_NEAR(total, 1, 1e-9, "the total");
        CHECK_NEAR(variance, mean + mean * mean / sizes[i], 1e-9, "the variance");
        CHECK_NEAR(score, 0, 1e-9, "the mean score");
    }
}

static km_problem problem_of(km_arena *arena, const char *text, const char *free) {
    static const char data[] = "t,y\n2,14\n4,30\n5,41\n9,77\n12,52\n";
    const km_model *model = model_from_text(arena, text, NULL);
    const km_table *table = NULL;
    km_measurements *measured = KM_NEW(arena, km_measurements, 1);
    km_exprs unknowns = {0};
    km_problem problem;
    CHECK_OK(km_table_parse(arena, "d.csv", data, strlen(data), NULL, &table));
    CHECK_OK(km_read_measurements(arena, model, table, (km_data_settings){.period = 3}, NULL, measured));
    CHECK_OK(km_read_variables(arena, model, "--free", free, NULL, &unknowns));
    CHECK_OK(km_set_problem(arena, model, measured, unknowns, NULL, &problem));
    return problem;
}

#define SIR                                                                                                  \
    "param R = 3, g = 0.2, b = R*g, k = 4, q = 0.6 in 0..1, n = 5\nstate S = 300 - n, I = n, D = 1\n"        \
    "S -> I : b*S*I/300 as infection\nI -> D : g*I\n"

TEST(gradients_match_differences_of_the_misfit) {
    static const struct {
        const char *text, *free;
        bool is_exact;
    } cases[] = {
        {SIR "observe y = q*I", "R,g,q,n", true},
        {SIR "observe y ~ poisson(q*count(infection))", "R,g,q,S", true},
        {SIR "observe y ~ negbin(count(infection) + D, k)", "b,k,I,D", true},
        {SIR "observe y ~ normal(I, k*sqrt(I))", "R,k", true},
        {SIR "at 4.5 : b = q*b, S = S - k*I/10\nobserve y ~ lognormal(I, q)", "R,q,k", true},
        {SIR "S -> D : if(t > 3, q, 0)*S/10\nobserve y = I", "g,q", true},
        {SIR "S -> D : if(t > k, q, 0)*S/10\nobserve y = I", "k,q", false},
        {SIR "when I > 40 : b = q*b\nobserve y = I", "R,q", false},
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        km_problem problem = problem_of(arena, cases[i].text, cases[i].free);
        CHECK((problem.sensitive.model != NULL) == cases[i].is_exact, "the method for\n%s", cases[i].text);
        km_fit_worker *worker = km_fit_worker_new(arena, &problem, (km_task){0});
        km_trial trial = km_trial_new(arena, problem.count);
        for (int j = 0; j < problem.count; j++) trial.z[j] = problem.unknowns[j].start + 0.1;
        // With this bar, differences cannot stand in for sensitivities that fail.
        km_assess(worker, &trial, cases[i].is_exact ? -HUGE_VAL : HUGE_VAL);
        for (int j = 0; j < problem.count; j++) {
            trial.z[j] += 3e-4;
            double above = km_misfit_at(worker, trial.z);
            trial.z[j] -= 6e-4;
            double below = km_misfit_at(worker, trial.z);
            trial.z[j] += 3e-4;
            CHECK_NEAR(trial.gradient[j], (above - below) / 6e-4, 1e-3, cases[i].text);
        }
    }
}
