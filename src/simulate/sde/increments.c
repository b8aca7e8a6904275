#include "simulate/sde/increments.h"

#include "model/terms.h"

/* A state with more limits than this nested in its result leaves the rest to positivity.c. */
enum { MOST_LIMITS = 8 };

/* The integral of `e` over the step. Noise enters linearly, so one factor of a product takes the step. */
static km_expr *over_step(km_pool *pool, km_expr *e, km_stride stride) {
    if (!km_uses(e, KM_NOISE)) return km_mul(pool, stride.length, e);
    if (e->op == KM_SYMBOL) return km_mul(pool, stride.scale, e);
    km_expr **args = KM_CLONE(km_pool_arena(pool), km_expr *, e->args, e->count);
    for (int i = e->op == KM_IF; i < e->count; i++) {
        if (e->op != KM_PRODUCT || km_uses(args[i], KM_NOISE)) args[i] = over_step(pool, args[i], stride);
    }
    return km_apply(pool, e->op, e->kind, args, e->count);
}

static km_expr *milstein_increment(km_pool *pool, km_milstein_term term, km_stride stride) {
    km_expr *product =
        km_product(pool, (km_expr *[]){stride.scale, stride.scale, term.first, term.second}, 4);
    return km_mul(pool, term.weight,
                  term.first == term.second ? km_sub(pool, product, stride.length) : product);
}

km_exprs km_increments(const km_diffusion *diffusion, km_stride stride) {
    km_pool *pool = diffusion->process->pool;
    int count = diffusion->rates.count;
    km_exprs increments = {KM_NEW(diffusion->process->arena, km_expr *, count), count, count};
    for (int i = 0; i < count; i++) increments.items[i] = over_step(pool, diffusion->rates.items[i], stride);
    for (int k = 0; k < diffusion->terms.count; k++) {
        km_expr **increment = &increments.items[diffusion->terms.items[k].variable];
        *increment = km_add(pool, *increment, milstein_increment(pool, diffusion->terms.items[k], stride));
    }
    return increments;
}

static const unsigned varying = KM_USES(KM_STATE) | KM_USES(KM_NOISE) | KM_USES(KM_AUX);

/* Opens mu*(1 - S), whose parts then join their like, and leaves whatever would multiply the work. */
static bool keeps_bracket(km_expr *sum, km_expr *product) {
    if (!(sum->uses & varying) || km_is_wide(sum)) return true;
    for (int i = 0; i < km_part_count(product, KM_PRODUCT); i++) {
        km_expr *factor = km_part(product, KM_PRODUCT, i);
        if (factor != sum && (factor->uses & varying)) return true;
    }
    return false;
}

typedef struct builder {
    const km_diffusion *diffusion;
    km_pool *pool;
    km_stride stride;
    km_signs *signs;
    km_exprs *terms; /* of each variable's result */
    int *limits;
} builder;

static bool shrinks_with(builder *b, km_expr *shape, km_expr *state) {
    for (int i = 0; i < km_part_count(shape, KM_PRODUCT); i++) {
        km_expr *factor = km_part(shape, KM_PRODUCT, i), *base = km_base(factor);
        bool is_state = base == state || base == km_at_least_zero(b->pool, state);
        if (is_state && km_range_of(b->signs, km_exponent(b->pool, factor)).lo >= 1) return true;
    }
    return false;
}

static bool can_empty(builder *b, const km_shape *shape, km_share share) {
    const km_model *model = b->diffusion->process->model;
    if (share.state >= model->states.count || b->diffusion->classes[share.state] != KM_NON_NEGATIVE)
        return false;
    if (!b->signs) b->signs = km_signs_new(b->diffusion->process->model);
    return b->limits[share.state] < MOST_LIMITS &&
           !shrinks_with(b, shape->shape, km_state_symbol(model, share.state)) &&
           km_range_of(b->signs, km_mul(b->pool, share.coefficient, shape->shape)).lo < 0;
}

