#include "saved.h"

#include "message.h"
#include "system/system.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* A device such as /dev/zero has no end, and no saved state is this long. */
enum { LONGEST_FILE = 1 << 28 };

/* NULL, with errno set, if it fails. */
static char *read_all(FILE *file, size_t *length)
{
    char *bytes = NULL;
    for (size_t capacity = 1 << 16; capacity <= LONGEST_FILE; capacity *= 2) {
        char *grown = realloc(bytes, capacity);
        if (grown) {
            bytes = grown;
            *length += fread(bytes + *length, 1, capacity - *length, file);
        }
        if (!grown || ferror(file)) {
            free(bytes);
            return NULL;
        }
        if (*length < capacity) {
            break;
        }
    }
    return bytes;
}

/* The names and values have been checked, as they were set before the restoring too. */
static void change_values(const cmr_model *model, const options *chosen, cmr_instance *cell,
                          double *y)
{
    for (size_t i = 0; i < chosen->setting_count; i++) {
        size_t variable = CMR_NONE;
        cmr_model_find(model, chosen->settings[i].name, &variable, NULL, NULL);
        const cmr_variable_info *info = cmr_model_variable(model, variable);
        if (info->kind == CMR_KIND_STATE) {
            y[info->state] = (chosen->settings[i].value - info->offset) / info->scale;
        } else {
            cmr_set(cell, variable, chosen->settings[i].value);
        }
    }
}

exit_status resume_run(const cmr_model *model, const options *chosen, cmr_instance *cell,
                       double *time, double *y)
{
    size_t length = 0;
    FILE *file = fopen(chosen->resume, "rb");
    char *bytes = file ? read_all(file, &length) : NULL;
    int error = errno;
    if (file) {
        fclose(file);
    }
    if (!bytes) {
        print_error("io", "cannot read %s: %s", chosen->resume, strerror(error));
        return STATUS_USAGE;
    }
    cmr_status status = cmr_instance_restore(cell, bytes, length, time, y);
    free(bytes);
    if (status != CMR_OK) {
        const cmr_diagnostic *cause = cmr_last_error(cell);
        print_error(cause->code, "%s: %s", chosen->resume, cause->message);
        return STATUS_USAGE;
    }
    change_values(model, chosen, cell, y);
    return STATUS_DONE;
}

static exit_status cannot_save(const char *path)
{
    print_error("output", "cannot write to %s: %s", path, strerror(errno));
    return STATUS_FAILED;
}

static bool is_device(const char *path)
{
    file_identity file = identify_path(path);
    return file.exists && !file.is_regular;
}

exit_status try_saving(const char *path)
{
    if (identify_path(path).is_folder) {
        errno = EISDIR;
        return cannot_save(path);
    }
    return is_device(path) || replace_file(path, NULL, 0) ? STATUS_DONE : cannot_save(path);
}

static bool write_to_device(const char *path, const char *bytes, size_t length)
{
    FILE *file = fopen(path, "wb");
    bool is_written = file && fwrite(bytes, 1, length, file) == length;
    return file && fclose(file) == 0 && is_written;
}

exit_status save_bytes(const char *path, const char *bytes, size_t length)
{
    bool is_saved = (is_device(path) ? write_to_device : replace_file)(path, bytes, length);
    return is_saved ? STATUS_DONE : cannot_save(path);
}

exit_status save_run(const char *path, cmr_instance *cell, const cmr_result *result)
{
    size_t length = 0;
    cmr_instance_save(cell, result->time, result->state, NULL, 0, &length);
    char *bytes = malloc(length + 1);
    if (!bytes) {
        return out_of_memory();
    }
    exit_status status = STATUS_DONE;
    if (cmr_instance_save(cell, result->time, result->state, bytes, length, &length) != CMR_OK) {
        print_diagnostic(NULL, cmr_last_error(cell));
        status = STATUS_FAILED;
    } else {
        status = save_bytes(path, bytes, length);
    }
    free(bytes);
    return status;
}
