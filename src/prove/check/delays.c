/* Lags and kernels. A distributed delay is the mass of its kernel times an average over lags, so what holds
 * for each lag holds for it, as long as it enters the rates linearly. */
#include "prove/check/subject.h"

#include "expr/expand.h"

static bool is_distributed(km_expr *e) { return e->op == KM_INTEGRAL && km_uses(e, KM_STATE); }

static km_expr *with_parts(km_pool *pool, km_expr *integral, km_expr *body, km_expr *dummy) {
    body = km_substitute(pool, body, integral->args[1], dummy);
    return km_integral(pool, body, dummy, integral->args[2], integral->args[3]);
}

/* The integral of the factors that vary with the lag alone, over `dummy`. */
static km_expr *bare_mass(km_pool *pool, km_expr *integral, km_expr *dummy, km_expr **constant,
                          km_expr **averaged) {
    km_expr *varying = NULL, *kernel = km_split_factors(pool, integral->args[0], KM_USES(KM_STATE), averaged);
    *constant = km_split_factors(pool, kernel, KM_USES(KM_DUMMY), &varying);
    return with_parts(pool, integral, varying, dummy);
}

typedef struct lags {
    km_pool *pool;
    km_map dummies; /* by kernel */
    km_expr *common;
} lags;

static km_expr *with_shared_lag(void *context, km_expr *e) {
    lags *l = context;
    if (!is_distributed(e) || e->args[0]->uses & KM_USES_INTEGRAL) return e;
    km_expr *constant = NULL, *averaged = NULL,
            *kernel = bare_mass(l->pool, e, l->common, &constant, &averaged);
    km_map_value *dummy = km_map_put(&l->dummies, (uint64_t)kernel->id);
    if (!dummy->pointer) dummy->pointer = e->args[1];
    return with_parts(l->pool, e, e->args[0], dummy->pointer);
}

void km_share_lags(km_subject *s) {
    lags l = {s->pool, {.arena = s->arena}, km_symbol(s->pool, KM_DUMMY, 1 << 24, "s")};
    km_rewriter shared = km_rewriter_by_rule(s->pool, KM_USES_INTEGRAL, with_shared_lag, &l);
    for (int i = 0; i < s->n; i++) s->written[i] = km_rewrite(&shared, s->written[i]);
}

km_expr *km_split_kernel(km_subject *s, km_expr *integral, km_expr **averaged) {
    km_expr *constant = NULL, *slope = NULL,
            *mass = bare_mass(s->pool, integral, integral->args[1], &constant, averaged);
    if (constant->uses & (KM_USES(KM_TIME) | KM_USES_SWITCH) || km_constant_sign(s, mass) <= 0) return NULL;
    return km_mul(s->pool, constant, s->is_generic ? mass : km_closed_integral(s->pool, mass, &slope));
}

/* Time and the variable of integration may occur only as the argument of a delayed state. */
static bool check_rate(km_subject *s, km_expr *e, km_expr *dummy, km_map *integrals) {
    if (!(e->uses & (KM_USES(KM_TIME) | KM_USES(KM_DUMMY) | KM_USES_DELAY | KM_USES_INTEGRAL))) return true;
    if (e->op == KM_INTEGRAL && !is_distributed(e) && !km_uses(e, KM_TIME) && !dummy) return true;
    if (e->op == KM_DELAY) {
        km_expr *lag = km_expand(s->pool, km_sub(s->pool, km_time(s->pool), e->args[1]));
        s->has_delays = true;
        if (!km_is_symbol(e->args[0], KM_STATE) || s->roles[e->args[0]->index] != KM_CORE)
            return km_reject(s, "a state that is set aside cannot be delayed");
        return lag == dummy || (!(lag->uses & ~KM_USES(KM_PARAM)) && km_constant_sign(s, lag) > 0) ||
               km_reject(s, "a delay of %s is no positive constant", e->args[0]->name);
    }
    if (is_distributed(e)) {
        km_map_value *known = km_map_put(integrals, (uint64_t)e->args[1]->id);
        km_expr *averaged = NULL, *constant = NULL,
                *kernel = bare_mass(s->pool, e, e->args[1], &constant, &averaged);
        if (dummy || (known->pointer && known->pointer != kernel) || !km_split_kernel(s, e, &averaged))
            return km_reject(s, "a distributed delay has a kernel other than c*s^n*exp(a*s)");
        known->pointer = kernel;
        return check_rate(s, averaged, e->args[1], integrals);
    }
    if (e->count == 0 || e->op == KM_INTEGRAL)
        return km_reject(s, "the rates vary in time, which no method here covers");
    int averages = 0;
    for (int i = 0; i < e->count; i++) {
        if (!check_rate(s, e->args[i], dummy, integrals)) return false;
        averages += e->args[i]->uses & KM_USES_INTEGRAL && km_uses(e->args[i], KM_STATE);
    }
    return averages == 0 || e->op == KM_SUM || (e->op == KM_PRODUCT && averages == 1) ||
           km_reject(s, "a distributed delay enters a rate nonlinearly");
}

static km_expr *at_rest(void *subject, km_expr *e) {
    km_subject *s = subject;
    if (e->op == KM_DELAY) return e->args[0];
    km_expr *averaged = NULL, *mass = is_distributed(e) ? km_split_kernel(s, e, &averaged) : NULL;
    return mass ? km_mul(s->pool, mass, averaged) : e;
}

bool km_read_delays(km_subject *s) {
    km_map integrals = {.arena = s->arena};
    for (int i = 0; i < s->n; i++) {
        if (!check_rate(s, s->rates[i], NULL, &integrals)) return false;
    }
    s->steady = (km_rewriter){s->pool, {.arena = s->arena}, KM_USES_DELAY | KM_USES_INTEGRAL, at_rest, s};
    return true;
}
