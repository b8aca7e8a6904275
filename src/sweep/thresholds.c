/* R0 or the exponent as one formula for a whole sweep. The analysis finds it at one point, and it may rest on
 * what holds only near there: a branch of the disease-free state, an initial value, a rate that is not zero.
 * So it is kept only if the rates hold no choice, and if it agrees with the value found afresh elsewhere. */
#include "sweep/formulas.h"
#include "sweep/point.h"

enum { INNER_PROBES = 8, EDGE_PROBES = 8, ZERO_PROBES = 2, FEWEST_POINTS_WORTH_IT = 64 };

typedef struct checker {
    const km_sweep_plan *plan;
    km_measure_kind kind;
    km_task task;
    km_point *point;
    km_expr *formula;
    double *values;
    km_status status;
} checker;

/* A formula whose value is NaN. */
static km_expr *no_value(km_pool *pool) { return km_call(pool, KM_ASIN, km_integer(pool, 2)); }

/* A formula that is NaN claims nothing. */
static bool agrees_at_values(checker *c) {
    km_point_bind(c->point, KM_AUX, c->values);
    double claimed = km_evaluate(c->point, c->formula);
    if (isnan(claimed) || c->status != KM_OK) return true;
    km_arena *scratch = km_arena_child(c->plan->arena);
    km_threshold found;
    km_status status =
        km_find_threshold(&(km_point_job){scratch, c->plan, &c->task, c->values}, c->kind, false, &found);
    km_arena_free(scratch);
    if (status == KM_ECANCELLED) c->status = status;
    return status == KM_OK && fabs(claimed - found.estimate.value) <= 1e-8 * fabs(claimed) + 1e-13;
}

/* The last probes are beside corners: the lowest, the highest, and some others. */
static bool agrees_inside(checker *c) {
    km_ranges ranges = c->plan->design.ranges;
    for (int probe = 1; probe <= INNER_PROBES + EDGE_PROBES; probe++) {
        c->values = km_design_probe(c->plan->arena, &c->plan->design, probe);
        int corner = probe - INNER_PROBES - 1;
        for (int k = 0; k < ranges.count && corner >= 0; k++) {
            bool is_high = k < 3 ? corner >> k & 1 : km_hash_unit((uint64_t)k, (uint64_t)corner) * 7 < corner;
            c->values[k] = km_range_at(&ranges.items[k], is_high ? 1 - 1e-6 : 1e-6);
        }
        if (!agrees_at_values(c)) return false;
    }
    return true;
}

static bool agrees_at_zero(checker *c, int k) {
    for (int probe = 0; probe < ZERO_PROBES; probe++) {
        c->values = km_design_probe(c->plan->arena, &c->plan->design, probe);
        c->values[k] = 0;
        if (!agrees_at_values(c)) return false;
    }
    return true;
}

/* A value of zero can take a flow out of the model. The formula serves where only one is zero, if it has
 * been seen to. */
static km_expr *has_doubtful_zeros(checker *c, km_pool *pool) {
    km_ranges ranges = c->plan->design.ranges;
    km_expr *doubts = km_integer(pool, 0);
    for (int k = 0; k < ranges.count; k++) {
        if (ranges.items[k].lower > 0 || ranges.items[k].upper < 0) continue;
        km_expr *is_zero = km_binary(pool, KM_EQUAL, km_symbol(pool, KM_AUX, k, ""), km_integer(pool, 0));
        doubts = km_add(pool, doubts, km_mul(pool, km_integer(pool, agrees_at_zero(c, k) ? 1 : 2), is_zero));
    }
    return km_binary(pool, KM_LESS, km_integer(pool, 1), doubts);
}

static bool has_choice(km_rewriter *over, const km_model *model) {
    km_exprs nodes =
        km_nodes(km_pool_arena(over->pool), model->rates, model->states.count, KM_USES(KM_STATE));
    for (int i = 0; i < nodes.count; i++) {
        km_expr *e = nodes.items[i];
        if (e->op == KM_MIN || e->op == KM_MAX || (e->op == KM_CALL && e->kind == KM_ABS)) return true;
        if (e->op == KM_IF && km_uses(e->args[0], KM_STATE)) return true;
        if (e->op == KM_POWER && km_uses(km_rewrite(over, e->args[1]), KM_AUX)) return true;
    }
    return false;
}

/* It has no value where it is infinite, or where R0 or the disease-free state is negative. */
static km_expr *within_its_region(const km_threshold *found, km_measure_kind kind, km_rewriter *over) {
    const km_analysis *a = &found->analysis;
    km_pool *pool = over->pool;
    km_expr *formula = km_rewrite(over, found->formula), *zero = km_integer(pool, 0);
    km_expr *holds = km_binary(pool, KM_LESS, km_call(pool, KM_ABS, formula), km_infinity(pool));
    if (kind == KM_OF_R0) holds = km_binary(pool, KM_AND, holds, km_binary(pool, KM_AT_MOST, zero, formula));
    for (int i = 0; a->disease_free.formulas && i < a->system->n; i++) {
        km_expr *state = km_rewrite(over, a->disease_free.formulas[i]);
        if (km_uses(state, KM_AUX))
            holds = km_binary(pool, KM_AND, holds, km_binary(pool, KM_AT_MOST, zero, state));
    }
    return km_if(pool, holds, formula, no_value(pool));
}

km_status km_threshold_over_ranges(const km_sweep_plan *plan, km_measure_kind kind, const km_task *task,
                                   km_point_formula *out) {
    // A sample takes the same way with its Sobol points and without, or its last digits would differ.
    km_design whole = plan->design;
    whole.is_crossed = true;
    if (km_design_size(&whole) < FEWEST_POINTS_WORTH_IT) return KM_OK;
    checker c = {plan, kind, km_task_alone(task), km_point_new(plan->arena),
                 .values = km_design_probe(plan->arena, &plan->design, 0)};
    km_threshold found;
    km_status status =
        km_find_threshold(&(km_point_job){plan->arena, plan, &c.task, c.values}, kind, true, &found);
    if (status != KM_OK || !found.formula || found.estimate.is_simulated)
        return status == KM_ECANCELLED ? status : KM_OK;

    km_model *fork =
        km_model_fork(plan->arena, found.analysis.system->model); // with a parameter for each integral
    km_rewriter over = km_over_ranges(fork, plan->design.ranges);
    c.formula = within_its_region(&found, kind, &over);
    if (has_choice(&over, plan->model) || !agrees_inside(&c)) return c.status;
    *out = km_point_formula_of(
        fork->pool, km_if(fork->pool, has_doubtful_zeros(&c, fork->pool), no_value(fork->pool), c.formula));
    return c.status;
}
