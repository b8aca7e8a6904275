/* The rightmost eigenvalue, by Arnoldi's method on (A - shift)^-1 (Saad 2011, chapter 8).
 *
 * One such probe sees the eigenvalues near its shift. So the spectrum is first surveyed from a real shift at
 * each order of magnitude that it spans. From there, whatever is unstable at that scale lies outside a disc
 * that holds all that is stable (Meerbergen and Roose 1996). Each Ritz value that has not converged is a
 * lead, and the lead whose error reaches furthest right is probed from close by, until none reaches past an
 * eigenvalue that has converged. */
#include "numerics/spectrum.h"

#include "base/map.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

enum {
    STEPS = 36,
    STRAYS = 2,
    SURVEY_RATIO = 8,
    MOST_SURVEYS = 24,
    ENOUGH_PROBES = 24, /* once the real part is known to three digits */
    MOST_PROBES = 120
};

/* Of the parts that two probes answer for, so that nothing is lost between them. */
static const double overlap = 1.5;

typedef struct lead {
    double complex value; /* not below the real axis */
    double error, blur;
} lead;

typedef KM_LIST(lead) leads;

typedef struct viewpoint {
    double complex shift;
    double gap; /* from the spectrum, a few stray eigenvalues aside */
} viewpoint;

typedef struct search {
    km_arena *arena;
    km_sparse matrix;
    km_factors *factors;
    double complex *basis; /* STEPS + 1 vectors, which are zero where unknowns are tied */
    double radius, rounding;
    KM_LIST(viewpoint) viewpoints;
    leads open;
    double complex best;
} search;

/* Osborne's method: a diagonal similarity that evens out rows and columns, whatever the states' units. */
static void balance(km_arena *arena, km_sparse a) {
    double *rows = KM_NEW(arena, double, a.size), *columns = KM_NEW(arena, double, a.size);
    for (int sweep = 0; sweep < 12; sweep++) {
        for (int i = 0; i < a.size; i++) rows[i] = columns[i] = 0;
        for (int i = 0; i < a.size; i++) {
            for (const km_cell *c = a.rows[i].items; c < a.rows[i].items + a.rows[i].count; c++) {
                if (c->column == i) continue;
                rows[i] += fabs(c->value);
                columns[c->column] += fabs(c->value);
            }
        }
        // All move at once, so each goes half of its way. Powers of two add no rounding.
        for (int i = 0; i < a.size; i++)
            rows[i] = isnormal(rows[i] / columns[i]) ? exp2(trunc(log2(rows[i] / columns[i]) / 4)) : 1;
        for (int i = 0; i < a.size; i++) {
            for (int k = 0; k < a.rows[i].count; k++)
                a.rows[i].items[k].value *= rows[a.rows[i].items[k].column] / rows[i];
        }
    }
}

static double complex inner_product(const double complex *a, const double complex *b, int n) {
    double re = 0, im = 0;
    for (int i = 0; i < n; i++) {
        re += creal(a[i]) * creal(b[i]) + cimag(a[i]) * cimag(b[i]);
        im += creal(a[i]) * cimag(b[i]) - cimag(a[i]) * creal(b[i]);
    }
    return re + I * im;
}

/* Written out, since the product of the language stops to look for infinities. */
static void take_multiple(double complex *from, double complex factor, const double complex *x, int n) {
    double *parts = (double *)from;
    for (int i = 0; i < n; i++, parts += 2) {
        parts[0] -= creal(factor) * creal(x[i]) - cimag(factor) * cimag(x[i]);
        parts[1] -= creal(factor) * cimag(x[i]) + cimag(factor) * creal(x[i]);
    }
}

static double normalise(const search *s, double complex *x) {
    int n = s->matrix.size;
    for (int i = 0; i < n; i++) x[i] = s->matrix.is_tied[i] ? 0 : x[i];
    double length = sqrt(creal(inner_product(x, x, n)));
    for (int i = 0; i < n && length > 0; i++) x[i] /= length;
    return length;
}

/* Fills in the Hessenberg matrix, column after column, and returns how many there are: 0 on failure. */
static int expand(const search *s, double complex hessenberg[STEPS][STEPS + 1]) {
    int n = s->matrix.size;
    for (int i = 0; i < n; i++) s->basis[i] = km_hash_unit(3, (uint64_t)i) - 0.3;
    normalise(s, s->basis);
    for (int step = 0; step < STEPS; step++) {
        double complex *next = s->basis + (ptrdiff_t)(step + 1) * n;
        memcpy(next, next - n, (size_t)n * sizeof *next);
        if (!km_back_solve(s->factors, (double *)next)) return 0;
        double length = normalise(s, next);
        for (int k = 0; k < 2 * (step + 1); k++) { // twice, to stay orthogonal
            const double complex *earlier = s->basis + (ptrdiff_t)(k % (step + 1)) * n;
            double complex share = inner_product(earlier, next, n);
            take_multiple(next, share, earlier, n);
            hessenberg[step][k % (step + 1)] += length * share;
        }
        double left = normalise(s, next);
        if (!isfinite(length * left)) return 0;
        hessenberg[step][step + 1] = length * left;
        if (left <= 1e-14) return step + 1;
    }
    return STEPS;
}

