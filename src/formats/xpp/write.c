/* A model as an XPP file. */
#include "formats/exchange/draft.h"
#include "formats/exchange/exchange.h"
#include "formats/xpp/spell.h"

#include <math.h>

/* XPP's own words, and those that a line could not start with. */
static const km_naming_rules rules = {
    " t pi if then else not int sum of set shift ishift delay del_shft hom_bcs heav sign ceil flr mod ran "
    "normal "
    "poisson abs exp ln log log10 sqrt max min sin cos tan asin acos atan atan2 sinh cosh tanh erf erfc "
    "lgamma "
    "besselj bessely besseli start end arg1 arg2 arg3 arg4 arg5 arg6 arg7 arg8 arg9 ",
    9, true};

static void add_line(km_xpp_speller *s, km_span span, const char *left, km_expr *e) {
    s->span = span;
    const char *formula = km_xpp_spell(s, e);
    km_text_printf(s->out, "%s=%s\n", left, formula);
}

static void note_new_name(km_xpp_speller *s, km_expr *symbol) {
    const char *name = km_export_name(s->x, symbol);
    if (strcmp(name, symbol->name) != 0) km_text_printf(s->out, "# %s stands for %s\n", name, symbol->name);
}

/* A derived parameter of XPP follows events, and ours does not. */
static void add_params(km_xpp_speller *s) {
    km_export *x = s->x;
    for (int i = 0; i < x->model->params.count; i++) {
        const km_param *param = &x->model->params.items[i];
        const char *name = km_export_name(x, param->symbol);
        enum { LARGEST_DERIVED = 25 };
        note_new_name(s, param->symbol);
        if (km_uses(param->definition, KM_PARAM) && param->definition->size <= LARGEST_DERIVED &&
            !x->changes[i] && !km_export_follows_events(x, param->definition)) {
            add_line(s, param->span, km_format(x->arena, "!%s", name), param->definition);
        } else {
            km_text_printf(s->out, "par %s=%s\n", name, km_export_number(x, x->model->param_values.items[i]));
        }
    }
    for (int i = 0; i < x->model->noises.count; i++)
        km_text_printf(s->out, "wiener %s\n", km_export_name(x, x->model->noises.items[i].symbol));
}

/* x(0) gives the past, which would otherwise be zero, and `init` after it the value at the start. */
static void add_initial_values(km_xpp_speller *s) {
    km_export *x = s->x;
    for (int i = 0; i < x->model->states.count; i++) {
        const km_state *state = &x->model->states.items[i];
        const char *name = km_export_name(x, state->symbol),
                   *value = km_export_number(x, x->model->initial_values[i]);
        bool has_past = km_model_has(x->model, KM_DELAYS);
        if (has_past && state->history)
            add_line(s, state->span, km_format(x->arena, "%s(0)", name), state->history);
        km_text_printf(s->out, has_past && !state->history ? "%s(0)=%s\n" : "init %s=%s\n", name, value);
    }
}

/* A quantity that is positive where the condition holds; NULL for a test of equality, unless of the time. */
static km_expr *margin(km_pool *pool, km_expr *e) {
    if (e->op == KM_LESS || e->op == KM_AT_MOST) return km_sub(pool, e->args[1], e->args[0]);
    if (e->op == KM_NUMBER) return e;
    for (int i = 0; i < 2 && e->op == KM_EQUAL; i++) {
        if (km_is_symbol(e->args[i], KM_TIME)) return km_sub(pool, e->args[i], e->args[!i]);
    }
    km_expr *first = e->op >= KM_AND && e->op <= KM_NOT ? margin(pool, e->args[0]) : NULL;
    if (!first || e->op == KM_NOT) return first ? km_neg(pool, first) : NULL;
    km_expr *second = margin(pool, e->args[1]);
    return second ? km_binary(pool, e->op == KM_AND ? KM_MIN : KM_MAX, first, second) : NULL;
}

static bool reads(km_export *x, km_assignment reader, km_assignment writer) {
    return reader.target != writer.target && km_contains(x->arena, reader.value, writer.target);
}

/* XPP makes the assignments in turn, so each comes after all that read its target. In a cycle, a fixed
 * quantity holds a value meanwhile. */
static const char *spell_changes(km_xpp_speller *s, const km_event *event) {
    km_export *x = s->x;
    int left = event->assignments.count;
    km_assignment *pending = KM_CLONE(x->arena, km_assignment, event->assignments.items, left);
    km_text text = {.arena = x->arena}, last = {.arena = x->arena};
    while (left > 0) {
        int next = 0;
        for (int k = 0; k < left && next < left;)
            k = reads(x, pending[k], pending[next]) ? (next++, 0) : k + 1;
        bool is_cycle = next == left;
        km_assignment change = pending[is_cycle ? 0 : next];
        const char *target = km_export_name(x, change.target);
        if (is_cycle) {
            const char *store = km_claim_name(&x->naming, km_format(x->arena, "new%s", target));
            add_line(s, event->span, store, change.value);
            km_text_printf(&last, "; %s=%s", target, store);
            next = 0;
        } else {
            km_text_printf(&text, "%s%s=%s", text.length > 0 ? "; " : "", target,
                           km_xpp_spell(s, change.value));
        }
        memmove(pending + next, pending + next + 1, (size_t)(--left - next) * sizeof *pending);
    }
    return km_format(x->arena, "%s%s", km_text_string(&text), km_text_string(&last));
}

