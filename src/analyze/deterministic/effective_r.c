/* The effective reproduction number: the spectral radius of F V^-1 with the present susceptibles and rates.
 *
 * F shares out the present new infections among the infected who cause them. It is their gradient with
 * denominators and what only damps them (N - I, exp(-m I)) held still, scaled so that F x gives those
 * infections. Away from the disease-free state that is no linearisation, so the rows are built here. */
#include "model/effective_r.h"

#include "analyze/deterministic/steps.h"
#include "analyze/threshold/subsystem.h"
#include "model/regimes.h"
#include "model/terms.h"

#include <string.h>

enum { MOST_REGIMES = 64 };

typedef struct method {
    km_effective_r base;
    const km_model *model;
    KM_LIST(km_subsystem) forms; /* of the averaged rates, and then of each joint regime */
} method;

/* ---- The rows of F and V ---- */

/* A state that is held still is the KM_AUX symbol of the same number. */
typedef struct builder {
    km_system *system;
    km_rewriter copies, emptied, scaled; /* the last multiplies the infected by `size` */
    km_rewriter holding_divisors, holding_all;
    km_expr *size;
    km_deriver *by_size;
} builder;

static km_expr *hold_divisor(void *context, km_expr *e) {
    builder *b = context;
    return e->op == KM_POWER && km_has_minus(e->args[1]) ? km_rewrite(&b->copies, e) : e;
}

static km_expr *hold_damping(void *context, km_expr *e) {
    builder *b = context;
    if (e->op != KM_PRODUCT || !km_is_zero(km_rewrite(&b->emptied, e))) return hold_divisor(b, e);
    km_expr **factors = KM_CLONE(b->system->arena, km_expr *, e->args, e->count);
    for (int i = 0; i < e->count; i++) {
        bool may_damp = factors[i]->op == KM_CALL || km_is_remainder(km_base(factors[i]));
        if (may_damp && !km_is_zero(km_rewrite(&b->emptied, factors[i])))
            factors[i] = km_rewrite(&b->copies, factors[i]);
    }
    return km_product(b->system->pool, factors, e->count);
}

/* Infections that would come with nobody infected are imported, and nobody's offspring. */
static km_expr *row_factor(builder *b, km_expr *infections, km_expr *held) {
    km_pool *pool = b->system->pool;
    km_expr *zero = km_integer(pool, 0);
    km_expr *linear = km_slope_by(pool, km_gradient(b->by_size, km_rewrite(&b->scaled, held)), b->size);
    km_expr *imported = km_binary(pool, KM_MAX, km_rewrite(&b->emptied, infections), zero);
    km_expr *caused = km_binary(pool, KM_MAX, km_sub(pool, infections, imported), zero);
    km_expr *rounding = km_add(pool, km_mul(pool, km_real(pool, 1e-6), imported), km_real(pool, 1e-290));
    return km_if(pool, km_binary(pool, KM_LESS, rounding, km_call(pool, KM_ABS, linear)),
                 km_div(pool, caused, linear), km_integer(pool, 1));
}

static void add_row(builder *b, km_subsystem *form, int state, km_expr *infections, km_expr *rate) {
    km_system *s = b->system;
    km_expr *held = km_rewrite(&b->holding_all, infections), *factor = row_factor(b, infections, held);
    km_partials gains = km_system_gradient(s, held);
    for (int k = 0; k < gains.count; k++)
        KM_PUSH(s->arena, form->f_rows[state],
                (km_partial){gains.items[k].symbol, km_mul(s->pool, factor, gains.items[k].derivative)});
    km_expr *moves = km_expand_balance(s->pool, km_sub(s->pool, rate, infections));
    km_partials others = km_system_gradient(s, km_rewrite(&b->holding_divisors, moves));
    KM_APPEND(s->arena, form->j_rows[state], form->f_rows[state]);
    KM_APPEND(s->arena, form->j_rows[state], others);
}

