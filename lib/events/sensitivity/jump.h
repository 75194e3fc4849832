/* The jump of the sensitivities at an instant. Each of these does nothing if there are none. */
#ifndef CMR_EVENTS_SENSITIVITY_JUMP_H
#define CMR_EVENTS_SENSITIVITY_JUMP_H

#include "events/instant/instant.h"

/* Before anything is rounded or examined: finds the timings of what has arrived. */
void cmr_jump_begin(cmr_instant *instant);

/* Before a cycle assigns the first `count` values that it has kept. */
void cmr_jump_cycle(cmr_instant *instant, size_t count);

/* Once the instant is concluded: assigns the sensitivities, which no rule or switch reads. */
void cmr_jump_finish(cmr_instant *instant);

#endif
