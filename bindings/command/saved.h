/* The files of --save and --resume. Each function prints what goes wrong. */
#ifndef SAVED_H
#define SAVED_H

#include "command.h"

/* Restores the instance, `*time` and `y` from the file, and then applies --set. */
exit_status resume_run(const cmr_model *model, const options *chosen, cmr_instance *cell,
                       double *time, double *y);

/* Finds out, before a long run, whether it could be saved. Leaves the file as it is. */
exit_status try_saving(const char *path);

/* The file is either all new or as it was, even if the machine stops. */
exit_status save_run(const char *path, cmr_instance *cell, const cmr_result *result);

/* Replaces a file whole, or leaves it as it was. */
exit_status save_bytes(const char *path, const char *bytes, size_t length);

#endif
