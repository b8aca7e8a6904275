#include "simulate/lanes/jumps.h"

#include "model/jumps.h"

/* Lays rates end to end, and tells in which of them a point falls. */
typedef struct picker {
    km_pool *pool;
    km_expr *point, *reach, *is_passed;
} picker;

/* 1 if the point falls in this next rate, else 0. */
static km_expr *falls_in(picker *p, km_expr *rate) {
    km_expr *before = p->is_passed;
    p->reach = km_whole(p->pool, km_add(p->pool, p->reach, rate));
    p->is_passed = km_binary(p->pool, KM_LESS, p->point, p->reach);
    return km_sub(p->pool, p->is_passed, before);
}

static picker picker_of(km_pool *pool, km_expr *uniform, km_expr *total) {
    return (picker){pool, km_mul(pool, uniform, km_whole(pool, total)), km_integer(pool, 0),
                    km_integer(pool, 0)};
}

static km_expr *draw(km_process *process, km_jump_process *jump_process, int number) {
    while (jump_process->draws.count <= number) {
        km_expr *unknown = km_scratch_unknown(process, "uniform");
        KM_PUSH(process->arena, jump_process->draws, unknown);
    }
    return jump_process->draws.items[number];
}

static km_expr *chosen_size(km_pool *pool, km_exprs arguments, km_expr *uniform) {
    int count = arguments.count / 2;
    picker p = picker_of(pool, uniform, km_sum(pool, arguments.items + count, count));
    km_expr **terms = KM_NEW(km_pool_arena(pool), km_expr *, count);
    for (int i = 0; i < count; i++)
        terms[i] = km_mul(pool, arguments.items[i], falls_in(&p, arguments.items[count + i]));
    return km_sum(pool, terms, count);
}

static km_expr *size_of(km_process *process, km_jump_process *jump_process, const km_noise *noise) {
    km_pool *pool = process->pool;
    km_expr *const *given = noise->arguments.items;
    if (noise->distribution == KM_FIXED_SIZE) return given[0];
    km_expr *uniform = draw(process, jump_process, 1),
            *exponential = km_neg(pool, km_call(pool, KM_LOG, uniform));
    if (noise->distribution == KM_CHOICE_SIZE) return chosen_size(pool, noise->arguments, uniform);
    if (noise->distribution == KM_EXPONENTIAL_SIZE) return km_mul(pool, given[0], exponential);
    if (noise->distribution == KM_UNIFORM_SIZE)
        return km_add(pool, given[0], km_mul(pool, km_sub(pool, given[1], given[0]), uniform));
    km_expr *radius = km_sqrt(pool, km_mul(pool, km_integer(pool, 2), exponential));
    km_expr *cosine = km_call(pool, KM_COS, km_mul(pool, km_pi(pool), draw(process, jump_process, 2)));
    return km_add(pool, given[0], km_product(pool, (km_expr *[]){given[1], radius, cosine}, 3));
}

/* The rates of each chain's switches, then of the jumps. */
static km_exprs list_rates(km_process *process) {
    const km_model *model = process->model;
    km_pool *pool = process->pool;
    km_exprs rates = {0};
    for (int c = 0; c < model->regimes.count; c++) {
        const km_regime *chain = &model->regimes.items[c];
        for (int k = 0; k < chain->switches.count; k++) {
            km_flow change = chain->switches.items[k];
            km_expr *is_there = km_binary(pool, KM_EQUAL, chain->symbol, km_integer(pool, change.from + 1));
            KM_PUSH(process->arena, rates, km_mul(pool, is_there, km_at_least_zero(pool, change.rate)));
        }
    }
    for (int j = 0; j < model->noises.count; j++) {
        if (km_is_jumps(&model->noises.items[j]))
            KM_PUSH(process->arena, rates, km_at_least_zero(pool, model->noises.items[j].rate));
    }
    return rates;
}

km_jump_process km_find_jump_process(km_process *process) {
    const km_model *model = process->model;
    km_pool *pool = process->pool;
    km_exprs rates = list_rates(process);
    if (rates.count == 0) return (km_jump_process){0};
    km_rewriter folder = km_regime_folder(process, KM_USES(KM_PARAM));
    km_jump_process jump_process = {km_rewrite(&folder, km_sum(pool, rates.items, rates.count))};
    picker p = picker_of(pool, draw(process, &jump_process, 0), jump_process.rate);
    km_expr **rate = rates.items;
    for (int c = 0; c < model->regimes.count; c++) {
        const km_regime *chain = &model->regimes.items[c];
        km_expr *after = chain->symbol;
        for (int k = 0; k < chain->switches.count; k++) {
            km_flow change = chain->switches.items[k];
            after = km_add(pool, after,
                           km_mul(pool, km_integer(pool, change.to - change.from), falls_in(&p, *rate++)));
        }
        km_assign(process, &jump_process.switches, chain->symbol, after);
    }
    for (int j = 0; j < model->noises.count; j++) {
        const km_noise *noise = &model->noises.items[j];
        if (!km_is_jumps(noise)) continue;
        km_expr *size =
            km_if(pool, falls_in(&p, *rate++), size_of(process, &jump_process, noise), km_integer(pool, 0));
        km_assign(process, &jump_process.sizes, noise->symbol, size);
    }
    return jump_process;
}
