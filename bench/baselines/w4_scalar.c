/* W4 in plain C, one path at a time: Gillespie's method on sir. Prints the mean of R at t = 300. */
#include "scalar_random.h"

#include <stdio.h>
#include <stdlib.h>

static double final_recovered(generator *g) {
    const double beta = 0.3, gamma = 0.1, everyone = 10000, horizon = 300;
    double s = 9990, i = 10, t = 0;
    while (i > 0) {
        double infection = beta / everyone * s * i, total = infection + gamma * i;
        t -= log(next_uniform(g)) / total;
        if (t > horizon) break;
        double infects = next_uniform(g) * total < infection;
        s -= infects;
        i += 2 * infects - 1;
    }
    return everyone - s - i;
}

int main(int count, char **words) {
    long paths = count > 1 ? strtol(words[1], NULL, 10) : 1;
    generator g;
    start_generator(&g);
    double sum = 0;
    for (long path = 0; path < paths; path++) sum += final_recovered(&g);
    printf("%.6f\n", sum / (double)paths);
    return 0;
}
