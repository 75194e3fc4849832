/* Cuts a stretch of time, left to right, into pieces on which the gap between a watch's sides is
 * simple enough to be judged by the pieces' ends. Interval bounds prove that it is. */
#ifndef CMR_ROOTS_ISOLATE_H
#define CMR_ROOTS_ISOLATE_H

#include "roots/interpolant.h"

typedef struct cmr_sample {
    double t;
    double gap, slope;
    double side;      /* -1, 0, 1 or NaN */
    double allowance; /* for equality */
} cmr_sample;

typedef enum cmr_shape {
    CMR_CLEAR,    /* the sides are nowhere near each other */
    CMR_MONOTONE, /* the gap is continuous, and does not turn before the end */
    CMR_BROKEN    /* too short to cut, around a pole or the edge of where the gap is NaN */
} cmr_shape;

typedef struct cmr_cutter {
    cmr_sheet *sheet;     /* focused on the sides */
    const cmr_path *path; /* not read if they move with time alone */
    const cmr_switch *sides;
    double level;    /* of a stair */
    bool needs_side; /* a change of side matters even where the sides do not meet */
    double band;     /* a gap this small need not be resolved */
    double end;

    /* The latest piece. */
    cmr_sample left, right;
    cmr_shape shape;
    size_t piece_count;

    /* The cutter's own. */
    double width, least_width;
    size_t enclosure_count, forced_count;
    size_t hindered_count, unhindered_count; /* in a row */
    bool has_rest;
    cmr_sample rest; /* where a piece ended before it was cut at its turning point */
} cmr_cutter;

void cmr_cutter_start(cmr_cutter *cutter, double from);

/* False after the last piece. */
bool cmr_cutter_next(cmr_cutter *cutter);

/* Leaves the sheet's cells at that time. */
cmr_sample cmr_cutter_sample(const cmr_cutter *cutter, double t);

/* How much of the gap at `t` rounding could account for; infinite where it has no value. */
double cmr_cutter_noise(const cmr_cutter *cutter, double t);

/* Whether it could account for all of it. */
bool cmr_cutter_may_be_zero(const cmr_cutter *cutter, double t);

/* Whether no pole or switch is within rounding of `t`, or else none that could change the side. */
bool cmr_cutter_is_sure(const cmr_cutter *cutter, double t);

/* The first time in the latest piece at which the gap is no longer on `side`. */
cmr_sample cmr_cutter_find_root(const cmr_cutter *cutter, double side);

/* The first time in the latest piece at which `holds`, which it does at the end. */
typedef bool (*cmr_sample_test)(const cmr_cutter *cutter, const cmr_sample *sample);
cmr_sample cmr_cutter_bisect(const cmr_cutter *cutter, cmr_sample_test holds);

/* After the sheet has enclosed two sides: which side their gap provably keeps to, beyond tolerance.
 * NaN if it is NaN throughout, and 0 if there is no proof. */
double cmr_clear_side(const cmr_sheet *sheet, const cmr_switch *sides, double level,
                      cmr_interval_dual gap, bool needs_side);

#endif
