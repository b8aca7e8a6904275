/* What happens at a transcritical or Hopf point, from exact second and third derivatives of the rates. */
#include "continuation/diagram.h"

#include <complex.h>
#include <math.h>

enum { MOST_DIRECTIONS = 3, LARGEST_HOPF = 100 };

/* The derivatives of f(x + s1 u + s2 v + s3 w) by s1 and s2, and then by s3, at s = 0. The auxiliary symbols
 * are u, v and w, and after them the three s. */
static void make_forms(km_family *family) {
    const km_system *s = family->system;
    km_rewriter moved = km_rewriter_new(s->pool), back = km_rewriter_new(s->pool);
    km_expr *lengths[MOST_DIRECTIONS];
    for (int d = 0; d < MOST_DIRECTIONS; d++) {
        lengths[d] = km_symbol(s->pool, KM_AUX, MOST_DIRECTIONS * s->n + d, "s");
        km_replace(&back, lengths[d], km_integer(s->pool, 0));
    }
    for (int i = 0; i < s->n; i++) {
        km_expr *sum = s->states[i];
        for (int d = 0; d < MOST_DIRECTIONS; d++)
            sum = km_add(s->pool, sum,
                         km_mul(s->pool, lengths[d], km_symbol(s->pool, KM_AUX, d * s->n + i, "u")));
        km_replace(&moved, s->states[i], sum);
    }
    km_expr **forms = km_rewrite_all(&moved, s->model->rates, s->n);
    for (int d = 0; d < MOST_DIRECTIONS && (d < 2 || s->n <= LARGEST_HOPF); d++) {
        for (int i = 0; i < s->n; i++) forms[i] = km_derivative(s->pool, forms[i], lengths[d]);
        if (d > 0) family->forms[d - 1] = km_rewrite_all(&back, forms, s->n);
    }
}

/* The derivative of each of `states` along `order` directions, which stand one after another. */
static double *derivatives(km_family *family, km_arena *arena, const double *x, const double *directions,
                           int order, km_ints states) {
    const km_system *s = family->system;
    if (!family->forms[0]) make_forms(family);
    double *values = KM_NEW(arena, double, states.count), *nearby = KM_NEW(arena, double, s->n);
    for (int i = 0; i < s->n; i++) nearby[i] = x[i] == 0 ? 1e-100 : x[i];
    km_point *point = km_system_at(s, nearby); // a limit from above, for the sake of I^p
    km_point_bind(point, KM_AUX, directions);
    for (int k = 0; k < states.count; k++)
        values[k] = km_evaluate(point, family->forms[order - 2][states.items[k]]);
    km_point_bind(point, KM_AUX, NULL);
    return values;
}

/* ---- Transcritical points (Castillo-Chavez and Song 2004, theorem 4.1) ---- */

static double *over_all_states(const km_system *s, const double *free) {
    double *w = KM_NEW(s->arena, double, s->n);
    for (int k = 0; k < s->free.count; k++) w[s->free.items[k]] = free[k];
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_conservation_law *law = &s->conservation_laws.items[p];
        for (int k = 0; k < law->weights.count - 1; k++)
            w[law->pivot] -= law->weights.items[k].value->value * w[law->weights.items[k].column];
    }
    return w;
}

/* Clears what is only rounding on the empty states. A fast stage holds little, but much passes through it. */
static void clear_rounding(const km_bifurcation_point *point, km_arena *scratch, double *w) {
    const km_system *s = point->face->family->system;
    km_matrix columns =
        km_transposed(scratch, km_jacobian_at(scratch, s, s->jacobian, s->n, point->at.state));
    double *flows = KM_NEW(scratch, double, s->n);
    for (int i = 0; i < s->n; i++) flows[i] = fabs(w[i]) * km_largest(&KM_AT(columns, i, 0), s->n);
    double least_share = 1e-10 * km_largest(w, s->n), least_flow = 1e-4 * km_largest(flows, s->n);
    for (int i = 0; i < s->n; i++) {
        if (point->face->places[i] < 0 && fabs(w[i]) <= least_share && flows[i] <= least_flow) w[i] = 0;
    }
}

/* Lists the empty states that `outward` fills, and scales it so that the infected among them add up to 1.
 * False if it takes some up and others down. */
