/* Pages are first writable and then executable. */
#define _DEFAULT_SOURCE
#include "os/pages.h"

#include <string.h>
#include <sys/mman.h>

/* Sanitizers read the bytes before a function that they call. */
enum { MARGIN = 64 };

const void *cmr_pages_install(cmr_pages *pages, const void *code, size_t size)
{
    size_t whole = MARGIN + size;
    char *start = mmap(NULL, whole, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) {
        return NULL;
    }
    memcpy(start + MARGIN, code, size);
    if (mprotect(start, whole, PROT_READ | PROT_EXEC) != 0) {
        munmap(start, whole);
        return NULL;
    }
    *pages = (cmr_pages){start, whole};
    return start + MARGIN;
}

void cmr_pages_release(cmr_pages *pages)
{
    if (pages->start) {
        munmap(pages->start, pages->size);
    }
}
