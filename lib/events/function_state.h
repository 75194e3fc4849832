/* What a run remembers of one event function. Only function_state.c writes `zero`, `since`,
 * `level`, `hysteresis` and `is_disarmed`, by these transitions:
 *
 *   transition   from                  to                 when
 *   locate       any                   ENTERING           the search or the host has found a root
 *   meet         any                   ENTERING           the zero test holds at an instant
 *   change       any                   NONZERO            a side has changed; it is tested next
 *   part         any                   NONZERO, armed     it is no longer near zero
 *   jump         any                   NONZERO            a switch changes side with no root
 *   constrain    not NONZERO           SLIDING, PINNED    the rates are made to keep it at zero
 *   release      SLIDING, PINNED       ENTERING           they no longer are
 *   go on        not NONZERO           ON_ZERO, LEAVING   its way from here is known
 *
 * Invariants between instants, which cmr_function_state_is_valid checks:
 * - None is ENTERING.
 * - One that is discrete is NONZERO or ON_ZERO, and only one with state events is constrained.
 * - A switch's mode is its level just when it is ON_ZERO or constrained.
 * - Only a rule is disarmed or due. Only a switch that no test reads is asleep, and has no mode. */
#ifndef CMR_EVENTS_FUNCTION_STATE_H
#define CMR_EVENTS_FUNCTION_STATE_H

#include "events/spacing.h"
#include "model/event_table.h"

typedef enum cmr_zero_state {
    CMR_NONZERO,
    CMR_ENTERING, /* zero since this instant */
    CMR_ON_ZERO,  /* along a stretch */
    CMR_LEAVING,  /* no longer zero, though still near it */
    CMR_SLIDING,  /* on a boundary that the rates of both sides push toward */
    CMR_PINNED    /* a switch that rules put back each time that it leaves */
} cmr_zero_state;

/* Whether the rates keep to one branch of a switch during a step. It only ever moves down. */
typedef enum cmr_lock_policy {
    CMR_LOCKED_ON_TRIAL,
    CMR_UNLOCKED, /* they have only bent at it */
    CMR_LOCKED    /* and after that, they have jumped */
} cmr_lock_policy;

typedef struct cmr_function_state {
    double since;      /* its latest instant */
    double level;      /* the whole number that an integer switch was last on */
    double hysteresis; /* what was left of the residual then */
    double parts_at;   /* by when the search has seen it part from zero; or infinite */
    cmr_spacing spacing;
    uint8_t zero;    /* a cmr_zero_state */
    int8_t reversed; /* the side that an instant turned it back toward, as a bounce does; or 0 */

    /* Of a switch. */
    uint8_t lock;       /* a cmr_lock_policy */
    int8_t pinned_from; /* the side that it would leave to */
    int8_t released_to; /* the side that a constraint has let it go to, until it is zero again */
    bool is_asleep;     /* it is left to the integrator */
    double mode;
    double noise;      /* while it is asleep: a residual this small is the integrator's error */
    double paid_until; /* the step by which the cost of watching it is earned */

    /* Of a rule. */
    bool is_disarmed; /* it has had its turn, and its test has not been false since */
    bool is_due;      /* a trigger that has yet to apply */
    uint32_t pins;    /* the switch that it pins, or CMR_ABSENT */
} cmr_function_state;

cmr_function_state cmr_fresh_function_state(bool is_disarmed);

void cmr_state_locate(cmr_function_state *state, double t, double level);
void cmr_state_meet(cmr_function_state *state, double level);
void cmr_state_change(cmr_function_state *state);
void cmr_state_part(cmr_function_state *state);
void cmr_state_jump(cmr_function_state *state, double t);
void cmr_state_constrain(cmr_function_state *state, cmr_zero_state how);
void cmr_state_release(cmr_function_state *state);
void cmr_state_go_on(cmr_function_state *state, bool leaves);

/* It counts as zero at `t`, though `residual` is left of it. */
void cmr_state_note_zero(cmr_function_state *state, double t, double residual);

void cmr_state_set_armed(cmr_function_state *state, bool is_armed);

static inline bool cmr_is_near_zero(const cmr_function_state *state)
{
    return state->zero != CMR_NONZERO;
}

static inline bool cmr_is_constrained(const cmr_function_state *state)
{
    return state->zero == CMR_SLIDING || state->zero == CMR_PINNED;
}

/* Of a rule: its test is true. */
static inline bool cmr_holds(const cmr_function_state *state)
{
    return state->zero != CMR_NONZERO && state->zero != CMR_LEAVING;
}

bool cmr_function_state_is_valid(const cmr_event_table *table, uint32_t function,
                                 const cmr_function_state *state);

#endif
