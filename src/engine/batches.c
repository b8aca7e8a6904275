/* A frame's shared level, rearranged for the solver of one path, whose inner loop it is.
 *
 * Instructions that do not wait for each other are grouped by kind. Each group then runs as a plain loop,
 * with no choice to make for each instruction, and the processor overlaps them. The results are the same. */
#include "engine/frame.h"

#include <stdlib.h>

typedef struct operands {
    int to, a, b, c;
} operands;

typedef struct batch {
    km_opcode opcode;
    int first, count;
} batch;

struct km_batches {
    km_frame *frame;
    operands *operands;
    int *places; /* of the same instructions in the program */
    KM_LIST(batch) list;
};

/* An instruction, and the length of the longest chain that it waits for. */
typedef struct ranked {
    int depth, place;
    km_instruction op;
} ranked;

static bool is_arithmetic(km_opcode opcode) { return opcode >= KM_DO_ADD && opcode <= KM_DO_MUL_SUB; }
static int kind_of(const ranked *r) { return is_arithmetic(r->op.opcode) ? (int)r->op.opcode : KM_DO_COPY; }

static int by_depth_and_kind(const void *a, const void *b) {
    const ranked *x = a, *y = b;
    if (x->depth != y->depth) return x->depth - y->depth;
    return kind_of(x) != kind_of(y) ? kind_of(x) - kind_of(y) : x->op.to - y->op.to;
}

/* Each scalar slot is written once, so any order that respects the depths will do. */
static ranked *rank(km_arena *arena, const km_program *program) {
    const km_stage_code *stage = &program->stages[KM_SHARED];
    int *depths = KM_NEW(arena, int, program->slot_count);
    ranked *list = KM_NEW(arena, ranked, stage->instructions.count);
    for (int i = 0; i < stage->instructions.count; i++) {
        km_instruction op = stage->instructions.items[i];
        int depth = depths[op.a] > depths[op.b] ? depths[op.a] : depths[op.b];
        depths[op.to] = 1 + (depths[op.c] > depth ? depths[op.c] : depth);
        list[i] = (ranked){depths[op.to], i, op};
    }
    qsort(list, (size_t)stage->instructions.count, sizeof *list, by_depth_and_kind);
    return list;
}

const km_batches *km_batches_new(km_arena *arena, km_frame *frame) {
    KM_SCRATCH(scratch, arena);
    int count = frame->program->stages[KM_SHARED].instructions.count;
    const ranked *list = rank(scratch, frame->program);
    km_batches batches = {frame, KM_NEW(arena, operands, count), KM_NEW(arena, int, count), {0}};
    for (int i = 0, first = 0; i < count; i++) {
        batches.operands[i] = (operands){list[i].op.to, list[i].op.a, list[i].op.b, list[i].op.c};
        batches.places[i] = list[i].place;
        if (i + 1 < count && kind_of(&list[i + 1]) == kind_of(&list[i])) continue;
        KM_PUSH(arena, batches.list, (batch){(km_opcode)kind_of(&list[i]), first, i + 1 - first});
        first = i + 1;
    }
    return KM_CLONE(arena, km_batches, &batches, 1);
}

static inline void run_batch(const km_batches *all, const batch *b, double *x) {
    const operands *op = all->operands + b->first, *end = op + b->count;
    switch (b->opcode) {
    case KM_DO_ADD:
        for (; op < end; op++) x[op->to] = x[op->a] + x[op->b];
        break;
    case KM_DO_SUB:
        for (; op < end; op++) x[op->to] = x[op->a] - x[op->b];
        break;
    case KM_DO_MUL:
        for (; op < end; op++) x[op->to] = x[op->a] * x[op->b];
        break;
    case KM_DO_DIV:
        for (; op < end; op++) x[op->to] = x[op->a] / x[op->b];
        break;
    case KM_DO_MUL_ADD:
        for (; op < end; op++) x[op->to] = x[op->c] + x[op->a] * x[op->b];
        break;
    case KM_DO_MUL_SUB:
        for (; op < end; op++) x[op->to] = x[op->c] - x[op->a] * x[op->b];
        break;
    default: km_frame_redo(all->frame, all->places + b->first, b->count);
    }
}

void km_batches_run(const km_batches *batches, const km_bindings *bindings, double *outputs) {
    const km_program *program = batches->frame->program;
    km_loads loads = program->stages[KM_SHARED].loads;
    double *slots = batches->frame->slots;
    for (int i = 0; i < loads.count; i++)
        slots[loads.items[i].to] = bindings->scalars[loads.items[i].kind][loads.items[i].index];
    for (int k = 0; k < batches->list.count; k++) run_batch(batches, &batches->list.items[k], slots);
    for (int i = 0; i < program->output_count; i++) outputs[i] = slots[program->outputs[i]];
}