static bool find_invaders(km_bifurcation_point *point) {
    const km_family *family = point->face->family;
    int n = family->system->n;
    double *w = point->outward, all = 0, infected = 0;
    for (int i = 0; i < n; i++) {
        if (point->face->places[i] >= 0) continue;
        if (w[i] * all < 0) return false;
        if (w[i] != 0) KM_PUSH(family->arena, point->invaders, i);
        all += w[i];
        infected += family->analysis.roles.is_infected[i] ? w[i] : 0;
    }
    for (int i = 0; i < n && all != 0; i++) w[i] /= infected != 0 ? infected : all;
    return true;
}

/* b is how fast the zero eigenvalue moves with the parameter, the equilibrium moving along with it. */
static double eigenvalue_speed(const km_bifurcation_point *point, km_arena *scratch, int axis,
                               const double *motion, const double *left, const double *right) {
    km_family *family = point->face->family;
    const km_system *s = family->system;
    double at = point->at.parameter, step = 100 * (km_continuation_nudge(family->study, axis, at) - at),
           change = 0;
    for (int side = -1; side <= 1; side += 2) {
        const double *x = km_moved(scratch, point->at.state, side * step, motion, s->n);
        km_family_move(family, axis, at + side * step);
        km_matrix jacobian = km_reduced_jacobian(scratch, s, x);
        for (int i = 0; i < jacobian.rows; i++)
            change += side * left[i] * km_dot(&KM_AT(jacobian, i, 0), right, jacobian.rows);
    }
    km_family_move(family, axis, at);
    return change / (2 * step);
}

static void find_coefficients(km_bifurcation_point *point, km_arena *scratch, int axis, const double *motion,
                              double *left) {
    km_family *family = point->face->family;
    const km_system *s = family->system;
    double *right = km_gathered(scratch, point->outward, s->free), *twice = KM_NEW(scratch, double, 2 * s->n);
    for (int i = 0; i < s->n; i++) twice[i] = twice[s->n + i] = point->outward[i];
    const double *curvature = derivatives(family, scratch, point->at.state, twice, 2, s->free);
    double product = km_dot(left, right, s->free.count), sum = km_dot(left, curvature, s->free.count),
           size = 0;
    for (int k = 0; k < s->free.count; k++) size += fabs(left[k] * curvature[k]);
    point->a = fabs(sum) <= 1e-10 * size || size < 1e-60 ? 0 : sum / product;
    point->b = eigenvalue_speed(point, scratch, axis, motion, left, right) / product;
    if (fabs(point->a) > 1e30) point->a *= HUGE_VAL;
    point->direction = point->a < 0 ? KM_FORWARD : point->a > 0 ? KM_BACKWARD : KM_NO_DIRECTION;
}

bool km_describe_crossing(km_bifurcation_point *point, int axis, const double *motion, double speed) {
    const km_system *s = point->face->family->system;
    KM_SCRATCH(scratch, s->arena);
    km_matrix jacobian = km_reduced_jacobian(scratch, s, point->at.state);
    if (km_largest_cell(jacobian) == 0 && jacobian.rows == 1) jacobian.cells[0] = 1; // any vector will do
    km_sparse cells = km_sparse_of(scratch, jacobian);
    double *right = km_eigenvector(scratch, cells, 0, false), *left = km_eigenvector(scratch, cells, 0, true),
           *slope = KM_NEW(scratch, double, s->n);
    if (right) point->outward = over_all_states(s, right);
    if (right) clear_rounding(point, scratch, point->outward);
    bool is_feasible = right && left && find_invaders(point);
    for (int i = 0; i < s->n; i++) slope[i] = motion[i] / speed;
    if (point->invaders.count == 0) point->kind = KM_BRANCH_POINT;
    if (is_feasible && point->invaders.count > 0) find_coefficients(point, scratch, axis, slope, left);
    return is_feasible;
}

/* ---- Hopf points (Kuznetsov, Elements of applied bifurcation theory, section 5.4) ---- */

/* Vectors are over the face's free states. */
typedef struct hopf {
    km_arena *arena;
    const km_bifurcation_point *point;
    km_matrix jacobian;
    int m;
} hopf;

/* The x for which (shift - a) x = b; NaN if there is none. */
static double complex *resolve(const hopf *h, km_matrix a, double complex shift, const double complex *b) {
    km_complex_matrix shifted = km_complex_matrix_new(h->arena, h->m, h->m),
                      x = {1, h->m, KM_CLONE(h->arena, double complex, b, h->m)};
    for (int i = 0; i < h->m; i++) {
        for (int j = 0; j < h->m; j++) KM_AT(shifted, j, i) = (i == j ? shift : 0) - KM_AT(a, i, j);
    }
    if (!km_solve_complex(h->arena, shifted, x)) x.cells[0] = NAN;
    return x.cells;
}

