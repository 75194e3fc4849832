/* Structs that begin with their size, from hosts older or newer than the library. */
#ifndef CMR_BASE_VERSIONED_STRUCT_H
#define CMR_BASE_VERSIONED_STRUCT_H

#include <stdbool.h>
#include <stddef.h>

/* Copies the host's struct, which may be NULL, into ours, and zeroes the fields it lacks. False
 * if its size is impossible, or if it sets a field that this version does not know. */
bool cmr_versioned_struct_read(void *ours, size_t our_size, const void *theirs);

#endif
