/* Formulas in a certificate are trees, so that reading one needs no grammar. */
#include "prove/check/subject.h"

#include <ctype.h>

enum { ROOT = 1 << 20, FIRST_FREE = 2 << 20, FIRST_FRESH = 3 << 20, DEEPEST = 60, MOST_DIGITS = 40000 };

static const struct {
    const char *name;
    km_op op;
    int count; /* 0 for any */
} operators[] = {{"+", KM_SUM, 0},
                 {"*", KM_PRODUCT, 0},
                 {"^", KM_POWER, 2},
                 {"delay", KM_DELAY, 2},
                 {"integral", KM_INTEGRAL, 4}};

static void release(void *value) { json_decref(value); }

json_t *km_owned_json(km_arena *arena, json_t *value) {
    if (!value) km_out_of_memory(arena);
    km_arena_defer(arena, release, value);
    return value;
}

km_expr *km_star_symbol(km_subject *s, int state) {
    return km_symbol(s->pool, KM_AUX, state, km_format(s->arena, "star(%s)", s->states[state]->name));
}
km_expr *km_root_symbol(km_subject *s) { return km_symbol(s->pool, KM_AUX, ROOT, "root"); }
km_expr *km_free_symbol(km_subject *s, int number) {
    return km_symbol(s->pool, KM_AUX, FIRST_FREE + number, km_format(s->arena, "free_%d", number));
}
km_expr *km_fresh_symbol(km_subject *s, int number) {
    return km_symbol(s->pool, KM_AUX, FIRST_FRESH + number, "z");
}

static json_t *write_number(km_arena *arena, mpq_srcptr value) {
    size_t room = mpz_sizeinbase(mpq_numref(value), 10) + mpz_sizeinbase(mpq_denref(value), 10) + 3;
    return json_string(mpq_get_str(KM_NEW(arena, char, room), 10, value));
}

static json_t *write_symbol(km_arena *arena, km_expr *e) {
    if (e->kind == KM_CONSTANT) return json_pack("[s]", e->name);
    if (e->kind == KM_DUMMY) return json_pack("[s,i]", "dummy", e->index);
    if (e->kind != KM_AUX) return json_string(e->name);
    if (e->index == ROOT) return json_pack("[s]", "root");
    if (e->index >= FIRST_FREE) return json_pack("[s,i]", "free", e->index - FIRST_FREE);
    const char *state = e->name + strlen("star(");
    return json_pack("[s,s]", "star", km_copy_part(arena, state, strlen(state) - 1));
}

json_t *km_write_formula(km_subject *s, km_expr *e) {
    if (e->op == KM_NUMBER) return write_number(s->arena, e->exact);
    if (e->op == KM_SYMBOL) return write_symbol(s->arena, e);
    const char *name = e->op == KM_CALL ? km_function_name((km_function)e->kind) : "?";
    for (int k = 0; k < KM_COUNT(operators); k++) name = operators[k].op == e->op ? operators[k].name : name;
    json_t *tree = json_pack("[s]", name);
    for (int i = 0; i < e->count; i++) json_array_append_new(tree, km_write_formula(s, e->args[i]));
    return tree;
}

void km_put_formula(km_subject *s, json_t *object, const char *key, km_expr *e) {
    json_object_set_new(object, key, km_write_formula(s, e));
}

static km_expr *read_fraction(km_subject *s, const char *text) {
    const char *digits = text + (*text == '-'), *rest = digits + strspn(digits, "0123456789");
    bool is_plain = !*rest || (*rest == '/' && rest[1] > '0' && !rest[1 + strspn(rest + 1, "0123456789")]);
    if (!is_plain || strlen(text) > MOST_DIGITS) return NULL;
    mpq_t value;
    mpq_init(value);
    bool is_read = mpq_set_str(value, text, 10) == 0;
    if (is_read) mpq_canonicalize(value);
    km_expr *number = is_read ? km_rational(s->pool, value) : NULL;
    mpq_clear(value);
    return number;
}

