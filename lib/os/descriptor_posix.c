#define _POSIX_C_SOURCE 200809L

#include "os/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

int cmr_descriptor_open(cmr_descriptor *file, cmr_memory *memory, const char *path, bool may_wait)
{
    (void)memory;
    int number = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | (may_wait ? 0 : O_NONBLOCK));
    if (number < 0) {
        return errno;
    }
    struct stat status;
    bool is_known = fstat(number, &status) == 0;
    if (!is_known || S_ISDIR(status.st_mode)) {
        int failure = is_known ? EISDIR : errno;
        close(number);
        return failure;
    }
    *file = (cmr_descriptor){number, S_ISREG(status.st_mode), (uint64_t)status.st_size};
    return 0;
}

int cmr_descriptor_read(const cmr_descriptor *file, char *bytes, size_t room, size_t *got)
{
    ssize_t count;
    do {
        count = read(file->number, bytes, room);
    } while (count < 0 && errno == EINTR);
    *got = count < 0 ? 0 : (size_t)count;
    return count < 0 ? errno : 0;
}

void cmr_descriptor_close(const cmr_descriptor *file)
{
    close(file->number);
}

void cmr_describe_errno(int failure, char *text, size_t room)
{
    if (strerror_r(failure, text, room) != 0) {
        text[0] = '\0';
    }
}