/* The Ritz values at a shift, with their distance from it as the blur; none on failure. */
static leads probe(const search *s, double complex shift) {
    double complex hessenberg[STEPS][STEPS + 1] = {{0}};
    leads found = {0};
    int steps =
        km_factor_complex(s->factors, (km_complex){creal(shift), cimag(shift)}) ? expand(s, hessenberg) : 0;
    km_complex_matrix columns = km_complex_matrix_new(s->arena, steps, steps);
    for (int i = 0; i < steps * steps; i++) columns.cells[i] = hessenberg[i / steps][i % steps];
    double tails[STEPS], rounding = 1e-15 * km_largest((double *)columns.cells, 2 * steps * steps);
    double complex values[STEPS];
    if (!km_complex_eigenvalues(s->arena, columns, values, tails)) return found;
    for (int k = 0; k < steps; k++) {
        double complex inverse = values[k], value = shift + 1 / inverse;
        double residual = creal(hessenberg[steps - 1][steps]) * tails[k] + rounding,
               error = residual / (cabs(inverse) * cabs(inverse));
        if (isfinite(error))
            KM_PUSH(s->arena, found,
                    (lead){cimag(value) < 0 ? conj(value) : value, error, cabs(1 / inverse)});
    }
    return found;
}

static double reach(lead l) { return creal(l.value) + l.error; }

/* Up to a factor, the spacing of a probe's Ritz values near z. */
static double blur_from(viewpoint v, double complex z) { return pow(cabs(z - v.shift), 2) / v.gap; }

static int by_blur(const void *a, const void *b) {
    return km_compare_doubles(&((const lead *)a)->blur, &((const lead *)b)->blur);
}

static void note(search *s, viewpoint v, lead l) {
    if (l.error <= 1e-10 * cabs(l.value) + s->rounding) {
        if (creal(l.value) > creal(s->best)) s->best = l.value;
        return;
    }
    l.blur = blur_from(v, l.value);
    l.error = fmin(l.error, l.blur / 4);
    for (int k = 0; k < s->viewpoints.count; k++) {
        if (overlap * blur_from(s->viewpoints.items[k], l.value) < l.blur) return;
    }
    KM_PUSH(s->arena, s->open, l);
}

/* Each part of the plane has its leads from the probes that see it best. Returns the least modulus of a Ritz
 * value, or NaN on failure. */
static double look_from(search *s, double complex shift) {
    leads found = probe(s, shift);
    if (found.count == 0) return NAN;
    qsort(found.items, (size_t)found.count, sizeof *found.items, by_blur);
    viewpoint v = {shift, found.items[found.count > STRAYS ? STRAYS : 0].blur};
    int kept = 0;
    for (int i = 0; i < s->open.count; i++) {
        lead l = s->open.items[i];
        if (l.blur <= overlap * blur_from(v, l.value)) s->open.items[kept++] = l;
    }
    s->open.count = kept;
    double least = INFINITY;
    for (int i = 0; i < found.count; i++) {
        least = fmin(least, cabs(found.items[i].value));
        if (cabs(found.items[i].value) < 2 * s->radius) note(s, v, found.items[i]);
    }
    KM_PUSH(s->arena, s->viewpoints, v);
    return least;
}

/* A bound on the eigenvalues: the largest sum of a row, with each tied unknown as large as it can be. */
static double radius_bound(km_arena *arena, km_sparse a) {
    double *sizes = KM_NEW(arena, double, a.size), bound = 0;
    for (int i = 0; i < a.size; i++) sizes[i] = !a.is_tied[i];
    for (int sweep = 0; sweep < 4; sweep++) {
        for (int i = 0; i < a.size; i++) {
            double own = 0, others = 0;
            for (const km_cell *c = a.rows[i].items; c < a.rows[i].items + a.rows[i].count; c++)
                *(c->column == i ? &own : &others) +=
                    fabs(c->value) * (c->column == i ? 1 : sizes[c->column]);
            if (a.is_tied[i]) sizes[i] = others / own;
            if (!a.is_tied[i]) bound = fmax(bound, own + others);
        }
    }
    return bound;
}

static bool survey(search *s) {
    double shift = s->radius / 2.3; // no round number, which might be an eigenvalue
    for (int k = 0; k < MOST_SURVEYS; k++) {
        double least = look_from(s, shift);
        if (isnan(least)) return false;
        if (least > shift / 2 || shift < 1e3 * s->rounding) return true;
        shift /= SURVEY_RATIO;
    }
    return false;
}

static lead take_furthest_lead(search *s) {
    if (s->open.count == 0) return (lead){-HUGE_VAL, 0, 0};
    lead *furthest = s->open.items;
    for (int i = 1; i < s->open.count; i++) {
        if (reach(s->open.items[i]) > reach(*furthest)) furthest = &s->open.items[i];
    }
    lead taken = *furthest;
    *furthest = s->open.items[--s->open.count];
    return taken;
}

/* False if the leads run on. No slack is wide enough to change the sign of the result. */
static bool follow_leads(search *s) {
    for (int probes = 0; probes <= MOST_PROBES; probes++) {
        lead l = take_furthest_lead(s);
        double slack = probes < ENOUGH_PROBES ? 1e-8
                       : probes < MOST_PROBES ? 1e-3
                                              : 0.05,
               best = creal(s->best);
        if (isfinite(best) && reach(l) <= best + slack * fabs(best)) return true;
        if (!isfinite(reach(l)) || isnan(look_from(s, l.value + fmax(l.error, 1e-8 * cabs(l.value)))))
            return false;
    }
    return false;
}

bool km_arnoldi_rightmost(km_arena *arena, km_sparse block, km_complex *rightmost) {
    balance(arena, block);
    double radius = radius_bound(arena, block);
    search s = {arena,
                block,
                km_factors_new(arena, block),
                KM_NEW(arena, double complex, (STEPS + 1) * block.size),
                radius,
                1e-15 * radius,
                .best = -HUGE_VAL};
    if (!isnormal(radius) || !survey(&s) || !follow_leads(&s)) return false;
    bool is_real = cimag(s.best) <= 1e-8 * cabs(s.best) + s.rounding;
    *rightmost = (km_complex){creal(s.best), is_real ? 0 : cimag(s.best)};
    return true;
}
