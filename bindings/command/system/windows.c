/* The manifest makes UTF-8 the code page, so arguments and the narrow functions are all in that. */
#include "system.h"

#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <stdlib.h>
#include <sys/stat.h>

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

/* A console outlives the command. */
static UINT console_code_page;

static void restore_console(void)
{
    fflush(NULL);
    SetConsoleOutputCP(console_code_page);
}

/* The C library keeps the three standard descriptors taken, whether they lead anywhere or not. */
void prepare_standard_streams(void)
{
    FILE *streams[] = {stdin, stdout, stderr};
    for (size_t i = 0; i < 3; i++) {
        if (_fileno(streams[i]) >= 0) {
            _setmode(_fileno(streams[i]), _O_BINARY);
        }
    }
    console_code_page = GetConsoleOutputCP();
    if (console_code_page != 0 && SetConsoleOutputCP(CP_UTF8)) {
        atexit(restore_console);
    }
}

static HANDLE handle_of(FILE *stream)
{
    return _fileno(stream) < 0 ? INVALID_HANDLE_VALUE : (HANDLE)_get_osfhandle(_fileno(stream));
}

bool is_terminal(FILE *stream)
{
    DWORD mode = 0;
    return GetConsoleMode(handle_of(stream), &mode) &&
           SetConsoleMode(handle_of(stream), mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
}

double seconds_now(void)
{
    return 1e-3 * (double)GetTickCount64();
}

/* stat() would give every file the number 0. */
static file_identity identify(HANDLE handle)
{
    BY_HANDLE_FILE_INFORMATION file;
    if (GetFileType(handle) != FILE_TYPE_DISK || !GetFileInformationByHandle(handle, &file)) {
        return (file_identity){.exists = handle != INVALID_HANDLE_VALUE};
    }
    return (file_identity){true, (file.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) == 0,
                           file.dwVolumeSerialNumber,
                           (uint64_t)file.nFileIndexHigh << 32 | file.nFileIndexLow,
                           (file.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0};
}

file_identity identify_path(const char *path)
{
    HANDLE handle = CreateFileA(path, 0, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
                                NULL, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, NULL);
    if (handle == INVALID_HANDLE_VALUE) {
        return (file_identity){0};
    }
    file_identity identity = identify(handle);
    CloseHandle(handle);
    return identity;
}

file_identity identify_stream(FILE *stream)
{
    return identify(handle_of(stream));
}

FILE *open_without_emptying(const char *path, bool *is_new)
{
    enum { HOW = _O_WRONLY | _O_CREAT | _O_BINARY, RIGHTS = _S_IREAD | _S_IWRITE };
    int descriptor = _open(path, HOW | _O_EXCL, RIGHTS);
    *is_new = descriptor >= 0;
    if (descriptor < 0) {
        descriptor = _open(path, HOW, RIGHTS);
    }
    return descriptor < 0 ? NULL : _fdopen(descriptor, "wb");
}

bool empty_file(FILE *stream)
{
    return _chsize(_fileno(stream), 0) == 0;
}

bool replace_file(const char *path, const char *bytes, size_t length)
{
    char temporary[4096];
    snprintf(temporary, sizeof temporary, "%.4000s.%lu", path, GetCurrentProcessId());
    FILE *file = fopen(temporary, "wb");
    if (!file) {
        return false;
    }
    bool is_written = !bytes || (fwrite(bytes, 1, length, file) == length && fflush(file) == 0 &&
                                 _commit(_fileno(file)) == 0);
    is_written = fclose(file) == 0 && is_written;
    if (is_written && bytes &&
        MoveFileExA(temporary, path, MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH)) {
        return true;
    }
    int error = is_written ? EACCES : errno;
    remove(temporary);
    errno = error;
    return is_written && !bytes;
}
