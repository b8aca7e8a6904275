#include "engine/frame.h"

#include "expr/evaluate.h"

#include <math.h>

/* Many lanes are run a strip at a time, so that what lies between inputs and outputs stays in the first
 * cache. */
enum { STRIP = 8 * KM_GROUP };

double *km_lanes_new(km_arena *arena, int lanes) {
    return km_alloc_aligned(arena, (size_t)lanes, sizeof(double));
}

double *km_lanes_at(km_arena *arena, int lanes, double value) {
    double *array = km_lanes_new(arena, lanes);
    for (int lane = 0; lane < lanes; lane++) array[lane] = value;
    return array;
}

km_register km_all_lanes(km_arena *arena, double value) {
    return (km_register){km_lanes_at(arena, KM_GROUP, value), 0};
}

/* Inputs and outputs hold every lane; the rest need hold only a strip. */
static void prepare_strips(km_arena *arena, km_frame *frame) {
    const km_program *program = frame->program;
    km_loads inputs = program->stages[KM_LANE].loads;
    size_t count = (size_t)program->register_kinds.count;
    frame->in_strip = km_alloc_aligned(arena, count, sizeof(km_register));
    memcpy(frame->in_strip, frame->registers, count * sizeof(km_register));
    for (int i = 0; i < inputs.count; i++) KM_PUSH(arena, frame->whole, inputs.items[i].to);
    for (int i = 0; i < program->output_count; i++) {
        KM_PUSH(arena, frame->whole, program->outputs[i]);
        *km_frame_lanes(frame, i) = km_lanes_new(arena, frame->lanes);
    }
}

km_frame *km_frame_new(km_arena *arena, const km_program *program, const km_kernels *kernels, int lanes) {
    km_ints kinds = program->register_kinds;
    km_frame frame = {program, kernels, lanes, km_lanes_new(arena, program->slot_count), NULL};
    bool has_strips = lanes > 2 * STRIP && program->passes.count > 0;
    frame.registers = km_alloc_aligned(arena, (size_t)kinds.count, sizeof(km_register));
    for (int i = 0; i < program->numbers.count; i++)
        frame.slots[program->numbers.items[i].to] = program->numbers.items[i].value;
    for (int i = 0; i < kinds.count; i++) {
        frame.registers[i] = km_each_lane(NULL);
        if (kinds.items[i] == KM_SPREAD_REGISTER) frame.registers[i] = km_all_lanes(arena, 0);
        if (kinds.items[i] == KM_OWN_REGISTER)
            frame.registers[i].data = km_lanes_new(arena, has_strips ? STRIP : lanes);
    }
    if (has_strips) prepare_strips(arena, &frame);
    return KM_CLONE(arena, km_frame, &frame, 1);
}

km_frame *km_scalar_frame(km_pool *pool, km_exprs outputs, bool rereads_params) {
    km_levels levels = {
        {[KM_PARAM] = rereads_params ? KM_SHARED : KM_FIXED, [KM_TIME] = KM_SHARED, [KM_STATE] = KM_SHARED}};
    return km_frame_new(km_pool_arena(pool), km_compile(pool, outputs.items, outputs.count, levels), NULL, 0);
}

static inline double scalar_result(const km_instruction *op, double a, double b, double c) {
    switch (op->opcode) {
    case KM_DO_ADD: return a + b;
    case KM_DO_SUB: return a - b;
    case KM_DO_MUL: return a * b;
    case KM_DO_DIV: return a / b;
    case KM_DO_MUL_ADD: return c + a * b;
    case KM_DO_MUL_SUB: return c - a * b;
    case KM_DO_SQRT: return sqrt(a);
    case KM_DO_POW: return pow(a, b);
    case KM_DO_CALL: return km_function_value((km_function)op->function, a);
    case KM_DO_MIN: return km_binary_value(KM_MIN, a, b);
    case KM_DO_MAX: return km_binary_value(KM_MAX, a, b);
    case KM_DO_LESS: return a < b;
    case KM_DO_AT_MOST: return a <= b;
    case KM_DO_EQUAL: return a == b;
    case KM_DO_SELECT: return a != 0 ? b : c;
    case KM_DO_CURVE: return km_curve_value(op->curve, (km_curve_part)op->function, a, b);
    default: return a;
    }
}

void km_frame_redo(km_frame *frame, const int *which, int count) {
    const km_instruction *code = frame->program->stages[KM_SHARED].instructions.items;
    double *slots = frame->slots;
    for (int i = 0; i < count; i++) {
        const km_instruction *op = &code[which[i]];
        slots[op->to] = scalar_result(op, slots[op->a], slots[op->b], slots[op->c]);
    }
}

static void run_instructions(km_frame *frame, const km_stage_code *stage) {
    double *slots = frame->slots;
    for (int i = 0; i < stage->instructions.count; i++) {
        const km_instruction *op = &stage->instructions.items[i];
        slots[op->to] = scalar_result(op, slots[op->a], slots[op->b], slots[op->c]);
    }
}

void km_frame_run_lane(km_frame *frame, const km_bindings *bindings, int lane) {
    const km_stage_code *stage = &frame->program->stages[KM_SHARED];
    for (int i = 0; i < stage->loads.count; i++) {
        const km_load *load = &stage->loads.items[i];
        double *const *arrays = bindings->lanes[load->kind];
        frame->slots[load->to] = arrays && arrays[load->index] ? arrays[load->index][lane]
                                                               : bindings->scalars[load->kind][load->index];
    }
    run_instructions(frame, stage);
}

static void run_scalars(km_frame *frame, const km_stage_code *stage, const km_bindings *bindings) {
    double *slots = frame->slots;
    for (int i = 0; i < stage->loads.count; i++) {
        const km_load *load = &stage->loads.items[i];
        slots[load->to] = bindings->scalars[load->kind][load->index];
    }
    run_instructions(frame, stage);
    for (int i = 0; i < stage->spreads.count; i++) {
        double value = slots[stage->spreads.items[i].index],
               *group = frame->registers[stage->spreads.items[i].to].data;
        for (int lane = 0; lane < KM_GROUP; lane++) group[lane] = value;
    }
}

static void run_in_strips(km_frame *frame) {
    for (int first = 0; first < frame->lanes; first += STRIP) {
        for (int k = 0; k < frame->whole.count; k++)
            frame->in_strip[frame->whole.items[k]].data =
                frame->registers[frame->whole.items[k]].data + first;
        frame->kernels->run(frame->program->passes.items, frame->program->passes.count, frame->in_strip,
                            frame->lanes - first < STRIP ? frame->lanes - first : STRIP);
    }
}

void km_frame_run(km_frame *frame, km_level level, const km_bindings *bindings) {
    const km_stage_code *stage = &frame->program->stages[level];
    if (level != KM_LANE) {
        run_scalars(frame, stage, bindings);
        return;
    }
    for (int i = 0; i < stage->loads.count; i++) {
        const km_load *load = &stage->loads.items[i];
        frame->registers[load->to].data = bindings->lanes[load->kind][load->index];
    }
    if (frame->in_strip) {
        run_in_strips(frame);
    } else {
        frame->kernels->run(frame->program->passes.items, frame->program->passes.count, frame->registers,
                            frame->lanes);
    }
}
