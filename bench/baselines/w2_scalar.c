/* W2 in plain C, one path at a time. A step ends early at a change of regime. Prints the mean of I at t = 20.
 */
#include "scalar_random.h"
#include "w2.h"

#include <stdio.h>
#include <stdlib.h>

static double least(double a, double b) { return a < b ? a : b; }

static double final_infected(generator *g) {
    double s = 0.55, i = 0.35, r = 0.1, t = 0, change = -log(next_uniform(g)) / leaving[0];
    int k = 0;
    while (t < horizon) {
        double end = least(least(t + step, change), horizon), dt = end - t;
        double contacts = s > 0 && i > 0 ? exp(rho[k] * log(s) + zeta[k] * log(i)) : 0;
        double held = s + (mu[k] * (1 - s) + eta * r) * dt;
        double infections = least((beta[k] * dt + sigma[k] * sqrt(dt) * next_normal(g)) * contacts, held);
        r += (delta[k] * i - (mu[k] + eta) * r) * dt;
        i += infections - (mu[k] + delta[k]) * i * dt;
        s = held - infections;
        t = end;
        if (t < change) continue;
        k = 1 - k;
        change = t - log(next_uniform(g)) / leaving[k];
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
