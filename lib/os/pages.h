/* Memory that holds machine code. No thread can ever both write it and execute it. */
#ifndef CMR_OS_PAGES_H
#define CMR_OS_PAGES_H

#include <stddef.h>

/* All zero is none. */
typedef struct cmr_pages {
    void *start;
    size_t size;
} cmr_pages;

/* Copies code to pages of its own, and returns where to call it; NULL if the system refuses. */
const void *cmr_pages_install(cmr_pages *pages, const void *code, size_t size);
void cmr_pages_release(cmr_pages *pages);

#endif
