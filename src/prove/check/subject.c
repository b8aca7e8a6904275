/* From a model to the autonomous system of a certificate. */
#include "prove/check/subject.h"

#include "algebra/ring.h"
#include "expr/derive.h"
#include "expr/expand.h"

enum { LARGEST_RATE = 200000, DEEPEST_CONSTANT = 200, MOST_LIMBS = 200, ZERO_TEST_BUDGET = 3000000 };

bool km_reject(km_subject *s, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (!s->reason) s->reason = km_vformat(s->arena, format, arguments);
    va_end(arguments);
    return false;
}

static int sign_of_integral(km_subject *s, km_expr *e) {
    km_expr *slope = NULL, *varying = NULL, *low = e->args[2];
    if (!km_closed_integral(s->pool, e, &slope) || !(km_is_zero(low) || km_constant_sign(s, low) > 0))
        return 0;
    bool has_width = e->args[3] == km_infinity(s->pool)
                         ? km_constant_sign(s, slope) < 0
                         : km_constant_sign(s, km_sub(s->pool, e->args[3], low)) > 0;
    return has_width ? km_constant_sign(s, km_split_factors(s->pool, e->args[0], KM_USES(KM_DUMMY), &varying))
                     : 0;
}

int km_constant_sign(km_subject *s, km_expr *e) {
    if (e->op == KM_NUMBER) return mpq_sgn(e->exact);
    if (e->op == KM_INTEGRAL) return sign_of_integral(s, e);
    if (!s->is_generic) return km_ball_sign(s->balls, e);
    if (e->op == KM_SYMBOL) return e->kind == KM_PARAM || e->kind == KM_AUX || e == km_pi(s->pool);
    if (e->op == KM_CALL) return e->kind == KM_EXP;
    if (e->op == KM_POWER) return km_constant_sign(s, e->args[0]) > 0;
    if (e->op != KM_SUM && e->op != KM_PRODUCT) return 0;
    int sign = km_constant_sign(s, e->args[0]);
    for (int i = 1; i < e->count && sign != 0; i++) {
        int next = km_constant_sign(s, e->args[i]);
        sign = e->op == KM_PRODUCT ? sign * next : next == sign ? sign : 0;
    }
    return sign;
}

km_expr **km_linear_weights(km_subject *s, km_expr *sum) {
    km_expr **weights = KM_NEW(s->arena, km_expr *, s->n), *expanded = km_expand(s->pool, sum);
    for (int i = 0; i < s->n; i++) weights[i] = km_integer(s->pool, 0);
    for (int k = 0; k < km_part_count(expanded, KM_SUM); k++) {
        km_expr *state = NULL, *weight = km_coefficient(s->pool, km_part(expanded, KM_SUM, k), &state);
        if (!km_is_symbol(state, KM_STATE)) return NULL;
        weights[state->index] = weight;
    }
    return weights;
}

km_expr *km_along(km_subject *s, km_expr *const *rates, km_expr *e) {
    km_partials slopes = km_gradient(km_deriver_new(s->pool, KM_USES(KM_STATE), false), e);
    return km_lie_derivative(s->pool, slopes, (km_exprs){(km_expr **)rates, s->n});
}

km_expr *km_solve_linear(km_subject *s, km_expr *e, int state) {
    km_expr *slope = km_derivative(s->pool, e, s->states[state]);
    if (slope->op != KM_NUMBER || km_is_zero(slope)) return NULL;
    return km_expand(s->pool, km_sub(s->pool, s->states[state], km_div(s->pool, e, slope)));
}

km_rewriter km_emptying(km_subject *s, const bool *is_marked) {
    km_rewriter empty = km_rewriter_new(s->pool);
    for (int i = 0; i < s->n; i++) {
        if (!is_marked || is_marked[i]) km_replace(&empty, s->states[i], km_integer(s->pool, 0));
    }
    return empty;
}

bool *km_with_role(const km_subject *s, km_state_role role) {
    bool *has_role = KM_NEW(s->arena, bool, s->n);
    for (int i = 0; i < s->n; i++) has_role[i] = s->roles[i] == role;
    return has_role;
}

