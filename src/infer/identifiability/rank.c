#include "infer/identifiability/rank.h"

#include <math.h>

enum { ATTEMPTS = 6, MOST_COLUMNS = 1000, MOST_PAIRED = 24 };

static const double most_work = 1e10, most_bytes = 1e9;

/* Rows that each begin with a 1, in a column of their own. */
typedef struct echelon {
    km_numbers *numbers;
    int columns;
    KM_LIST(void *) rows;
    km_ints pivots;
    void *factor, *minus_one;
} echelon;

static echelon echelon_new(km_numbers *numbers, int columns) {
    echelon e = {numbers, columns, .factor = km_zeros(numbers, 1), .minus_one = km_zeros(numbers, 1)};
    km_set_real(numbers, e.minus_one, -1);
    return e;
}

/* Takes the known rows out of this one. Returns its first column that is left, or -1. */
static int reduce(const echelon *e, void *row) {
    km_numbers *numbers = e->numbers;
    for (int k = 0; k < e->rows.count; k++) {
        void *entry = km_nth(numbers, row, e->pivots.items[k]);
        km_set_zeros(numbers, e->factor, 1);
        km_add_numbers(numbers, e->factor, entry, e->minus_one, 1);
        km_add_numbers(numbers, row, e->rows.items[k], e->factor, e->columns);
        km_set_zeros(numbers, entry, 1);
    }
    for (int j = 0; j < e->columns; j++) {
        if (km_is_nonzero(numbers, km_nth(numbers, row, j))) return j;
    }
    return -1;
}

/* Returns whether the rank has risen. The row is spoilt. */
static bool add_row(echelon *e, void *row) {
    km_numbers *numbers = e->numbers;
    int pivot = reduce(e, row);
    if (pivot < 0) return false;
    void *kept = km_zeros(numbers, e->columns);
    km_set_real(numbers, e->factor, 1);
    km_scale_numbers(numbers, e->factor, km_nth(numbers, row, pivot), 1);
    km_invert_number(numbers, e->factor);
    km_add_numbers(numbers, kept, row, e->factor, e->columns);
    KM_PUSH(numbers->arena, e->rows, kept);
    KM_PUSH(numbers->arena, e->pivots, pivot);
    return true;
}

static bool spans_column(const echelon *e, int column) {
    if (e->rows.count == e->columns) return true;
    void *row = km_zeros(e->numbers, e->columns);
    km_set_real(e->numbers, km_nth(e->numbers, row, column), 1);
    return reduce(e, row) < 0;
}

/* One choice of numbers and of a random place. */
typedef struct attempt {
    const km_model *fork;
    const km_task *task;
    km_numbers *numbers;
    uint64_t stream, draws;
    double spread; /* of real places about the model's own, as a share */
    void *params;
} attempt;

/* Residues can be anything. Reals stay near the model's values, where its functions are defined. */
static void *random_near(attempt *a, const double *values, int count) {
    void *drawn = km_zeros(a->numbers, count);
    for (int i = 0; i < count; i++) {
        double share = km_hash_unit(a->stream, a->draws++), size = isfinite(values[i]) ? values[i] : 1;
        double near = fabs(size) > 1e-12 ? size * (1 - a->spread * share) : a->spread * share / 8;
        km_set_real(a->numbers, km_nth(a->numbers, drawn, i), a->numbers->kind == KM_BALLS ? near : share);
    }
    return drawn;
}

static km_status refuse_size(const attempt *a, int columns) {
    km_failure(a->task->diags, KM_NOWHERE, "the rank in %d unknowns is too much work", columns);
    km_hint(a->task->diags, "try the model with fewer groups or stages");
    return KM_EFAILED;
}

/* At a random place, an order that adds nothing is followed by no other that does. */
static km_status span_gradients(attempt *a, km_smooth_piece piece, int *orders, echelon *out) {
    km_numbers *numbers = a->numbers;
    km_watched system = piece.system;
    int n = system.rates.count, columns = n + system.params.count;
    if (columns > MOST_COLUMNS) return refuse_size(a, columns);
    double bytes = (double)n * columns * ((double)numbers->size + (double)numbers->precision / 8);
    km_taylor *taylor = km_taylor_new(a->fork->pool, numbers, system, piece.point, columns + 1);
    void *states = random_near(a, piece.states, n);
    km_taylor_start(taylor, states, a->params, random_near(a, &piece.time, 1));
    *out = echelon_new(numbers, columns);
    for (int k = 0, before = -1; before < out->rows.count && out->rows.count < columns; k++) {
        if (numbers->work > most_work || bytes * k > most_bytes) return refuse_size(a, columns);
        KM_TRY(km_task_progress(a->task, (double)out->rows.count / columns));
        before = out->rows.count;
        void *rows = km_taylor_next(taylor);
        for (int i = 0; i < system.outputs.count && !numbers->has_failed && !numbers->is_blurred; i++)
            orders[i] += add_row(out, km_nth(numbers, rows, (size_t)i * columns));
    }
    return KM_OK;
}

typedef km_status rank_fn(attempt *a, km_smooth_pieces pieces, void *out);

