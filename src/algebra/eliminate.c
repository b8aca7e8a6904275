#include "algebra/eliminate.h"

#include "expr/rewrite.h"

enum { MOST_BRANCHES = 600, MOST_STEPS = 20000, DEEPEST = 600, SCANS_PER_PRODUCT = 4 };

typedef struct solver {
    km_arena *arena;
    km_ring *ring;
    km_elimination_plan plan;
    km_exprs variables;
    bool *is_solvable;
    km_elimination result;
    int steps, depth;
    double scanned; /* variables looked at, which the ring's budget does not count */
} solver;

static void solve(solver *s, km_branch branch);

/* Branches share their lists, so a list is copied before it grows. */
static km_polys with(solver *s, km_polys list, km_poly *p) {
    list.capacity = 0;
    KM_PUSH(s->arena, list, p);
    return list;
}

static km_polys without(solver *s, km_polys list, int place) {
    km_polys rest = {0};
    for (int i = 0; i < list.count; i++) {
        if (i != place) KM_PUSH(s->arena, rest, list.items[i]);
    }
    return rest;
}

static bool holds(km_polys list, km_poly *p) {
    for (int i = 0; i < list.count; i++) {
        if (km_poly_equal(list.items[i], p)) return true;
    }
    return false;
}

static const int *degrees_of(solver *s, km_poly *p) {
    s->scanned += s->variables.count;
    if (s->scanned > SCANS_PER_PRODUCT * s->plan.budget) s->result.is_complete = false;
    return km_poly_degrees(p);
}

static bool has_unknown(solver *s, km_poly *p) {
    const int *degrees = degrees_of(s, p);
    for (int v = 0; v < s->variables.count; v++) {
        if (degrees[v] > 0 && km_uses(s->variables.items[v], KM_STATE)) return true;
    }
    return false;
}

/* Whether it has one sign because its terms all have: the variables in it are states or, like exp(x),
 * cannot be negative. Generic parameters count as positive. */
static bool is_definite(solver *s, km_poly *p) {
    const int *degrees = degrees_of(s, p);
    for (int v = 0; v < s->variables.count; v++) {
        km_expr *variable = s->variables.items[v];
        bool is_root = variable->op == KM_POWER && variable->args[1]->op == KM_NUMBER &&
                       !km_is_integer(variable->args[1]);
        bool is_non_negative = variable->op == KM_SYMBOL || is_root || km_is_call(variable, KM_EXP);
        if (degrees[v] > 0 && !is_non_negative) return false;
    }
    return km_poly_has_one_sign(p);
}

static bool is_nonzero_factor(solver *s, const km_branch *branch, km_poly *factor) {
    if (holds(branch->nonzero, factor) || (s->plan.is_generic && !has_unknown(s, factor))) return true;
    if (!is_definite(s, factor)) return false;
    for (int i = km_poly_length(factor) - 1; i >= 0; i--) {
        km_poly *term = km_poly_term(factor, i);
        if (km_poly_is_constant(term) || (s->plan.is_generic && !has_unknown(s, term))) return true;
    }
    return false;
}

/* The factors of p that may vanish. */
static km_polys live_factors(solver *s, const km_branch *branch, km_poly *p) {
    km_polys live = {0}, all = km_poly_is_constant(p) ? live : km_poly_factors(p, NULL);
    for (int i = 0; i < all.count; i++) {
        if (!is_nonzero_factor(s, branch, all.items[i])) KM_PUSH(s->arena, live, all.items[i]);
    }
    return live;
}

static void assume_nonzero(solver *s, km_branch *branch, km_poly *p) {
    km_polys live = live_factors(s, branch, p);
    for (int i = 0; i < live.count; i++) branch->nonzero = with(s, branch->nonzero, live.items[i]);
}

/* Drops the factors that cannot vanish, and repeats. False if an equation has no solution. */
static bool simplify(solver *s, km_branch *branch) {
    km_polys waiting = without(s, branch->equations, -1), kept = {0};
    for (int i = 0; i < waiting.count; i++) {
        km_poly *p = waiting.items[i];
        if (km_poly_length(p) == 0) continue;
        km_polys live = live_factors(s, branch, p);
        if (live.count == 0) return false;
        if (live.count == 1) p = live.items[0];
        if (live.count == 1 && km_poly_length(p) > 1 && is_definite(s, p)) {
            for (int k = 0; k < km_poly_length(p); k++) KM_PUSH(s->arena, waiting, km_poly_term(p, k));
        } else if (!holds(kept, p)) {
            KM_PUSH(s->arena, kept, p);
        }
    }
    branch->equations = kept;
    return true;
}