/* By inverse iteration, for the eigenvalue i*frequency. */
static double complex *eigenvector(const hopf *h, km_matrix a) {
    double complex *x = KM_NEW(h->arena, double complex, h->m);
    for (int i = 0; i < h->m; i++) x[i] = 1 + km_hash_unit(4, (uint64_t)i);
    for (int round = 0; round < 2; round++) x = resolve(h, a, h->point->frequency * (1e-9 + I), x);
    return x;
}

/* Its real or imaginary part, as a change of all states. */
static void spread(const hopf *h, const double complex *v, bool is_imaginary, double *out) {
    const km_face *face = h->point->face;
    for (int k = 0; k < h->m; k++) out[face->free.items[k]] = is_imaginary ? cimag(v[k]) : creal(v[k]);
    km_face_complete(face, out, true);
}

/* B(u, v) or C(u, v, w), from their values on the real and imaginary parts. */
static double complex *form(const hopf *h, int order, const double complex *const *vectors) {
    const km_face *face = h->point->face;
    int n = face->family->system->n;
    double complex *sum = KM_NEW(h->arena, double complex, h->m);
    double *directions = KM_NEW(h->arena, double, MOST_DIRECTIONS *n);
    for (int parts = 0; parts < 1 << order; parts++) {
        double complex factor = 1;
        for (int d = 0; d < order; d++) {
            spread(h, vectors[d], parts >> d & 1, directions + d * n);
            if (parts >> d & 1) factor *= I;
        }
        const double *values =
            derivatives(face->family, h->arena, h->point->at.state, directions, order, face->free);
        for (int k = 0; k < h->m; k++) sum[k] += factor * values[k];
    }
    return sum;
}

static double first_lyapunov(const hopf *h, const double complex *q) {
    typedef const double complex *vectors[MOST_DIRECTIONS];
    double omega = h->point->frequency;
    double complex *q_bar = KM_NEW(h->arena, double complex, h->m), sum = 0, product = 0;
    for (int k = 0; k < h->m; k++) q_bar[k] = conj(q[k]);
    const double complex *left = eigenvector(h, km_transposed(h->arena, h->jacobian)),
                         *shift = resolve(h, h->jacobian, 0, form(h, 2, (vectors){q, q_bar})),
                         *overtone = resolve(h, h->jacobian, 2 * I * omega, form(h, 2, (vectors){q, q})),
                         *cubic = form(h, 3, (vectors){q, q, q_bar}),
                         *of_shift = form(h, 2, (vectors){q, shift}),
                         *of_overtone = form(h, 2, (vectors){q_bar, overtone});
    double size = 0;
    for (int k = 0; k < h->m; k++) {
        sum += left[k] * (cubic[k] + 2 * of_shift[k] + of_overtone[k]);
        size += cabs(left[k]) * (cabs(cubic[k]) + 2 * cabs(of_shift[k]) + cabs(of_overtone[k]));
        product += left[k] * q[k];
    }
    double part = creal(sum / product);
    return fabs(part) <= 1e-9 * size / cabs(product) ? 0 : part / (2 * omega);
}

static bool oscillates_within_face(const hopf *h) {
    const km_complex *values = km_eigenvalues(h->arena, h->jacobian);
    for (int k = 0; values && k < h->m; k++) {
        if (hypot(values[k].re, values[k].im - h->point->frequency) < 1e-5 * h->point->frequency) return true;
    }
    return false;
}

bool km_describe_hopf(km_bifurcation_point *point) {
    km_family *family = point->face->family;
    if (family->has_delays) return point->changes_stability || point->face->is_endemic;
    int n = family->system->n;
    KM_SCRATCH(scratch, family->arena);
    hopf h = {scratch, point, km_face_jacobian(point->face, scratch, point->at.state),
              point->face->free.count};
    if (!oscillates_within_face(&h)) return false;
    if (n > LARGEST_HOPF) return true;
    double complex *q = eigenvector(&h, h.jacobian);
    double length = 0;
    for (int part = 0; part < 2; part++) {
        point->wave[part] = KM_NEW(family->arena, double, n);
        spread(&h, q, part, point->wave[part]);
        for (int i = 0; i < n; i++) length = hypot(length, point->wave[part][i]);
    }
    for (int k = 0; k < h.m; k++) q[k] /= length;
    point->lyapunov = first_lyapunov(&h, q);
    return true;
}
