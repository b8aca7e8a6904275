/* Which of the varied values matter to a measure, from the rows of a crossed design. */
#include "sweep/run.h"

#include "numerics/dense.h"
#include "numerics/distributions.h"

#include <math.h>
#include <stdlib.h>

enum { SPARE_SAMPLES = 4 };

typedef struct sample {
    km_arena *arena;
    const double *rows;
    size_t width, size;
    int inputs, column;
    km_ints usable;
} sample;

static double cell(const sample *s, int matrix, int i, int column) {
    return s->rows[((size_t)matrix * s->size + (size_t)s->usable.items[i]) * s->width + (size_t)column];
}

static double output(const sample *s, int matrix, int i) { return cell(s, matrix, i, s->column); }

/* Keeps the samples whose output is finite in the first `matrices`. Returns why they do not suffice, or NULL.
 * An output that varies by rounding alone is constant. */
static const char *choose_samples(sample *s, int matrices) {
    double least = HUGE_VAL, most = -HUGE_VAL;
    s->usable = (km_ints){KM_NEW(s->arena, int, s->size), 0, 0};
    for (int i = 0; (size_t)i < s->size; i++) {
        s->usable.items[s->usable.count] = i;
        bool is_finite = true;
        for (int m = 0; m < matrices; m++) is_finite &= isfinite(output(s, m, s->usable.count)) != 0;
        if (!is_finite) continue;
        least = fmin(least, output(s, 0, s->usable.count));
        most = fmax(most, output(s, 0, s->usable.count++));
    }
    if (s->usable.count < s->inputs + SPARE_SAMPLES) return "too few samples have a finite value";
    return most - least > 1e-12 * fmax(fabs(least), fabs(most)) ? NULL : "the quantity does not vary";
}

typedef struct ranked {
    double value;
    int place;
} ranked;

static int by_value(const void *a, const void *b) {
    double x = ((const ranked *)a)->value, y = ((const ranked *)b)->value;
    return (x > y) - (x < y);
}

/* A column's ranks, with ties averaged, then centred and scaled to length 1. */
static double *unit_ranks(const sample *s, int column) {
    int n = s->usable.count;
    ranked *order = KM_NEW(s->arena, ranked, n);
    for (int i = 0; i < n; i++) order[i] = (ranked){cell(s, 0, i, column), i};
    qsort(order, (size_t)n, sizeof *order, by_value);
    double *ranks = KM_NEW(s->arena, double, n), squares = 0;
    for (int from = 0, to = 0; from < n; from = to) {
        while (to < n && order[to].value == order[from].value) to++;
        double rank = (from + to - n) / 2.0;
        for (int i = from; i < to; i++) ranks[order[i].place] = rank;
        squares += (to - from) * rank * rank;
    }
    for (int i = 0; i < n; i++) ranks[i] /= sqrt(squares);
    return ranks;
}

/* Partial rank correlations (Iman and Conover 1980; Marino et al. 2008), from the regression of the output's
 * ranks on all the inputs': unlike the inverse of the whole correlation matrix, that exists for a perfect
 * fit too. The intervals are Fisher's, with a degree of freedom less for each other input. */
static km_indices find_prcc(sample *s) {
    km_indices found = {.why_none = choose_samples(s, 1)};
    int k = s->inputs, n = found.samples = s->usable.count;
    if (found.why_none) return found;
    double *y = unit_ranks(s, s->column), **x = KM_NEW(s->arena, double *, k),
           *with_y = KM_NEW(s->arena, double, k);
    km_matrix among = km_matrix_new(s->arena, k, k), solved = km_matrix_new(s->arena, k, k + 1);
    for (int i = 0; i < k; i++) {
        x[i] = unit_ranks(s, i);
        for (int j = 0; j <= i; j++) KM_AT(among, i, j) = KM_AT(among, j, i) = km_dot(x[i], x[j], n);
        KM_AT(solved, i, i) = 1;
        KM_AT(solved, i, k) = with_y[i] = km_dot(x[i], y, n);
    }
    if (!km_solve(s->arena, among, solved))
        return (km_indices){NULL, "the samples do not tell the varied values apart", n};
    double unexplained = 1;
    for (int i = 0; i < k; i++) unexplained -= with_y[i] * KM_AT(solved, i, k);
    found.of_range = KM_NEW(s->arena, km_index, k);
    for (int i = 0; i < k; i++) {
        double slope = KM_AT(solved, i, k), reach = KM_NORMAL_95 / sqrt(n - 2 - k);
        double z = asinh(slope / sqrt(fmax(unexplained, 1e-15) * KM_AT(solved, i, i)));
        found.of_range[i] = (km_index){tanh(z), tanh(z - reach), tanh(z + reach)};
    }
    return found;
}

/* mean(parts)/mean(wholes), with the interval of the delta method. */
static km_index ratio_of_means(const double *parts, const double *wholes, int n) {
    double part = 0, whole = 0, squares = 0;
    for (int i = 0; i < n; i++) {
        part += parts[i];
        whole += wholes[i];
    }
    double ratio = part / whole;
    for (int i = 0; i < n; i++) squares += (parts[i] - ratio * wholes[i]) * (parts[i] - ratio * wholes[i]);
    double reach = KM_NORMAL_95 * sqrt(squares * n / (n - 1)) / whole;
    return (km_index){ratio, ratio - reach, ratio + reach};
}

/* First-order indices by the estimator of Saltelli et al. (2010), total ones by that of Jansen (1999). The
 * output is centred and scaled first, which lowers their variance and keeps its squares in range. */
static void find_sobol(sample *s, km_indices *first, km_indices *total) {
    const char *why_none = choose_samples(s, s->inputs + 2);
    int n = s->usable.count;
    *first = *total = (km_indices){NULL, why_none, n};
    if (why_none) return;
    double mean = 0, scale = 0;
    for (int i = 0; i < n; i++) mean += (output(s, 0, i) + output(s, 1, i)) / (2 * n);
    for (int i = 0; i < n; i++) scale = fmax(scale, fabs(output(s, 0, i) - mean));
    double *variances = KM_NEW(s->arena, double, n), *shared = KM_NEW(s->arena, double, n),
           *changed = KM_NEW(s->arena, double, n);
    first->of_range = KM_NEW(s->arena, km_index, s->inputs);
    total->of_range = KM_NEW(s->arena, km_index, s->inputs);
    for (int k = 0; k < s->inputs; k++) {
        for (int i = 0; i < n; i++) {
            double a = (output(s, 0, i) - mean) / scale, b = (output(s, 1, i) - mean) / scale;
            double change = (output(s, k + 2, i) - output(s, 0, i)) / scale;
            variances[i] = (a * a + b * b) / 2;
            shared[i] = b * change;
            changed[i] = change * change / 2;
        }
        first->of_range[k] = ratio_of_means(shared, variances, n);
        total->of_range[k] = ratio_of_means(changed, variances, n);
    }
}

km_sensitivity km_find_sensitivity(const km_sweep_plan *plan, const double *rows, int column) {
    sample s = {
        plan->arena, rows, (size_t)plan->header.count, plan->design.samples, plan->design.ranges.count,
        column};
    km_sensitivity found = {.kinds = {[KM_PRCC] = find_prcc(&s)}};
    find_sobol(&s, &found.kinds[KM_SOBOL_FIRST], &found.kinds[KM_SOBOL_TOTAL]);
    return found;
}