/* p at variable = value, times the power of the denominator that clears it. */
static km_poly *substitute(km_poly *p, int variable, km_ratio value) {
    int degree = km_poly_degree(p, variable);
    if (degree <= 0) return p;
    km_poly *result = km_poly_coefficient(p, variable, degree), *scale = value.denominator;
    for (int power = degree - 1; power >= 0; power--) {
        result = km_poly_add(km_poly_mul(result, value.numerator),
                             km_poly_mul(km_poly_coefficient(p, variable, power), scale));
        if (power > 0) scale = km_poly_mul(scale, value.denominator);
    }
    return result;
}

static void solve_for(solver *s, km_branch branch, int place, int variable) {
    km_ratio value = km_linear_root(branch.equations.items[place], variable);
    km_polys nonzero = branch.nonzero;
    branch.nonzero = (km_polys){0};
    for (int i = 0; i < nonzero.count; i++) {
        km_poly *condition = substitute(nonzero.items[i], variable, value);
        if (km_poly_length(condition) == 0) return;
        assume_nonzero(s, &branch, condition);
    }
    assume_nonzero(s, &branch, value.denominator);
    branch.equations = without(s, branch.equations, place);
    for (int i = 0; i < branch.equations.count; i++)
        branch.equations.items[i] = substitute(branch.equations.items[i], variable, value);
    branch.solved.capacity = 0;
    KM_PUSH(s->arena, branch.solved, (km_solved){variable, value});
    solve(s, branch);
}

/* The case in which the leading coefficient of an equation vanishes. */
static void solve_degenerate(solver *s, km_branch branch, int place, int variable) {
    km_poly *p = branch.equations.items[place];
    int degree = km_poly_degree(p, variable);
    km_poly *leading = km_poly_coefficient(p, variable, degree);
    if (live_factors(s, &branch, leading).count == 0) return;
    km_poly *rest =
        km_poly_sub(p, km_poly_mul(leading, km_poly_pow(km_poly_variable(s->ring, variable), degree)));
    branch.equations = with(s, with(s, without(s, branch.equations, place), leading), rest);
    solve(s, branch);
}

static void split(solver *s, km_branch branch, int place) {
    km_polys factors = live_factors(s, &branch, branch.equations.items[place]),
             others = without(s, branch.equations, place);
    for (int i = 0; i < factors.count; i++) {
        branch.equations = with(s, others, factors.items[i]);
        solve(s, branch);
        branch.nonzero = with(s, branch.nonzero, factors.items[i]);
    }
}

typedef enum move_kind { SOLVE_PLAINLY, SPLIT, SOLVE_SAFELY, SOLVE_WITH_CASES, NO_MOVE } move_kind;

typedef struct move {
    move_kind kind;
    double cost;
    int place, variable;
} move;

static move better(move a, move b) {
    return b.kind < a.kind || (b.kind == a.kind && b.cost < a.cost) ? b : a;
}

static move best_move_on(solver *s, const km_branch *branch, int place) {
    km_poly *p = branch->equations.items[place];
    if (km_poly_factors(p, NULL).count > 1) return (move){SPLIT, km_poly_length(p), place, 0};
    move best = {NO_MOVE, 0, 0, 0};
    const int *degrees = degrees_of(s, p);
    for (int v = 0; v < s->variables.count; v++) {
        if (degrees[v] != 1 || !s->is_solvable[v]) continue;
        km_poly *leading = km_poly_coefficient(p, v, 1);
        bool is_safe = live_factors(s, branch, leading).count == 0;
        move_kind kind = !is_safe ? SOLVE_WITH_CASES : has_unknown(s, leading) ? SOLVE_SAFELY : SOLVE_PLAINLY;
        bool is_kept = s->plan.keep_last && s->plan.keep_last[s->variables.items[v]->index];
        best =
            better(best, (move){kind, km_poly_length(p) * (is_kept ? 1.5 : 1) + 0.1 * km_poly_length(leading),
                                place, v});
    }
    return best;
}

/* The first solvable variable in p, taking those to be kept last; or -1. */
static int main_variable(solver *s, km_poly *p) {
    const int *degrees = degrees_of(s, p);
    int found = -1;
    for (int v = 0; v < s->variables.count; v++) {
        if (degrees[v] <= 0 || !s->is_solvable[v]) continue;
        if (!s->plan.keep_last || !s->plan.keep_last[s->variables.items[v]->index]) return v;
        if (found < 0) found = v;
    }
    return found;
}

