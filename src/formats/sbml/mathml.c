#include "formats/sbml/mathml.h"

#include "expr/expand.h"
#include "expr/print.h"

#include <math.h>

static void write_value(km_mathml_writer *m, km_expr *e);

static void put(km_mathml_writer *m, const char *text) { km_text_add(m->out, text); }

static void put_symbol(km_mathml_writer *m, const char *name) {
    km_text_printf(
        m->out,
        "<csymbol encoding=\"text\" definitionURL=\"http://www.sbml.org/sbml/symbols/%s\">%s</csymbol>", name,
        name);
}

static void write_operation(km_mathml_writer *m, const char *name, km_expr *const *args, int count) {
    km_text_printf(m->out, "<apply><%s/>", name);
    for (int i = 0; i < count; i++) write_value(m, args[i]);
    put(m, "</apply>");
}

static void write_chain(km_mathml_writer *m, const char *name, km_exprs parts) {
    if (parts.count > 1) {
        write_operation(m, name, parts.items, parts.count);
    } else {
        write_value(m, parts.count > 0 ? parts.items[0] : km_integer(m->x->pool, 1));
    }
}

static void write_number(km_mathml_writer *m, km_expr *e) {
    const char *text = km_print(m->x->arena, e), *slash = strchr(text, '/');
    bool is_small = mpz_fits_sint_p(mpq_numref(e->exact)) && mpz_fits_sint_p(mpq_denref(e->exact));
    if (slash && is_small) {
        km_text_printf(m->out, "<cn type=\"rational\">%.*s<sep/>%s</cn>", (int)(slash - text), text,
                       slash + 1);
        return;
    }
    text = km_export_number(m->x, e->value);
    size_t mantissa = strcspn(text, "e");
    if (text[mantissa]) {
        km_text_printf(m->out, "<cn type=\"e-notation\">%.*s<sep/>%s</cn>", (int)mantissa, text,
                       text + mantissa + 1);
    } else {
        km_text_printf(m->out, "<cn>%s</cn>", text);
    }
}

static void write_symbol(km_mathml_writer *m, km_expr *e) {
    double start = m->x->model->start_time;
    if (e->kind == KM_CONSTANT) {
        put(m, isinf(e->value) ? "<infinity/>" : "<pi/>");
    } else if (e->kind != KM_TIME) {
        km_text_printf(m->out, "<ci>%s</ci>", km_export_name(m->x, e));
        if (e->kind == KM_STATE) KM_PUSH(m->x->arena, m->named, e->index);
    } else if (start == 0) {
        put_symbol(m, "time");
    } else {
        put(m, "<apply><plus/>");
        put_symbol(m, "time");
        write_number(m, km_shortest_decimal(m->x->pool, start));
        put(m, "</apply>");
    }
}

static void write_sum(km_mathml_writer *m, km_expr *e) {
    km_exprs gains = {0}, losses = {0};
    for (int i = 0; i < e->count; i++) {
        bool is_loss = km_has_minus(e->args[i]);
        KM_PUSH(m->x->arena, *(is_loss ? &losses : &gains),
                is_loss ? km_neg(m->x->pool, e->args[i]) : e->args[i]);
    }
    if (losses.count > 0) put(m, "<apply><minus/>");
    if (gains.count > 0) write_chain(m, "plus", gains);
    if (losses.count == 0) return;
    write_chain(m, "plus", losses);
    put(m, "</apply>");
}

static bool is_divisor(km_expr *e) { return e->op == KM_POWER && km_has_minus(e->args[1]); }

static void write_product(km_mathml_writer *m, km_expr *e) {
    km_pool *pool = m->x->pool;
    km_exprs above = {0}, below = {0};
    for (int i = 0; i < km_part_count(e, KM_PRODUCT); i++) {
        km_expr *factor = km_part(e, KM_PRODUCT, i);
        bool divides = is_divisor(factor);
        KM_PUSH(m->x->arena, *(divides ? &below : &above),
                divides ? km_pow(pool, factor->args[0], km_neg(pool, factor->args[1])) : factor);
    }
    if (below.count > 0) put(m, "<apply><divide/>");
    write_chain(m, "times", above);
    if (below.count == 0) return;
    write_chain(m, "times", below);
    put(m, "</apply>");
}

