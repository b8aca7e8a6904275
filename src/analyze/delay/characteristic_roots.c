/* Characteristic roots. The past is collocated at Chebyshev points, which gives a matrix whose rightmost
 * eigenvalues are close to them (Breda, Maset and Vermiglio 2005). Newton's method on the exact equation then
 * makes each exact, and throws out those that belong to the grid. */
#include "analyze/delay/linear.h"

#include "numerics/newton.h"

#include <complex.h>
#include <math.h>

enum {
    FEWEST_NODES = 14,
    FEWEST_IN_LARGE = 4,
    LARGEST_MATRIX = 500,
    MOST_ITERATIONS = 25,
    FURTHER_ROOTS = 8,
    LARGEST_POLISHED = 150
};

typedef KM_LIST(km_complex) root_list;

/* How well the coefficients are known, as a share of their sizes. Kernels come from quadrature. */
static const double precision = 1e-13;

static double distance(km_complex a, km_complex b) { return hypot(a.re - b.re, a.im - b.im); }

/* The age within which all but a trace of the weight lies. */
static double reach_of(const km_feedback *f) {
    double total = 0, beyond = 0;
    for (int k = 0; k < f->ages.count; k++) total += fabs(f->weights.items[k]);
    int last = f->ages.count - 1;
    while (last > 0 && (beyond += fabs(f->weights.items[last])) < 1e-6 * total) last--;
    return f->ages.items[last];
}

static double node_age(int k, int nodes, double reach) { return reach * (1 - cos(M_PI * k / nodes)) / 2; }
static double node_weight(int k, int nodes) { return (k % 2 ? -1 : 1) * (k == 0 || k == nodes ? 0.5 : 1); }

/* Adds `weight` times the Lagrange basis at `age`, in barycentric form. */
static void add_basis(const double *ages, int nodes, double age, double weight, double *sums) {
    double total = 0;
    for (int k = 0; k <= nodes; k++) {
        if (age == ages[k]) {
            sums[k] += weight;
            return;
        }
        total += node_weight(k, nodes) / (age - ages[k]);
    }
    for (int k = 0; k <= nodes; k++) sums[k] += weight * node_weight(k, nodes) / (age - ages[k]) / total;
}

/* Node 0 is the present reading; node k is the unknown `first` + k - 1. */
static void add_to_node(km_matrix m, int row, const km_feedback *f, int n, int first, int k, double amount) {
    if (k > 0) KM_AT(m, row, first + k - 1) += amount;
    for (int j = 0; j < n && k == 0; j++) KM_AT(m, row, j) += amount * f->reading[j];
}

static void collocate(km_arena *arena, km_matrix m, const km_feedback *f, int n, int first, int nodes) {
    double reach = reach_of(f), *ages = KM_NEW(arena, double, nodes + 1),
           *taps = KM_NEW(arena, double, nodes + 1);
    for (int k = 0; k <= nodes; k++) ages[k] = node_age(k, nodes, reach);
    for (int k = 0; k < f->ages.count; k++)
        add_basis(ages, nodes, fmin(f->ages.items[k], reach), f->weights.items[k], taps);
    for (int i = 0; i < n; i++) {
        for (int k = 0; k <= nodes; k++) add_to_node(m, i, f, n, first, k, f->effect[i] * taps[k]);
    }
    // What was read moves towards greater age at unit speed.
    for (int i = 1; i <= nodes; i++) {
        for (int k = 0; k <= nodes; k++) {
            double slope = k == i ? 0 : node_weight(k, nodes) / node_weight(i, nodes) / (ages[i] - ages[k]);
            add_to_node(m, first + i - 1, f, n, first, k, -slope);
            add_to_node(m, first + i - 1, f, n, first, i, slope);
        }
    }
}

/* Guesses need the slower method only beside a stage so fast that rounding would scatter them. */
static root_list guesses_from(km_arena *arena, km_matrix m, double reach) {
    km_complex *values = km_largest_cell(m) * reach < 1e7 ? km_eigenvalues(arena, m)
                                                          : km_resolved_eigenvalues(arena, m, m, 0).values;
    return (root_list){values, values ? m.rows : 0, 0};
}

static root_list discretised_roots(km_arena *arena, const km_linear_delays *s, int nodes, double reach) {
    int n = s->present.rows, size = n + nodes * s->feedbacks.count;
    km_matrix m = km_matrix_new(arena, size, size);
    for (int i = 0; i < n; i++) memcpy(&KM_AT(m, i, 0), &KM_AT(s->present, i, 0), (size_t)n * sizeof(double));
    for (int d = 0; d < s->feedbacks.count; d++)
        collocate(arena, m, &s->feedbacks.items[d], n, n + d * nodes, nodes);
    return guesses_from(arena, m, reach);
}

typedef struct equation {
    const km_linear_delays *system;
    double unit; /* a rate below which sizes of roots are not told apart */
} equation;

