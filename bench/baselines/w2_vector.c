/* W2 as a vector kernel for that one model. Each lane has its own time, and its step ends early at a change
 * of regime. Prints the mean of I at t = 20. */
#include "vector_random.h"
#include "w2.h"

typedef struct lanes {
    vec s[VECTORS], i[VECTORS], r[VECTORS], t[VECTORS], change[VECTORS];
    bits is_second[VECTORS];
} lanes;

INLINE vec now(bits is_second, const double values[2]) {
    return choose(is_second, splat(values[1]), splat(values[0]));
}

/* Returns whether any lane has time left. The passes are apart because each is a long chain. */
static bool take_step(lanes *x, const vec *z, const vec *wait) {
    vec contacts[VECTORS];
    bits is_running = {0};
    for (int v = 0; v < VECTORS; v++)
        contacts[v] = now(x->is_second[v], rho) * log_of_normal(x->s[v]) +
                      now(x->is_second[v], zeta) * log_of_normal(x->i[v]);
    for (int v = 0; v < VECTORS; v++) contacts[v] = vec_exp(contacts[v]);
    for (int v = 0; v < VECTORS; v++) {
        bits k = x->is_second[v];
        vec s = x->s[v], i = x->i[v], r = x->r[v], death = now(k, mu), recovery = now(k, delta);
        vec end = vec_min(vec_min(x->t[v] + step, x->change[v]), splat(horizon)), dt = end - x->t[v];
        vec held = s + (death * (1 - s) + eta * r) * dt;
        vec infections =
            vec_min((now(k, beta) * dt + now(k, sigma) * vec_sqrt(dt) * z[v]) * contacts[v], held);
        x->r[v] = r + (recovery * i - (death + eta) * r) * dt;
        x->i[v] = i + infections - (death + recovery) * i * dt;
        x->s[v] = held - infections;
        bits changes = (bits)(end == x->change[v]);
        x->is_second[v] = k ^= changes;
        x->change[v] = choose(
            changes, end + wait[v] * choose(k, splat(1 / leaving[1]), splat(1 / leaving[0])), x->change[v]);
        x->t[v] = end;
        is_running |= (bits)(end < horizon);
    }
    return mask_bits(is_running);
}

static double block(source *g) {
    lanes x = {.t = {{0}}};
    vec z[4][VECTORS], waits[2][VECTORS];
    double *const wait_arrays[] = {(double *)waits[0], (double *)waits[1]};
    fill(x.s, 0.55);
    fill(x.i, 0.35);
    fill(x.r, 0.1);
    exponentials(g->streams, wait_arrays, LANES);
    for (int v = 0; v < VECTORS; v++) x.change[v] = waits[0][v] / leaving[0];
    for (int done = 0;; done++) {
        if (done % 4 == 0)
            normals(g->streams, (double *[]){(double *)z[0], (double *)z[1], (double *)z[2], (double *)z[3]},
                    LANES);
        if (done % 2 == 0) exponentials(g->streams, wait_arrays, LANES);
        if (!take_step(&x, z[done % 4], waits[done % 2])) return sum_of(x.i);
    }
}

int main(int count, char **given) { return print_mean(count, given, block); }