/* One step of pseudo-division between two equations with the same main variable. False if there are none. */
static bool reduce_a_pair(solver *s, km_branch branch) {
    for (int i = 0; i < branch.equations.count; i++) {
        for (int k = 0; k < branch.equations.count; k++) {
            km_poly *p = branch.equations.items[i], *q = branch.equations.items[k];
            int v = i == k ? -1 : main_variable(s, p);
            if (v < 0 || main_variable(s, q) != v || km_poly_degree(p, v) < km_poly_degree(q, v)) continue;
            solve_degenerate(s, branch, k, v);
            km_poly *leading = km_poly_coefficient(q, v, km_poly_degree(q, v));
            for (int gap;
                 (gap = km_poly_degree(p, v) - km_poly_degree(q, v)) >= 0 && !km_ring_is_spent(s->ring);) {
                km_poly *top = km_poly_mul(km_poly_coefficient(p, v, km_poly_degree(p, v)),
                                           km_poly_pow(km_poly_variable(s->ring, v), gap));
                p = km_poly_sub(km_poly_mul(leading, p), km_poly_mul(top, q));
            }
            assume_nonzero(s, &branch, leading);
            branch.equations = with(s, without(s, branch.equations, i), p);
            solve(s, branch);
            return true;
        }
    }
    return false;
}

static void make_best_move(solver *s, km_branch branch) {
    move best = {NO_MOVE, 0, 0, 0};
    for (int i = 0; i < branch.equations.count; i++) best = better(best, best_move_on(s, &branch, i));
    if (best.kind == SPLIT) {
        split(s, branch, best.place);
    } else if (best.kind != NO_MOVE) {
        solve_degenerate(s, branch, best.place, best.variable);
        solve_for(s, branch, best.place, best.variable);
    } else if (!reduce_a_pair(s, branch) && !km_ring_is_spent(s->ring)) {
        KM_PUSH(s->arena, s->result.branches, branch);
    }
}

static void solve(solver *s, km_branch branch) {
    if (s->steps++ > MOST_STEPS || s->depth > DEEPEST || s->result.branches.count > MOST_BRANCHES)
        s->result.is_complete = false;
    if (!s->result.is_complete || km_ring_is_spent(s->ring) || !simplify(s, &branch)) return;
    s->depth++;
    make_best_move(s, branch);
    s->depth--;
}

static void find_solvable(solver *s) {
    km_exprs atoms = {0};
    s->is_solvable = KM_NEW(s->arena, bool, s->variables.count);
    for (int v = 0; v < s->variables.count; v++) {
        s->is_solvable[v] = km_is_symbol(s->variables.items[v], KM_STATE);
        if (s->variables.items[v]->op != KM_SYMBOL) KM_PUSH(s->arena, atoms, s->variables.items[v]);
    }
    km_exprs inside = km_nodes(s->arena, atoms.items, atoms.count, KM_USES(KM_STATE));
    for (int v = 0; v < s->variables.count; v++)
        s->is_solvable[v] &= km_place_in(inside, s->variables.items[v]) < 0;
}

km_elimination km_eliminate(km_arena *arena, km_exprs equations, km_elimination_plan plan) {
    km_ring *ring = km_ring_new(arena, equations.items, equations.count, plan.budget);
    solver s = {arena, ring, plan, km_ring_variables(ring), .result = {.ring = ring, .is_complete = true}};
    find_solvable(&s);
    km_branch whole = {0};
    for (int i = 0; i < equations.count; i++) {
        km_ratio ratio = km_to_ratio(ring, equations.items[i]);
        KM_PUSH(arena, whole.equations, ratio.numerator);
        assume_nonzero(&s, &whole, ratio.denominator);
    }
    solve(&s, whole);
    s.result.is_complete &= !km_ring_is_spent(ring);
    return s.result;
}

km_expr **km_branch_values(km_pool *pool, const km_ring *ring, const km_branch *branch,
                           km_expr *const *states, int count) {
    km_expr **values = KM_CLONE(km_pool_arena(pool), km_expr *, states, count);
    km_rewriter known = km_rewriter_new(pool);
    for (int i = branch->solved.count - 1; i >= 0; i--) {
        km_solved step = branch->solved.items[i];
        km_expr *state = km_ring_variables(ring).items[step.variable];
        km_expr *value = km_div(pool, km_from_poly(pool, step.value.numerator),
                                km_from_poly(pool, step.value.denominator));
        values[state->index] = km_rewrite(&known, value);
        km_replace(&known, state, values[state->index]);
    }
    return values;
}
