/* Machine code, as it is written. */
#ifndef CMR_KERNEL_JIT_CODE_H
#define CMR_KERNEL_JIT_CODE_H

#include "base/memory.h"

#include <stdint.h>

/* When memory runs out, bytes are dropped and `memory->exhausted` tells. */
typedef struct cmr_code {
    cmr_memory *memory;
    size_t lanes; /* the doubles that a vector instruction works on */
    CMR_LIST(uint8_t) bytes;
} cmr_code;

static inline void cmr_put_byte(cmr_code *code, unsigned byte)
{
    if (code->bytes.count < code->bytes.capacity) {
        code->bytes.items[code->bytes.count++] = (uint8_t)byte;
    } else {
        (void)CMR_APPEND(code->memory, code->bytes, (uint8_t)byte);
    }
}

/* The lowest byte first. */
static inline void cmr_put_number(cmr_code *code, uint64_t value, unsigned size)
{
    for (unsigned i = 0; i < size; i++) {
        cmr_put_byte(code, value >> 8 * i & 0xff);
    }
}

#endif
