#include "numerics/distributions.h"
#include "testing.h"

TEST(quantiles_match_their_closed_forms) {
    CHECK_NEAR(km_normal_quantile(0.975), KM_NORMAL_95, 1e-13, "the normal at 97.5%");
    CHECK_NEAR(km_normal_quantile(0.005), -KM_NORMAL_99, 1e-12, "the normal at 0.5%");
    CHECK_NEAR(km_student_95(1), tan(0.95 * M_PI_2), 1e-12, "Cauchy's distribution");
    CHECK_NEAR(km_student_95(2), 0.95 * sqrt(2 / (1 - 0.95 * 0.95)), 1e-12, "two degrees of freedom");
    CHECK_NEAR(km_student_95(2000), km_student_95(2001), 1e-6, "where the series takes over");
    // The geometric distribution of mean 9 has P(X <= n) = 1 - 0.9^(n + 1).
    CHECK_NEAR(km_count_quantile(9, 1, KM_NORMAL_95), ceil(log(0.025) / log(0.9)) - 1, 0,
               "a geometric count");
}
