/* Runs an instant for an instance: keeps it and tells the host, or explains it and undoes it. */
#ifndef CMR_INSTANCE_RUN_INSTANT_H
#define CMR_INSTANCE_RUN_INSTANT_H

#include "instance/instance.h"

/* Takes an instant from its beginning to its conclusion. It may be called twice, and must then do
 * the same. False with no fault rejects the step that led here. */
typedef bool cmr_script(cmr_instant *instant, const void *context);

/* An instant at the instance's point, ready to begin. */
cmr_instant cmr_instant_here(cmr_instance *instance);

/* Returns CMR_OK; CMR_STOPPED if the observer says so; CMR_RESTART if the step is rejected; or a
 * failure. After the last two, all is as it was. */
cmr_status cmr_run_instant(cmr_instance *instance, cmr_instant blank, cmr_script *script,
                           const void *context, cmr_event *event);

void cmr_forget_edits(cmr_instance *instance);

#endif