/* The size that all the shape's coefficients share, if it needs a limit; otherwise NULL. */
static km_expr *size_to_limit(builder *b, const km_shape *shape) {
    bool is_needed = false;
    for (int k = 0; k < shape->shares.count; k++) is_needed |= can_empty(b, shape, shape->shares.items[k]);
    if (!is_needed) return NULL;
    km_expr *size = shape->shares.items[0].coefficient, *opposite = km_neg(b->pool, size);
    for (int k = 1; k < shape->shares.count; k++) {
        if (shape->shares.items[k].coefficient != size && shape->shares.items[k].coefficient != opposite)
            return NULL;
    }
    return km_has_minus(size) ? opposite : size;
}

/* coefficient*shape over the step, as a weight that can be worked out ahead times the rest. */
static km_expr *weight_over_step(builder *b, km_expr *coefficient, km_expr **shape) {
    if (!km_uses(*shape, KM_NOISE)) return km_mul(b->pool, b->stride.length, coefficient);
    *shape = over_step(b->pool, *shape, b->stride);
    return coefficient;
}

static void add_plain(builder *b, const km_shape *shape) {
    const km_process *process = b->diffusion->process;
    for (int k = 0; k < shape->shares.count; k++) {
        int i = shape->shares.items[k].state;
        km_expr *rest = shape->shape,
                *weight = weight_over_step(b, shape->shares.items[k].coefficient, &rest);
        if (rest == process->variables.items[i]) {
            b->terms[i].items[0] = km_mul(b->pool, km_add(b->pool, km_integer(b->pool, 1), weight), rest);
        } else {
            KM_PUSH(process->arena, b->terms[i], km_mul(b->pool, weight, rest));
        }
    }
}

/* A source that gives all it has is left with x - x, which is exactly zero. */
static void add_limited(builder *b, const km_shape *shape, km_expr *size) {
    km_pool *pool = b->pool;
    km_expr *rest = shape->shape, *weight = weight_over_step(b, size, &rest),
            *amount = km_mul(pool, weight, rest);
    for (int k = 0; k < shape->shares.count; k++) {
        km_share share = shape->shares.items[k];
        if (!can_empty(b, shape, share)) continue;
        km_exprs *terms = &b->terms[share.state];
        terms->items[0] = km_whole(pool, km_sum(pool, terms->items, terms->count));
        terms->count = 1;
        km_expr *held = km_at_least_zero(pool, terms->items[0]);
        amount = share.coefficient == size ? km_binary(pool, KM_MAX, amount, km_neg(pool, held))
                                           : km_binary(pool, KM_MIN, amount, held);
        b->limits[share.state]++;
    }
    for (int k = 0; k < shape->shares.count; k++) {
        km_share share = shape->shares.items[k];
        KM_PUSH(b->diffusion->process->arena, b->terms[share.state],
                share.coefficient == size ? amount : km_neg(pool, amount));
    }
}

km_exprs km_step_results(const km_diffusion *diffusion, km_stride stride) {
    km_process *process = diffusion->process;
    km_arena *arena = process->arena;
    int count = process->variables.count;
    builder b = {
        diffusion, process->pool, stride, NULL, KM_NEW(arena, km_exprs, count), KM_NEW(arena, int, count)};
    for (int i = 0; i < count; i++) KM_PUSH(arena, b.terms[i], process->variables.items[i]);
    for (int k = 0; k < diffusion->terms.count; k++) {
        km_milstein_term term = diffusion->terms.items[k];
        KM_PUSH(arena, b.terms[term.variable], milstein_increment(b.pool, term, stride));
    }
    km_shapes shapes = km_collect_shapes(b.pool, diffusion->rates.items, count, varying, keeps_bracket);
    km_expr **sizes = KM_NEW(arena, km_expr *, shapes.count);
    for (int s = 0; s < shapes.count; s++) {
        sizes[s] = size_to_limit(&b, &shapes.items[s]);
        if (!sizes[s]) add_plain(&b, &shapes.items[s]);
    }
    for (int s = 0; s < shapes.count; s++) {
        if (sizes[s]) add_limited(&b, &shapes.items[s], sizes[s]);
    }
    km_rewriter folder = km_regime_folder(process, KM_USES(KM_PARAM) | KM_USES(KM_DUMMY));
    km_exprs results = {0};
    for (int i = 0; i < count; i++)
        KM_PUSH(arena, results, km_rewrite(&folder, km_sum(b.pool, b.terms[i].items, b.terms[i].count)));
    return results;
}
