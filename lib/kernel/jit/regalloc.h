/* Gives out vector registers during a backend's one pass over a scheduled listing. When none is
 * free, the value that is needed last moves to memory. A value is named by its instruction.
 *
 * For each instruction: cmr_begin_instruction; get the operands; then cmr_result_register, or
 * cmr_finish_with_operands if there is no result. A register that has been handed out is not
 * handed out again until the next instruction begins. */
#ifndef CMR_KERNEL_JIT_REGALLOC_H
#define CMR_KERNEL_JIT_REGALLOC_H

#include "kernel/jit/code.h"
#include "kernel/jit/ir.h"

/* What an offset counts from: a pointer of the cmr_frame, or the frame itself. */
typedef enum cmr_area {
    CMR_AREA_NONE,
    CMR_AREA_VALUES,
    CMR_AREA_TEMPORARIES, /* for many cells: from the place of the vector in hand */
    CMR_AREA_FRAME,
    CMR_AREA_STATES,
    CMR_AREA_INPUTS,
    CMR_AREA_OUTPUTS,
    CMR_AREA_SOLVED
} cmr_area;

typedef struct cmr_address {
    cmr_area area;
    uint32_t offset; /* in bytes */
} cmr_address;

cmr_address cmr_slot_address(const cmr_ir *listing, uint32_t slot);
cmr_address cmr_temporary_address(const cmr_ir *listing, uint32_t temporary);
/* Where a temporary begins in the frame's values, in bytes. */
size_t cmr_temporary_offset(const cmr_ir *listing, uint32_t temporary);
/* Where the code for one cell reads or writes for a node of the program. */
cmr_address cmr_node_address(const cmr_ir *listing, cmr_ref ref);

enum { CMR_MOST_REGISTERS = 32, CMR_NO_REGISTER = CMR_MOST_REGISTERS };

typedef struct cmr_value {
    uint32_t next_use;      /* a place in the order */
    uint32_t later_uses[3]; /* of its instruction's operands, after that instruction */
    unsigned in_register;   /* or CMR_NO_REGISTER */
    cmr_address home;       /* if it has one, the value is there too */
    bool spilled;           /* its home is a temporary to give back */
    bool is_resident;       /* it stays in its register */
} cmr_value;

typedef void cmr_transfer(cmr_code *code, unsigned number, cmr_address address);

typedef struct cmr_registers {
    /* The backend sets these. */
    cmr_ir *listing;
    cmr_code *code;
    uint32_t usable; /* a bit for each register */
    cmr_transfer *load, *store;

    cmr_value *values;
    uint32_t holders[CMR_MOST_REGISTERS];
    uint64_t busy; /* bits for the registers of this instruction */
    CMR_LIST(cmr_address) free_temporaries;
} cmr_registers;

/* False if memory ran out, and then there is nothing to release. */
bool cmr_registers_init(cmr_registers *self);
void cmr_registers_release(cmr_registers *self);

void cmr_begin_instruction(cmr_registers *self, uint32_t id);

static inline bool cmr_is_in_register(const cmr_registers *self, uint32_t id)
{
    return self->values[id].in_register != CMR_NO_REGISTER;
}

/* Whether no later instruction reads operand `k` of instruction `id`. */
bool cmr_is_last_use(const cmr_registers *self, uint32_t id, unsigned k);

/* Loads the value if need be. */
unsigned cmr_in_register(cmr_registers *self, uint32_t id);

/* A register that holds nothing. */
unsigned cmr_take_register(cmr_registers *self);
void cmr_assign_register(cmr_registers *self, unsigned number, uint32_t id);

/* Moves the operands on to their next uses, and frees what holds those that have none. */
void cmr_finish_with_operands(cmr_registers *self, uint32_t id);

/* Finishes with the operands too. The result may take the register of one. */
unsigned cmr_result_register(cmr_registers *self, uint32_t id);

/* Carries out a CMR_FORM_ARGUMENT. */
void cmr_store_argument(cmr_registers *self, uint32_t id);

/* After a CMR_FORM_READ: stores the value if it is a state that the step keeps. */
void cmr_keep_if_state(cmr_registers *self, uint32_t id);
/* Likewise for a CMR_FORM_READ_PAIR, whose values it first gives these registers. */
void cmr_keep_pair(cmr_registers *self, uint32_t id, const unsigned numbers[2]);

/* If the listing is one loop, with no call, loads fixed values into the registers it can spare. */
void cmr_load_residents(cmr_registers *self);

/* Before a call: leaves in memory every value that is still needed. */
void cmr_vacate_registers(cmr_registers *self);

#endif
