/* R0 as a formula. The entries of F V^-1 are built route by route, and its spectral radius is read off
 * their pattern. The result must agree with the number, or it is dropped. */
#include "analyze/threshold/threshold.h"

#include "algebra/tidy.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_INFECTED = 60, LARGEST_CYCLE = 6, LARGEST_BLOCK = 16, LONGEST_FORMULA = 400, MOST_ROUTES = 64 };

typedef struct square {
    int size;
    km_expr **cells;
} square;

#define CELL(m, i, j) ((m).cells[(i) * (m).size + (j)])

typedef struct builder {
    km_arena *arena;
    km_pool *pool;
    const km_analysis *analysis;
    km_point *elsewhere; /* other values of the parameters, at which nothing vanishes by accident */
} builder;

static square new_square(builder *b, int size) {
    square m = {size, KM_NEW(b->arena, km_expr *, size * size)};
    for (int i = 0; i < size * size; i++) m.cells[i] = km_integer(b->pool, 0);
    return m;
}

/* Where there is much to tidy, F stays as it is, and what it cancels in V is told by its value. */
static void tidy_entries(builder *b, square f, square v) {
    enum { MOST_TIDIED = 2000 };
    double size = 0;
    for (int i = 0; i < f.size * f.size; i++) size += km_is_zero(f.cells[i]) ? 0 : f.cells[i]->size;
    for (int i = 0; i < f.size * f.size; i++) {
        bool cancels = size > MOST_TIDIED && fabs(km_evaluate(b->elsewhere, v.cells[i])) <
                                                 1e-14 * fabs(km_evaluate(b->elsewhere, f.cells[i]));
        if (size <= MOST_TIDIED) f.cells[i] = km_tidy(b->pool, f.cells[i]);
        v.cells[i] = cancels ? km_integer(b->pool, 0) : km_tidy(b->pool, v.cells[i]);
    }
}

static bool has_many_entries(const km_analysis *a) {
    int entries = 0;
    for (int i = 0; i < a->r0.f.rows; i++) entries += km_largest(&KM_AT(a->r0.f, i, 0), a->r0.f.columns) > 0;
    return entries > LARGEST_BLOCK;
}

static km_groups cycles_of(builder *b, square m) {
    km_graph pattern = km_graph_new(b->arena, m.size);
    for (int i = 0; i < m.size * m.size; i++) {
        if (!km_is_zero(m.cells[i])) km_graph_link(&pattern, i % m.size, i / m.size);
    }
    return km_graph_cycles(&pattern);
}

static square part_of(builder *b, square m, km_ints members) {
    square part = new_square(b, members.count);
    for (int i = 0; i < members.count; i++) {
        for (int j = 0; j < members.count; j++)
            CELL(part, i, j) = CELL(m, members.items[i], members.items[j]);
    }
    return part;
}

/* factor*sum, term by term, so that each term remains one route. */
static km_expr *along_routes(builder *b, km_expr *factor, km_expr *routes) {
    if (routes->op != KM_SUM || routes->count > MOST_ROUTES) return km_mul(b->pool, factor, routes);
    km_expr **terms = KM_NEW(b->arena, km_expr *, routes->count);
    for (int i = 0; i < routes->count; i++) terms[i] = km_mul(b->pool, factor, routes->args[i]);
    return km_sum(b->pool, terms, routes->count);
}

/* Gauss-Jordan elimination within one cycle of states. An M-matrix needs no pivoting. */
static void solve_cycle(builder *b, square m, km_expr **x) {
    km_pool *pool = b->pool;
    for (int k = 0; k < m.size; k++) {
        for (int i = 0; i < m.size; i++) {
            km_expr *ratio = i == k ? km_integer(pool, 0) : km_div(pool, CELL(m, i, k), CELL(m, k, k));
            if (km_is_zero(ratio)) continue;
            for (int j = k; j < m.size; j++)
                CELL(m, i, j) =
                    km_factored(pool, km_sub(pool, CELL(m, i, j), km_mul(pool, ratio, CELL(m, k, j))));
            x[i] = km_factored(pool, km_sub(pool, x[i], km_mul(pool, ratio, x[k])));
        }
    }
    for (int k = 0; k < m.size; k++)
        x[k] = along_routes(b, km_pow(pool, CELL(m, k, k), km_integer(pool, -1)), x[k]);
}

