#include "infer/identifiability/taylor.h"

#include "expr/curve.h"
#include "expr/derive.h"
#include "expr/rewrite.h"

#include <math.h>

enum { VARYING = KM_USES(KM_STATE) | KM_USES(KM_TIME) };

typedef enum step_kind { LEAF, ADD, MULTIPLY, INVERT, CALL } step_kind;

/* One series, from the earlier ones a and b. For a call, b is the function's derivative at a, which may come
 * later since only its lower orders are needed. */
typedef struct step {
    step_kind kind;
    int a, b;
    bool varies;
    km_function function;
    km_expr *leaf;
} step;

/* A derivative that is not zero. The rows are the rates, then the outputs. */
typedef struct slope {
    int row, column, step;
} slope;

struct km_taylor {
    km_pool *pool;
    km_numbers *numbers;
    km_point *branch;
    km_map compiled;
    KM_LIST(step) steps;
    KM_LIST(slope) slopes;
    int n, columns, outputs, orders, order;
    int *rates;
    void *series, *rows;
    void **flows; /* for each order, the states' derivatives by the columns */
    void *integers, *reciprocals, *minus_one, *spare;
    const void *start[KM_SYMBOL_KINDS];
};

static int add_step(km_taylor *t, step s) {
    if (s.kind != LEAF) s.varies = t->steps.items[s.a].varies;
    if (s.kind == ADD || s.kind == MULTIPLY) s.varies |= t->steps.items[s.b].varies;
    KM_PUSH(t->numbers->arena, t->steps, s);
    return t->steps.count - 1;
}

static int compile(km_taylor *t, km_expr *e);

static int compile_whole_power(km_taylor *t, int base, mpz_srcptr exponent) {
    mpz_t size;
    mpz_roinit_n(size, mpz_limbs_read(exponent), (mp_size_t)mpz_size(exponent));
    if (mpz_sgn(exponent) < 0) base = add_step(t, (step){INVERT, base});
    int result = base;
    for (size_t bit = mpz_sizeinbase(size, 2) - 1; bit-- > 0;) {
        result = add_step(t, (step){MULTIPLY, result, result});
        if (mpz_tstbit(size, bit)) result = add_step(t, (step){MULTIPLY, result, base});
    }
    return result;
}

static int compile_power(km_taylor *t, km_expr *e) {
    int base = compile(t, e->args[0]);
    if (km_is_integer(e->args[1])) return compile_whole_power(t, base, mpq_numref(e->args[1]->exact));
    int exponent = compile(t, e->args[1]), inverse = add_step(t, (step){INVERT, base});
    int logarithm = add_step(t, (step){CALL, base, inverse, .function = KM_LOG});
    int product = add_step(t, (step){MULTIPLY, exponent, logarithm});
    return add_step(t, (step){CALL, product, t->steps.count, .function = KM_EXP});
}

static int compile_call(km_taylor *t, km_expr *e) {
    int call = add_step(t, (step){CALL, compile(t, e->args[0]), .function = (km_function)e->kind});
    km_map_put(&t->compiled, (uint64_t)e->id)->index = call;
    int derivative = compile(t, km_local_derivative(t->pool, e, 0));
    t->steps.items[call].b = derivative;
    return call;
}

static km_expr *held_value(const km_taylor *t, double value) {
    return isfinite(value) ? km_real(t->pool, value) : km_infinity(t->pool);
}

/* The straight line that an input follows here. */
static km_expr *input_line(const km_taylor *t, km_expr *e) {
    double row = km_evaluate(t->branch, e->args[1]), x = km_evaluate(t->branch, e->args[2]);
    km_expr *rise = held_value(t, km_curve_value(e->args[0]->curve, KM_CURVE_SLOPE, row, x));
    return km_add(t->pool, held_value(t, km_evaluate(t->branch, e)),
                  km_mul(t->pool, rise, km_sub(t->pool, e->args[2], held_value(t, x))));
}