/* Newton's step is det/det' = 1/trace(M' M^-1). It is zero where M is singular. */
static bool linearise(void *context, km_arena *scratch, double *parts, km_newton_system *out) {
    const km_linear_delays *s = ((const equation *)context)->system;
    km_complex z = {parts[0], parts[1]};
    km_complex_matrix slope = km_characteristic_matrix(scratch, s, z, true);
    if (!km_is_finite(km_column((double *)slope.cells, 2 * slope.rows * slope.rows))) return false;
    if (!km_solve_complex(scratch, km_characteristic_matrix(scratch, s, z, false), slope)) return true;
    double complex trace = 0;
    for (int i = 0; i < slope.rows; i++) trace += KM_AT(slope, i, i);
    out->residual[0] = creal(1 / trace);
    out->residual[1] = cimag(1 / trace);
    return true;
}

static double step_length(void *context, const double *z, const double *step) {
    return hypot(step[0], step[1]) / (hypot(z[0], z[1]) + ((const equation *)context)->unit);
}

static bool polish(km_arena *arena, const km_linear_delays *s, double unit, km_complex *z) {
    km_newton_problem problem = {
        2, NULL, linearise, step_length, &(equation){s, unit}, .tolerance = 1e-13, MOST_ITERATIONS};
    KM_SCRATCH(scratch, arena);
    double parts[] = {z->re, z->im}, moved = km_newton_solve(scratch, &problem, parts);
    *z = (km_complex){parts[0], fabs(parts[1]) <= 1e-9 * (fabs(parts[0]) + unit) ? 0 : fabs(parts[1])};
    return moved < 1e-8;
}

/* A guess that hardly moves stands for a root of its own, which keeps the count of a multiple one. */
static void add_polished(km_arena *arena, const km_linear_delays *s, root_list guesses, double unit,
                         bool are_distinct, root_list *found) {
    int n = s->present.rows, further = n > LARGEST_POLISHED ? 2 : FURTHER_ROOTS + s->totals;
    for (int k = 0; k < guesses.count && further > 0; k++) {
        km_complex guess = guesses.items[k], z = guess;
        if (guess.im < 0) continue;
        further -= guess.re < 0;
        if (!polish(arena, s, unit, &z)) continue;
        double size = hypot(z.re, z.im) + unit;
        bool is_own = are_distinct && distance(z, guess) <= 1e-7 * size, is_new = true;
        for (int i = 0; i < found->count; i++) is_new &= distance(found->items[i], z) > 1e-6 * size;
        if (!is_own && !is_new) continue;
        KM_PUSH(arena, *found, z);
        if (z.im > 0 || (is_own && guess.im > 0))
            KM_PUSH(arena, *found, (km_complex){z.re, z.im > 0 ? -z.im : 0});
    }
}

/* The eigenvalues with the delays left out, and with their lengths taken as zero. They show how fast the
 * system can turn, and serve as further guesses. */
static root_list limiting_roots(km_arena *arena, const km_linear_delays *s, double reach) {
    int n = s->present.rows;
    km_matrix re = km_matrix_new(arena, n, n);
    km_complex_matrix at_zero = km_characteristic_matrix(arena, s, (km_complex){0, 0}, false);
    for (int i = 0; i < n * n; i++) re.cells[i] = -creal(at_zero.cells[i]);
    root_list roots = guesses_from(arena, re, reach), others = guesses_from(arena, s->present, reach);
    KM_APPEND(arena, roots, others);
    km_sort_eigenvalues(roots.items, roots.count);
    return roots;
}

/* A grid of N points follows exp(z age) while |z| reach is below about N. */
static double nodes_needed(root_list roots, double reach) {
    double fastest = 0;
    for (int k = 0; k < roots.count && (k < 4 || roots.items[k].re > 0); k++)
        fastest = fmax(fastest, fabs(roots.items[k].im));
    return 6 + fastest * reach;
}

static double strength_of(const km_feedback *f, int n) {
    return km_largest(f->effect, n) * km_largest(f->reading, n) *
           km_largest(f->weights.items, f->weights.count);
}

/* The size of the system's rates; NaN if one is not finite. */
static double rate_scale(const km_linear_delays *s) {
    int n = s->present.rows;
    double scale = km_is_finite(s->present) ? km_largest_cell(s->present) : NAN;
    for (int d = 0; d < s->feedbacks.count; d++) {
        const km_feedback *f = &s->feedbacks.items[d];
        if (!km_is_finite(km_column(f->effect, n)) || !km_is_finite(km_column(f->reading, n))) return NAN;
        scale += strength_of(f, n);
    }
    return scale;
}

/* A real part becomes zero if moving the coefficients as far as they may be off could turn its sign. */
static void round_to_axis(km_arena *arena, const km_linear_delays *s, double unit, root_list roots) {
    int cells = s->present.rows * s->present.rows;
    km_linear_delays moved = *s;
    moved.present.cells = km_moved(arena, s->present.cells, precision, s->sizes.cells, cells);
    double doubt = 10 * precision * (rate_scale(s) + km_largest_cell(s->sizes));
    for (km_complex *z = roots.items; z && z < roots.items + roots.count; z++) {
        km_complex other = *z;
        if (fabs(z->re) > doubt) continue;
        double least = 10 * precision * (fabs(z->im) + 1e3 * unit);
        if (!polish(arena, &moved, unit, &other) || fabs(z->re) <= 2 * fabs(other.re - z->re) + least)
            z->re = 0;
    }
}

