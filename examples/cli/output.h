/* The files that a run writes. Nothing is overwritten until all of them are known to be usable. */
#ifndef OUTPUT_H
#define OUTPUT_H

#include "command.h"

#include <stdio.h>

typedef struct output {
    const char *path; /* NULL if it was not asked for */
    FILE *file;
    bool is_new;
} output;

/* Each of these prints what goes wrong. */
exit_status open_outputs(output *outputs, size_t count, const cmr_model *model,
                         const char *model_path);
bool flush_output(FILE *file, const char *name);
bool close_output(output *closing);

#endif
