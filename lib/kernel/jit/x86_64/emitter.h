/* What the encoding of arithmetic shares with that of the loops over cells. */
#ifndef CMR_KERNEL_JIT_X86_64_EMITTER_H
#define CMR_KERNEL_JIT_X86_64_EMITTER_H

#include "kernel/jit/regalloc.h"
#include "kernel/jit/x86_64/encode.h"

/* What the general registers hold: always, for one cell, and for many. The last four are for the
 * vector in hand, and last only until the next call. */
enum { CMR_X86_VALUES = CMR_RBX, CMR_X86_FRAME = CMR_R12 };
enum { CMR_X86_STATES = CMR_R13, CMR_X86_INPUTS = CMR_R14, CMR_X86_OUTPUTS = CMR_R15 };
enum { CMR_X86_COLUMNS = CMR_R13, CMR_X86_CELL_OFFSET = CMR_R14, CMR_X86_FLAGS = CMR_R15 };
enum { CMR_X86_FED = CMR_R9, CMR_X86_STRUCTS = CMR_R10, CMR_X86_TEMPORARIES = CMR_R11 };
enum { CMR_X86_NEW_FLAGS = CMR_RCX };

typedef struct cmr_x86_emitter {
    cmr_ir *listing;
    cmr_code *code;
    cmr_registers *registers;
    size_t at, loop_end; /* in the order */
    unsigned columns_loaded, columns_used;
    size_t columns_prefetched;
} cmr_x86_emitter;

static inline void cmr_x86_load_from_frame(cmr_x86_emitter *self, unsigned target, size_t offset)
{
    cmr_x86_general(self->code, CMR_X86_MOV, target, cmr_x86_memory(CMR_X86_FRAME, offset));
}

/* A loop over the vectors of a strip, from the instruction in hand. The first returns its top. */
size_t cmr_x86_begin_loop(cmr_x86_emitter *self);
void cmr_x86_end_loop(cmr_x86_emitter *self, size_t top);

/* Encodes an instruction that reads or writes cells, or their flags. */
void cmr_x86_move_cells(cmr_x86_emitter *self, uint32_t id);

/* Goes before each instruction. May use RAX. */
void cmr_x86_prefetch_columns(cmr_x86_emitter *self);

#endif