static km_subsystem form_of(const km_analysis *a) {
    km_model *model = a->moving;
    km_pool *pool = model->pool;
    int n = model->states.count;
    km_system bare = km_bare_system(model, n, NULL), *s = KM_CLONE(a->arena, km_system, &bare, 1);
    km_share_wide_sums(s);
    builder b = {s,
                 km_rewriter_new(pool),
                 km_rewriter_new(pool),
                 km_rewriter_new(pool),
                 .size = km_symbol(pool, KM_NOISE, 0, "size"),
                 km_deriver_new(pool, KM_USES(KM_NOISE), false)};
    b.holding_divisors = km_rewriter_by_rule(pool, KM_USES(KM_STATE), hold_divisor, &b);
    b.holding_all = km_rewriter_by_rule(pool, KM_USES(KM_STATE), hold_damping, &b);
    for (int i = 0; i < n; i++) {
        km_expr *state = km_state_symbol(model, i);
        km_replace(&b.copies, state, km_symbol(pool, KM_AUX, i, "held"));
        if (!a->roles.is_infected[i]) continue;
        km_replace(&b.emptied, state, km_integer(pool, 0));
        km_replace(&b.scaled, state, km_mul(pool, b.size, state));
    }
    km_subsystem form = {s, km_where(a->arena, a->roles.is_infected, n, true),
                         .f_rows = KM_NEW(a->arena, km_partials, n), KM_NEW(a->arena, km_partials, n)};
    for (int k = 0; k < form.states.count; k++) {
        int i = form.states.items[k];
        add_row(&b, &form, i, a->roles.new_infections[i], model->rates[i]);
    }
    return form;
}

/* ---- Its value ---- */

/* For one form. The parameters are the model's own, and then the integrals that were named for it. */
typedef struct memory {
    km_system system;
    double *params;
} memory;

static void take_params(memory *m, int written, const double *params) {
    const km_model *model = m->system.model;
    if (memcmp(m->params, params, (size_t)written * sizeof *params) == 0) return;
    memcpy(m->params, params, (size_t)written * sizeof *params);
    for (int i = written; i < model->params.count; i++) {
        km_point_bind(m->system.point, KM_PARAM, m->params);
        m->params[i] = km_evaluate(m->system.point, model->params.items[i].definition);
    }
}

static int form_number(const km_model *model, const double *regimes) {
    int joint = 0;
    for (int c = 0; c < model->regimes.count && regimes; c++)
        joint = joint * model->regimes.items[c].values.count + (int)regimes[c] - 1;
    return regimes && model->regimes.count > 0 ? 1 + joint : 0;
}

static double value(km_r_reader *reader, km_situation now) {
    static const double full_size = 1;
    const method *how = (const method *)reader->method;
    if (!reader->memory) reader->memory = KM_NEW(reader->arena, memory, how->forms.count);
    int number = form_number(how->model, now.regimes);
    km_subsystem form = how->forms.items[number];
    memory *m = (memory *)reader->memory + number;
    if (!m->params) {
        km_doubles first = form.system->model->param_values;
        *m = (memory){*form.system, KM_CLONE(reader->arena, double, first.items, first.count)};
        m->system.point = km_point_new(reader->arena);
    }
    take_params(m, how->model->params.count, now.params);
    km_point_bind(m->system.point, KM_PARAM, m->params);
    km_point_bind(m->system.point, KM_AUX, now.states);
    km_point_bind(m->system.point, KM_TIME, &now.time);
    km_point_bind(m->system.point, KM_NOISE, &full_size);
    form.system = &m->system;
    KM_SCRATCH(scratch, reader->arena);
    return km_reproduction_at(scratch, &form, now.states).value;
}

/* ---- Preparing it ---- */

static const char *lack_of(const km_roles *roles) {
    for (int k = 0; k < roles->infected.count; k++) {
        if (!km_is_zero(roles->new_infections[roles->infected.items[k]])) return NULL;
    }
    return roles->infected.count == 0 ? "no state is infected" : "no term is a new infection";
}

km_status km_prepare_effective_r(km_arena *arena, const km_model *typical, km_span span, const km_task *task,
                                 const km_model **model) {
    int regimes = typical->regimes.count > 0 ? km_regime_count(typical) : 0;
    if (regimes > MOST_REGIMES)
        return km_error(task->diags, span, "R_eff takes at most %d combinations of regimes", MOST_REGIMES);
    KM_TRY(km_check_stationary(arena, typical, task->diags));
    method how = {{value}, typical};
    km_ints infected = typical->infected;
    for (int j = -1; j < regimes; j++) {
        km_model *calm = km_model_averaged(arena, j < 0 ? typical : km_model_in_regime(arena, typical, j));
        calm->infected = infected;
        km_analysis a = {arena, calm};
        KM_TRY(km_find_moving_roles(&a, task));
        if (j < 0 && lack_of(&a.roles)) {
            km_error(task->diags, span, "there is no R_eff: %s", lack_of(&a.roles));
            return km_hint(task->diags,
                           "name the infected states with 'infected', and mark new infections with new()");
        }
        infected = a.roles.infected;
        km_subsystem form = form_of(&a);
        KM_PUSH(arena, how.forms, form);
    }
    km_model *fork = km_model_fork(arena, *model);
    fork->effective_r = &KM_CLONE(arena, method, &how, 1)->base;
    *model = fork;
    return KM_OK;
}
