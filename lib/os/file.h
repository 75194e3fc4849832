/* The file system. */
#ifndef CMR_OS_FILE_H
#define CMR_OS_FILE_H

#include "base/diagnostic.h"
#include "base/memory.h"

#define CMR_FILE_SIZE_LIMIT ((size_t)64 << 20)

/* Reads a whole file; give the result to cmr_release. NULL if memory ran out, or after an error
 * to `report`. `importer` is the import that asks for the file, and gets the blame under the code
 * "import"; for the main file it is nowhere, and the code is "io". Only that may be a pipe. */
char *cmr_file_read(cmr_memory *memory, cmr_report *report, const char *path, cmr_place importer,
                    size_t *length);

#endif
