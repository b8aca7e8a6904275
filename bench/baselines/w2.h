/* The values of W2, sirs-switching in its scenario h: for the first regime and the second. */
#ifndef BENCH_W2_H
#define BENCH_W2_H

static const double zeta[] = {1.5, 1.1}, rho[] = {0.5, 0.7}, mu[] = {0.001, 0.006}, beta[] = {0.28, 0.35};
static const double delta[] = {0.002, 0.003}, sigma[] = {0.75, 0.7}, leaving[] = {3, 4};
static const double eta = 0.5, step = 0.01, horizon = 20;

#endif