static km_expr *read_leaf(km_subject *s, const char *text) {
    if (isdigit((unsigned char)text[*text == '-'])) return read_fraction(s, text);
    const km_map_value *named = km_map_find_name(&s->names, text);
    return named ? named->pointer : strcmp(text, "t") == 0 ? km_time(s->pool) : NULL;
}

static km_expr *read_symbol(km_subject *s, const char *kind, const json_t *argument) {
    json_int_t number = json_is_integer(argument) ? json_integer_value(argument) : -1;
    bool is_numbered = number >= 0 && number < ROOT;
    if (strcmp(kind, "root") == 0) return km_root_symbol(s);
    if (strcmp(kind, "pi") == 0) return km_pi(s->pool);
    if (strcmp(kind, "inf") == 0) return km_infinity(s->pool);
    if (strcmp(kind, "free") == 0 && is_numbered) return km_free_symbol(s, (int)number);
    if (strcmp(kind, "dummy") == 0 && is_numbered) return km_symbol(s->pool, KM_DUMMY, (int)number, "s");
    int state = strcmp(kind, "star") == 0 ? km_read_state(s, json_string_value(argument)) : -1;
    return state >= 0 ? km_star_symbol(s, state) : NULL;
}

static km_expr *read_tree(km_subject *s, const json_t *tree, int depth) {
    if (json_is_string(tree)) return read_leaf(s, json_string_value(tree));
    const char *name = json_string_value(json_array_get(tree, 0));
    if (!name || depth > DEEPEST) return NULL;
    int count = (int)json_array_size(tree) - 1, function = 0;
    km_op op = KM_SYMBOL;
    for (int k = 0; k < KM_COUNT(operators); k++) {
        bool fits = operators[k].count == 0 ? count >= 2 : count == operators[k].count;
        if (fits && strcmp(operators[k].name, name) == 0) op = operators[k].op;
    }
    for (int k = 0; k < KM_FUNCTIONS && count == 1; k++) {
        if (strcmp(km_function_name((km_function)k), name) != 0) continue;
        op = KM_CALL;
        function = k;
    }
    if (op == KM_SYMBOL) return read_symbol(s, name, json_array_get(tree, 1));
    km_expr **args = KM_NEW(s->arena, km_expr *, count);
    for (int i = 0; i < count; i++) {
        args[i] = read_tree(s, json_array_get(tree, (size_t)i + 1), depth + 1);
        if (!args[i]) return NULL;
    }
    return km_apply(s->pool, op, function, args, count);
}

km_expr *km_read_formula(km_subject *s, const json_t *formula) {
    km_expr *e = read_tree(s, formula, 0);
    if (!e) km_reject(s, "a formula is missing, malformed, or has a name that the model lacks");
    return e;
}

km_expr *km_read_number(km_subject *s, const json_t *formula) {
    km_expr *e = json_is_string(formula) ? read_leaf(s, json_string_value(formula)) : NULL;
    if (e && e->op == KM_NUMBER) return e;
    km_reject(s, "a number is missing or malformed");
    return NULL;
}

int km_read_state(km_subject *s, const char *name) {
    const km_map_value *named = name ? km_map_find_name(&s->names, name) : NULL;
    if (named && km_is_symbol(named->pointer, KM_STATE)) return ((km_expr *)named->pointer)->index;
    km_reject(s, "the model has no state '%.60s'", name ? name : "");
    return -1;
}

bool *km_read_states(km_subject *s, const json_t *names) {
    bool *is_named = KM_NEW(s->arena, bool, s->n);
    for (size_t k = 0; k < json_array_size(names); k++) {
        int state = km_read_state(s, json_string_value(json_array_get(names, k)));
        if (state < 0) return NULL;
        is_named[state] = true;
    }
    return is_named;
}
