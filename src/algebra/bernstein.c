#include "algebra/bernstein.h"

#include "algebra/flint.h"

enum { MOST_VERTICES = 200, MOST_TERMS = 60000, BUDGET = 4000000, HIGHEST_DEGREE = 24 };

typedef struct layout {
    fmpz_mpoly_ctx_struct *context;
    km_simplices simplices;
    int vertices, simplex_of[MOST_VERTICES],
        vertex_of[MOST_VERTICES]; /* the latter by variable of the ring */
} layout;

struct km_patch_data {
    const layout *layout;
    fmpz_mpoly_t terms;
};

static void clear_layout(void *l) { fmpz_mpoly_ctx_clear(((layout *)l)->context); }
static void clear_patch(void *patch) {
    struct km_patch_data *p = patch;
    fmpz_mpoly_clear(p->terms, p->layout->context);
}

static struct km_patch_data *new_patch(km_arena *arena, const layout *l) {
    struct km_patch_data *p = KM_NEW(arena, struct km_patch_data, 1);
    p->layout = l;
    fmpz_mpoly_init(p->terms, l->context);
    km_arena_defer(arena, clear_patch, p);
    return p;
}

static const layout *lay_out(km_arena *arena, km_simplices simplices, km_exprs variables) {
    layout *l = KM_NEW(arena, layout, 1);
    l->simplices = simplices;
    int placed = 0;
    for (int s = 0; s < simplices.count; s++) {
        km_exprs symbols = simplices.items[s].symbols;
        for (int k = 0; k < symbols.count + (simplices.items[s].kind != KM_FACE); k++) {
            if (l->vertices == MOST_VERTICES || variables.count > MOST_VERTICES) return NULL;
            for (int v = 0; v < variables.count && k < symbols.count; v++) {
                if (variables.items[v] == symbols.items[k]) l->vertex_of[v] = l->vertices;
                placed += variables.items[v] == symbols.items[k];
            }
            l->simplex_of[l->vertices++] = s;
        }
    }
    if (placed != variables.count) return NULL;
    l->context = KM_NEW(arena, fmpz_mpoly_ctx_struct, 1);
    fmpz_mpoly_ctx_init(l->context, FLINT_MAX(l->vertices, 1), ORD_LEX);
    km_arena_defer(arena, clear_layout, l);
    return l;
}

static slong degree_in(km_patch *p, slong term, int simplex) {
    slong powers[MOST_VERTICES] = {0}, degree = 0;
    fmpz_mpoly_get_term_exp_si(powers, p->terms, term, p->layout->context);
    for (int v = 0; v < p->layout->vertices; v++)
        degree += p->layout->simplex_of[v] == simplex ? powers[v] : 0;
    return degree;
}

/* Multiplies each term by the power of "one" that it lacks, by Horner's rule over the degrees. */
static km_patch *homogeneous(km_arena *arena, km_patch *p, int simplex) {
    const layout *l = p->layout;
    struct km_patch_data *one = new_patch(arena, l), *result = new_patch(arena, l),
                         *parts[HIGHEST_DEGREE + 1];
    for (int d = 0; d <= HIGHEST_DEGREE; d++) parts[d] = new_patch(arena, l);
    for (int v = 0; v < l->vertices; v++) {
        if (l->simplex_of[v] != simplex) continue;
        if (l->simplices.items[simplex].kind == KM_UNBOUNDED) fmpz_mpoly_zero(one->terms, l->context);
        fmpz_mpoly_gen(result->terms, v, l->context);
        fmpz_mpoly_add(one->terms, one->terms, result->terms, l->context);
    }
    slong highest = 0;
    for (slong i = 0; i < p->terms->length; i++) {
        ulong powers[MOST_VERTICES] = {0};
        slong degree = degree_in(p, i, simplex);
        if (degree > HIGHEST_DEGREE) return NULL;
        highest = FLINT_MAX(highest, degree);
        fmpz_mpoly_get_term_exp_ui(powers, p->terms, i, l->context);
        fmpz_mpoly_push_term_fmpz_ui(parts[degree]->terms, p->terms->coeffs + i, powers, l->context);
    }
    fmpz_mpoly_zero(result->terms, l->context);
    for (slong d = 0; d <= highest; d++) {
        fmpz_mpoly_mul(result->terms, result->terms, one->terms, l->context);
        fmpz_mpoly_add(result->terms, result->terms, parts[d]->terms, l->context);
        if (result->terms->length > MOST_TERMS) return NULL;
    }
    return result;
}

