/* The rates while the state slides on boundaries, or rules pin it. What is constrained is in the
 * functions' states; this is the cache that evaluates it. Every call here moves the value cache. */
#ifndef CMR_EVENTS_RATES_CONSTRAINTS_H
#define CMR_EVENTS_RATES_CONSTRAINTS_H

#include "events/rates/mix.h"
#include "events/rates/rhs.h"

/* A residual's slopes along three arbitrary tangents. Functions on one boundary have multiples of
 * one signature, however they are written. */
typedef struct cmr_signature {
    double slopes[3];
} cmr_signature;

cmr_signature cmr_signature_of(cmr_value_cache *cache, uint32_t function, double t,
                               const double *point);

/* 1 or -1 for one boundary, as the two have the same side above it or not; otherwise 0. */
int cmr_orientation(const cmr_signature *a, const cmr_signature *b);

/* A function that slides. The first lockable one on a boundary leads its surface. */
typedef struct cmr_slider {
    uint32_t function;
    uint32_t surface; /* CMR_ABSENT if nothing leads it */
    int orientation;
    cmr_signature signature;
    double drift_back; /* of a leader: the slope that the integrator is to give its residual */
} cmr_slider;

typedef struct cmr_constraints {
    cmr_events *events;
    cmr_rhs *rhs;
    cmr_slider *sliders; /* the leaders first, in the order of their surfaces */
    size_t slider_count;
    cmr_mix mix;
    bool is_too_many;
    bool corrects_drift; /* in the call that is under way */
    double usual_step;
    uint32_t *pinning_rules;
    size_t pinning_count;
    double *point, *slopes, *rates, *ahead;
    double *weight_tangents; /* for each corner, by each parameter: after cmr_constrained_rates */
} cmr_constraints;

/* Set the first two fields before. */
void cmr_constraints_lay_out(cmr_constraints *self, cmr_block_layout *layout);

/* After functions have been constrained or released. */
void cmr_constraints_gather(cmr_constraints *self, double t, const double *point);

static inline bool cmr_has_constraints(const cmr_constraints *self)
{
    return self->mix.surface_count > 0 || self->pinning_count > 0;
}

/* The locked rates, constrained. Returns as cmr_tape_evaluate does. */
uint32_t cmr_constrained_rates(cmr_constraints *self, double t, const double *y, double *rates);

/* An integrator drifts off a curved boundary. So the rates that it gets take back a share of what
 * it had drifted by the end of its last step, which cmr_note_drift is told of. */
uint32_t cmr_corrected_rates(cmr_constraints *self, double t, const double *y, double *rates);
void cmr_note_drift(cmr_constraints *self, double t, const double *point, double step);

/* Locks the sliders to a corner of the mix. */
void cmr_lock_corner(cmr_constraints *self, size_t corner);

/* How near the constraint that is nearest to letting go is to doing so. */
typedef struct cmr_margin {
    double size;       /* negative once it has */
    uint32_t function; /* its leader, or its pinned switch */
    uint32_t surface;  /* CMR_ABSENT for a pin */
    int side;          /* that it leaves to; 0 if that is for the rates to say */
} cmr_margin;

cmr_margin cmr_constraint_margin(cmr_constraints *self, double t, const double *y);

cmr_margin cmr_pin_margin(cmr_constraints *self, uint32_t function, double t, const double *y);

/* A boundary, and the side that the state leaves it to, or 0 if it stays. */
typedef struct cmr_exit {
    cmr_slider slider;
    int side;
} cmr_exit;

/* The side that they leave a switch with this signature to, or 0. */
int cmr_side_of_exit(const cmr_exit *exits, size_t count, const cmr_signature *signature);

/* Whether the state would move off each boundary as `exits` say, and be held by all the other
 * constraints. It spoils the locks of the sliders. */
bool cmr_are_exits_taken(cmr_constraints *self, const cmr_exit *exits, size_t count, double t,
                         const double *point);

/* Whether just one mix keeps the state on all the surfaces. */
bool cmr_has_single_mix(cmr_constraints *self, double t, const double *y);

#endif
