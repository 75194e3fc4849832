#include "output.h"

#include "message.h"
#include "system/system.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

static bool cannot_write(const output *lost, int error)
{
    print_error("output", "cannot write to %s: %s", lost->name, strerror(error));
    return false;
}

output standard_output(void)
{
    return (output){.name = "standard output", .file = stdout};
}

void check_output(output *written)
{
    if (!written->error && ferror(written->file)) {
        written->error = errno ? errno : EIO;
    }
}

void flush_output(output *written)
{
    if (!written->file) {
        return;
    }
    fflush(written->file);
    check_output(written);
}

bool close_output(output *closing)
{
    flush_output(closing);
    if (closing->file && closing->file != stdout && fclose(closing->file) != 0 && !closing->error) {
        closing->error = errno;
    }
    closing->file = NULL;
    return !closing->error || cannot_write(closing, closing->error);
}

/* Devices and pipes can be shared: only a regular file loses what was in it. */
static bool same_file(file_identity a, file_identity b)
{
    return a.is_regular && b.is_regular && a.device == b.device && a.number == b.number;
}

static bool is_among(file_identity file, const char *const *paths, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (paths[i] && same_file(file, identify_path(paths[i]))) {
            return true;
        }
    }
    return false;
}

static bool has_extension(const char *path, const char *lower_case)
{
    const char *extension = strrchr(path, '.');
    for (; extension && tolower((unsigned char)*extension) == *lower_case; extension++) {
        if (*lower_case++ == '\0') {
            return true;
        }
    }
    return false;
}

/* The extension protects the neighbours that a slip of the shell's completion would pick. */
static bool is_model(const char *path, const cmr_model *model, const options *chosen)
{
    const cmr_model_info *info = cmr_model_describe(model);
    file_identity file = identify_path(path);
    return file.exists &&
           (has_extension(path, ".cellml") || has_extension(path, ".cmr") ||
            is_among(file, &chosen->model, 1) || is_among(file, info->files, info->file_count) ||
            is_among(file, chosen->protocol_paths, chosen->protocol_count));
}

static bool is_taken(const char *path, const output *earlier, size_t count)
{
    file_identity file = identify_path(path);
    for (size_t i = 0; i < count; i++) {
        if (earlier[i].file && same_file(file, identify_stream(earlier[i].file))) {
            return true;
        }
    }
    return false;
}

static bool open_untouched(output *opening)
{
    opening->file = open_without_emptying(opening->name, &opening->is_new);
    return opening->file || cannot_write(opening, errno);
}

static bool make_empty(const output *opened)
{
    return !identify_stream(opened->file).is_regular || empty_file(opened->file) ||
           cannot_write(opened, errno);
}

static bool may_write(const char *path, const output *earlier, size_t count, const cmr_model *model,
                      const options *chosen)
{
    if (is_model(path, model, chosen)) {
        print_error("usage", "%s is a model or a part of one, and will not be overwritten", path);
        return false;
    }
    if (is_taken(path, earlier, count)) {
        print_error("usage", "two outputs would both go to %s", path);
        return false;
    }
    if (chosen->resume && path != chosen->save &&
        same_file(identify_path(path), identify_path(chosen->resume))) {
        print_error("usage", "%s is the saved state, which only --save may replace", path);
        return false;
    }
    return true;
}

static exit_status open_all(output *outputs, size_t count, const cmr_model *model,
                            const options *chosen)
{
    for (size_t i = 0; i < count; i++) {
        const char *path = outputs[i].name;
        if (!path || outputs[i].file) {
            continue;
        }
        if (!may_write(path, outputs, i, model, chosen)) {
            return STATUS_USAGE;
        }
        if (!open_untouched(&outputs[i])) {
            return STATUS_FAILED;
        }
    }
    return !chosen->save || may_write(chosen->save, outputs, count, model, chosen) ? STATUS_DONE
                                                                                   : STATUS_USAGE;
}

exit_status open_outputs(output *outputs, size_t count, const cmr_model *model,
                         const options *chosen)
{
    exit_status status = open_all(outputs, count, model, chosen);
    for (output *each = outputs; each < outputs + count; each++) {
        if (!each->file || each->file == stdout) {
            continue;
        }
        if (status == STATUS_DONE && make_empty(each)) {
            continue;
        }
        if (status == STATUS_DONE) {
            status = STATUS_FAILED;
        }
        close_output(each);
        if (each->is_new) {
            remove(each->name);
        }
    }
    return status;
}