static int chosen_argument(km_point *point, km_expr *e) {
    int chosen = 0;
    while (chosen < e->count - 1 && km_evaluate(point, e->args[chosen]) != km_evaluate(point, e)) chosen++;
    return chosen;
}

/* What a node that is not smooth equals on the branch; any other is itself. */
static km_expr *on_branch(const km_taylor *t, km_expr *e) {
    if (e->op == KM_MARK) return e->args[0];
    if (e->op == KM_IF) return e->args[km_evaluate(t->branch, e->args[0]) != 0 ? 1 : 2];
    if (e->op == KM_MIN || e->op == KM_MAX) return e->args[chosen_argument(t->branch, e)];
    if (e->op == KM_CALL && e->kind == KM_ABS)
        return km_evaluate(t->branch, e->args[0]) < 0 ? km_neg(t->pool, e->args[0]) : e->args[0];
    if (e->op == KM_CURVE && e->kind == KM_CURVE_VALUE) return input_line(t, e);
    bool is_smooth = e->op <= KM_POWER || (e->op == KM_CALL && e->kind != KM_FLOOR);
    return is_smooth ? e : held_value(t, km_evaluate(t->branch, e));
}

static int compile_anew(km_taylor *t, km_expr *e) {
    km_expr *smooth = on_branch(t, e);
    if (smooth != e) return compile(t, smooth);
    if (e->op == KM_POWER) return compile_power(t, e);
    if (e->op == KM_CALL) return compile_call(t, e);
    if (e->count == 0) return add_step(t, (step){LEAF, .varies = e->uses & VARYING, .leaf = e});
    int result = compile(t, e->args[0]);
    for (int i = 1; i < e->count; i++)
        result = add_step(t, (step){e->op == KM_SUM ? ADD : MULTIPLY, result, compile(t, e->args[i])});
    return result;
}

static int compile(km_taylor *t, km_expr *e) {
    const km_map_value *known = km_map_find(&t->compiled, (uint64_t)e->id);
    if (known) return known->index;
    int result = compile_anew(t, e);
    km_map_put(&t->compiled, (uint64_t)e->id)->index = result;
    return result;
}

static void compile_slopes(km_taylor *t, km_watched system) {
    km_deriver *deriver = km_deriver_new(t->pool, KM_USES(KM_STATE) | KM_USES(KM_PARAM), false);
    km_map columns = {.arena = t->numbers->arena};
    for (int j = 0; j < system.params.count; j++)
        km_map_put(&columns, (uint64_t)system.params.items[j]->id)->index = t->n + j;
    for (int row = 0; row < t->n + t->outputs; row++) {
        km_partials partials =
            km_gradient(deriver, row < t->n ? system.rates.items[row] : system.outputs.items[row - t->n]);
        for (int k = 0; k < partials.count; k++) {
            km_expr *symbol = partials.items[k].symbol;
            const km_map_value *column = km_map_find(&columns, (uint64_t)symbol->id);
            if (!column && symbol->kind != KM_STATE) continue;
            slope found = {row, column ? column->index : symbol->index,
                           compile(t, partials.items[k].derivative)};
            KM_PUSH(t->numbers->arena, t->slopes, found);
        }
    }
}

km_taylor *km_taylor_new(km_pool *pool, km_numbers *numbers, km_watched system, km_point *branch,
                         int orders) {
    km_arena *arena = numbers->arena;
    km_taylor *t = KM_NEW(arena, km_taylor, 1);
    int n = system.rates.count;
    *t = (km_taylor){pool,
                     numbers,
                     branch,
                     {.arena = arena},
                     .n = n,
                     .columns = n + system.params.count,
                     .outputs = system.outputs.count,
                     .orders = orders,
                     .rates = KM_NEW(arena, int, n)};
    for (int i = 0; i < n; i++) t->rates[i] = compile(t, system.rates.items[i]);
    compile_slopes(t, system);
    t->series = km_zeros(numbers, (size_t)t->steps.count * (size_t)orders);
    t->rows = km_zeros(numbers, (size_t)t->outputs * (size_t)t->columns);
    t->flows = KM_NEW(arena, void *, orders);
    t->integers = km_zeros(numbers, (size_t)orders + 1);
    t->reciprocals = km_zeros(numbers, (size_t)orders + 1);
    t->minus_one = km_zeros(numbers, 1);
    t->spare = km_zeros(numbers, 1);
    km_set_real(numbers, t->minus_one, -1);
    for (int k = 1; k <= orders; k++) {
        km_set_real(numbers, km_nth(numbers, t->integers, k), k);
        km_set_real(numbers, km_nth(numbers, t->reciprocals, k), k);
        km_invert_number(numbers, km_nth(numbers, t->reciprocals, k));
    }
    return t;
}