static double total_time(const km_model *model) {
    enum { DEFAULT_LENGTH = 100 };
    return isnan(model->end_time) ? DEFAULT_LENGTH : model->end_time - model->start_time;
}

static km_status add_event(km_xpp_speller *s, const km_event *event) {
    enum { MOST_CHANGES = 20 };
    km_export *x = s->x;
    km_expr *test =
        event->time ? km_sub(x->pool, km_time(x->pool), event->time) : margin(x->pool, event->condition);
    if (!test)
        return km_error(s->diags, event->span,
                        "XPP finds an event by a change of sign, so its condition cannot test for equality");
    if (event->assignments.count > MOST_CHANGES)
        return km_error(s->diags, event->span, "an event of XPP can make at most %d changes", MOST_CHANGES);
    bool is_at_start = event->time && km_evaluate(km_model_start(x->arena, x->model), test) == 0;
    // XPP misses a crossing that falls exactly on one of its steps, as a round time may.
    if (!is_at_start && km_uses(test, KM_TIME) && !km_uses(test, KM_STATE))
        test = km_add(x->pool, test, km_decimal(x->pool, km_show(x->arena, 1e-11 * total_time(x->model), 1)));
    s->span = event->span;
    const char *condition = km_xpp_spell(s, test), *changes = spell_changes(s, event);
    km_text_printf(s->out, "global %d {%s} {%s}\n", !is_at_start, condition, changes);
    return KM_OK;
}

/* XPP stops by default at values over 100, and after 5000 rows. */
static void add_options(km_xpp_speller *s) {
    enum { ROWS = 1000 };
    km_export *x = s->x;
    const km_model *model = x->model;
    double total = total_time(model);
    bool is_noisy = model->noises.count > 0, has_delays = km_model_has(model, KM_DELAYS);
    int steps_per_row = is_noisy || has_delays || x->events.count > 0 ? 100 : 1;
    km_text_printf(s->out, "\n@ t0=%s, total=%s, dt=%s, nout=%d, bound=1e100, maxstor=100000\n",
                   km_export_number(x, model->start_time), km_export_number(x, total),
                   km_show(x->arena, total / ROWS / steps_per_row, 12), steps_per_row);
    km_text_printf(s->out, "@ meth=%s\n",
                   is_noisy            ? "euler"
                   : steps_per_row > 1 ? "rungekutta"
                                       : "cvode, tol=1e-10, atol=1e-12");
    if (has_delays)
        km_text_printf(s->out, "@ delay=%s\n",
                       km_show(x->arena, isinf(s->longest_lag) ? total : 1.1 * s->longest_lag, 3));
    km_text_printf(s->out, "@ xlo=%s, xhi=%s\ndone\n", km_export_number(x, model->start_time),
                   km_export_number(x, model->start_time + total));
}

km_status km_write_xpp(km_text *out, const km_model *model, km_diags *diags) {
    const km_acceptance accepts = {KM_FEATURE_LIST(KM_EVENTS, KM_PERIOD, KM_DELAYS, KM_WHITE_NOISE)};
    KM_TRY(km_check_features(model, &accepts, "XPP", diags));
    km_export x;
    km_export_begin(out->arena, model, "XPP", &rules, diags, &x);
    for (int i = 0; i < model->noises.count; i++) {
        if (model->noises.items[i].kind != KM_ITO)
            return km_error(diags, model->noises.items[i].span,
                            "only white noise in Itô's sense can be written as XPP");
    }
    if (model->infected.count > 0)
        km_warning(diags, KM_NOWHERE, "XPP has no place for 'infected'; give --infected with the new file");
    km_xpp_speller s = {&x, out, diags, {.arena = x.arena}};
    km_text_printf(out, "# %.200s\n\n", km_one_line(x.arena, model->title));
    add_params(&s);
    km_text_add(out, "\n");
    add_initial_values(&s);
    // XPP does not bring fixed quantities to the moment of an event, so events do without them.
    for (int i = 0; i < x.events.count; i++) KM_TRY(add_event(&s, &x.events.items[i]));
    s.spelt = (km_map){.arena = x.arena};
    km_text_add(out, "\n");
    for (; s.lets < x.lets.count; s.lets++)
        add_line(&s, x.lets.items[s.lets].span, x.lets.items[s.lets].name, x.lets.items[s.lets].value);
    for (int i = 0; i < model->states.count; i++) {
        km_expr *symbol = km_state_symbol(model, i);
        note_new_name(&s, symbol);
        add_line(&s, model->states.items[i].span, km_format(x.arena, "%s'", km_export_name(&x, symbol)),
                 model->rates[i]);
    }
    for (int i = 0; i < x.outputs.count; i++)
        add_line(&s, x.outputs.items[i].span, km_format(x.arena, "aux %s", x.outputs.items[i].name),
                 x.outputs.items[i].value);
    add_options(&s);
    return s.status;
}