static km_patch *patch_of(km_arena *arena, const layout *l, km_poly *p) {
    struct km_patch_data *placed = new_patch(arena, l);
    for (int i = 0; i < km_poly_length(p); i++) {
        ulong from[MOST_VERTICES] = {0}, to[MOST_VERTICES] = {0};
        fmpz_mpoly_get_term_exp_ui(from, p->terms, i, p->ring->context);
        for (int v = 0; v < p->ring->variables.count; v++) to[l->vertex_of[v]] = from[v];
        fmpz_mpoly_push_term_fmpz_ui(placed->terms, p->terms->coeffs + i, to, l->context);
    }
    fmpz_mpoly_sort_terms(placed->terms, l->context);
    km_patch *result = placed;
    for (int s = 0; s < l->simplices.count && result; s++) result = homogeneous(arena, result, s);
    return result;
}

static km_patch *negated(km_arena *arena, km_patch *p) {
    struct km_patch_data *result = new_patch(arena, p->layout);
    fmpz_mpoly_neg(result->terms, p->terms, p->layout->context);
    return result;
}

km_patch *km_patch_new(km_arena *arena, km_expr *e, km_simplices simplices) {
    km_ring *ring = km_ring_new(arena, &e, 1, BUDGET);
    km_ratio ratio = km_to_ratio(ring, e);
    const layout *l = km_ring_is_spent(ring) ? NULL : lay_out(arena, simplices, km_ring_variables(ring));
    km_patch *top = l ? patch_of(arena, l, ratio.numerator) : NULL,
             *bottom = l ? patch_of(arena, l, ratio.denominator) : NULL;
    if (!top || !bottom || km_patch_is_zero(bottom)) return NULL;
    if (km_patch_is_non_negative(bottom)) return top;
    return km_patch_is_non_negative(negated(arena, bottom)) ? negated(arena, top) : NULL;
}

/* With the coordinates of the simplex doubled, which keeps them whole: kept -> 2 kept + moved. */
km_patch *km_patch_half(km_arena *arena, km_patch *patch, int kept, int moved) {
    const layout *l = patch->layout;
    if (kept < 0 || moved < 0 || kept >= l->vertices || moved >= l->vertices || kept == moved ||
        l->simplex_of[kept] != l->simplex_of[moved])
        return NULL;
    struct km_patch_data *half = new_patch(arena, l);
    fmpz_t coefficient;
    fmpz_init(coefficient);
    for (slong i = 0; i < patch->terms->length; i++) {
        ulong powers[MOST_VERTICES] = {0}, degree = (ulong)degree_in(patch, i, l->simplex_of[kept]);
        fmpz_mpoly_get_term_exp_ui(powers, patch->terms, i, l->context);
        for (ulong whole = powers[kept], k = 0; k <= whole; k++, powers[kept]--, powers[moved]++) {
            fmpz_bin_uiui(coefficient, whole, k);
            fmpz_mul(coefficient, coefficient, patch->terms->coeffs + i);
            fmpz_mul_2exp(coefficient, coefficient, degree - powers[moved]);
            fmpz_mpoly_push_term_fmpz_ui(half->terms, coefficient, powers, l->context);
        }
    }
    fmpz_clear(coefficient);
    fmpz_mpoly_sort_terms(half->terms, l->context);
    fmpz_mpoly_combine_like_terms(half->terms, l->context);
    return half;
}

bool km_patch_is_zero(km_patch *patch) { return patch->terms->length == 0; }
int km_patch_length(km_patch *patch) { return (int)patch->terms->length; }
int km_patch_vertices(km_patch *patch) { return patch->layout->vertices; }
int km_patch_simplex_of(km_patch *patch, int vertex) { return patch->layout->simplex_of[vertex]; }

bool km_patch_is_non_negative(km_patch *patch) {
    for (slong i = 0; i < patch->terms->length; i++) {
        if (fmpz_sgn(patch->terms->coeffs + i) < 0) return false;
    }
    return true;
}

bool km_patch_mark_negative(km_patch *patch, bool *is_marked) {
    const layout *l = patch->layout;
    for (slong i = 0; i < patch->terms->length; i++) {
        slong powers[MOST_VERTICES] = {0};
        fmpz_mpoly_get_term_exp_si(powers, patch->terms, i, l->context);
        if (fmpz_sgn(patch->terms->coeffs + i) > 0) continue;
        bool is_corner = true;
        for (int v = 0, last = -1; v < l->vertices; v++) {
            if (powers[v] == 0) continue;
            is_corner &= last < 0 || l->simplex_of[last] != l->simplex_of[v];
            is_marked[last = v] = true;
        }
        if (is_corner) return false;
    }
    return true;
}
