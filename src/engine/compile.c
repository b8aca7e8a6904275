/* Gives each value a scalar slot or a lane register. Registers are reused, to stay in the first cache. */
#include "engine/lower.h"

typedef struct allocator {
    km_arena *arena;
    km_program *program;
    km_values values;
    int *place;    /* each value's slot or register */
    int *spread;   /* one more than the register that holds a scalar for the lanes, or 0 */
    int *last_use; /* the last value that reads each one */
    km_ints free_registers;
} allocator;

static int new_register(allocator *a, km_register_kind kind) {
    if (kind == KM_OWN_REGISTER && a->free_registers.count > 0)
        return a->free_registers.items[--a->free_registers.count];
    KM_PUSH(a->arena, a->program->register_kinds, (int)kind);
    return a->program->register_kinds.count - 1;
}

static int lane_operand(allocator *a, int value) {
    km_level level = a->values.items[value].level;
    if (level == KM_LANE) return a->place[value];
    if (a->spread[value] == 0) {
        a->spread[value] = 1 + new_register(a, KM_SPREAD_REGISTER);
        KM_PUSH(a->arena, a->program->stages[level].spreads,
                (km_load){.index = a->place[value], .to = a->spread[value] - 1});
    }
    return a->spread[value] - 1;
}

static void release(allocator *a, int value, int user) {
    if (a->last_use[value] != user || a->values.items[value].level != KM_LANE || a->values.items[value].leaf)
        return;
    KM_PUSH(a->arena, a->free_registers, a->place[value]);
    a->last_use[value] = -1;
}

static void place_leaf(allocator *a, int number) {
    km_value value = a->values.items[number];
    a->place[number] = value.level == KM_LANE ? new_register(a, KM_INPUT_REGISTER) : a->program->slot_count++;
    bool is_number = value.leaf->op == KM_NUMBER || value.leaf->kind == KM_CONSTANT;
    km_loads *loads = is_number ? &a->program->numbers : &a->program->stages[value.level].loads;
    KM_PUSH(a->arena, *loads,
            (km_load){value.leaf->kind, value.leaf->index, a->place[number], value.leaf->value});
}

static void place_operation(allocator *a, int number) {
    km_value value = a->values.items[number];
    km_instruction op = value.operation;
    int *operands[] = {&op.a, &op.b, &op.c, &op.d};
    if (op.opcode != KM_DO_DOT) op.d = op.a;
    for (int k = 0; k < KM_COUNT(operands); k++) {
        int operand = *operands[k];
        *operands[k] = value.level == KM_LANE ? lane_operand(a, operand) : a->place[operand];
        release(a, operand, number);
    }
    op.to = a->place[number] =
        value.level == KM_LANE ? new_register(a, KM_OWN_REGISTER) : a->program->slot_count++;
    KM_PUSH(a->arena, a->program->stages[value.level].instructions, op);
}

const km_program *km_compile(km_pool *pool, km_expr *const *outputs, int count, km_levels levels) {
    km_arena *arena = km_pool_arena(pool), *scratch = km_arena_child(arena);
    km_program *program = KM_NEW(arena, km_program, 1);
    program->output_count = count;
    program->outputs = KM_NEW(arena, int, count);
    km_values values = km_lower(scratch, pool, outputs, count, levels, program->outputs);
    km_fuse(scratch, values, program->outputs, count);
    allocator a = {arena,
                   program,
                   values,
                   KM_NEW(scratch, int, values.count),
                   KM_NEW(scratch, int, values.count),
                   KM_NEW(scratch, int, values.count),
                   {0}};
    for (int i = 0; i < values.count; i++) {
        km_instruction op = values.items[i].operation;
        if (values.items[i].leaf || values.items[i].is_fused) continue;
        a.last_use[op.a] = a.last_use[op.b] = a.last_use[op.c] = i;
        if (op.opcode == KM_DO_DOT) a.last_use[op.d] = i;
    }
    for (int i = 0; i < count; i++) a.last_use[program->outputs[i]] = values.count;
    for (int i = 0; i < values.count; i++) {
        if (!values.items[i].is_fused) (values.items[i].leaf ? place_leaf : place_operation)(&a, i);
    }
    for (int i = 0; i < count; i++) program->outputs[i] = a.place[program->outputs[i]];
    km_arena_free(scratch);
    return program;
}
