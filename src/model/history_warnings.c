/* A compartment that people leave a fixed time after they came loses only those whom the past sent in. If it
 * starts with more, the rest never leave, and if with fewer it is overdrawn. */
#include "model/warnings.h"

#include "expr/expand.h"
#include "numerics/quadrature.h"

#include <math.h>
#include <stdlib.h>

enum { LARGEST_RATE = 2000 };
/* It stands for zero, without the 0/0 of an empty population. */
static const double nobody = 1e-100;

typedef struct probe {
    km_model *fork;
    km_expr *rate;
    km_point *point, *before; /* the second is for histories */
    double time, *present;
    const double *steady_past; /* NULL for the model's history, and nobody from the start on */
    double loss;               /* the rate of leaving by other ways */
} probe;

static double past_of(void *context, int state, double time) {
    probe *p = context;
    if (p->steady_past) return p->steady_past[state];
    if (time >= p->fork->start_time) return nobody;
    km_expr *history = p->fork->states.items[state].history;
    km_point_bind(p->before, KM_TIME, &time);
    return history ? km_evaluate(p->before, history) : p->fork->initial_values[state];
}

static double rate_at(probe *p, double time, const double *present, const double *steady_past) {
    p->time = time;
    p->steady_past = steady_past;
    km_point_bind(p->point, KM_TIME, &p->time);
    km_point_bind(p->point, KM_STATE, present);
    return km_evaluate(p->point, p->rate);
}

/* Each who leaves stands for those who were there at the start and would have left with them. */
static double sent_out(void *context, double time) {
    probe *p = context;
    double rate = rate_at(p, time, p->present, NULL);
    return p->loss > 0 ? -rate * exp(p->loss * (time - p->fork->start_time)) : -rate;
}

/* The start, and when each delay stops reading the history. */
static km_doubles stretches_of(probe *p) {
    km_arena *arena = p->fork->arena;
    km_exprs nodes = km_nodes(arena, &p->rate, 1, KM_USES_DELAY);
    double start = p->fork->start_time;
    km_doubles cuts = {0};
    KM_PUSH(arena, cuts, start);
    for (int i = 0; i < nodes.count; i++) {
        if (nodes.items[i]->op != KM_DELAY) continue;
        double lag = start - km_evaluate(km_model_start(arena, p->fork), nodes.items[i]->args[1]);
        KM_PUSH(arena, cuts, isnan(lag) ? HUGE_VAL : start + fmax(lag, 0));
    }
    qsort(cuts.items, (size_t)cuts.count, sizeof(double), km_compare_doubles);
    int kept = 1;
    for (int k = 1; k < cuts.count; k++) {
        if (cuts.items[k] > cuts.items[kept - 1]) cuts.items[kept++] = cuts.items[k];
    }
    cuts.count = kept;
    return cuts;
}

static double *filled(km_arena *arena, int count, double value) {
    double *values = KM_NEW(arena, double, count);
    for (int i = 0; i < count; i++) values[i] = value;
    return values;
}

/* The share of the state's first members that the history never sends on, if other ways out are slow; else 0.
 * It is negative if the history sends on more than there are. */
static double stranded_share(probe *p, int state) {
    km_arena *arena = p->fork->arena;
    int n = p->fork->states.count;
    double start = p->fork->start_time, *alone = filled(arena, n, nobody), *some = filled(arena, n, 0.37);
    alone[state] = 1;
    p->loss = -rate_at(p, start, alone, p->present);
    if (fabs(p->loss) < 1e-50) p->loss = 0;
    double gained =
        fmax(fabs(rate_at(p, start, some, p->present)), fabs(rate_at(p, start, p->present, some)));
    double kept = rate_at(p, start, some, some);
    km_doubles cuts = stretches_of(p);
    bool is_only_way = p->loss == 0 && fabs(kept) <= 0.02 * gained + 1e-12;
    bool is_main_way = p->loss > 0 && p->loss * (cuts.items[cuts.count - 1] - start) < 0.5;
    if (cuts.count < 2 || !(is_only_way || is_main_way)) return 0;
    double share = 1 - km_integrate((km_integrand){sent_out, p, 1e-4}, cuts.items, cuts.count) /
                           p->fork->initial_values[state];
    return (is_only_way ? fabs(share) > 0.05 : share > 0.5) ? fmin(share, 1) : 0;
}

