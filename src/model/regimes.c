/* Generators and stationary distributions. */
#include "model/regimes.h"

#include "base/graph.h"

#include <math.h>

enum { MOST_VALUES_BY_TREES = 4 };

static int size_of(const km_model *model, int chain) { return model->regimes.items[chain].values.count; }

int km_regime_count(const km_model *model) {
    long count = 1;
    for (int c = 0; c < model->regimes.count && count <= KM_MAX_JOINT_REGIMES; c++)
        count *= size_of(model, c);
    return count > KM_MAX_JOINT_REGIMES ? KM_MAX_JOINT_REGIMES + 1 : (int)count;
}

double *km_regime_values(km_arena *arena, const km_model *model, int joint) {
    double *values = KM_NEW(arena, double, model->regimes.count);
    for (int c = model->regimes.count - 1; c >= 0; c--) {
        values[c] = joint % size_of(model, c) + 1;
        joint /= size_of(model, c);
    }
    return values;
}

const char *km_regime_name(km_arena *arena, const km_model *model, int joint) {
    const double *values = km_regime_values(arena, model, joint);
    km_text name = {.arena = arena};
    for (int c = 0; c < model->regimes.count; c++)
        km_text_printf(&name, "%s%s", c > 0 ? ", " : "",
                       model->regimes.items[c].values.items[(int)values[c] - 1]);
    return km_text_string(&name);
}

km_matrix km_chain_generator(km_arena *arena, const km_model *model, int chain) {
    km_flows switches = model->regimes.items[chain].switches;
    km_matrix q = km_matrix_new(arena, size_of(model, chain), size_of(model, chain));
    km_point *point = km_model_start(arena, model);
    for (int i = 0; i < switches.count; i++) {
        km_flow flow = switches.items[i];
        if (flow.from == flow.to) continue;
        double rate = km_evaluate(point, flow.rate);
        KM_AT(q, flow.from, flow.to) += rate;
        KM_AT(q, flow.from, flow.from) -= rate;
    }
    return q;
}

km_matrix km_joint_generator(km_arena *arena, const km_model *model) {
    int count = km_regime_count(model), stride = count;
    km_matrix joint = km_matrix_new(arena, count, count);
    for (int c = 0; c < model->regimes.count; c++) {
        km_matrix q = km_chain_generator(arena, model, c);
        stride /= q.rows;
        for (int j = 0; j < count; j++) {
            int from = j / stride % q.rows;
            for (int to = 0; to < q.rows; to++)
                KM_AT(joint, j, j + (to - from) * stride) += KM_AT(q, from, to);
        }
    }
    return joint;
}

/* One value from each class that the chain cannot leave. */
static km_ints traps_of(km_arena *arena, km_matrix q) {
    km_graph graph = km_graph_new(arena, q.rows);
    for (int i = 0; i < q.rows; i++) {
        for (int j = 0; j < q.rows; j++) {
            if (i != j && KM_AT(q, i, j) > 0) km_graph_link(&graph, i, j);
        }
    }
    km_groups classes = km_graph_cycles(&graph);
    bool *is_done = KM_NEW(arena, bool, classes.count);
    for (int i = 0; i < q.rows; i++) {
        for (int k = 0; k < graph.next[i].count; k++)
            is_done[classes.of[i]] |= classes.of[graph.next[i].items[k]] != classes.of[i];
    }
    km_ints traps = {0};
    for (int i = 0; i < q.rows; i++) {
        if (!is_done[classes.of[i]]) KM_PUSH(arena, traps, i);
        is_done[classes.of[i]] = true;
    }
    return traps;
}

/* The rates between different values, row by row. */
static km_expr **rate_formulas(const km_model *fork, int chain) {
    int n = size_of(fork, chain);
    km_flows switches = fork->regimes.items[chain].switches;
    km_expr **q = KM_NEW(fork->arena, km_expr *, (size_t)n * (size_t)n);
    for (int i = 0; i < n * n; i++) q[i] = km_integer(fork->pool, 0);
    for (int i = 0; i < switches.count; i++) {
        km_flow flow = switches.items[i];
        if (flow.from != flow.to)
            q[flow.from * n + flow.to] = km_add(fork->pool, q[flow.from * n + flow.to], flow.rate);
    }
    return q;
}

/* The Markov chain tree theorem: a value's weight is the sum, over the spanning trees that lead to it, of
 * the product of their rates. It has no division, so it holds when a rate is later set to zero. */
static void weigh_by_trees(km_pool *pool, km_expr **q, int n, km_expr **weights) {
    int maps = 1, next[MOST_VALUES_BY_TREES] = {0};
    for (int i = 0; i < n; i++) maps *= n;
    for (int map = 0; map < maps; map++) {
        for (int i = 0, rest = map; i < n; i++, rest /= n) next[i] = rest % n;
        int root = -1;
        km_expr *product = km_integer(pool, 1);
        for (int i = 0; i < n && product; i++) {
            int end = i;
            for (int step = 0; step < n; step++) end = next[end];
            if (root < 0) root = end;
            if (end != root || next[root] != root) product = NULL;
            if (product && i != root) product = km_mul(pool, product, q[i * n + next[i]]);
        }
        if (product) weights[root] = km_add(pool, weights[root], product);
    }
}

