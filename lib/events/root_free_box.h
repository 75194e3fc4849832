/* Shows that a step is clear of every state event, and keeps a wider box in which that is so, so
 * that the next steps need only be compared with it. */
#ifndef CMR_EVENTS_ROOT_FREE_BOX_H
#define CMR_EVENTS_ROOT_FREE_BOX_H

#include "events/events.h"

/* For a step whose fitted components keep within `ranges` up to `to`. If it is not shown to be
 * clear, the functions in doubt are revised. */
bool cmr_screen_step(cmr_events *events, const cmr_interval *ranges, double to);

#endif