/* The time that someone infected into `entry` spends in each state: a column of V^-1. */
static km_expr **stays_from(builder *b, square v, km_groups cycles, int entry) {
    km_expr **stays = KM_NEW(b->arena, km_expr *, v.size);
    for (int c = 0; c < cycles.count; c++) {
        km_ints members = cycles.members[c];
        km_expr **arrivals = KM_NEW(b->arena, km_expr *, members.count);
        for (int k = 0; k < members.count; k++) {
            arrivals[k] = km_integer(b->pool, members.items[k] == entry);
            for (int j = 0; j < v.size; j++) {
                km_expr *link = CELL(v, members.items[k], j);
                if (cycles.of[j] < c && !km_is_zero(link))
                    arrivals[k] = km_add(b->pool, arrivals[k],
                                         along_routes(b, km_tidy(b->pool, km_neg(b->pool, link)), stays[j]));
            }
        }
        solve_cycle(b, part_of(b, v, members), arrivals);
        for (int k = 0; k < members.count; k++) stays[members.items[k]] = arrivals[k];
    }
    return stays;
}

/* F V^-1 on the states where infections begin. Its size is -1 if that is too much work. */
static square next_generation(builder *b, square f, square v) {
    km_groups cycles = cycles_of(b, v);
    km_ints entries = {0};
    for (int i = 0; i < f.size; i++) {
        bool is_entry = false;
        for (int j = 0; j < f.size; j++) is_entry |= !km_is_zero(CELL(f, i, j));
        if (is_entry) KM_PUSH(b->arena, entries, i);
        if (cycles.members[cycles.of[i]].count > LARGEST_CYCLE || entries.count > LARGEST_BLOCK)
            return (square){-1, NULL};
    }
    square next = new_square(b, entries.count);
    for (int j = 0; j < entries.count; j++) {
        km_expr **stays = stays_from(b, v, cycles, entries.items[j]);
        for (int i = 0; i < entries.count; i++) {
            for (int k = 0; k < f.size; k++)
                CELL(next, i, j) = km_add(b->pool, CELL(next, i, j),
                                          along_routes(b, CELL(f, entries.items[i], k), stays[k]));
        }
    }
    return next;
}

static bool has_rank_one(builder *b, square m) {
    for (int i = 0; i < m.size * m.size; i++) {
        double own = km_evaluate(b->elsewhere, m.cells[i]) * km_evaluate(b->elsewhere, m.cells[0]);
        double crossed = km_evaluate(b->elsewhere, CELL(m, i / m.size, 0)) *
                         km_evaluate(b->elsewhere, CELL(m, 0, i % m.size));
        if (!(fabs(own - crossed) <= 1e-12 * fabs(own)) || own == 0) return false;
    }
    return true;
}

/* The greatest common divisor of the lengths of the cycles: 2 for hosts and vectors. */
static int period_of(builder *b, square m, int *levels) {
    int *queue = KM_NEW(b->arena, int, m.size), period = 0;
    for (int i = 1; i < m.size; i++) levels[i] = -1;
    for (int at = 0, length = 1; at < length; at++) {
        for (int to = 0; to < m.size; to++) {
            if (km_is_zero(CELL(m, to, queue[at]))) continue;
            if (levels[to] < 0) levels[queue[length++] = to] = levels[queue[at]] + 1;
            for (int gap = abs(levels[queue[at]] + 1 - levels[to]), rest; gap > 0; gap = rest) {
                rest = period % gap;
                period = gap;
            }
        }
    }
    return period;
}

static square times(builder *b, square x, square y) {
    square product = new_square(b, x.size);
    for (int i = 0; i < x.size * x.size; i++) {
        for (int k = 0; k < x.size; k++)
            product.cells[i] = km_add(b->pool, product.cells[i],
                                      km_mul(b->pool, CELL(x, i / x.size, k), CELL(y, k, i % x.size)));
    }
    return product;
}

static km_expr *radius_of(builder *b, square m);

/* The radius to the power of the period is that of one round trip, taken from its smallest class. */
static km_expr *radius_of_periodic(builder *b, square m, int period, const int *levels) {
    km_ints *classes = KM_NEW(b->arena, km_ints, period);
    int smallest = 0;
    for (int i = 0; i < m.size; i++) KM_PUSH(b->arena, classes[levels[i] % period], i);
    for (int k = 0; k < period; k++) smallest = classes[k].count < classes[smallest].count ? k : smallest;
    square trip = m;
    for (int k = 1; k < period; k++) trip = times(b, trip, m);
    km_expr *inner = radius_of(b, part_of(b, trip, classes[smallest]));
    return inner ? km_tidy_root(b->pool, inner, period, b->analysis->system->point) : NULL;
}

static km_expr *radius_of_two(builder *b, square m) {
    km_pool *pool = b->pool;
    km_expr *common = km_common_factor(pool, m.cells, 4), *two = km_integer(pool, 2), *k[4];
    if (!(km_evaluate(b->analysis->system->point, common) > 0)) common = km_integer(pool, 1);
    for (int i = 0; i < 4; i++) k[i] = km_div(pool, m.cells[i], common);
    km_expr *crossed = km_tidy(pool, km_product(pool, (km_expr *[]){two, two, k[1], k[2]}, 4));
    km_expr *spread = km_sqrt(pool, km_add(pool, km_pow(pool, km_sub(pool, k[0], k[3]), two), crossed));
    return km_mul(pool, km_div(pool, common, two), km_sum(pool, (km_expr *[]){k[0], k[3], spread}, 3));
}

