/* W1 as a vector kernel for that one model. Prints the mean of I at t = 20. */
#include "vector_random.h"

static double block(source *g) {
    const double b = 1, mu = 0.1, c = 0.05, alpha = 0.2, gamma = 0.1, beta = 0.1, a = 0.5, sigma = 0.02;
    const double dt = 0.01, root_dt = 0.1;
    vec s[VECTORS], i[VECTORS], r[VECTORS], z[4][VECTORS];
    fill(s, 6);
    fill(i, 3);
    fill(r, 0);
    for (int step = 0; step < 2000; step++) {
        if (step % 4 == 0)
            normals(g->streams, (double *[]){(double *)z[0], (double *)z[1], (double *)z[2], (double *)z[3]},
                    LANES);
        for (int v = 0; v < VECTORS; v++) {
            vec square = i[v] * i[v];
            vec infections =
                (beta * dt + sigma * root_dt * z[step % 4][v]) * s[v] * square / (1 + a * square);
            s[v] = b * dt + (1 - mu * dt) * s[v] + gamma * dt * r[v] - infections;
            r[v] = (1 - (mu + gamma) * dt) * r[v] + alpha * dt * i[v];
            i[v] = (1 - (mu + c + alpha) * dt) * i[v] + infections;
        }
    }
    return sum_of(i);
}

int main(int count, char **given) { return print_mean(count, given, block); }
