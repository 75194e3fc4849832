/* The one monitor of how closely a function's events follow each other. */
#ifndef CMR_EVENTS_SPACING_H
#define CMR_EVENTS_SPACING_H

#include <stdbool.h>
#include <stdint.h>

typedef struct cmr_spacing {
    double last_time, last_gap;
    double first_gap;    /* before they began to shrink */
    uint32_t shrinking;  /* how many gaps in a row */
    uint32_t unresolved; /* how many more of late than were resolved */

    /* A round is so many events, and shows a trend where single gaps do not. */
    double round_began, last_round, longest_round;
    uint32_t in_round;
    uint32_t shrinking_rounds; /* since the longest */
} cmr_spacing;

typedef enum cmr_spacing_verdict {
    CMR_FINE,
    CMR_CHATTERING, /* the last few came sooner than time can resolve, or rounds have shrunk far */
    CMR_ZENO        /* they pile up toward one time */
} cmr_spacing_verdict;

/* What is known of an event, beside its time. */
typedef enum cmr_arrival {
    CMR_BY_TIME,
    CMR_BY_STATE,
    CMR_BACK_FROM_BOUNCE, /* the last instant turned the residual back, and here it is again */
    CMR_NEVER_LEFT        /* it did not get away from zero on the side that it was sent to */
} cmr_arrival;

cmr_spacing cmr_no_spacing(void);

/* Whether it is near to chattering at `t`, as the partner of one that chatters would be. */
bool cmr_is_crowding(const cmr_spacing *spacing, double t);

cmr_spacing_verdict cmr_note_spacing(cmr_spacing *spacing, double t, cmr_arrival arrival);

#endif
