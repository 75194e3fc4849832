/* A program as instructions of no one CPU, each of which names its result by its place in the list.
 * It is lowered, then scheduled, then given registers as it is emitted. Values in memory live in a
 * frame's slots and temporaries. For many cells, what lies between two calls is a loop over the
 * vectors of a strip. */
#ifndef CMR_KERNEL_JIT_IR_H
#define CMR_KERNEL_JIT_IR_H

#include "kernel/program.h"

typedef enum cmr_form {
    CMR_FORM_FIXED, /* is always in slot `index` */
    CMR_FORM_FED,   /* fed input `index` */
    CMR_FORM_READ,  /* for node `index` of the program */
    CMR_FORM_WRITE, /* (value): likewise */
    /* From structs, the states `index` and `index + 1`. It gives the first `count` of them, whose
     * values are the next instructions. */
    CMR_FORM_READ_PAIR,
    CMR_FORM_OF_PAIR,    /* (pair): state `index` */
    CMR_FORM_WRITE_PAIR, /* (value, value): those states */
    CMR_FORM_FLAG,       /* (mask) */
    CMR_FORM_UNARY,      /* (a) */
    CMR_FORM_BINARY,     /* (a, b) */
    CMR_FORM_FUSED,      /* (factor, factor, term) */
    CMR_FORM_BLEND,      /* (mask, then, else) */
    CMR_FORM_ARGUMENT,   /* (value): stores it in temporary `index`, for a call */
    CMR_FORM_RESULT,     /* (arguments): is in temporary `index`, after its call */
    CMR_FORM_CALL        /* for `count` results from temporary `index`; their arguments follow */
} cmr_form;

/* What a unary, binary or fused instruction does. A mask is all ones where it holds, and else 0. */
typedef enum cmr_opcode {
    CMR_IR_NONE,

    CMR_IR_SQRT,
    CMR_IR_FLOOR,
    CMR_IR_CEILING,

    CMR_IR_ADD,
    CMR_IR_SUBTRACT,
    CMR_IR_MULTIPLY,
    CMR_IR_DIVIDE,
    CMR_IR_LESSER,  /* a < b ? a : b */
    CMR_IR_GREATER, /* a > b ? a : b */

    /* On bits. */
    CMR_IR_AND,
    CMR_IR_AND_NOT, /* ~a & b */
    CMR_IR_OR,
    CMR_IR_XOR,

    /* These give a mask. Of NaN, only those with NOT hold. */
    CMR_IR_EQUAL,
    CMR_IR_NOT_EQUAL,
    CMR_IR_LESS,
    CMR_IR_NOT_LESS,
    CMR_IR_LESS_EQUAL,

    /* These round once. */
    CMR_IR_PRODUCT_PLUS,  /* factor * factor + term */
    CMR_IR_PRODUCT_MINUS, /* factor * factor - term */
    CMR_IR_MINUS_PRODUCT, /* term - factor * factor */

    CMR_IR_OPCODE_COUNT
} cmr_opcode;

typedef struct cmr_instruction {
    cmr_form form;
    uint32_t opcode; /* a cmr_op for a result or a call, and else a cmr_opcode */
    uint32_t operands[3];
    unsigned arity;
    uint32_t index, count;
    bool exact; /* a result or call that must round as libm does */
} cmr_instruction;

typedef struct cmr_ir {
    cmr_memory *memory;
    const cmr_program *program;
    size_t lanes; /* the cells done at once, and the doubles in a slot */
    size_t strip_size;
    size_t struct_stride; /* 0 if the states are in columns */
    CMR_LIST(cmr_instruction) instructions;
    CMR_LIST(double) constants;
    CMR_LIST(uint32_t) order;
    uint32_t slot_count, temporary_count;
    uint32_t kept_count; /* as in cmr_slots */
} cmr_ir;

/* The place in the order of the first call from `at` on, or else its end. */
static inline size_t cmr_ir_next_call(const cmr_ir *listing, size_t at)
{
    while (at < listing->order.count &&
           listing->instructions.items[listing->order.items[at]].form != CMR_FORM_CALL) {
        at++;
    }
    return at;
}

/* Whether the loop that ends at this place in the order sets the flag. Only the last one can. */
static inline bool cmr_ir_loop_sets_flag(const cmr_ir *listing, size_t end)
{
    return listing->program->has_flag && end == listing->order.count;
}

/* Each returns false if memory ran out. */
bool cmr_ir_lower(cmr_ir *listing);
bool cmr_ir_schedule(cmr_ir *listing);

#endif
