/* Lags and kernels. A distributed delay is the mass of its kernel times an average over lags, so what holds
 * for each lag holds for it, as long as it enters the rates linearly. */
#include "prove/check/subject.h"

#include "expr/expand.h"

static bool is_distributed(km_expr *e) { return e->op == KM_INTEGRAL && km_uses(e, KM_STATE); }

km_expr *km_split_kernel(km_subject *s, km_expr *integral, km_expr **averaged) {
    km_expr *varying = NULL, *slope = NULL;
    km_expr *kernel = km_split_factors(s->pool, integral->args[0], KM_USES(KM_STATE), averaged);
    km_expr *constant = km_split_factors(s->pool, kernel, KM_USES(KM_DUMMY), &varying);
    km_expr *mass =
        km_apply(s->pool, KM_INTEGRAL, 0,
                 (km_expr *[]){varying, integral->args[1], integral->args[2], integral->args[3]}, 4);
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
        km_expr *averaged = NULL;
        if (dummy || (known->pointer && known->pointer != e) || !km_split_kernel(s, e, &averaged))
            return km_reject(s, "a distributed delay has a kernel other than c*s^n*exp(a*s)");
        known->pointer = e;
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
