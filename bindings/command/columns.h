/* The variables that a run prints and draws. */
#ifndef COLUMNS_H
#define COLUMNS_H

#include "command.h"

typedef struct columns {
    size_t count;
    size_t *variables;
    const char **names; /* as the user wrote them */
} columns;

/* From a list with commas, which is cut up in place; or if it is NULL, the states and then the
 * discretes. Prints what goes wrong. Free the result either way. */
exit_status choose_columns(const cmr_model *model, char *list, columns *chosen);
void free_columns(columns *chosen);

/* Cuts a list, or NULL, up at its commas. Free the result, which is NULL if memory ran out. */
const char **split_list(char *list, size_t *count);

#endif
