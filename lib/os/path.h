/* How this system spells a path. */
#ifndef CMR_OS_PATH_H
#define CMR_OS_PATH_H

#include <stdbool.h>
#include <stddef.h>

/* What may stand between folders. */
#if defined(_WIN32)
#define CMR_PATH_SEPARATORS "/\\"
#else
#define CMR_PATH_SEPARATORS "/"
#endif

/* Makes every separator a '/', which all systems take. */
void cmr_path_use_slashes(char *path);

/* The length of the "C:" or "//server/share" that begins a path with slashes on Windows; else 0. */
size_t cmr_path_drive_length(const char *path);

/* Whether a ".." after this path may lead elsewhere than to the folder that it names before. */
bool cmr_path_is_link(const char *path);

#endif
