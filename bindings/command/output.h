/* The files that the command writes. */
#ifndef OUTPUT_H
#define OUTPUT_H

#include "command.h"

#include <stdio.h>

typedef struct output {
    const char *name; /* its path; NULL if it was not asked for */
    FILE *file;
    int error; /* the errno of the first write that failed */
    bool is_new;
} output;

output standard_output(void);

/* Opens those that have a name and no file yet, and prints what goes wrong. Nothing is overwritten
 * until all of them are known to be usable. */
exit_status open_outputs(output *outputs, size_t count, const cmr_model *model,
                         const options *chosen);

/* Both keep the cause of a failed write, while errno still has it. */
void check_output(output *written);
void flush_output(output *written);

/* Prints the cause, and returns false, if anything written has been lost. */
bool close_output(output *closing);

#endif