static void write_condition(km_mathml_writer *m, km_expr *e) {
    static const char *const names[] = {[KM_LESS] = "lt", [KM_AT_MOST] = "leq", [KM_EQUAL] = "eq",
                                        [KM_AND] = "and", [KM_OR] = "or",       [KM_NOT] = "not"};
    if (!km_is_condition(e)) {
        write_operation(m, "neq", (km_expr *[]){e, km_integer(m->x->pool, 0)}, 2);
    } else if (e->op < KM_AND) {
        write_operation(m, names[e->op], e->args, e->count);
    } else {
        km_text_printf(m->out, "<apply><%s/>", names[e->op]);
        for (int i = 0; i < e->count; i++) write_condition(m, e->args[i]);
        put(m, "</apply>");
    }
}

static void open_choice(km_mathml_writer *m, km_expr *condition, km_expr *then) {
    put(m, "<piecewise><piece>");
    write_value(m, then);
    write_condition(m, condition);
    put(m, "</piece><otherwise>");
}

static void close_choice(km_mathml_writer *m) { put(m, "</otherwise></piecewise>"); }

static void write_choice(km_mathml_writer *m, km_expr *condition, km_expr *then, km_expr *otherwise) {
    open_choice(m, condition, then);
    write_value(m, otherwise);
    close_choice(m);
}

/* SBML has no history apart from the initial value, so each delay carries its own. */
static void write_delay(km_mathml_writer *m, km_expr *e) {
    km_pool *pool = m->x->pool;
    const km_model *model = m->x->model;
    km_expr *history = model->states.items[e->args[0]->index].history, *time = e->args[1];
    if (history)
        open_choice(m, km_binary(pool, KM_LESS, time, km_shortest_decimal(pool, model->start_time)),
                    km_substitute(pool, history, km_time(pool), time));
    put(m, "<apply>");
    put_symbol(m, "delay");
    write_value(m, e->args[0]);
    write_value(m, km_expand(pool, km_sub(pool, km_time(pool), time)));
    put(m, "</apply>");
    if (history) close_choice(m);
}

static void write_call(km_mathml_writer *m, km_expr *e) {
    const char *name = km_function_name((km_function)e->kind);
    if (e->kind == KM_LOG) name = "ln";
    if (name[0] == 'a' && e->kind != KM_ABS) name = km_format(m->x->arena, "arc%s", name + 1);
    write_operation(m, name, e->args, 1);
}

static void write_value(km_mathml_writer *m, km_expr *e) {
    enum { MOST_BYTES = 256 << 20 };
    if (m->out->length > MOST_BYTES && m->status == KM_OK)
        m->status = km_error(m->diags, m->span, "this model is too large to be written as SBML");
    if (m->status != KM_OK) return;
    const char *let = km_export_let(m->x, e, m->lets);
    if (let) {
        km_text_printf(m->out, "<ci>%s</ci>", let);
        return;
    }
    switch (is_divisor(e) ? KM_PRODUCT : km_is_condition(e) ? KM_NOT : e->op) {
    case KM_NUMBER: write_number(m, e); break;
    case KM_SYMBOL: write_symbol(m, e); break;
    case KM_SUM: write_sum(m, e); break;
    case KM_PRODUCT: write_product(m, e); break;
    case KM_POWER: write_operation(m, "power", e->args, 2); break;
    case KM_CALL: write_call(m, e); break;
    case KM_MIN: write_operation(m, "min", e->args, 2); break;
    case KM_MAX: write_operation(m, "max", e->args, 2); break;
    case KM_NOT: write_choice(m, e, km_integer(m->x->pool, 1), km_integer(m->x->pool, 0)); break;
    case KM_IF: write_choice(m, e->args[0], e->args[1], e->args[2]); break;
    case KM_DELAY: write_delay(m, e); break;
    default: m->status = km_error(m->diags, m->span, "a model with integrals cannot be written as SBML");
    }
}

void km_write_mathml(km_mathml_writer *m, km_expr *e, bool is_condition) {
    m->named.count = 0;
    put(m, "<math xmlns=\"http://www.w3.org/1998/Math/MathML\">");
    (is_condition ? write_condition : write_value)(m, km_export_plain(m->x, e));
    put(m, "</math>");
}
