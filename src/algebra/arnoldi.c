/* The rightmost eigenvalue, by Arnoldi's method on (A - shift)^-1 (Saad 2011, chapter 8).
 *
 * One such probe sees the eigenvalues near its shift. So the spectrum is first surveyed from a real shift at
 * each order of magnitude that it spans. From there, whatever is unstable at that scale lies outside a disc
 * that holds all that is stable (Meerbergen and Roose 1996). Each Ritz value that has not converged is a
 * lead, and the lead whose error reaches furthest right is probed from close by, until none reaches past an
 * eigenvalue that has converged. */
#include "algebra/spectrum.h"

#include "base/map.h"

#include <complex.h>
#include <math.h>

enum {
    STEPS = 36,
    SURVEY_RATIO = 8,
    MOST_SURVEYS = 24,
    ENOUGH_PROBES = 24, /* once the sign is settled */
    MOST_PROBES = 120
};

typedef struct lead {
    double complex value; /* not below the real axis */
    double error;
} lead;

typedef KM_LIST(lead) leads;

typedef struct search {
    km_arena *arena;
    km_sparse matrix;
    km_factors *factors;
    double complex *basis; /* STEPS + 1 vectors, which are zero where unknowns are tied */
    double rounding;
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

/* The Ritz values at a shift; none on failure. */
static leads probe(const search *s, double complex shift) {
    double complex hessenberg[STEPS][STEPS + 1] = {{0}};
    leads found = {0};
    int steps = km_factor_complex(s->factors, (km_complex){creal(shift), cimag(shift)}) ? expand(s, hessenberg) : 0;
    km_matrix re = km_matrix_new(s->arena, steps, steps), im = km_matrix_new(s->arena, steps, steps);
    for (int i = 0; i < steps * steps; i++) {
        re.cells[i] = creal(hessenberg[i % steps][i / steps]);
        im.cells[i] = cimag(hessenberg[i % steps][i / steps]);
    }
    km_complex values[STEPS];
    double tails[STEPS];
    if (steps == 0 || !km_complex_eigenvalues(s->arena, re, im, values, tails)) return found;
    double rounding = 1e-15 * fmax(km_largest_cell(re), km_largest_cell(im));
    for (int k = 0; k < steps; k++) {
        double complex inverse = values[k].re + I * values[k].im, value = shift + 1 / inverse;
        double residual = creal(hessenberg[steps - 1][steps]) * tails[k] + rounding,
               error = residual / (cabs(inverse) * cabs(inverse));
        if (isfinite(error)) KM_PUSH(s->arena, found, (lead){cimag(value) < 0 ? conj(value) : value, error});
    }
    return found;
}

static double reach(lead l) { return creal(l.value) + l.error; }

static void note(search *s, lead l) {
    if (l.error > 1e-10 * cabs(l.value) + s->rounding) {
        KM_PUSH(s->arena, s->open, l);
    } else if (creal(l.value) > creal(s->best)) {
        s->best = l.value;
    }
}

/* A bound on the eigenvalues: the largest sum of a row, with each tied unknown as large as it can be. */
static double radius_bound(km_arena *arena, km_sparse a) {
    double *sizes = KM_NEW(arena, double, a.size), bound = 0;
    for (int i = 0; i < a.size; i++) sizes[i] = !a.is_tied[i];
    for (int sweep = 0; sweep < 4; sweep++) {
        for (int i = 0; i < a.size; i++) {
            double own = 0, others = 0;
            for (const km_cell *c = a.rows[i].items; c < a.rows[i].items + a.rows[i].count; c++)
                *(c->column == i ? &own : &others) += fabs(c->value) * (c->column == i ? 1 : sizes[c->column]);
            if (a.is_tied[i]) sizes[i] = others / own;
            if (!a.is_tied[i]) bound = fmax(bound, own + others);
        }
    }
    return bound;
}

/* Each survey answers for the eigenvalues of about the size of its shift, and the last for all below. */
static bool survey(search *s, double radius) {
    double shift = radius / 2.3; // no round number, which might be an eigenvalue
    for (int k = 0; k < MOST_SURVEYS; k++, shift /= SURVEY_RATIO) {
        leads found = probe(s, shift);
        bool is_last = true;
        for (int i = 0; i < found.count; i++)
            is_last &= cabs(found.items[i].value) > shift / 2 || shift < s->rounding;
        for (int i = 0; i < found.count; i++) {
            double size = cabs(found.items[i].value);
            if (size < 4 * shift && (is_last || size > shift / 4)) note(s, found.items[i]);
        }
        if (is_last) return found.count > 0;
    }
    return false;
}

/* Replaces the leads round this one by what a closer look shows. */
static bool follow(search *s, lead l) {
    double offset = fmax(l.error, 1e-8 * cabs(l.value)), range = 3 * offset;
    leads found = probe(s, l.value + offset);
    int kept = 0;
    for (int i = 0; i < s->open.count; i++) {
        if (cabs(s->open.items[i].value - l.value) > range) s->open.items[kept++] = s->open.items[i];
    }
    s->open.count = kept;
    double nearest = INFINITY;
    for (int i = 0; i < found.count; i++) nearest = fmin(nearest, cabs(found.items[i].value - l.value));
    for (int i = 0; i < found.count; i++) {
        if (cabs(found.items[i].value - l.value) <= 1.5 * fmax(range, nearest)) note(s, found.items[i]);
    }
    return found.count > 0;
}

static lead furthest_lead(const search *s) {
    lead furthest = {-HUGE_VAL, 0};
    for (int i = 0; i < s->open.count; i++) {
        if (reach(s->open.items[i]) > reach(furthest)) furthest = s->open.items[i];
    }
    return furthest;
}

/* False if the leads run on, and leave the sign of the rightmost eigenvalue open. */
static bool follow_leads(search *s) {
    for (int probes = 0; probes < MOST_PROBES; probes++) {
        lead l = furthest_lead(s);
        bool has_best = isfinite(creal(s->best));
        if (reach(l) <= creal(s->best) + (has_best ? 1e-8 * fabs(creal(s->best)) : 0)) return has_best;
        bool is_close = has_best && reach(l) - creal(s->best) < 1e-3 * fabs(creal(s->best));
        if (is_close && probes >= ENOUGH_PROBES) return true;
        if (!follow(s, l)) return false;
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
                1e-15 * radius,
                .best = -HUGE_VAL};
    if (!isnormal(radius) || !survey(&s, radius) || !follow_leads(&s)) return false;
    bool is_real = cimag(s.best) <= 1e-8 * cabs(s.best) + s.rounding;
    *rightmost = (km_complex){creal(s.best), is_real ? 0 : cimag(s.best)};
    return true;
}
