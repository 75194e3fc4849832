/* Each system has its own way to make what was written executable. */
#define _DEFAULT_SOURCE
#include "os/pages.h"

#include <stdbool.h>
#include <string.h>

/* Sanitizers read the bytes before a function that they call. */
enum { MARGIN = 64 };

#if defined(_WIN32)

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

static char *map(size_t size)
{
    return VirtualAlloc(NULL, size, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
}

static bool fill(char *start, const void *code, size_t size)
{
    DWORD before = 0;
    memcpy(start + MARGIN, code, size);
    return VirtualProtect(start, MARGIN + size, PAGE_EXECUTE_READ, &before) &&
           FlushInstructionCache(GetCurrentProcess(), start, MARGIN + size);
}

static void unmap(void *start, size_t size)
{
    (void)size;
    VirtualFree(start, 0, MEM_RELEASE);
}

#else

#include <sys/mman.h>

#if defined(__APPLE__)
#include <TargetConditionals.h>
#include <pthread.h>

/* The hardened runtime kills a process that runs any other unsigned page. It refuses these, unless
 * the host has the entitlement com.apple.security.cs.allow-jit. */
enum { ACCESS = PROT_READ | PROT_WRITE | PROT_EXEC, KIND = MAP_PRIVATE | MAP_ANON | MAP_JIT };
#else
enum { ACCESS = PROT_READ | PROT_WRITE, KIND = MAP_PRIVATE | MAP_ANONYMOUS };
#endif

static char *map(size_t size)
{
    char *start = mmap(NULL, size, ACCESS, KIND, -1, 0);
    return start == MAP_FAILED ? NULL : start;
}

static bool fill(char *start, const void *code, size_t size)
{
#if defined(__APPLE__) && !TARGET_OS_OSX
    (void)start, (void)code, (void)size;
    return false;
#elif defined(__APPLE__) && defined(__aarch64__)
    /* Each thread sees such pages as either writable or executable, and may switch. */
    pthread_jit_write_protect_np(false);
    memcpy(start + MARGIN, code, size);
    pthread_jit_write_protect_np(true);
    return true;
#else
    memcpy(start + MARGIN, code, size);
    return mprotect(start, MARGIN + size, PROT_READ | PROT_EXEC) == 0;
#endif
}

static void unmap(void *start, size_t size)
{
    munmap(start, size);
}

#endif

const void *cmr_pages_install(cmr_pages *pages, const void *code, size_t size)
{
    char *start = map(MARGIN + size);
    if (!start) {
        return NULL;
    }
    if (!fill(start, code, size)) {
        unmap(start, MARGIN + size);
        return NULL;
    }
#if defined(__aarch64__) && !defined(_WIN32)
    /* Its instruction cache does not see stores. */
    __builtin___clear_cache(start, start + MARGIN + size);
#endif
    *pages = (cmr_pages){start, MARGIN + size};
    return start + MARGIN;
}

void cmr_pages_release(cmr_pages *pages)
{
    if (pages->start) {
        unmap(pages->start, pages->size);
    }
}
