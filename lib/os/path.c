#define _POSIX_C_SOURCE 200809L

#include "os/path.h"

#include <string.h>
#include <sys/stat.h>

void cmr_path_use_slashes(char *path)
{
    while ((path = strpbrk(path, CMR_PATH_SEPARATORS)) != NULL) {
        *path++ = '/';
    }
}

#if defined(_WIN32)

size_t cmr_path_drive_length(const char *path)
{
    if (strncmp(path, "//", 2) == 0) {
        size_t server = 2 + strcspn(path + 2, "/");
        return path[server] ? server + 1 + strcspn(path + server + 1, "/") : server;
    }
    char letter = (char)(path[0] | ('a' - 'A'));
    return letter >= 'a' && letter <= 'z' && path[1] == ':' ? 2 : 0;
}

/* Windows folds ".." away before it follows any link. */
bool cmr_path_is_link(const char *path)
{
    (void)path;
    return false;
}

#else

size_t cmr_path_drive_length(const char *path)
{
    (void)path;
    return 0;
}

bool cmr_path_is_link(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0 && S_ISLNK(status.st_mode);
}

#endif