static root_list roots_of_block(km_arena *arena, const km_linear_delays *s) {
    if (s->feedbacks.count == 0) {
        km_rightmost all = km_resolved_eigenvalues(arena, s->present, s->sizes, precision);
        return (root_list){all.values, all.count, 0};
    }
    double reach = 0, turning = 0;
    for (int d = 0; d < s->feedbacks.count; d++) reach = fmax(reach, reach_of(&s->feedbacks.items[d]));
    root_list limits = limiting_roots(arena, s, reach), found = {0};
    for (int k = 0; k < limits.count; k++) turning = fmax(turning, limits.items[k].im);
    double most = fmax(FEWEST_IN_LARGE, floor((double)LARGEST_MATRIX / s->feedbacks.count));
    double nodes = fmin(most, FEWEST_NODES + turning * reach);
    double unit =
        1e-3 * fmin(1 / reach, km_largest_cell(s->present) + hypot(limits.items[0].re, limits.items[0].im)) +
        1e-9 / reach;
    for (bool is_resolved = false; !is_resolved; nodes = fmin(most, 2 * nodes)) {
        found.count = 0;
        add_polished(arena, s, discretised_roots(arena, s, (int)nodes, reach), unit, true, &found);
        add_polished(arena, s, limits, unit, false, &found);
        km_sort_eigenvalues(found.items, found.count);
        is_resolved = nodes == most || nodes_needed(found, reach) <= nodes;
    }
    round_to_axis(arena, s, unit, found);
    return found;
}

/* A feedback too quick to matter at any rate of the block joins the present. */
static km_linear_delays block_of(km_arena *arena, const km_linear_delays *s, km_ints members) {
    int n = members.count;
    km_linear_delays block = {km_submatrix(arena, s->present, members.items, n),
                              km_submatrix(arena, s->sizes, members.items, n),
                              {0},
                              n,
                              s->totals};
    for (int d = 0; d < s->feedbacks.count; d++) {
        km_feedback f = s->feedbacks.items[d];
        f.effect = km_gathered(arena, f.effect, members);
        f.reading = km_gathered(arena, f.reading, members);
        double strength = strength_of(&f, n);
        if (strength == 0) continue;
        if (reach_of(&f) * strength > 1e-14 || f.ages.count > 1) {
            KM_PUSH(arena, block.feedbacks, f);
            continue;
        }
        for (int i = 0; i < n * n; i++)
            block.present.cells[i] += f.effect[i / n] * f.reading[i % n] * f.weights.items[0];
    }
    return block;
}

static km_groups find_blocks(km_arena *arena, const km_linear_delays *s) {
    int n = s->present.rows;
    km_graph graph = km_graph_new(arena, n);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            if (KM_AT(s->present, i, j) != 0) km_graph_link(&graph, j, i);
        }
        for (int d = 0; d < s->feedbacks.count; d++) {
            for (int j = 0; j < n && s->feedbacks.items[d].effect[i] != 0; j++) {
                if (s->feedbacks.items[d].reading[j] != 0) km_graph_link(&graph, j, i);
            }
        }
    }
    return km_graph_cycles(&graph);
}

static void drop_nearest_zero(root_list *roots, double rounding) {
    int nearest = -1;
    for (int k = 0; k < roots->count; k++) {
        double size = hypot(roots->items[k].re, roots->items[k].im);
        if (size > rounding) continue;
        nearest = k;
        rounding = size;
    }
    if (nearest >= 0) roots->items[nearest] = roots->items[--roots->count];
}

km_rightmost km_characteristic_roots(km_arena *arena, km_linearisation *linear, const double *params,
                                     const double *x) {
    km_linear_delays system = km_linear_at(arena, linear, params, x);
    double scale = rate_scale(&system);
    if (!isfinite(scale)) return (km_rightmost){0};
    root_list roots = {KM_NEW(arena, km_complex, 1), 0, 1};
    KM_SCRATCH(scratch, arena);
    km_groups blocks = find_blocks(scratch, &system);
    for (int b = 0; b < blocks.count; b++) {
        if (blocks.members[b].items[0] >= system.first_stage) continue; // no loop passes through these stages
        km_linear_delays block = block_of(scratch, &system, blocks.members[b]);
        root_list found = roots_of_block(scratch, &block);
        for (int k = 0; k < found.count; k++) KM_PUSH(arena, roots, found.items[k]);
    }
    for (int k = 0; k < system.totals; k++) drop_nearest_zero(&roots, 1e-5 * scale);
    km_sort_eigenvalues(roots.items, roots.count);
    int kept = 0;
    for (int further = system.first_stage + FURTHER_ROOTS; kept < roots.count; kept++) {
        if (roots.items[kept].re < 0 && further-- <= 0 && roots.items[kept].im >= 0) break;
    }
    return (km_rightmost){roots.items, kept, false};
}
