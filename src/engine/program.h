/* Expressions as register bytecode. Each instruction has a level, so that what depends only on
 * parameters runs once, what all lanes share runs once a step, and only the rest runs over the lanes. */
#ifndef KM_ENGINE_PROGRAM_H
#define KM_ENGINE_PROGRAM_H

#include "expr/curve.h"

typedef enum km_level { KM_FIXED, KM_SHARED, KM_LANE, KM_LEVELS } km_level;

typedef struct km_levels {
    km_level of_kind[KM_SYMBOL_KINDS];
    const bool *lane_params; /* those that differ between lanes, whatever of_kind says; may be NULL */
    bool lane_outputs;       /* every output gets a lane register of its own */
    bool is_for_one_lane;    /* what would run over the lanes runs as scalars: see km_frame_run_lane */
} km_levels;

typedef enum km_opcode {
    KM_DO_COPY,
    KM_DO_ADD,
    KM_DO_SUB,
    KM_DO_MUL,
    KM_DO_DIV,
    KM_DO_MUL_ADD, /* c + a*b */
    KM_DO_MUL_SUB, /* c - a*b */
    KM_DO_SQRT,
    KM_DO_POW,
    KM_DO_CALL,
    KM_DO_MIN,
    KM_DO_MAX,
    KM_DO_LESS,
    KM_DO_AT_MOST,
    KM_DO_EQUAL,
    KM_DO_SELECT, /* a ? b : c */
    KM_DO_CURVE,  /* in row a, at b */
    /* These are for the lanes alone. */
    KM_DO_LOG_OF_BASE, /* log a, but finite: hugely negative unless a is above zero */
    KM_DO_MUL_MUL,     /* a*b*c */
    KM_DO_DOT,         /* a*b + c*d */
    KM_DO_DOT_ADD,     /* a*b + (c*d + e) */
    KM_DO_TRIPLE_ADD,  /* a*b + (c*d + (e*f + g)) */
    KM_DO_LINE_MUL,    /* (a*b + c)*(d*e) */
    KM_DO_RATIO,       /* (a*b + c)*(d*e)/(f*g + h) */
    KM_DO_CHOOSE,      /* a == b ? c : d */
    KM_DO_CHOOSE_ADD,  /* (a == b ? c : d)*e + f */
    KM_DO_CHOOSE_DOT,  /* (a == b ? c : d)*e + (a == b ? f : g)*h */
    KM_DO_CLAMP        /* min(a, max(b, c)) */
} km_opcode;

/* An operation on scalar slots. Unused operands repeat `a`. */
typedef struct km_instruction {
    km_opcode opcode;
    int function; /* of a call; the part of a curve */
    int to, a, b, c;
    const km_curve *curve;
} km_instruction;

enum { KM_MOST_OPERANDS = 8 };

/* An operation on registers, in one pass over the lanes. Unused operands repeat the first. */
typedef struct km_pass {
    km_opcode opcode;
    int count, in[KM_MOST_OPERANDS], to;
    unsigned shared; /* bit k is set if operand k is the same in all lanes */
    int function;
    const km_curve *curve;
} km_pass;

/* A symbol, or a number, and where it goes. */
typedef struct km_load {
    int kind, index, to;
    double value;
} km_load;

typedef KM_LIST(km_load) km_loads;

typedef struct km_stage_code {
    km_loads loads;
    KM_LIST(km_instruction) instructions; /* none at the lane level, which has passes */
    km_loads spreads;                     /* scalars (`index`) that passes read (through register `to`) */
} km_stage_code;

typedef struct km_program {
    km_loads numbers;
    km_stage_code stages[KM_LEVELS];
    KM_LIST(km_pass) passes;
    int slot_count;
    km_ints register_kinds; /* a km_register_kind for each */
    int output_count, *outputs;
} km_program;

typedef enum km_register_kind { KM_OWN_REGISTER, KM_INPUT_REGISTER, KM_SPREAD_REGISTER } km_register_kind;

/* The program lives in the pool's arena. Delays, integrals and means must have been replaced. A
 * KM_MARK node is its argument, computed whole: the sum around it cannot take its terms apart. */
const km_program *km_compile(km_pool *pool, km_expr *const *outputs, int count, km_levels levels);

#endif
