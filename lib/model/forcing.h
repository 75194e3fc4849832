/* An integrator with long steps may never sample a pulse. But every pulse in time has a turning
 * point, so the slope of whatever could form one is made a switch, and its roots become stops. */
#ifndef CMR_MODEL_FORCING_H
#define CMR_MODEL_FORCING_H

#include "expr/differentiate.h"

/* Appends expressions of time whose roots mark the pulses of `rates`, which read their switches by
 * mode. Inputs from 1 up to `first_discrete` are those that move with the state. False if memory
 * ran out. */
bool cmr_find_forcing_marks(cmr_graph *graph, const cmr_ref *rates, size_t rate_count,
                            uint32_t first_discrete, cmr_partials *marks);

#endif
