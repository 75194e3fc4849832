/* Text that is put together whole before the host sees any, so that a failure writes nothing. */
#ifndef CMR_WRITER_OUTPUT_H
#define CMR_WRITER_OUTPUT_H

#include "base/memory.h"

/* Begin with `{.memory = memory}`, and give `text.items` to cmr_release. */
typedef struct cmr_output {
    cmr_memory *memory;
    CMR_LIST(char) text; /* a NUL follows it */
    /* Past what a reader would take. */
    bool is_too_large, is_too_deep;
} cmr_output;

static inline bool cmr_output_failed(const cmr_output *output)
{
    return output->is_too_large || output->is_too_deep || output->memory->exhausted;
}

void cmr_put_bytes(cmr_output *output, const char *bytes, size_t length);

/* Puts each of its strings in turn. */
#define CMR_PUT(output, ...) cmr_put_all(output, (const char *const[]){__VA_ARGS__, NULL})
void cmr_put_all(cmr_output *output, const char *const *texts);

#endif
