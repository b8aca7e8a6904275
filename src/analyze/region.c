/* The region that solutions stay in. A total N with N' <= a - m N never rises above a/m. */
#include "analyze/analysis.h"

#include "algebra/tidy.h"
#include "model/signs.h"
#include "model/terms.h"

#include <math.h>

typedef struct finder {
    const km_system *system;
    km_region *region;
    km_box *box;
    bool *is_capped;
} finder;

static km_interval range_of(finder *f, km_expr *e) {
    km_box_bind(f->box, KM_STATE, f->region->bounds);
    return km_enclose(f->box, km_rewrite(f->system->constants, e));
}

static void bound_by_planes(finder *f) {
    for (int p = 0; p < f->system->planes.count; p++) {
        const km_plane *plane = &f->system->planes.items[p];
        bool is_positive = true;
        for (int k = 0; k < plane->weights.count; k++)
            is_positive &= plane->weights.items[k].value->value > 0;
        for (int k = 0; k < plane->weights.count && is_positive; k++) {
            km_nonzero weight = plane->weights.items[k];
            km_interval *bound = &f->region->bounds[weight.column];
            bound->hi = fmin(bound->hi, range_of(f, km_div(f->system->pool, plane->total, weight.value)).hi);
            f->is_capped[weight.column] = true;
        }
    }
}

static void add_cap(finder *f, km_ints members, km_expr *cap) {
    KM_PUSH(f->system->arena, f->region->caps, (km_cap){members, cap, km_evaluate(f->system->point, cap)});
    for (int k = 0; k < members.count; k++) f->is_capped[members.items[k]] = true;
}

static void cap_population(finder *f, km_ints members) {
    const km_system *s = f->system;
    km_pool *pool = s->pool;
    km_exprs rates = {0};
    bool *is_member = KM_NEW(s->arena, bool, s->n);
    for (int k = 0; k < members.count; k++) {
        KM_PUSH(s->arena, rates, s->model->rates[members.items[k]]);
        is_member[members.items[k]] = true;
    }
    km_expr *change = km_sum(pool, rates.items, rates.count), *inflow = km_integer(pool, 0), *slowest = NULL;
    km_shapes shapes = km_collect_shapes(pool, &change, 1, KM_USES(KM_STATE), NULL);
    int losses = 0;
    double least_loss = INFINITY;
    for (int i = 0; i < shapes.count; i++) {
        if (shapes.items[i].shares.count == 0) continue;
        km_expr *shape = shapes.items[i].shape, *coefficient = shapes.items[i].shares.items[0].coefficient;
        if (shape->op == KM_SYMBOL && is_member[shape->index]) {
            double loss = -range_of(f, coefficient).hi;
            if (loss < least_loss) slowest = km_expand(pool, km_neg(pool, coefficient));
            least_loss = fmin(least_loss, loss);
            losses++;
            continue;
        }
        double most = range_of(f, km_mul(pool, coefficient, shape)).hi;
        if (isinf(most)) return;
        if (most > 0)
            inflow =
                km_add(pool, inflow,
                       km_mul(pool, coefficient,
                              km_uses(shape, KM_STATE)
                                  ? km_decimal(pool, km_format(s->arena, "%.12g",
                                                               most / km_evaluate(s->point, coefficient)))
                                  : shape));
    }
    if (losses < members.count || !(least_loss > 0)) return;
    km_expr *cap = km_tidy(pool, km_div(pool, inflow, slowest));
    add_cap(f, members, cap);
    for (int k = 0; k < members.count; k++)
        f->region->bounds[members.items[k]].hi = range_of(f, cap).hi * (1 + 1e-9);
}

/* A share cannot pass 1 if its rate there is never positive. That says nothing of equilibria beyond it. */
static void cap_share(finder *f, int state) {
    const km_system *s = f->system;
    km_expr *one = km_integer(s->pool, 1), *rate = s->model->rates[state];
    if (s->model->initial_values[state] > 1 || !km_uses(rate, KM_STATE) || rate->size > 1000) return;
    if (range_of(f, km_substitute(s->pool, rate, s->states[state], one)).hi <= 0)
        add_cap(f, (km_ints){KM_CLONE(s->arena, int, &state, 1), 1, 1}, one);
}

void km_find_region(km_analysis *a) {
    const km_system *s = a->system;
    a->region = (km_region){.is_non_negative = KM_NEW(a->arena, bool, s->n),
                            .bounds = KM_NEW(a->arena, km_interval, s->n)};
    finder f = {s, &a->region, km_box_new(a->arena), KM_NEW(a->arena, bool, s->n)};
    km_model absolute = *s->model; // shares are non-negative where the numbers are
    if (a->in_proportions) absolute.rates = a->shown_rates;
    const km_sign_class *classes = km_classify_states(km_signs_new(&absolute));
    for (int i = 0; i < s->n; i++) {
        a->region.is_non_negative[i] = classes[i] != KM_ANY_SIGN;
        a->region.bounds[i] = (km_interval){0, INFINITY};
    }
    bound_by_planes(&f);
    // A second round caps what is fed by a population capped in the first, as pathogen in water is.
    for (int round = 0; round < 2; round++) {
        for (int p = 0; p < a->roles.populations.count; p++) {
            km_ints all = a->roles.populations.members[p], open = {0};
            for (int k = 0; k < all.count; k++) {
                if (!f.is_capped[all.items[k]]) KM_PUSH(a->arena, open, all.items[k]);
            }
            if (open.count > 0) cap_population(&f, open);
        }
    }
    for (int i = 0; i < s->n; i++) {
        if (!f.is_capped[i]) cap_share(&f, i);
    }
}
