/* The verbs of cellml-reset, and what they share. */
#ifndef COMMAND_H
#define COMMAND_H

#include "options.h"

#include <cellml_reset.h>

typedef enum exit_status {
    STATUS_DONE = 0,
    STATUS_NOT_LOADED = 1,
    STATUS_USAGE = 2,
    STATUS_FAILED = 3
} exit_status;

exit_status run_model(const cmr_model *model, const options *chosen);
exit_status check_model(const cmr_model *model);
exit_status eval_model(const cmr_model *model, const options *chosen);
/* For the verbs write and show. */
exit_status write_model(const cmr_model *model, const options *chosen);
/* It loads the model itself. */
exit_status export_model(const options *chosen, const cmr_load_options *load);

#endif
