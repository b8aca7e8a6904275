/* Handing drafts to the checker. */
#include "prove/search/search.h"

#include <math.h>

json_t *km_draft_from(km_search *search, const json_t *draft, km_proof_method method) {
    json_t *copy = km_owned_json(search->arena, json_copy((json_t *)draft));
    json_object_set_new(copy, "method", json_string(km_method_words[method]));
    return copy;
}

static km_subject *open_in(km_search *search, km_arena *arena, json_t *draft) {
    km_subject *s = km_open_subject(arena, search->model, draft);
    json_object_del(draft, "halvings");
    s->subdivider = km_propose_subdivision;
    s->subdivider_context = km_clone(arena, (void *[]){search, draft}, 2, sizeof(void *));
    return s;
}

km_subject *km_open_draft(km_search *search, json_t *draft) {
    km_subject *s = open_in(search, search->arena, draft);
    if (s->reason && !search->reason) search->reason = s->reason;
    return s->reason ? NULL : s;
}

static json_t *without_empty_parts(json_t *certificate) {
    const char *key = NULL;
    json_t *part = NULL;
    void *next = NULL;
    json_object_foreach_safe(certificate, next, key, part) {
        if ((json_is_array(part) || json_is_object(part)) &&
            json_array_size(part) + json_object_size(part) == 0)
            json_object_del(certificate, key);
    }
    return certificate;
}

const char *km_attempt(km_search *search, json_t *draft) {
    KM_SCRATCH(scratch, search->arena);
    km_theorem theorem;
    const char *reason = km_check_certificate(open_in(search, scratch, draft), &theorem);
    // The other two criteria are about solutions that stay positive in any case.
    bool follows_all = theorem.claim == KM_LYAPUNOV_CLAIM || theorem.claim == KM_INVARIANT_CLAIM;
    if (!reason && follows_all && theorem.unbounded_below)
        reason = km_format(scratch, "%s is not shown to stay non-negative", theorem.unbounded_below);
    // Such a refutation is true, and verify accepts it, but it says nothing of the starts that matter.
    if (!reason && theorem.lacks_hosts) reason = "the equilibrium has no susceptibles";
    if (reason) reason = km_copy(search->arena, reason);
    if (!reason) search->accepted = without_empty_parts(km_owned_json(search->arena, json_deep_copy(draft)));
    return reason;
}

json_t *km_list_in(json_t *draft, const char *key) {
    if (!json_object_get(draft, key)) json_object_set_new(draft, key, json_array());
    return json_object_get(draft, key);
}

void km_list_name(json_t *draft, const char *key, const char *name) {
    json_array_append_new(km_list_in(draft, key), json_string(name));
}

bool km_goes_on(km_search *search) {
    search->is_cancelled = search->is_cancelled || km_task_progress(search->task, 0) != KM_OK;
    return !search->accepted && !search->is_cancelled && search->work > 0;
}

/* A convergent of the continued fraction, or a decimal where the size is far from 1. */
km_expr *km_short_number(km_pool *pool, double value, double tolerance) {
    double size = fabs(value), rest = size, top[2] = {0, 1}, bottom[2] = {1, 0};
    if (!(size > 1e-300 && size < 1e300)) return km_integer(pool, 0);
    for (int step = 0; step < 4 && size > 0.01 && size < 100; step++) {
        double whole = floor(rest), next_top = whole * top[1] + top[0],
               next_bottom = whole * bottom[1] + bottom[0];
        if (next_bottom > 12) break;
        if (fabs(next_top / next_bottom - size) <= tolerance * size)
            return km_fraction(pool, (long)copysign(next_top, value), (long)next_bottom);
        top[0] = top[1], bottom[0] = bottom[1], top[1] = next_top, bottom[1] = next_bottom;
        rest = 1 / (rest - whole);
    }
    for (int digits = 0;; digits++) {
        km_expr *number = km_decimal(pool, km_format(km_pool_arena(pool), "%.*e", digits, value));
        if (digits == 16 || fabs(number->value - value) <= tolerance * size) return number;
    }
}
