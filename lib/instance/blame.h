/* Failures for values that are not finite, each with the first variable that lost its value. */
#ifndef CMR_INSTANCE_BLAME_H
#define CMR_INSTANCE_BLAME_H

#include "instance/instance.h"

/* For an integrator that cannot leave the instance's point. CMR_OK if the rates are not to blame.
 */
cmr_status cmr_blame_integrator(cmr_instance *instance);

/* For a step from the instance's point that has brought a state to `value` at `t`. */
cmr_status cmr_blame_step(cmr_instance *instance, size_t state, double t, double value);

/* For such a state that no step led to: an initial value, or the host's edit. */
cmr_status cmr_blame_state(cmr_instance *instance, size_t state, double t, double value);

/* For the value that a rule gives an input here. `what` says what the rule would have done. */
cmr_status cmr_blame_reset(cmr_instance *instance, const cmr_event_rule *rule, uint32_t input,
                           const char *what);

#endif
