/* The works' rates in the form that deSolve loads. It calls a model's setup before each solve. */
#include <math.h>

enum { AGES = 16, PATCHES = 1000 };

typedef void take_parameters(int *count, double *values);
typedef void past_states(double time, int *which, int count, double *values);
typedef void model_setup(take_parameters *take);
typedef void model_rates(const int *count, const double *t, const double *y, double *rate);

model_setup w3_setup, ages_setup, ring_setup, delays_setup;
model_rates w3_rates, ages_rates, ring_rates, delays_rates;

/* From R's Rdynload.h, so that the linters need no R. */
void *(*R_GetCCallable(const char *package, const char *name))(void);

static double beta, contacts[AGES][AGES], patch_beta[PATCHES];
static past_states *lagvalue;

void w3_setup(take_parameters *take) { take(&(int){1}, &beta); }

void w3_rates(const int *count, const double *t, const double *y, double *rate) {
    (void)count, (void)t;
    double infections = beta * 1e-6 * y[0] * y[2], onsets = 0.2 * y[1], recoveries = 0.1 * y[2];
    rate[0] = -infections;
    rate[1] = infections - onsets;
    rate[2] = onsets - recoveries;
    rate[3] = recoveries;
}

void ages_setup(take_parameters *take) {
    (void)take;
    for (int a = 0; a < AGES; a++) {
        for (int b = 0; b < AGES; b++) contacts[a][b] = 0.03 * (0.3 + 4 * exp(-fabs((double)a - b) / 2));
    }
}

void ages_rates(const int *count, const double *t, const double *y, double *rate) {
    (void)count, (void)t;
    const double *s = y, *e = s + AGES, *i = e + AGES, *r = i + AGES;
    double force[AGES] = {0};
    for (int b = 0; b < AGES; b++) {
        for (int a = 0; a < AGES; a++) force[a] += contacts[b][a] * i[b];
    }
    for (int a = 0; a < AGES; a++) {
        double infections = s[a] * force[a], onsets = 0.25 * e[a], recoveries = 0.2 * i[a],
               losses = 0.005 * r[a];
        rate[a] = losses - infections;
        rate[AGES + a] = infections - onsets;
        rate[2 * AGES + a] = onsets - recoveries;
        rate[3 * AGES + a] = recoveries - losses;
    }
}

void ring_setup(take_parameters *take) {
    (void)take;
    for (int k = 0; k < PATCHES; k++) patch_beta[k] = 0.5 + 0.2 * cos(2 * acos(-1) * (k + 1) / PATCHES);
}

void ring_rates(const int *count, const double *t, const double *y, double *rate) {
    (void)count, (void)t;
    const double *s = y, *i = y + PATCHES;
    for (int k = 0; k < PATCHES; k++) {
        int left = k == 0 ? PATCHES - 1 : k - 1, right = k == PATCHES - 1 ? 0 : k + 1;
        double change = (patch_beta[k] * s[k] - 0.2) * i[k];
        rate[k] = 2000 * (s[left] + s[right] - 2 * s[k]) - change;
        rate[PATCHES + k] = 2000 * (i[left] + i[right] - 2 * i[k]) + change;
    }
}

void delays_setup(take_parameters *take) {
    (void)take;
    lagvalue = (past_states *)(void (*)(void))R_GetCCallable("deSolve", "lagvalue");
}

/* Before the start, a state is a wave about `level`. */
static double past(int state, double time, double level) {
    if (time <= 0) return level + 0.2 * cos(time);
    double value = 0;
    lagvalue(time, &state, 1, &value);
    return value;
}

/* The last state is the integral of the exponential kernel over the past of I. */
void delays_rates(const int *count, const double *t, const double *y, double *rate) {
    (void)count;
    const double dropping_out = 0.4728437, decay = dropping_out + 0.2;
    double s = y[0], i = y[2], treated = y[3], memory = y[5], back = 0.01 * exp(-0.3) * past(0, *t - 3, 1);
    rate[0] = 3 - 0.1 * s * i - 0.2 * s + back;
    rate[1] = 0.1 * s - back - 0.1 * y[1];
    rate[2] = 0.1 * s * i - i + 0.1 * memory;
    rate[3] = 0.1 * i - 0.1 * memory - 0.2 * treated;
    rate[4] = 0.1 * i + 0.1 * treated - 0.1 * y[4];
    rate[5] = dropping_out * (i - exp(-decay) * past(2, *t - 1, 0.5)) - decay * memory;
}
