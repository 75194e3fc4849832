/* The warning `sensitivity`, given once in a run for each way in which a derivative may not exist.
 * These are for a model with sensitivities. */
#ifndef CMR_INSTANCE_DOUBTS_H
#define CMR_INSTANCE_DOUBTS_H

#include "instance/instance.h"

void cmr_doubt_after_instant(cmr_instance *instance, const cmr_instant *instant);
void cmr_doubt_after_step(cmr_instance *instance);

/* The host is about to read the point that has been reached. */
void cmr_doubt_reading(cmr_instance *instance);

#endif
