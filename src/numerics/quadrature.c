#include "numerics/quadrature.h"

#include <math.h>
#include <stdbool.h>

enum { MOST_PANELS = 6000, DEEPEST = 400, QUIET_DOUBLINGS = 5, EMPTY_DOUBLINGS = 60, MOST_DOUBLINGS = 900 };

/* Half of the symmetric rule. The Gauss rule has every second node. */
static const double offsets[] = {
    0.99145537112081263921, 0.94910791234275852453, 0.86486442335976907279, 0.74153118559939443986,
    0.58608723546769113029, 0.40584515137739716691, 0.20778495500789846760, 0};
static const double kronrod[] = {0.02293532201052922496, 0.06309209262997855329, 0.10479001032225018384,
                                 0.14065325971552591875, 0.16900472663926790283, 0.19035057806478540991,
                                 0.20443294007529889241, 0.20948214108472782801};
static const double gauss[] = {0, 0.12948496616886969327, 0, 0.27970539148927666790,
                               0, 0.38183005050511894495, 0, 0.41795918367346938776};

typedef struct estimate {
    double value, size, error;
} estimate;

typedef struct summation {
    km_integrand f;
    estimate total;
    double scale; /* a lower estimate of the final size */
    int panels;
} summation;

static int mirrored(int k) { return k <= KM_RULE_POINTS / 2 ? k : KM_RULE_POINTS - 1 - k; }

void km_kronrod_rule(double from, double to, double nodes[KM_RULE_POINTS], double weights[KM_RULE_POINTS]) {
    double half = (to - from) / 2;
    for (int k = 0; k < KM_RULE_POINTS; k++) {
        nodes[k] = from + half * (1 + (k == mirrored(k) ? -offsets[k] : offsets[mirrored(k)]));
        weights[k] = half * kronrod[mirrored(k)];
    }
}

static estimate apply_rule(summation *s, double from, double to) {
    double nodes[KM_RULE_POINTS], weights[KM_RULE_POINTS], coarse = 0;
    km_kronrod_rule(from, to, nodes, weights);
    estimate found = {0};
    for (int k = 0; k < KM_RULE_POINTS; k++) {
        double value = s->f.at(s->f.context, nodes[k]);
        found.value += weights[k] * value;
        found.size += weights[k] * fabs(value);
        coarse += gauss[mirrored(k)] * value;
    }
    found.error = fabs(found.value - coarse * (to - from) / 2);
    s->panels++;
    return found;
}

static void refine(summation *s, double from, double to, estimate found, int depth) {
    s->scale = fmax(s->scale, s->total.size + found.size);
    bool can_split = depth < DEEPEST && s->panels < MOST_PANELS && to - from > 1e-13 * fabs(to);
    if (can_split && found.error > s->f.tolerance * s->scale + 1e-305) {
        double middle = from + (to - from) / 2;
        refine(s, from, middle, apply_rule(s, from, middle), depth + 1);
        refine(s, middle, to, apply_rule(s, middle, to), depth + 1);
        return;
    }
    s->total =
        (estimate){s->total.value + found.value, s->total.size + found.size, s->total.error + found.error};
    if (s->f.take) s->f.take(s->f.context, from, to, found.size);
}

/* Panels of doubling width, until several in a row add nothing. */
static void add_tail(summation *s, double start, double direction) {
    double near = start;
    for (int k = 0, quiet = 0; k < MOST_DOUBLINGS && isfinite(s->total.value); k++) {
        double far = start + direction * ldexp(1, k), from = fmin(near, far), to = fmax(near, far);
        estimate found = apply_rule(s, from, to);
        // Far out, one factor of what has long been negligible may overflow.
        if (!isfinite(found.value) && quiet > 0) return;
        double before = s->total.size;
        refine(s, from, to, found, 0);
        quiet = s->total.size - before <= 1e-15 * before ? quiet + 1 : 0;
        if (quiet >= (before > 0 ? QUIET_DOUBLINGS : EMPTY_DOUBLINGS)) return;
        near = far;
    }
    s->total.value *= HUGE_VAL;
}

double km_integrate(km_integrand f, const double *cuts, int count) {
    summation s = {f, {0, 0, 0}, 0, 0};
    for (int k = 0; k + 1 < count; k++) {
        double from = cuts[k], to = cuts[k + 1];
        if (!(from < to)) continue;
        if (isinf(from)) add_tail(&s, isinf(to) ? 0 : to, -1);
        if (isinf(to)) add_tail(&s, isinf(from) ? 0 : from, 1);
        if (isfinite(from) && isfinite(to)) refine(&s, from, to, apply_rule(&s, from, to), 0);
    }
    bool has_converged = s.total.error <= fmax(1e-5, 100 * f.tolerance) * s.total.size + 1e-300;
    return has_converged || isinf(s.total.value) ? s.total.value : NAN;
}