void km_taylor_start(km_taylor *taylor, const void *states, const void *params, const void *time) {
    taylor->start[KM_STATE] = states;
    taylor->start[KM_PARAM] = params;
    taylor->start[KM_TIME] = time;
    taylor->order = 0;
}

static void *term(const km_taylor *t, int series, int order) {
    return km_nth(t->numbers, t->series, (size_t)series * (size_t)t->orders + (size_t)order);
}

static void add(const km_taylor *t, void *to, const void *x) {
    km_add_numbers(t->numbers, to, x, km_nth(t->numbers, t->integers, 1), 1);
}

static void begin_series(const km_taylor *t, const step *s, void *to) {
    if (s->kind != LEAF) {
        add(t, to, term(t, s->a, 0));
        if (s->kind == INVERT) km_invert_number(t->numbers, to);
        if (s->kind == CALL) km_apply_function(t->numbers, s->function, to);
    } else if (s->leaf->op == KM_SYMBOL && t->start[s->leaf->kind]) {
        add(t, to, km_nth(t->numbers, t->start[s->leaf->kind], s->leaf->index));
    } else {
        km_set_constant(t->numbers, to, s->leaf);
    }
}

/* The recurrences of Taylor arithmetic (Griewank and Walther 2008, chapter 13). */
static void find_term(const km_taylor *t, int series, int k) {
    km_numbers *numbers = t->numbers;
    const step *s = &t->steps.items[series];
    void *to = term(t, series, k);
    km_set_zeros(numbers, to, 1);
    if (s->kind == ADD) {
        add(t, to, term(t, s->a, k));
        add(t, to, term(t, s->b, k));
    } else if (s->kind == MULTIPLY) {
        for (int l = 0; l <= k; l++) km_add_numbers(numbers, to, term(t, s->b, k - l), term(t, s->a, l), 1);
    } else if (k == 0) {
        begin_series(t, s, to);
    } else if (s->kind == INVERT) {
        for (int l = 1; l <= k; l++) km_add_numbers(numbers, to, term(t, series, k - l), term(t, s->a, l), 1);
        km_scale_numbers(numbers, to, term(t, series, 0), 1);
        km_scale_numbers(numbers, to, t->minus_one, 1);
    } else if (s->kind == CALL) {
        for (int l = 1; l <= k; l++) {
            km_set_zeros(numbers, t->spare, 1);
            km_add_numbers(numbers, t->spare, term(t, s->a, l), km_nth(numbers, t->integers, l), 1);
            km_add_numbers(numbers, to, term(t, s->b, k - l), t->spare, 1);
        }
        km_scale_numbers(numbers, to, km_nth(numbers, t->reciprocals, k), 1);
    } else if (s->leaf->kind == KM_STATE) {
        km_add_numbers(numbers, to, term(t, t->rates[s->leaf->index], k - 1),
                       km_nth(numbers, t->reciprocals, k), 1);
    } else if (k == 1) {
        km_set_real(numbers, to, 1);
    }
}

