/* The sensitivities while time stands still.
 *
 * A parameter moves an instant, and its *timing* says how fast, for each parameter. That of a
 * function g that arrives at zero is -(dg/dp) / (dg/dt). Whatever follows from it in the cascade
 * has the same timing, and functions that only happen to arrive together may have different ones.
 *
 * A rule gives its target the derivative of its value along the moving instant. So the derivatives
 * of a state are held in the timing that last wrote it, and go from one timing to another at the
 * state's rate. */
#ifndef CMR_EVENTS_SENSITIVITY_TANGENTS_H
#define CMR_EVENTS_SENSITIVITY_TANGENTS_H

#include "events/events.h"

/* Timings are numbered. The first two are all zeros. */
enum { CMR_FIXED_TIMING, CMR_UNKNOWN_TIMING, CMR_FIRST_MOVING_TIMING };

/* Why a derivative may not exist. */
typedef enum cmr_doubt_kind {
    CMR_DOUBT_NO_TIMING,
    CMR_DOUBT_PARTING,
    CMR_DOUBT_BOUNDARY,
    CMR_DOUBT_START,
    CMR_DOUBT_READING,
    CMR_DOUBT_UNWATCHED,
    CMR_DOUBT_NOT_FINITE, /* from here on, they may arise within a step */
    CMR_DOUBT_STALL,
    CMR_DOUBT_KINDS
} cmr_doubt_kind;

typedef struct cmr_doubt {
    bool is_raised, is_told;
    uint32_t function, parameter; /* either may be CMR_ABSENT */
} cmr_doubt;

typedef struct cmr_timing {
    uint32_t function; /* the first to have it */
    bool moves_rates;
} cmr_timing;

typedef struct cmr_tangents {
    cmr_events *events;
    uint32_t width; /* the number of parameters; with none, there is nothing here */
    cmr_doubt doubts[CMR_DOUBT_KINDS];
    double moved_at; /* the latest instant that moves, and changed something */
    cmr_doubt moved; /* what did, and with which parameter */

    double *values;       /* by input: the sensitivities, as the instant has them so far */
    double *rates_before; /* for each place of a point */
    /* For each of the table's inputs, a timing or CMR_ABSENT. A reader may be CMR_MANY_TIMINGS. */
    uint32_t *writers, *readers;
    uint32_t *arrivals; /* for each function, its own timing or CMR_ABSENT */
    uint32_t cause;     /* the timing of what has none of its own, and reads no change */

    cmr_timing *timings;
    double *speeds; /* for each timing, for each parameter */
    uint32_t timing_count;

    cmr_slice slice; /* of what was last traced */
    cmr_dual *registers;
    double *kept;           /* for each assignment of a cycle, for each parameter */
    uint32_t *kept_timings; /* CMR_ABSENT for one that does nothing */
    double *point, *rates[2];
} cmr_tangents;

#define CMR_MANY_TIMINGS (CMR_ABSENT - 1)

void cmr_tangents_lay_out(cmr_tangents *self, cmr_events *events, cmr_block_layout *layout);

/* Takes the saved state's sensitivities, with nothing written or read yet. */
void cmr_tangents_load(cmr_tangents *self);

void cmr_raise_doubt(cmr_tangents *self, cmr_doubt_kind kind, uint32_t function,
                     uint32_t parameter);

static inline double *cmr_speeds_of(const cmr_tangents *self, uint32_t timing)
{
    return self->speeds + (size_t)timing * self->width;
}

/* The first parameter for which two timings differ, or CMR_ABSENT. */
uint32_t cmr_timings_differ(const cmr_tangents *self, uint32_t a, uint32_t b);

/* Their sum, or 0 if that is only rounding. */
double cmr_cancel(double a, double b);

/* An input's derivative by parameter `k`, along an instant of that timing. */
double cmr_input_tangent(const cmr_tangents *self, uint32_t input, uint32_t timing, uint32_t k);

/* Makes the slice that two registers need. */
void cmr_trace(cmr_tangents *self, cmr_ref first, cmr_ref second);

/* Notes that the slice is read in that timing. */
void cmr_note_reading(cmr_tangents *self, uint32_t timing);
void cmr_note_input_read(cmr_tangents *self, uint32_t input, uint32_t timing);

/* The timing that has written something that the slice reads, or CMR_ABSENT. */
uint32_t cmr_timing_of_slice(const cmr_tangents *self);

/* These have the cache at the point. */

/* The derivatives of a register by each parameter. */
void cmr_value_tangents(cmr_tangents *self, cmr_ref value, uint32_t timing, double *tangents);

/* A parameter that would move two equal sides apart, or CMR_ABSENT. */
uint32_t cmr_parting_parameter(cmr_tangents *self, const cmr_event_function *sides,
                               uint32_t timing);

/* Gives a function that arrives at zero its own timing. */
void cmr_note_arrival(cmr_tangents *self, uint32_t function, bool is_touch);

/* Its own, unless its sides have changed; or else that of a change it reads; or else CMR_ABSENT. */
uint32_t cmr_timing_of(cmr_tangents *self, uint32_t function, bool has_changed);

/* A switch has changed its mode. */
void cmr_note_flip(cmr_tangents *self, uint32_t function, bool has_changed);

/* Between steps: doubts a switch that rests on a boundary, if a parameter would move it off. */
void cmr_check_resting_switches(cmr_tangents *self);

#endif
