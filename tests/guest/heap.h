/* A host's allocator that counts, fails on request, and hands out dirty memory. */
#ifndef CMR_TESTS_GUEST_HEAP_H
#define CMR_TESTS_GUEST_HEAP_H

#include <cellml_reset.h>

/* All zero never fails. */
typedef struct heap {
    size_t requests, live_blocks;
    size_t first_failure, last_failure; /* These requests fail, counted from 1. */
    unsigned char dirt;
} heap;

cmr_load_options options_with_heap(heap *memory, uint64_t flags);

#endif