static bool has_factor(km_expr *term, km_expr *factor) {
    for (int k = 0; k < km_part_count(term, KM_PRODUCT); k++) {
        if (km_base(km_part(term, KM_PRODUCT, k)) == factor) return true;
    }
    return false;
}

static km_exprs losses_of(km_model *fork, int state) {
    km_exprs terms = {0}, losses = {0};
    if (fork->rates[state]->size <= LARGEST_RATE)
        km_expand_into(fork->pool, fork->rates[state], NULL, &terms);
    for (int k = 0; k < terms.count; k++) {
        if (km_has_minus(terms.items[k])) KM_PUSH(fork->arena, losses, terms.items[k]);
    }
    return losses;
}

/* Whether it has a delayed outflow, and is infected: as declared, by passing on what a contact gave it, or by
 * taking part in the contacts that deplete another state. */
static bool holds_cases(km_model *fork, int state) {
    km_exprs losses = losses_of(fork, state);
    bool has_delayed_loss = false,
         is_infected = km_marks_of(fork->arena, fork->infected, fork->states.count)[state];
    for (int k = 0; k < losses.count; k++) {
        if (!(losses.items[k]->uses & KM_USES_DELAY) ||
            has_factor(losses.items[k], km_state_symbol(fork, state)))
            continue;
        has_delayed_loss = true;
        is_infected |= km_symbols(fork->arena, losses.items[k], KM_STATE).count > 1;
    }
    for (int other = 0; other < fork->states.count && has_delayed_loss && !is_infected; other++) {
        losses = other == state ? (km_exprs){0} : losses_of(fork, other);
        for (int k = 0; k < losses.count; k++)
            is_infected |= has_factor(losses.items[k], km_state_symbol(fork, state)) &&
                           has_factor(losses.items[k], km_state_symbol(fork, other));
    }
    return has_delayed_loss && is_infected;
}

static void warn_of_mismatch(const km_model *fork, int i, double stranded, km_diags *diags) {
    km_arena *arena = fork->arena;
    const km_state *state = &fork->states.items[i];
    const char *name = state->symbol->name;
    km_span span = state->equation ? state->equation_span : state->span;
    double first = fork->initial_values[i];
    if (stranded > 0) {
        km_warning(diags, span,
                   "%s of the %s in '%s' at the start never leave by its delayed outflow, which takes only "
                   "those whom the history sent in",
                   km_show(arena, stranded * first, 3), km_show(arena, first, 6), name);
        km_hint(diags,
                "write a 'history' that infects them, or start '%s' at 0 and seed it by a brief inflow",
                name);
    } else {
        km_warning(diags, span,
                   "the history sends %s out of '%s' by its delayed outflow, but it starts with %s",
                   km_show(arena, (1 - stranded) * first, 3), name, km_show(arena, first, 6));
        km_hint(diags,
                "write a 'history' that infects as many as '%s' starts with; with none, the past is the "
                "initial value",
                name);
    }
}

void km_warn_of_stranded_cases(km_model *fork, km_diags *diags) {
    km_arena *arena = fork->arena;
    probe p = {fork, NULL, km_model_start(arena, fork), km_model_start(arena, fork),
               .present = filled(arena, fork->states.count, nobody)};
    km_point_bind(p.point, KM_NOISE, filled(arena, fork->noises.count, 0));
    km_point_bind(p.point, KM_REGIME, filled(arena, fork->regimes.count, 1));
    km_point_set_past(p.point, (km_past){past_of, &p});
    for (int i = 0; i < fork->states.count; i++) {
        p.rate = fork->rates[i];
        if (!(fork->initial_values[i] > 0) || !(p.rate->uses & KM_USES_DELAY) || !holds_cases(fork, i))
            continue;
        double share = stranded_share(&p, i);
        if (share != 0) warn_of_mismatch(fork, i, share, diags);
    }
}
