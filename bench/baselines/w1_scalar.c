/* W1 in plain C, one path at a time: sirs-saturated with noise. Prints the mean of I at t = 20. */
#include "scalar_random.h"

#include <stdio.h>
#include <stdlib.h>

static double not_negative(double x) { return x > 0 ? x : 0; }

static double final_infected(generator *g) {
    const double b = 1, mu = 0.1, c = 0.05, alpha = 0.2, gamma = 0.1, beta = 0.1, a = 0.5, sigma = 0.02;
    const double dt = 0.01, root_dt = 0.1;
    double s = 6, i = 3, r = 0;
    for (int step = 0; step < 2000; step++) {
        double infections = (beta * dt + sigma * root_dt * next_normal(g)) * s * i * i / (1 + a * i * i);
        double recoveries = alpha * i * dt, losses = gamma * r * dt;
        s = not_negative(s + (b - mu * s) * dt - infections + losses);
        i = not_negative(i + infections - recoveries - (mu + c) * i * dt);
        r += recoveries - losses - mu * r * dt;
    }
    return i;
}

int main(int count, char **words) {
    long paths = count > 1 ? strtol(words[1], NULL, 10) : 1;
    generator g;
    start_generator(&g);
    double sum = 0;
    for (long path = 0; path < paths; path++) sum += final_infected(&g);
    printf("%.6f\n", sum / (double)paths);
    return 0;
}
