/* Finds the first time in a stretch at which a watch's sides meet, or a switch changes side. */
#ifndef CMR_ROOTS_FIND_ROOT_H
#define CMR_ROOTS_FIND_ROOT_H

#include "roots/interpolant.h"

typedef enum cmr_finding_kind {
    CMR_FOUND_NOTHING,
    CMR_FOUND_PAUSE,   /* nothing so far, and the search should go on from this time */
    CMR_FOUND_CONTACT, /* the sides cross or touch, or a switch leaves the boundary it rested on */
    CMR_FOUND_JUMP,    /* a switch changes side without its sides meeting */
    CMR_FOUND_REVERSAL /* the sides part the other way than they were headed */
} cmr_finding_kind;

typedef struct cmr_finding {
    double time;      /* infinite for nothing */
    double near;      /* from when the sides may be equal by tolerance */
    double leaves_at; /* by when they have parted from their last contact; or infinite */
    double level;     /* of a stair */
    uint8_t kind;     /* a cmr_finding_kind */
    int8_t heading;   /* the side that the gap is on afterwards, or 0 if that is not known */
    bool turns_back;  /* that is the side it came from */
} cmr_finding;

static const cmr_finding cmr_nothing_found = {
    .time = INFINITY, .near = INFINITY, .leaves_at = INFINITY};

typedef struct cmr_quest {
    const cmr_switch *sides;
    double level;
    bool is_switch;
    double side; /* where a switch's mode says that the gap is */

    double since;    /* the watch's latest instant */
    bool in_contact; /* its sides have not parted since */
    double band;     /* what was left of the gap then */
    int rebound;     /* the side that the instant turned the gap back toward, or 0 */

    double from, to;
    double began;       /* when the run did */
    bool closes;        /* a root just past `to` counts as at `to` */
    size_t piece_limit; /* before a pause; 0 for none */
} cmr_quest;

/* Spoils the sheet's moving cells. */
cmr_finding cmr_search(cmr_sheet *sheet, const cmr_path *path, const cmr_quest *quest);

/* How large a gap in contact may be. It is twice what counts as equal, so that noise cannot take
 * the sides out of contact and back. */
static inline double cmr_contact_limit(double allowance, double band, double slope, double t)
{
    double unresolved = isfinite(slope) ? fabs(slope) * cmr_resolution(t) : 0;
    return 2 * (cmr_max(allowance, band) + unresolved);
}

#endif
