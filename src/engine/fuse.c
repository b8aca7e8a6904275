/* A pass waits for memory far longer than for its arithmetic, so the fewer passes the better. */
#include "engine/lower.h"

typedef struct fuser {
    km_value *values;
    int *users;          /* of each value; an output has one more */
    int one, minus_zero; /* x*1 + -0 is x to the bit, so these fill the places that a pass has to spare */
    int minus_one;
} fuser;

static int add_number(km_arena *arena, km_values *values, double number) {
    km_expr leaf = {.op = KM_NUMBER, .value = number};
    KM_PUSH(arena, *values, (km_value){KM_FIXED, KM_CLONE(arena, km_expr, &leaf, 1)});
    return values->count - 1;
}

static bool is_pass(const km_value *value) { return !value->leaf && value->level == KM_LANE; }

static km_pass plain_pass(const fuser *f, km_instruction op) {
    if (op.opcode == KM_DO_SELECT) {
        km_value condition = f->values[op.a];
        return is_pass(&condition) && condition.operation.opcode == KM_DO_EQUAL
                   ? (km_pass){KM_DO_CHOOSE, 4, {condition.operation.a, condition.operation.b, op.b, op.c}}
                   : (km_pass){KM_DO_CHOOSE, 4, {op.a, f->minus_zero, op.c, op.b}};
    }
    int count = op.opcode == KM_DO_MUL_ADD || op.opcode == KM_DO_MUL_SUB ? 3 : 2;
    return (km_pass){op.opcode, count, {op.a, op.b, op.c}, .function = op.function, .curve = op.curve};
}

static bool can_take(const fuser *f, int number, km_opcode opcode) {
    return is_pass(&f->values[number]) && f->values[number].pass.opcode == opcode && f->users[number] == 1;
}

/* If the value is such a pass and nothing else needs it, retires it and copies its operands. */
static bool take(fuser *f, int number, km_opcode opcode, int *operands) {
    if (!can_take(f, number, opcode)) return false;
    km_value *value = &f->values[number];
    value->is_fused = true;
    memcpy(operands, value->pass.in, (size_t)value->pass.count * sizeof *operands);
    return true;
}

/* Writes the value as a*b. Like the next three, it returns whether that saves a pass. */
static bool as_pair(fuser *f, int number, int *operands) {
    operands[0] = number;
    operands[1] = f->one;
    return take(f, number, KM_DO_MUL, operands);
}

/* As a*b + c. */
static bool as_line(fuser *f, int number, int *operands) {
    operands[2] = f->minus_zero;
    return take(f, number, KM_DO_MUL_ADD, operands) || as_pair(f, number, operands);
}

/* The same, where a sum or difference is a line too. */
static bool as_any_line(fuser *f, int number, int *operands) {
    int terms[2];
    bool is_sum = take(f, number, KM_DO_ADD, terms);
    if (!is_sum && !take(f, number, KM_DO_SUB, terms)) return as_line(f, number, operands);
    memcpy(operands, (int[]){is_sum ? f->one : f->minus_one, terms[1], terms[0]}, 3 * sizeof(int));
    return true;
}

/* As (a*b + c)*(d*e). */
static bool as_line_and_pair(fuser *f, int number, int *operands) {
    int factors[2];
    bool is_saving = as_pair(f, number, factors);
    int line = can_take(f, factors[1], KM_DO_MUL_ADD);
    is_saving |= as_line(f, factors[line], operands);
    is_saving |= as_pair(f, factors[1 - line], operands + 3);
    return is_saving;
}

static km_pass fuse_quotient(fuser *f, km_pass plain) {
    km_pass pass = {KM_DO_RATIO, 8};
    bool is_saving = as_line_and_pair(f, plain.in[0], pass.in);
    is_saving |= as_line(f, plain.in[1], pass.in + 5);
    return is_saving ? pass : plain;
}

static bool chooses_alike(const fuser *f, int number, const km_pass *pass) {
    const int *operands = f->values[number].pass.in;
    return can_take(f, number, KM_DO_CHOOSE) && operands[0] == pass->in[0] && operands[1] == pass->in[1];
}

/* Takes in the addend too, if it has a factor that is chosen by the same comparison. */
static void fuse_second_choice(fuser *f, km_pass *pass) {
    int addend = pass->in[5], factors[] = {addend, f->one}, choice[4];
    if (can_take(f, addend, KM_DO_MUL)) memcpy(factors, f->values[addend].pass.in, sizeof factors);
    int k = chooses_alike(f, factors[1], pass);
    if (!chooses_alike(f, factors[k], pass)) return;
    f->values[addend].is_fused = true;
    take(f, factors[k], KM_DO_CHOOSE, choice);
    pass->opcode = KM_DO_CHOOSE_DOT;
    pass->count = 8;
    memcpy(pass->in + 5, (int[]){choice[2], choice[3], factors[1 - k]}, 3 * sizeof(int));
}