static km_expr *radius_of_irreducible(builder *b, square m) {
    km_pool *pool = b->pool;
    km_expr *trace = km_integer(pool, 0);
    for (int i = 0; i < m.size; i++) trace = km_add(pool, trace, CELL(m, i, i));
    if (m.size == 1 || has_rank_one(b, m)) return km_tidy(pool, trace);
    int *levels = KM_NEW(b->arena, int, m.size), period = period_of(b, m, levels);
    for (int i = 0; i < m.size * m.size; i++) m.cells[i] = km_tidy(pool, m.cells[i]);
    if (period > 1) return radius_of_periodic(b, m, period, levels);
    return m.size == 2 ? radius_of_two(b, m) : NULL;
}

static km_expr *radius_of(builder *b, square m) {
    km_groups blocks = cycles_of(b, m);
    km_expr *largest = km_integer(b->pool, 0);
    for (int k = 0; k < blocks.count; k++) {
        km_expr *radius = radius_of_irreducible(b, part_of(b, m, blocks.members[k]));
        if (!radius) return NULL;
        if (!km_is_zero(radius))
            largest = km_is_zero(largest) ? radius : km_binary(b->pool, KM_MAX, radius, largest);
    }
    return largest;
}

static km_point *other_parameters(km_arena *arena, const km_model *model) {
    double *values = KM_NEW(arena, double, model->params.count);
    for (int i = 0; i < model->params.count; i++) {
        double value = model->param_values.items[i], jitter = km_hash_unit(2, (uint64_t)i);
        values[i] = value == 0 ? 0.1 * jitter : value * (1 - 0.2 * jitter);
    }
    km_point *point = km_point_new(arena);
    km_point_bind(point, KM_PARAM, values);
    return point;
}

/* Where people go back and forth between infected states, papers keep each total rate of leaving in its
 * bracket. NULL if there is no such state, or no formula. */
static km_expr *radius_with_whole_exits(builder *b, square f, square v) {
    km_groups cycles = cycles_of(b, v);
    bool has_any = false;
    v.cells = KM_CLONE(b->arena, km_expr *, v.cells, v.size * v.size);
    for (int i = 0; i < v.size; i++) {
        if (cycles.members[cycles.of[i]].count == 1 || CELL(v, i, i)->op != KM_SUM) continue;
        CELL(v, i, i) = km_unary(b->pool, KM_MARK, CELL(v, i, i));
        has_any = true;
    }
    km_expr *radius = has_any ? radius_of(b, next_generation(b, f, v)) : NULL;
    km_rewriter opened = km_unmarker(b->pool);
    return radius ? km_rewrite(&opened, radius) : NULL;
}

void km_find_r0_formula(km_analysis *a) {
    km_next_generation *r0 = &a->r0;
    r0->why_no_formula = a->disease_free.formulas || km_is_large(a->system)
                             ? "the model is too large for one"
                             : "the disease-free state has no short formula";
    if (!a->disease_free.formulas || a->roles.infected.count > MOST_INFECTED || has_many_entries(a)) return;
    builder b = {a->arena, a->system->pool, a, other_parameters(a->arena, a->system->model)};
    square f = new_square(&b, a->roles.infected.count), v = new_square(&b, a->roles.infected.count);
    km_placer place =
        km_placer_new(a->system, km_system_at(a->system, a->disease_free.state), a->disease_free.formulas);
    km_subsystem_formulas(a->subsystem, &place, f.cells, v.cells);
    tidy_entries(&b, f, v);
    r0->f_formulas = f.cells;
    r0->v_formulas = v.cells;
    square next = next_generation(&b, f, v);
    if (next.size < 0) return;
    km_expr *formula = radius_of(&b, next), *bracketed = radius_with_whole_exits(&b, f, v);
    // Opening those brackets hides the routes, so it must save more than a little.
    if (formula && bracketed && 3 * km_formula_length(bracketed) <= 4 * km_formula_length(formula))
        formula = bracketed;
    if (formula) formula = km_with_positive_brackets(b.pool, formula, a->system->point);
    if (formula && km_formula_length(formula) > LONGEST_FORMULA) return;
    bool agrees = formula && fabs(km_evaluate(a->system->point, formula) - r0->value) <= 1e-8 * r0->value;
    r0->formula = agrees ? formula : NULL;
    r0->why_no_formula = agrees ? NULL : "the largest eigenvalue of this matrix has none";
}
