/* An instance with the values of --set, for the verbs that compute. */
#ifndef INSTANCE_H
#define INSTANCE_H

#include "command.h"

/* Prints what goes wrong. The caller frees `*cell` either way. */
exit_status make_instance(const cmr_model *model, const options *chosen, cmr_observer_fn on_change,
                          void *context, cmr_instance **cell);

#endif
