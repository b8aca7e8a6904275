/* The coefficients of the 5(4) pair of Dormand and Prince (1980), and of Shampine's dense output for it. */
#ifndef KM_NUMERICS_DORMAND_PRINCE_H
#define KM_NUMERICS_DORMAND_PRINCE_H

enum { KM_DP_STAGES = 7 };

static const double km_dp_nodes[KM_DP_STAGES] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
static const double km_dp_tableau[KM_DP_STAGES][KM_DP_STAGES] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
};
static const double km_dp_error_weights[KM_DP_STAGES] = {
    71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40};
static const double km_dp_dense_weights[KM_DP_STAGES] = {
    -12715105075. / 11282082432,  0,
    87487479700. / 32700410799,   -10690763975. / 1880347072,
    701980252875. / 199316789632, -1453857185. / 822651844,
    69997945. / 29380423};

/* One state within one step, as a polynomial. */
typedef struct km_dp_arc {
    double from, rise, bend, twist, rest;
} km_dp_arc;

static inline km_dp_arc km_dp_arc_of(double from, double to, double size, const double slopes[KM_DP_STAGES]) {
    km_dp_arc arc = {.from = from, .rise = to - from};
    arc.bend = size * slopes[0] - arc.rise;
    arc.twist = arc.rise - size * slopes[KM_DP_STAGES - 1] - arc.bend;
    for (int stage = 0; stage < KM_DP_STAGES; stage++) arc.rest += km_dp_dense_weights[stage] * slopes[stage];
    arc.rest *= size;
    return arc;
}

/* `done` is the share of the step. */
static inline double km_dp_arc_at(const km_dp_arc *arc, double done) {
    double left = 1 - done;
    return arc->from + done * (arc->rise + left * (arc->bend + done * (arc->twist + left * arc->rest)));
}

#endif
