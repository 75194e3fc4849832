/* A file that is open for reading. A function that returns an int gives 0 or a value of errno. */
#ifndef CMR_OS_DESCRIPTOR_H
#define CMR_OS_DESCRIPTOR_H

#include "base/memory.h"

#include <stdint.h>

typedef struct cmr_descriptor {
    int number;
    bool is_regular;
    uint64_t size; /* if it is regular */
} cmr_descriptor;

/* The path is UTF-8 on Windows. Unless it `may_wait`, a pipe opens without waiting for a writer.
 * A folder gives EISDIR. Close it only if this succeeds. */
int cmr_descriptor_open(cmr_descriptor *file, cmr_memory *memory, const char *path, bool may_wait);
/* `got` is 0 only at the end. */
int cmr_descriptor_read(const cmr_descriptor *file, char *bytes, size_t room, size_t *got);
void cmr_descriptor_close(const cmr_descriptor *file);

/* strerror, for any thread. */
void cmr_describe_errno(int failure, char *text, size_t room);

#endif
