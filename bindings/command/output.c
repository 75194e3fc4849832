#include "output.h"

#include "message.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

static bool cannot_write(const output *lost, int error)
{
    print_error("output", "cannot write to %s: %s", lost->name, strerror(error));
    return false;
}

/* The plug is for reading only, so that writes still fail. */
void hold_standard_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != stream) {
            return;
        }
    }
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
static bool same_file(const struct stat *a, const struct stat *b)
{
    return S_ISREG(a->st_mode) && a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool is_at(const struct stat *file, const char *path)
{
    struct stat other;
    return stat(path, &other) == 0 && same_file(file, &other);
}

static bool is_open_as(const struct stat *file, FILE *stream)
{
    struct stat other;
    return stream && fstat(fileno(stream), &other) == 0 && same_file(file, &other);
}

static bool declares_a_variable(const struct stat *file, const cmr_model *model)
{
    const char *previous = "";
    for (size_t i = 0; i < cmr_model_describe(model)->variable_count; i++) {
        const char *path = cmr_model_variable(model, i)->file;
        if (strcmp(path, previous) != 0 && is_at(file, path)) {
            return true;
        }
        previous = path;
    }
    return false;
}

/* The extension protects files that only units are imported from, and the neighbours that a
 * slip of the shell's completion would pick. */
static bool is_model(const char *path, const cmr_model *model, const char *model_path)
{
    struct stat file;
    if (stat(path, &file) != 0) {
        return false;
    }
    const char *extension = strrchr(path, '.');
    return (extension && strcasecmp(extension, ".cellml") == 0) || is_at(&file, model_path) ||
           declares_a_variable(&file, model);
}

static bool is_taken(const char *path, const output *earlier, size_t count)
{
    struct stat file;
    if (stat(path, &file) != 0) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        if (is_open_as(&file, earlier[i].file)) {
            return true;
        }
    }
    return false;
}

static bool open_untouched(output *opening)
{
    opening->is_new = true;
    int descriptor = open(opening->name, O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (descriptor < 0) {
        opening->is_new = false;
        descriptor = open(opening->name, O_WRONLY | O_CREAT, 0666);
    }
    opening->file = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    return opening->file || cannot_write(opening, errno);
}

static bool make_empty(const output *opened)
{
    struct stat file;
    int descriptor = fileno(opened->file);
    if (fstat(descriptor, &file) == 0 &&
        (!S_ISREG(file.st_mode) || ftruncate(descriptor, 0) == 0)) {
        return true;
    }
    return cannot_write(opened, errno);
}

static exit_status open_all(output *outputs, size_t count, const cmr_model *model,
                            const char *model_path)
{
    for (size_t i = 0; i < count; i++) {
        const char *path = outputs[i].name;
        if (!path || outputs[i].file) {
            continue;
        }
        if (is_model(path, model, model_path)) {
            print_error("usage", "%s is a model, and will not be overwritten", path);
            return STATUS_USAGE;
        }
        if (is_taken(path, outputs, i)) {
            print_error("usage", "two outputs would both go to %s", path);
            return STATUS_USAGE;
        }
        if (!open_untouched(&outputs[i])) {
            return STATUS_FAILED;
        }
    }
    return STATUS_DONE;
}

exit_status open_outputs(output *outputs, size_t count, const cmr_model *model,
                         const char *model_path)
{
    exit_status status = open_all(outputs, count, model, model_path);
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
        if (each->is_new) {
            unlink(each->name);
        }
        close_output(each);
    }
    return status;
}
