/* The narrow functions would read a path in the host's code page, so it goes as UTF-16. */
#include "os/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

static int open_wide(cmr_descriptor *file, const wchar_t *path)
{
    int number = _wopen(path, _O_RDONLY | _O_BINARY | _O_NOINHERIT);
    if (number < 0) {
        int failure = errno;
        DWORD attributes = GetFileAttributesW(path);
        bool is_folder =
            attributes != INVALID_FILE_ATTRIBUTES && (attributes & FILE_ATTRIBUTE_DIRECTORY) != 0;
        return is_folder ? EISDIR : failure;
    }
    struct _stat64 status;
    if (_fstat64(number, &status) != 0) {
        int failure = errno;
        _close(number);
        return failure;
    }
    *file =
        (cmr_descriptor){number, (status.st_mode & _S_IFMT) == _S_IFREG, (uint64_t)status.st_size};
    return 0;
}

/* Opening a pipe never waits here. */
int cmr_descriptor_open(cmr_descriptor *file, cmr_memory *memory, const char *path, bool may_wait)
{
    (void)may_wait;
    int length = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, NULL, 0);
    if (length <= 0) {
        return EILSEQ;
    }
    wchar_t *wide = cmr_allocate(memory, (size_t)length, sizeof *wide);
    if (!wide) {
        return ENOMEM;
    }
    MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, length);
    int failure = open_wide(file, wide);
    cmr_release(memory, wide);
    return failure;
}

int cmr_descriptor_read(const cmr_descriptor *file, char *bytes, size_t room, size_t *got)
{
    int count = _read(file->number, bytes, room < INT_MAX ? (unsigned)room : INT_MAX);
    *got = count < 0 ? 0 : (size_t)count;
    return count < 0 ? errno : 0;
}

void cmr_descriptor_close(const cmr_descriptor *file)
{
    _close(file->number);
}

void cmr_describe_errno(int failure, char *text, size_t room)
{
    if (strerror_s(text, room, failure) != 0) {
        text[0] = '\0';
    }
}