/* Goes closer to the model's own values after a failure, and to more digits after a blur. */
static km_status attempt_until_sound(const km_model *fork, km_smooth_pieces pieces, const km_task *task,
                                     rank_fn *find, void *out) {
    bool is_rational = true;
    for (int i = 0; i < pieces.count; i++) is_rational &= km_is_rational(fork->arena, pieces.items[i].system);
    long precision = is_rational ? 0 : 256 + 16L * (fork->states.count + pieces.items[0].system.params.count);
    double spread = 0.4;
    for (int k = 0; k < ATTEMPTS; k++) {
        km_arena *scratch = km_arena_child(fork->arena);
        km_numbers *numbers = km_numbers_new(scratch, is_rational ? KM_RESIDUES : KM_BALLS, precision);
        attempt a = {fork, task, numbers, (uint64_t)k + 1, .spread = spread};
        a.params = random_near(&a, fork->param_values.items, fork->params.count);
        km_status status = find(&a, pieces, out);
        bool is_sound = !numbers->has_failed && !numbers->is_blurred;
        if (numbers->has_failed) spread /= 30;
        if (numbers->is_blurred) precision *= 2;
        km_arena_free(scratch);
        if (status != KM_OK || is_sound) return status;
    }
    return km_failure(task->diags, KM_NOWHERE,
                      "the rates or observations have no derivatives near the model's own values");
}

static km_status find_state_rank(attempt *a, km_smooth_pieces pieces, void *result) {
    km_state_rank *out = result;
    int n = a->fork->states.count;
    *out = (km_state_rank){-1, KM_NEW(a->fork->arena, bool, n), .uses_balls = a->numbers->kind == KM_BALLS};
    for (int p = 0; p < pieces.count && out->rank < n; p++) {
        int *orders = KM_NEW(a->fork->arena, int, pieces.items[p].system.outputs.count);
        echelon span = {0};
        KM_TRY(span_gradients(a, pieces.items[p], orders, &span));
        if (span.rows.count <= out->rank) continue;
        out->rank = span.rows.count;
        out->orders = orders;
        for (int i = 0; i < n; i++) out->is_observable[i] = spans_column(&span, i);
    }
    return KM_OK;
}

static km_smooth_pieces rewritten(km_arena *arena, km_rewriter *rewriter, km_smooth_pieces pieces) {
    pieces.items = KM_CLONE(arena, km_smooth_piece, pieces.items, pieces.count);
    for (int i = 0; i < pieces.count; i++)
        pieces.items[i].system = km_rewrite_watched(rewriter, pieces.items[i].system);
    return pieces;
}

km_status km_rank_states(const km_model *fork, km_smooth_pieces pieces, const km_task *task,
                         km_state_rank *out) {
    km_rewriter constants = km_model_constants(fork);
    return attempt_until_sound(fork, rewritten(fork->arena, &constants, pieces), task, find_state_rank, out);
}

/* Tries p*q, p/q, p + q and p - q, whose gradients are multiples of (q, p), (q, -p), (1, 1) and (1, -1). */
static km_expr *known_combination(const attempt *a, const echelon *known, km_exprs params, int i, int j) {
    static km_expr *(*const operations[])(km_pool *, km_expr *, km_expr *) = {km_mul, km_div, km_add, km_sub};
    km_numbers *numbers = a->numbers;
    km_expr *p = params.items[i], *q = params.items[j];
    for (int k = 0; k < KM_COUNT(operations); k++) {
        void *row = km_zeros(numbers, params.count);
        void *by_p = km_nth(numbers, row, i), *by_q = km_nth(numbers, row, j);
        km_set_real(numbers, by_p, 1);
        km_set_real(numbers, by_q, k % 2 ? -1 : 1);
        if (k < 2) km_scale_numbers(numbers, by_p, km_nth(numbers, a->params, q->index), 1);
        if (k < 2) km_scale_numbers(numbers, by_q, km_nth(numbers, a->params, p->index), 1);
        if (reduce(known, row) < 0) return operations[k](a->fork->pool, p, q);
    }
    return NULL;
}

/* Each piece has states of its own, so it tells of the parameters by its rows that are free of states. */
static km_status find_param_rank(attempt *a, km_smooth_pieces pieces, void *result) {
    km_arena *arena = a->fork->arena;
    km_param_rank *out = result;
    km_exprs params = pieces.items[0].system.params;
    int n = a->fork->states.count;
    *out = (km_param_rank){KM_NEW(arena, bool, params.count), .uses_balls = a->numbers->kind == KM_BALLS};
    echelon known = echelon_new(a->numbers, params.count), span = {0};
    for (int p = 0; p < pieces.count && known.rows.count < params.count; p++) {
        int *orders = KM_NEW(arena, int, pieces.items[p].system.outputs.count);
        KM_TRY(span_gradients(a, pieces.items[p], orders, &span));
        for (int k = 0; k < span.rows.count; k++) {
            if (span.pivots.items[k] >= n) add_row(&known, km_nth(a->numbers, span.rows.items[k], n));
        }
    }
    km_ints open = {0};
    for (int j = 0; j < params.count; j++) {
        out->is_identifiable[j] = spans_column(&known, j);
        if (!out->is_identifiable[j] && open.count < MOST_PAIRED) KM_PUSH(arena, open, j);
    }
    for (int j = 1; j < open.count; j++) {
        km_expr *found = NULL;
        for (int i = 0; i < j && !found; i++)
            found = known_combination(a, &known, params, open.items[i], open.items[j]);
        if (found) KM_PUSH(arena, out->combinations, found);
    }
    return KM_OK;
}

km_status km_rank_params(const km_model *fork, km_smooth_pieces pieces, const km_task *task,
                         km_param_rank *out) {
    km_rewriter definitions = km_model_definitions(fork), sizes = km_rewriter_new(fork->pool);
    for (int i = 0; i < fork->params.count; i++) {
        const km_param *param = &fork->params.items[i];
        if (param->is_size) km_replace(&sizes, param->symbol, param->constant);
    }
    pieces = rewritten(fork->arena, &sizes, rewritten(fork->arena, &definitions, pieces));
    return attempt_until_sound(fork, pieces, task, find_param_rank, out);
}