static bool fuse_choice(fuser *f, const int *factors, int addend, km_pass *pass) {
    for (int k = 0; k < 2; k++) {
        *pass = (km_pass){KM_DO_CHOOSE_ADD, 6, {[4] = factors[1 - k], [5] = addend}};
        if (!take(f, factors[k], KM_DO_CHOOSE, pass->in)) continue;
        fuse_second_choice(f, pass);
        return true;
    }
    return false;
}

/* Such a value saves more by taking in its own choices. */
static bool has_choice(const fuser *f, int number) {
    const km_pass *pass = &f->values[number].pass;
    return pass->count > 1 &&
           (can_take(f, pass->in[0], KM_DO_CHOOSE) || can_take(f, pass->in[1], KM_DO_CHOOSE));
}

static km_pass fuse_product(fuser *f, km_pass plain) {
    km_pass pass;
    if (fuse_choice(f, plain.in, f->minus_zero, &pass)) return pass;
    for (int k = 0; k < 2; k++) {
        pass = (km_pass){KM_DO_LINE_MUL, 5};
        if (has_choice(f, plain.in[k]) || !take(f, plain.in[k], KM_DO_MUL_ADD, pass.in)) continue;
        as_pair(f, plain.in[1 - k], pass.in + 3);
        return pass;
    }
    for (int k = 0; k < 2; k++) {
        pass = (km_pass){KM_DO_MUL_MUL, 3, {[2] = plain.in[1 - k]}};
        if (take(f, plain.in[k], KM_DO_MUL, pass.in)) return pass;
    }
    return plain;
}

static km_pass fuse_sum(fuser *f, km_pass plain) {
    km_pass pass;
    if (fuse_choice(f, plain.in, plain.in[2], &pass)) return pass;
    pass = (km_pass){KM_DO_DOT, 4, {plain.in[0], plain.in[1]}};
    if (take(f, plain.in[2], KM_DO_MUL, pass.in + 2)) return pass;
    pass = (km_pass){KM_DO_DOT_ADD, 5, {plain.in[0], plain.in[1]}};
    if (!as_any_line(f, plain.in[2], pass.in + 2)) return plain;
    km_pass triple = {KM_DO_TRIPLE_ADD, 7, {pass.in[0], pass.in[1], pass.in[2], pass.in[3]}};
    return as_any_line(f, pass.in[4], triple.in + 4) ? triple : pass;
}

static km_pass fuse_addition(fuser *f, km_pass plain) {
    km_pass pass;
    for (int k = 0; k < 2; k++) {
        if (fuse_choice(f, (int[]){plain.in[k], f->one}, plain.in[1 - k], &pass)) return pass;
    }
    return plain;
}

static km_pass fuse_minimum(fuser *f, km_pass plain) {
    for (int k = 0; k < 2; k++) {
        km_pass pass = {KM_DO_CLAMP, 3, {plain.in[1 - k]}};
        if (take(f, plain.in[k], KM_DO_MAX, pass.in + 1)) return pass;
    }
    return plain;
}

static km_pass fused(fuser *f, km_pass plain) {
    switch (plain.opcode) {
    case KM_DO_ADD: return fuse_addition(f, plain);
    case KM_DO_MIN: return fuse_minimum(f, plain);
    case KM_DO_DIV: return fuse_quotient(f, plain);
    case KM_DO_MUL: return fuse_product(f, plain);
    case KM_DO_MUL_ADD: return fuse_sum(f, plain);
    default: return plain;
    }
}

void km_fuse(km_arena *arena, km_values *values, const int *results, int count) {
    fuser f = {.one = add_number(arena, values, 1)};
    f.minus_zero = add_number(arena, values, -0.0);
    f.minus_one = add_number(arena, values, -1);
    f.values = values->items;
    f.users = KM_NEW(arena, int, values->count);
    for (int i = 0; i < count; i++) f.users[results[i]]++;
    for (int i = values->count - 1; i >= 0; i--) {
        km_value *value = &f.values[i];
        if (!is_pass(value)) continue;
        value->pass = plain_pass(&f, value->operation);
        value->is_fused = f.users[i] == 0; // a comparison that its choices now make
        for (int k = 0; k < value->pass.count && !value->is_fused; k++) f.users[value->pass.in[k]]++;
    }
    for (int i = values->count - 1; i >= 0; i--) {
        km_value *value = &f.values[i];
        if (is_pass(value) && !value->is_fused) value->pass = fused(&f, value->pass);
    }
}
