/* The values of --set, for the verbs that compute. */
#ifndef INSTANCE_H
#define INSTANCE_H

#include "command.h"

/* Prints what goes wrong. */
exit_status apply_settings(const cmr_model *model, const options *chosen, cmr_instance *cell);

#endif
