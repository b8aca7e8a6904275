#include "engine/lower.h"

typedef struct fuser {
    km_value *values;
    int *users; /* of each value; an output has one more */
} fuser;

static int *count_users(km_arena *arena, km_values values, const int *results, int count) {
    int *users = KM_NEW(arena, int, values.count);
    for (int i = 0; i < count; i++) users[results[i]]++;
    for (int i = 0; i < values.count; i++) {
        km_instruction op = values.items[i].operation;
        if (values.items[i].leaf) continue;
        bool has_third =
            op.opcode == KM_DO_MUL_ADD || op.opcode == KM_DO_MUL_SUB || op.opcode == KM_DO_SELECT;
        users[op.a]++;
        users[op.b]++;
        users[op.c] += has_third;
    }
    return users;
}

/* If the value is a product over the lanes that nothing else needs, retires it and gives its factors. */
static bool take_product(fuser *f, int number, int *a, int *b) {
    km_value *value = &f->values[number];
    if (value->leaf || value->level != KM_LANE || value->operation.opcode != KM_DO_MUL ||
        f->users[number] != 1)
        return false;
    value->is_fused = true;
    *a = value->operation.a;
    *b = value->operation.b;
    return true;
}

static void fuse(fuser *f, km_instruction *op) {
    int a = op->a, b = op->b, c = op->c;
    if (op->opcode == KM_DO_MUL_ADD && take_product(f, c, &op->c, &op->d)) {
        op->opcode = KM_DO_DOT;
    } else if ((op->opcode == KM_DO_MUL || op->opcode == KM_DO_DIV) && take_product(f, a, &op->a, &op->b)) {
        op->opcode = op->opcode == KM_DO_MUL ? KM_DO_MUL_MUL : KM_DO_MUL_DIV;
        op->c = b;
    } else if (op->opcode == KM_DO_MUL && take_product(f, b, &op->a, &op->b)) {
        op->opcode = KM_DO_MUL_MUL;
        op->c = a;
    }
}

void km_fuse(km_arena *arena, km_values values, const int *results, int count) {
    fuser f = {values.items, count_users(arena, values, results, count)};
    for (int i = values.count - 1; i >= 0; i--) {
        km_value *value = &values.items[i];
        if (!value->leaf && !value->is_fused && value->level == KM_LANE) fuse(&f, &value->operation);
    }
}
