#include "model/kernels.h"

#include "expr/derive.h"
#include "expr/expand.h"

#include <math.h>

enum { HIGHEST_POWER = 100 };

static km_expr *settle_exponent(void *constants, km_expr *e) {
    km_rewriter *values = constants;
    if (e->op != KM_POWER || !km_uses(e->args[0], KM_DUMMY)) return e;
    return km_pow(values->pool, e->args[0], km_rewrite(values, e->args[1]));
}

/* Multiplies the term by a factor. False if it is no longer of the kind. */
static bool absorb(km_pool *pool, km_gamma_term *term, km_expr *factor, km_expr *age) {
    km_expr *base = km_base(factor), *exponent = km_exponent(pool, factor);
    if (base == age) {
        bool is_whole = km_is_integer(exponent) && exponent->value > 0 && exponent->value <= HIGHEST_POWER;
        term->power = is_whole ? (int)exponent->value : 0;
        return is_whole;
    }
    if (km_contains(km_pool_arena(pool), factor, age)) {
        if (base->op != KM_CALL || base->kind != KM_EXP) return false;
        km_expr *slope = km_derivative(pool, km_mul(pool, exponent, base->args[0]), age);
        if (km_uses(slope, KM_DUMMY) || (factor->uses & KM_USES_SWITCH) || slope->op == KM_IF) return false;
        term->rate = km_expand(pool, km_sub(pool, term->rate, slope));
        factor = km_substitute(pool, factor, age, km_integer(pool, 0));
    }
    term->coefficient = km_mul(pool, term->coefficient, factor);
    return true;
}

static bool keeps_constant(km_expr *sum, km_expr *product) {
    (void)product;
    return !km_uses(sum, KM_DUMMY);
}

km_gamma_terms km_gamma_terms_of(km_pool *pool, const km_delay *delay, km_rewriter *constants) {
    km_expr *kernel = km_substitute(pool, delay->kernel, delay->age, km_add(pool, delay->age, delay->from));
    if (constants) {
        km_rewriter settled = km_rewriter_by_rule(pool, KM_USES(KM_DUMMY), settle_exponent, constants);
        kernel = km_rewrite(&settled, kernel);
    }
    km_exprs products = {0};
    km_expand_into(pool, kernel, keeps_constant, &products);
    km_gamma_terms terms = {0};
    for (int i = 0; i < products.count; i++) {
        km_gamma_term term = {km_integer(pool, 1), km_integer(pool, 0), 0};
        for (int k = 0; k < km_part_count(products.items[i], KM_PRODUCT); k++) {
            if (!absorb(pool, &term, km_part(products.items[i], KM_PRODUCT, k), delay->age))
                return (km_gamma_terms){0};
        }
        KM_PUSH(km_pool_arena(pool), terms, term);
    }
    return terms;
}

km_expr *km_gamma_mass(km_pool *pool, km_gamma_term term, km_expr *length) {
    km_expr *one = km_integer(pool, 1), *order = km_integer(pool, term.power + 1);
    if (km_is_zero(term.rate))
        return km_mul(pool, term.coefficient, km_div(pool, km_pow(pool, length, order), order));
    km_expr *whole = km_div(pool, term.coefficient, km_pow(pool, term.rate, order));
    km_expr *reach = km_mul(pool, term.rate, length), *poisson = one, *beyond = one;
    for (int k = 1; k <= term.power; k++) {
        whole = km_mul(pool, whole, km_integer(pool, k));
        poisson = km_mul(pool, poisson, km_div(pool, reach, km_integer(pool, k)));
        beyond = km_add(pool, beyond, poisson);
    }
    if (length == km_infinity(pool)) return whole;
    return km_mul(pool, whole,
                  km_sub(pool, one, km_mul(pool, beyond, km_call(pool, KM_EXP, km_neg(pool, reach)))));
}

km_expr *km_kernel_mass(km_pool *pool, const km_delay *delay) {
    return km_integral(pool, delay->kernel, delay->age, delay->from, delay->to);
}

typedef struct panels {
    km_arena *arena;
    km_doubles ends, sizes;
    double total;
} panels;

static void keep_panel(void *context, double from, double to, double size) {
    panels *p = context;
    if (p->ends.count == 0) KM_PUSH(p->arena, p->ends, from);
    KM_PUSH(p->arena, p->ends, to);
    KM_PUSH(p->arena, p->sizes, size);
    p->total += size;
}

km_doubles km_kernel_panels(km_arena *arena, km_pool *pool, km_point *point, const km_delay *delay,
                            double tail) {
    panels p = {.arena = arena};
    if (!isfinite(km_integral_value(point, km_kernel_mass(pool, delay), keep_panel, &p)))
        return (km_doubles){0};
    double allowed = isinf(km_evaluate(point, delay->to)) ? tail * p.total : 0;
    while (p.sizes.count > 1 && p.sizes.items[p.sizes.count - 1] <= allowed) {
        allowed -= p.sizes.items[--p.sizes.count];
        p.ends.count--;
    }
    return p.ends;
}

