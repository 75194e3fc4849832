/* Runs the fuzz target on the files that its arguments match, with no need of libFuzzer. */
#define _POSIX_C_SOURCE 200809L

#include "target.h"

#include <glob.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static bool replay(const char *path)
{
    static uint8_t bytes[1 << 20];
    FILE *file = fopen(path, "rb");
    if (!file) {
        return false;
    }
    size_t size = fread(bytes, 1, sizeof bytes, file);
    bool whole = feof(file);
    fclose(file);
    fprintf(stderr, "%s\n", path);
    return whole && LLVMFuzzerTestOneInput(bytes, size) == 0;
}

int main(int argc, char **argv)
{
    bool passed = argc > 1;
    for (int i = 1; passed && i < argc; i++) {
        glob_t found = {0};
        passed = glob(argv[i], 0, NULL, &found) == 0;
        for (size_t k = 0; passed && k < found.gl_pathc; k++) {
            passed = replay(found.gl_pathv[k]);
        }
        globfree(&found);
    }
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
