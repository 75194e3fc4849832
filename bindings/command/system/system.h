/* All that the command needs beyond standard C, apart from signals. Paths are UTF-8 on Windows. */
#ifndef SYSTEM_H
#define SYSTEM_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Call it first. Each then passes bytes on as they are, and no file that is opened can take
 * the place of a standard stream that was closed. */
void prepare_standard_streams(void);

/* Whether it is a terminal that takes escape sequences. */
bool is_terminal(FILE *stream);

/* From any fixed moment. */
double seconds_now(void);

/* What tells one file from another, whatever its path. */
typedef struct file_identity {
    bool exists, is_regular;
    uint64_t device, number;
    bool is_folder;
} file_identity;

file_identity identify_path(const char *path);
file_identity identify_stream(FILE *stream);

/* These set errno if they fail. */
FILE *open_without_emptying(const char *path, bool *is_new);
bool empty_file(FILE *stream);

/* Writes a file beside `path`, and renames it over that once it is on the disk. With NULL `bytes`
 * it only tries whether such a file can be made. */
bool replace_file(const char *path, const char *bytes, size_t length);

#endif
