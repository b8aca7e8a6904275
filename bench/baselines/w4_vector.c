/* W4 as a vector kernel for that one model. Its paths are of much the same length, so lanes need no
 * refilling. Prints the mean of R at t = 300. */
#include "vector_random.h"

static double block(source *g) {
    const double beta = 0.3, gamma = 0.1, everyone = 10000, horizon = 300;
    vec s[VECTORS], i[VECTORS], t[VECTORS], picks[VECTORS], waits[2][VECTORS];
    fill(s, 9990);
    fill(i, 10);
    fill(t, 0);
    for (int done = 0;; done++) {
        if (done % 2 == 0)
            exponentials(g->streams, (double *[]){(double *)waits[0], (double *)waits[1]}, LANES);
        uniforms(g->streams, (double *)picks, LANES);
        bits any = {0};
        for (int v = 0; v < VECTORS; v++) {
            vec infection = beta / everyone * s[v] * i[v], total = infection + gamma * i[v];
            t[v] += waits[done % 2][v] / total;
            bits is_running = (bits)(t[v] <= horizon);
            vec infects = truth((bits)(picks[v] * total < infection) & is_running);
            s[v] -= infects;
            i[v] += 2 * infects - truth(is_running);
            any |= is_running;
        }
        if (!mask_bits(any)) return LANES * everyone - sum_of(s) - sum_of(i);
    }
}

int main(int count, char **given) { return print_mean(count, given, block); }