km_expr *km_add_param(km_model *fork, const char *name, km_expr *definition, km_expr *constant) {
    km_expr *symbol = km_symbol(fork->pool, KM_PARAM, fork->params.count, name);
    fork->params.capacity = fork->param_values.capacity = 0; // the lists are the original's until they grow
    KM_PUSH(fork->arena, fork->params, (km_param){symbol, KM_NOWHERE, definition, constant, NAN, NAN, false});
    KM_PUSH(fork->arena, fork->param_values, km_evaluate(km_point_new(fork->arena), constant));
    return symbol;
}

typedef struct namer {
    km_model *model;
    km_rewriter constants;
    km_point *point;
    const bool *changes;
    bool has_rounded;
} namer;

static km_expr *over_age(km_pool *pool, km_expr *integral) {
    return km_substitute(pool, integral, integral->args[1], km_age(pool, integral->args[1]->name));
}

static bool is_taken(const km_model *model, const char *name) {
    for (int i = 0; i < model->params.count; i++) {
        if (strcmp(model->params.items[i].symbol->name, name) == 0) return true;
    }
    for (int i = 0; i < model->states.count; i++) {
        if (strcmp(km_state_name(model, i), name) == 0) return true;
    }
    return false;
}

/* The name of the user's report or `let` of the same integral, or else a new one. */
static const char *name_for(const km_model *model, km_expr *integral) {
    const km_quantities lists[] = {model->reports, model->lets};
    for (int k = 0; k < KM_COUNT(lists); k++) {
        for (int i = 0; i < lists[k].count; i++) {
            km_expr *e = lists[k].items[i].value;
            if (e->op == KM_INTEGRAL && over_age(model->pool, e) == over_age(model->pool, integral))
                return lists[k].items[i].name;
        }
    }
    for (int number = 1;; number++) {
        const char *name = km_format(model->arena, "K%d", number);
        if (!is_taken(model, name)) return name;
    }
}

/* The closed form, where there is one that loses no digits. Otherwise the digits that quadrature is sure
 * of, which leaves a density with a mass of exactly 1. */
static km_expr *constant_for(namer *n, km_expr *integral, double value) {
    km_pool *pool = n->model->pool;
    km_expr *e = km_rewrite(&n->constants, integral), *sum = km_integer(pool, 0);
    if (e->op != KM_INTEGRAL) return e;
    km_delay range = {.kernel = e->args[0], .age = e->args[1], .from = e->args[2], .to = e->args[3]};
    km_gamma_terms terms = km_gamma_terms_of(pool, &range, NULL);
    km_expr *length = range.to == km_infinity(pool) ? range.to : km_sub(pool, range.to, range.from);
    for (int i = 0; i < terms.count; i++)
        sum = km_add(pool, sum, km_gamma_mass(pool, terms.items[i], length));
    if (terms.count > 0 && fabs(km_evaluate(n->point, sum) - value) <= 1e-11 * fabs(value)) return sum;
    n->has_rounded = true;
    km_expr *brief = km_decimal(pool, km_format(n->model->arena, "%.5e", value));
    return brief && fabs(brief->value - value) <= 1e-11 * fabs(value) ? brief : km_real(pool, value);
}

/* Only a parameter that was added for it, which has no place in the file. */
static bool is_name_of(const km_model *model, const km_param *param, km_expr *integral) {
    return !param->span.source && param->definition->op == KM_INTEGRAL &&
           over_age(model->pool, param->definition) == over_age(model->pool, integral);
}

static void name_integral(namer *n, km_rewriter *named, km_expr *e) {
    km_model *model = n->model;
    if (e->op != KM_INTEGRAL || (e->uses & ~KM_CONSTANT_USES) ||
        km_uses_marked(model->arena, e, KM_PARAM, n->changes))
        return;
    double value = km_evaluate(n->point, e); // NaN too with the variable of an integral around it
    if (!isfinite(value)) return;
    km_expr *constant = constant_for(n, e, value);
    int index = 0;
    while (index < model->params.count && !is_name_of(model, &model->params.items[index], e)) index++;
    if (index == model->params.count) km_add_param(model, name_for(model, e), e, constant);
    km_replace(named, e, model->params.items[index].symbol);
}

bool km_name_integrals(km_model *fork, km_exprs list) {
    km_exprs nodes = km_nodes(fork->arena, list.items, list.count, KM_USES_INTEGRAL);
    if (nodes.count == 0) return false;
    namer n = {fork, km_model_constants(fork), km_model_start(fork->arena, fork),
               km_model_changing_params(fork->arena, fork), false};
    km_rewriter named = km_rewriter_new(fork->pool);
    for (int i = 0; i < nodes.count; i++) name_integral(&n, &named, nodes.items[i]);
    for (int i = 0; i < list.count; i++) list.items[i] = km_rewrite(&named, list.items[i]);
    return n.has_rounded;
}