/* Order k of the chain rule, for `count` rows from `first`. */
static void chain(const km_taylor *t, int first, int count, int k, void *out) {
    km_numbers *numbers = t->numbers;
    km_set_zeros(numbers, out, count * t->columns);
    for (int i = 0; i < t->slopes.count; i++) {
        slope s = t->slopes.items[i];
        if (s.row < first || s.row >= first + count) continue;
        void *row = km_nth(numbers, out, (size_t)(s.row - first) * t->columns);
        if (s.column >= t->n) add(t, km_nth(numbers, row, s.column), term(t, s.step, k));
        for (int l = 0; l <= k && s.column < t->n; l++)
            km_add_numbers(numbers, row, km_nth(numbers, t->flows[k - l], (size_t)s.column * t->columns),
                           term(t, s.step, l), t->columns);
    }
}

void *km_taylor_next(km_taylor *taylor) {
    km_taylor *t = taylor;
    km_numbers *numbers = t->numbers;
    int k = t->order++;
    for (int i = 0; i < t->steps.count; i++) {
        if (k == 0 || t->steps.items[i].varies) find_term(t, i, k);
    }
    if (!t->flows[k]) t->flows[k] = km_zeros(numbers, (size_t)t->n * (size_t)t->columns);
    if (k == 0) {
        for (int i = 0; i < t->n; i++)
            km_set_real(numbers, km_nth(numbers, t->flows[0], (size_t)i * t->columns + i), 1);
    } else {
        chain(t, 0, t->n, k - 1, t->flows[k]);
        km_scale_numbers(numbers, t->flows[k], km_nth(numbers, t->reciprocals, k), t->n * t->columns);
    }
    chain(t, t->n, t->outputs, k, t->rows);
    return t->rows;
}

static km_exprs nodes_of(km_arena *arena, km_watched system, unsigned uses) {
    km_exprs roots = {system.rates.items, system.rates.count, 0};
    for (int i = 0; i < system.outputs.count; i++) KM_PUSH(arena, roots, system.outputs.items[i]);
    return km_nodes(arena, roots.items, roots.count, uses);
}

static bool is_rational(km_map *seen, km_expr *e) {
    if (km_map_find(seen, (uint64_t)e->id)) return true;
    km_map_put(seen, (uint64_t)e->id);
    bool rational = e->op == KM_POWER  ? km_is_integer(e->args[1])
                    : e->op == KM_CALL ? e->kind == KM_ABS || e->kind == KM_FLOOR
                                       : !km_is_symbol(e, KM_CONSTANT);
    for (int i = 0; i < e->count && rational; i++) rational = is_rational(seen, e->args[i]);
    return rational;
}

bool km_is_rational(km_arena *arena, km_watched system) {
    km_map seen = {.arena = arena};
    bool rational = true;
    for (int i = 0; i < system.rates.count; i++) rational &= is_rational(&seen, system.rates.items[i]);
    for (int i = 0; i < system.outputs.count; i++) rational &= is_rational(&seen, system.outputs.items[i]);
    return rational;
}

km_exprs km_find_switches(km_arena *arena, km_watched system) {
    km_exprs nodes = nodes_of(arena, system, VARYING), switches = {0};
    for (int i = 0; i < nodes.count; i++) {
        km_expr *e = nodes.items[i];
        if (e->op == KM_CALL ? e->kind == KM_ABS || e->kind == KM_FLOOR
                             : e->op >= KM_MIN && e->op <= KM_EQUAL)
            KM_PUSH(arena, switches, e);
    }
    return switches;
}

uint64_t km_branch_signature(km_point *point, km_exprs switches) {
    uint64_t signature = 0;
    for (int i = 0; i < switches.count; i++) {
        km_expr *e = switches.items[i];
        double choice = e->op == KM_MIN || e->op == KM_MAX      ? chosen_argument(point, e)
                        : e->op == KM_CALL && e->kind == KM_ABS ? km_evaluate(point, e->args[0]) < 0
                                                                : km_evaluate(point, e);
        uint64_t bits = 0;
        memcpy(&bits, &choice, sizeof bits);
        signature = km_hash(signature, bits);
    }
    return signature;
}