bool km_is_identically_zero(km_subject *s, km_expr *e) {
    e = km_expand(s->pool, e);
    if (e->op == KM_NUMBER) return km_is_zero(e);
    KM_SCRATCH(scratch, s->arena);
    km_ring *ring = km_ring_new(scratch, &e, 1, ZERO_TEST_BUDGET);
    return km_poly_length(km_to_ratio(ring, e).numerator) == 0 && !km_ring_is_spent(ring);
}

/* Values come from the definitions, since the model rounds a constant that grows long. */
static bool read_parameters(km_subject *s) {
    const km_model *model = s->model;
    bool *is_symbolic = KM_NEW(s->arena, bool, model->params.count);
    for (int i = 0; i < model->params.count; i++)
        km_map_put_name(&s->names, model->params.items[i].symbol->name)->pointer =
            model->params.items[i].symbol;
    for (size_t k = 0; k < json_array_size(km_part_of(s, "symbolic")); k++) {
        km_expr *symbol = km_read_formula(s, json_array_get(km_part_of(s, "symbolic"), k));
        if (!symbol || !km_is_symbol(symbol, KM_PARAM) || model->params.items[symbol->index].is_size)
            return km_reject(s, "only a parameter that sets no size can stay a symbol");
        is_symbolic[symbol->index] = true;
        KM_PUSH(s->arena, s->symbolic, symbol);
    }
    km_rewriter values = km_rewriter_new(s->pool);
    for (int i = 0; i < model->params.count; i++) {
        const km_param *param = &model->params.items[i];
        km_expr *value = km_rewrite(&values, param->definition);
        if (value->depth > DEEPEST_CONSTANT ||
            (value->op == KM_NUMBER &&
             mpz_size(mpq_numref(value->exact)) + mpz_size(mpq_denref(value->exact)) > MOST_LIMBS))
            return km_reject(s, "the exact value of %s is too long", param->symbol->name);
        km_replace(&values, param->symbol, value);
        if (is_symbolic[i]) km_balls_bind(s->balls, param->symbol, value, value);
        if (!is_symbolic[i])
            km_replace(&s->constants, param->symbol, km_rewrite(&s->constants, param->definition));
    }
    return true;
}

static bool check_autonomous(km_subject *s) {
    // The others are harmless unless a rate has them, which is tested below.
    const km_acceptance accepts = {KM_FEATURE_LIST(KM_EVENTS, KM_INPUTS, KM_PERIOD, KM_DELAYS, KM_INTEGRALS,
                                                   KM_WHITE_NOISE, KM_JUMP_NOISE, KM_REGIMES)};
    if (km_check_features(s->model, &accepts, "prove", NULL) != KM_OK)
        return km_reject(s, "the model has a feature that no method here covers");
    if (s->model->events.count > 0) return km_reject(s, "the model has events, which no method here covers");
    for (int i = 0; i < s->model->states.count; i++) {
        km_expr *rate = s->written[i];
        const char *what = km_uses(rate, KM_NOISE)                             ? "has noise or jumps"
                           : km_uses(rate, KM_REGIME)                          ? "switches between regimes"
                           : km_uses(rate, KM_INPUT)                           ? "depends on an input"
                           : rate->uses & (KM_USES_MEAN | KM_USES(KM_COUNTER)) ? "has a mean or a count in it"
                           : rate->size > LARGEST_RATE                         ? "is too long"
                                                                               : NULL;
        if (what)
            return km_reject(s, "the rate of %s %s, which no method here covers", s->states[i]->name, what);
    }
    return true;
}

/* A remainder such as 1 - I becomes a state of its own. The certificate lists its conservation law like any
 * other. */