/* State reduction (Grassmann, Taksar and Heyman 1985), down to `trap`, which every value leads to. */
static void weigh_by_reduction(km_pool *pool, km_expr **q, int n, int trap, km_expr **weights) {
    int *order = KM_NEW(km_pool_arena(pool), int, n);
    for (int i = 0; i < n; i++) order[i] = i == 0 ? trap : i - (i <= trap);
    for (int last = n - 1; last > 0; last--) {
        km_expr **row = q + (size_t)order[last] * (size_t)n, *leaving = km_integer(pool, 0);
        for (int j = 0; j < last; j++) leaving = km_add(pool, leaving, row[order[j]]);
        for (int i = 0; i < last; i++) {
            km_expr **other = q + (size_t)order[i] * (size_t)n;
            if (km_is_zero(other[order[last]])) continue;
            km_expr *share = other[order[last]] = km_div(pool, other[order[last]], leaving);
            for (int j = 0; j < last; j++) {
                if (j != i)
                    other[order[j]] = km_add(pool, other[order[j]], km_mul(pool, share, row[order[j]]));
            }
        }
    }
    weights[trap] = km_integer(pool, 1);
    for (int j = 1; j < n; j++) {
        for (int i = 0; i < j; i++) {
            km_expr *inflow = km_mul(pool, weights[order[i]], q[order[i] * n + order[j]]);
            weights[order[j]] = km_add(pool, weights[order[j]], inflow);
        }
    }
}

km_expr **km_chain_distribution_formulas(const km_model *fork, int chain) {
    km_pool *pool = fork->pool;
    int n = size_of(fork, chain);
    km_ints traps = traps_of(fork->arena, km_chain_generator(fork->arena, fork, chain));
    if (traps.count != 1) return NULL;
    km_expr **q = rate_formulas(fork, chain), **distribution = KM_NEW(fork->arena, km_expr *, n);
    for (int i = 0; i < n; i++) distribution[i] = km_integer(pool, 0);
    if (n <= MOST_VALUES_BY_TREES) {
        weigh_by_trees(pool, q, n, distribution);
    } else {
        weigh_by_reduction(pool, q, n, traps.items[0], distribution);
    }
    km_expr *total = km_sum(pool, distribution, n);
    for (int i = 0; i < n; i++) distribution[i] = km_div(pool, distribution[i], total);
    return distribution;
}

double *km_stationary_distribution(km_arena *arena, const km_model *model) {
    int count = km_regime_count(model), stride = count;
    double *joint = KM_NEW(arena, double, count);
    for (int j = 0; j < count; j++) joint[j] = 1;
    KM_SCRATCH(scratch, arena);
    km_point *point = km_model_start(scratch, model);
    for (int c = 0; c < model->regimes.count; c++) {
        km_expr **formulas = km_chain_distribution_formulas(km_model_fork(scratch, model), c);
        if (!formulas) return NULL;
        stride /= size_of(model, c);
        for (int j = 0; j < count; j++)
            joint[j] *= km_evaluate(point, formulas[j / stride % size_of(model, c)]);
    }
    return joint;
}

km_status km_check_switches(km_arena *arena, const km_model *model, km_diags *diags) {
    km_point *point = km_model_start(arena, model);
    km_status status = KM_OK;
    for (int c = 0; c < model->regimes.count; c++) {
        km_flows switches = model->regimes.items[c].switches;
        for (int i = 0; i < switches.count; i++) {
            double rate = km_evaluate(point, switches.items[i].rate);
            if (rate >= 0 && isfinite(rate)) continue;
            status = km_error(diags, switches.items[i].span, "the rate of a change of regime %s",
                              rate < 0 ? "cannot be negative" : "is not a finite number");
        }
    }
    return status;
}

km_status km_check_chain(km_arena *arena, const km_model *model, int chain, km_diags *diags) {
    const km_regime *regime = &model->regimes.items[chain];
    km_ints traps = traps_of(arena, km_chain_generator(arena, model, chain));
    if (traps.count < 2) return KM_OK;
    const char *first = regime->values.items[traps.items[0]], *second = regime->values.items[traps.items[1]];
    km_error(diags, regime->span,
             "'%s' has no single stationary distribution: it can never get from %s to %s, nor back",
             regime->symbol->name, first, second);
    return km_hint(diags, "give it a positive rate between them, as in '%s -> %s : 1'", first, second);
}

km_status km_check_stationary(km_arena *arena, const km_model *model, km_diags *diags) {
    KM_TRY(km_check_switches(arena, model, diags));
    for (int c = 0; c < model->regimes.count; c++) KM_TRY(km_check_chain(arena, model, c, diags));
    return KM_OK;
}
