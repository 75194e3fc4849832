#include "system.h"

#include <fcntl.h>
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
    return (file_identity){true, S_ISREG(file->st_mode), (uint64_t)file->st_dev, file->st_ino};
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