static bool read_remainders(km_subject *s) {
    const char *name = NULL;
    json_t *formula = NULL;
    s->named = km_rewriter_new(s->pool);
    s->unnamed = km_rewriter_new(s->pool);
    json_object_foreach((json_t *)km_part_of(s, "remainders"), name, formula) {
        km_expr *sum = km_read_formula(s, formula);
        if (sum) sum = km_rewrite(&s->constants, sum);
        if (!sum || sum->op != KM_SUM || km_map_find_name(&s->names, name))
            return km_reject(s, "a remainder needs a sum and a new name");
        km_ints members = km_symbols(s->arena, sum, KM_STATE);
        bool is_linear = members.count > 0;
        for (int k = 0; k < members.count; k++)
            is_linear &= !s->remainders[members.items[k]] && km_solve_linear(s, sum, members.items[k]);
        if (!is_linear || sum->uses & ~(KM_USES(KM_STATE) | KM_USES(KM_PARAM)))
            return km_reject(s, "a remainder must be linear in the model's states");
        int i = s->n++;
        s->states[i] = km_symbol(s->pool, KM_STATE, i, km_copy(s->arena, name));
        s->remainders[i] = sum;
        s->written[i] = km_along(s, s->written, sum);
        km_map_put_name(&s->names, s->states[i]->name)->pointer = s->states[i];
        km_replace(&s->named, sum, s->states[i]);
        km_replace(&s->unnamed, s->states[i], sum);
    }
    s->written = km_rewrite_all(&s->named, s->written, s->n);
    return true;
}

static bool read_roles(km_subject *s) {
    const bool *is_driven = km_read_states(s, km_part_of(s, "driven")),
               *is_accumulator = km_read_states(s, km_part_of(s, "tallies"));
    if (!is_driven || !is_accumulator) return false;
    int core = 0;
    for (int i = 0; i < s->n; i++) {
        s->roles[i] = is_accumulator[i] ? KM_ACCUMULATOR : is_driven[i] ? KM_DRIVEN : KM_CORE;
        core += s->roles[i] == KM_CORE;
    }
    return core > 0 || km_reject(s, "no state is left to speak of");
}

static bool check_roles(km_subject *s) {
    for (int i = 0; i < s->n; i++) {
        km_ints read = km_symbols(s->arena, s->rates[i], KM_STATE);
        for (int k = 0; k < read.count; k++) {
            km_state_role role = s->roles[read.items[k]];
            if (role == KM_ACCUMULATOR || (role == KM_DRIVEN && s->roles[i] == KM_CORE))
                return km_reject(s, "%s cannot be set aside, since the rate of %s depends on it",
                                 s->states[read.items[k]]->name, s->states[i]->name);
        }
    }
    return true;
}

static bool read_system(km_subject *s) {
    size_t room = (size_t)s->n + json_object_size(km_part_of(s, "remainders"));
    if (room > KM_MAX_PROVED_STATES)
        return km_reject(s, "the model has %zu states, and the limit is %d", room, KM_MAX_PROVED_STATES);
    s->states = KM_NEW(s->arena, km_expr *, room);
    s->remainders = KM_NEW(s->arena, km_expr *, room);
    s->written = KM_NEW(s->arena, km_expr *, room);
    s->roles = KM_NEW(s->arena, km_state_role, room);
    if (!read_parameters(s)) return false;
    for (int i = 0; i < s->n; i++) {
        s->states[i] = km_state_symbol(s->model, i);
        s->written[i] = km_rewrite(&s->constants, s->model->rates[i]);
        km_map_put_name(&s->names, s->states[i]->name)->pointer = s->states[i];
    }
    km_share_lags(s);
    if (!check_autonomous(s) || !read_remainders(s) || !read_roles(s) || !km_drop_empty_group(s))
        return false;
    km_drop_guards(s);
    return km_read_conservation_laws(s) && check_roles(s) && km_read_delays(s);
}

km_subject *km_open_subject(km_arena *arena, const km_model *model, const json_t *certificate) {
    km_model *fork = km_model_fork(arena, model);
    km_subject *s = KM_NEW(arena, km_subject, 1);
    *s = (km_subject){arena,
                      fork->pool,
                      fork,
                      certificate,
                      .names = {.arena = arena},
                      .n = model->states.count,
                      .is_generic = json_is_true(json_object_get(certificate, "all_parameters")),
                      .constants = km_rewriter_new(fork->pool),
                      .balls = km_balls_new(fork->pool)};
    read_system(s);
    return s;
}
