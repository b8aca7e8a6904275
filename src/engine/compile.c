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

static void place_instruction(allocator *a, int number) {
    km_value value = a->values.items[number];
    km_instruction op = value.operation;
    op.a = a->place[op.a];
    op.b = a->place[op.b];
    op.c = a->place[op.c];
    op.to = a->place[number] = a->program->slot_count++;
    KM_PUSH(a->arena, a->program->stages[value.level].instructions, op);
}

static void place_pass(allocator *a, int number) {
    km_pass pass = a->values.items[number].pass;
    for (int k = 0; k < pass.count; k++) {
        int operand = pass.in[k];
        pass.shared |= (unsigned)(a->values.items[operand].level != KM_LANE) << k;
        pass.in[k] = lane_operand(a, operand);
        release(a, operand, number);
    }
    for (int k = pass.count; k < KM_MOST_OPERANDS; k++) pass.in[k] = pass.in[0];
    pass.to = a->place[number] = new_register(a, KM_OWN_REGISTER);
    KM_PUSH(a->arena, a->program->passes, pass);
}

static int *last_uses(km_arena *arena, km_values values, const int *results, int count) {
    int *last_use = KM_NEW(arena, int, values.count);
    for (int i = 0; i < values.count; i++) {
        const km_value *value = &values.items[i];
        for (int k = 0; k < value->pass.count && !value->is_fused; k++) last_use[value->pass.in[k]] = i;
    }
    for (int i = 0; i < count; i++) last_use[results[i]] = values.count;
    return last_use;
}

const km_program *km_compile(km_pool *pool, km_expr *const *outputs, int count, km_levels levels) {
    km_arena *arena = km_pool_arena(pool);
    KM_SCRATCH(scratch, arena);
    km_program *program = KM_NEW(arena, km_program, 1);
    program->output_count = count;
    program->outputs = KM_NEW(arena, int, count);
    km_values values = km_lower(scratch, pool, outputs, count, levels, program->outputs);
    km_fuse(scratch, &values, program->outputs, count);
    allocator a = {arena,
                   program,
                   values,
                   KM_NEW(scratch, int, values.count),
                   KM_NEW(scratch, int, values.count),
                   last_uses(scratch, values, program->outputs, count),
                   {0}};
    for (int i = 0; i < values.count; i++) {
        if (values.items[i].leaf) place_leaf(&a, i);
    }
    for (int i = 0; i < values.count; i++) {
        if (values.items[i].leaf || values.items[i].is_fused) continue;
        (values.items[i].level == KM_LANE ? place_pass : place_instruction)(&a, i);
    }
    for (int i = 0; i < count; i++) program->outputs[i] = a.place[program->outputs[i]];
    return program;
}
