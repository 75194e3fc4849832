/* A file's bytes, up to the limit. */
#include "os/file.h"

#include "os/descriptor.h"
#include "os/path.h"

#include <errno.h>
#include <string.h>

/* Failures that are not values of errno. */
enum { TOO_LARGE = -1, NOT_REGULAR = -2 };

typedef CMR_LIST(char) byte_list;

static int read_to_end(cmr_memory *memory, const cmr_descriptor *file, byte_list *bytes)
{
    if (file->is_regular && file->size > CMR_FILE_SIZE_LIMIT) {
        return TOO_LARGE;
    }
    size_t expected = file->is_regular ? (size_t)file->size : 0;
    for (;;) {
        size_t needed = (bytes->count > expected ? bytes->count : expected) + 1;
        if (!cmr_reserve(memory, &bytes->items, &bytes->capacity, needed, 1)) {
            return ENOMEM;
        }
        size_t got = 0;
        int failure = cmr_descriptor_read(file, bytes->items + bytes->count,
                                          bytes->capacity - bytes->count, &got);
        if (got == 0) {
            return failure;
        }
        bytes->count += got;
        if (bytes->count > CMR_FILE_SIZE_LIMIT) {
            return TOO_LARGE;
        }
    }
}

static int read_path(cmr_memory *memory, const char *path, bool imported, byte_list *bytes)
{
    /* Opening a pipe waits for its writer, and a model must not be able to hang its host. */
    cmr_descriptor file;
    int failure = cmr_descriptor_open(&file, memory, path, !imported);
    if (failure != 0) {
        return failure;
    }
    failure = imported && !file.is_regular ? NOT_REGULAR : read_to_end(memory, &file, bytes);
    cmr_descriptor_close(&file);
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
    if (failure != NOT_REGULAR) {
        cmr_describe_errno(failure, reason, sizeof reason);
    }
    bool has_stray_backslash = strchr(path, '\\') && !strchr(CMR_PATH_SEPARATORS, '\\');
    const char *advice = has_stray_backslash ? "; write / between folders" : "";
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
