#include "output.h"

#include "message.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

static bool cannot_write(const char *name)
{
    print_error("output", "cannot write to %s: %s", name, strerror(errno));
    return false;
}

bool flush_output(FILE *file, const char *name)
{
    return (fflush(file) == 0 && !ferror(file)) || cannot_write(name);
}

bool close_output(output *closing)
{
    if (!closing->file)
        return true;
    bool written = flush_output(closing->file, closing->path);
    if (fclose(closing->file) != 0 && written)
        written = cannot_write(closing->path);
    closing->file = NULL;
    return written;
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
        if (strcmp(path, previous) != 0 && is_at(file, path))
            return true;
        previous = path;
    }
    return false;
}

/* The extension protects files that only units are imported from, and the neighbours that a
 * slip of the shell's completion would pick. */
static bool is_model(const char *path, const cmr_model *model, const char *model_path)
{
    struct stat file;
    if (stat(path, &file) != 0)
        return false;
    const char *extension = strrchr(path, '.');
    return (extension && strcasecmp(extension, ".cellml") == 0) || is_at(&file, model_path) ||
           declares_a_variable(&file, model);
}

static bool is_taken(const char *path, const output *earlier, size_t count)
{
    struct stat file;
    if (stat(path, &file) != 0)
        return false;
    for (size_t i = 0; i < count; i++)
        if (is_open_as(&file, earlier[i].file))
            return true;
    return is_open_as(&file, stdout);
}

static bool open_untouched(output *opening)
{
    opening->is_new = true;
    int descriptor = open(opening->path, O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (descriptor < 0) {
        opening->is_new = false;
        descriptor = open(opening->path, O_WRONLY | O_CREAT, 0666);
    }
    opening->file = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    return opening->file || cannot_write(opening->path);
}

static bool make_empty(const output *opened)
{
    struct stat file;
    int descriptor = fileno(opened->file);
    return fstat(descriptor, &file) == 0 &&
           (!S_ISREG(file.st_mode) || ftruncate(descriptor, 0) == 0);
}

static exit_status open_all(output *outputs, size_t count, const cmr_model *model,
                            const char *model_path)
{
    for (size_t i = 0; i < count; i++) {
        const char *path = outputs[i].path;
        if (!path)
            continue;
        if (is_model(path, model, model_path)) {
            print_error("usage", "%s is a model, and will not be overwritten", path);
            return STATUS_USAGE;
        }
        if (is_taken(path, outputs, i)) {
            print_error("usage", "two outputs would both go to %s", path);
            return STATUS_USAGE;
        }
        if (!open_untouched(&outputs[i]))
            return STATUS_FAILED;
    }
    return STATUS_DONE;
}

exit_status open_outputs(output *outputs, size_t count, const cmr_model *model,
                         const char *model_path)
{
    /* Were standard output closed, the first file opened would take its place. */
    if (fcntl(STDOUT_FILENO, F_GETFD) < 0) {
        cannot_write("standard output");
        return STATUS_FAILED;
    }
    exit_status status = open_all(outputs, count, model, model_path);
    for (output *each = outputs; each < outputs + count; each++) {
        if (status != STATUS_DONE && each->is_new)
            unlink(each->path);
        if (status == STATUS_DONE && each->file && !make_empty(each)) {
            cannot_write(each->path);
            status = STATUS_FAILED;
        }
    }
    return status;
}
