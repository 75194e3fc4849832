/* A file's bytes, up to the limit. */
#define _POSIX_C_SOURCE 200809L

#include "os/file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Failures that are not values of errno. */
enum { TOO_LARGE = -1, NOT_REGULAR = -2 };

typedef CMR_LIST(char) byte_list;

static int read_to_end(cmr_memory *memory, int descriptor, size_t expected, byte_list *bytes)
{
    for (;;) {
        size_t needed = (bytes->count > expected ? bytes->count : expected) + 1;
        if (!cmr_reserve(memory, &bytes->items, &bytes->capacity, needed, 1)) {
            return ENOMEM;
        }
        ssize_t got = read(descriptor, bytes->items + bytes->count, bytes->capacity - bytes->count);
        if (got == 0) {
            return 0;
        }
        if (got < 0 && errno != EINTR) {
            return errno;
        }
        if (got > 0) {
            bytes->count += (size_t)got;
        }
        if (bytes->count > CMR_FILE_SIZE_LIMIT) {
            return TOO_LARGE;
        }
    }
}

static int read_open_file(cmr_memory *memory, int descriptor, bool imported, byte_list *bytes)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0) {
        return errno;
    }
    if (S_ISDIR(status.st_mode)) {
        return EISDIR;
    }
    if (!S_ISREG(status.st_mode)) {
        return imported ? NOT_REGULAR : read_to_end(memory, descriptor, 0, bytes);
    }
    if (status.st_size > (off_t)CMR_FILE_SIZE_LIMIT) {
        return TOO_LARGE;
    }
    return read_to_end(memory, descriptor, (size_t)status.st_size, bytes);
}

static int read_path(cmr_memory *memory, const char *path, bool imported, byte_list *bytes)
{
    /* Opening a pipe waits for its writer, and a model must not be able to hang its host. */
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | (imported ? O_NONBLOCK : 0));
    if (descriptor < 0) {
        return errno;
    }
    int failure = read_open_file(memory, descriptor, imported, bytes);
    close(descriptor);
    return failure;
}

static void explain(cmr_report *report, const char *path, cmr_place importer, int failure)
{
    cmr_place place = importer.file ? importer : (cmr_place){path, 0};
    if (failure == TOO_LARGE) {
        cmr_report_error(report, "limit", place, "'%s' is larger than the limit of %zu MiB", path,
                         CMR_FILE_SIZE_LIMIT >> 20);
        return;
    }
    char reason[128] = "it is not a regular file";
    if (failure != NOT_REGULAR && strerror_r(failure, reason, sizeof reason) != 0) {
        reason[0] = '\0';
    }
    const char *advice = strchr(path, '\\') ? "; write / between folders" : "";
    cmr_report_error(report, importer.file ? "import" : "io", place, "cannot read '%s': %s%s", path,
                     reason, advice);
}

char *cmr_file_read(cmr_memory *memory, cmr_report *report, const char *path, cmr_place importer,
                    size_t *length)
{
    byte_list bytes = {0};
    int failure = read_path(memory, path, importer.file != NULL, &bytes);
    if (failure == 0) {
        *length = bytes.count;
        return bytes.items;
    }
    cmr_release(memory, bytes.items);
    if (!memory->exhausted) {
        explain(report, path, importer, failure);
    }
    return NULL;
}
