#include "system.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* The plug is for reading only, so that writes still fail. */
void prepare_standard_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != stream) {
            return;
        }
    }
}

bool is_terminal(FILE *stream)
{
    return isatty(fileno(stream));
}

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static file_identity identify(const struct stat *file)
{
    return (file_identity){true, S_ISREG(file->st_mode), (uint64_t)file->st_dev, file->st_ino,
                           S_ISDIR(file->st_mode)};
}

file_identity identify_path(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 ? identify(&file) : (file_identity){0};
}

file_identity identify_stream(FILE *stream)
{
    struct stat file;
    return fstat(fileno(stream), &file) == 0 ? identify(&file) : (file_identity){0};
}

FILE *open_without_emptying(const char *path, bool *is_new)
{
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL, 0666);
    *is_new = descriptor >= 0;
    if (descriptor < 0) {
        descriptor = open(path, O_WRONLY | O_CREAT, 0666);
    }
    return descriptor < 0 ? NULL : fdopen(descriptor, "w");
}

bool empty_file(FILE *stream)
{
    return ftruncate(fileno(stream), 0) == 0;
}

static mode_t rights_for(const char *path)
{
    struct stat old;
    if (stat(path, &old) == 0) {
        return old.st_mode & 0777;
    }
    mode_t mask = umask(0);
    umask(mask);
    return 0666 & ~mask;
}

static bool write_to_disk(int descriptor, const char *bytes, size_t length)
{
    for (size_t done = 0; done < length;) {
        ssize_t count = write(descriptor, bytes + done, length - done);
        if (count < 0 && errno != EINTR) {
            return false;
        }
        done += count > 0 ? (size_t)count : 0;
    }
    return fsync(descriptor) == 0 || errno == EINVAL;
}

/* A link stays a link, and a file keeps its rights. */
bool replace_file(const char *path, const char *bytes, size_t length)
{
    char resolved[PATH_MAX];
    char temporary[PATH_MAX + 8];
    const char *target = realpath(path, resolved) ? resolved : path;
    if (access(target, W_OK) != 0 && errno != ENOENT) {
        return false;
    }
    snprintf(temporary, sizeof temporary, "%s.XXXXXX", target);
    int descriptor = mkstemp(temporary);
    if (descriptor < 0) {
        return false;
    }
    (void)fchmod(descriptor, rights_for(target)); /* some file systems have none */
    bool is_written = !bytes || write_to_disk(descriptor, bytes, length);
    is_written = close(descriptor) == 0 && is_written;
    if (is_written && bytes && rename(temporary, target) == 0) {
        return true;
    }
    int error = errno;
    unlink(temporary);
    errno = error;
    return is_written && !bytes;
}
