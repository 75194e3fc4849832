/* Rewrites a system's expressions so that each switch reads a *mode* in place of its operands.
 * While the modes stay as they are, every expression is smooth, and a jump is a change of mode.
 *
 * The mode of a sign is -1, 0 or 1, as its left side is below, on or above its right. The mode of
 * an integer switch is n on the whole number n, and n + 0.5 above it. Either is NaN where its sides
 * are, and while it is not watched. */
#ifndef CMR_MODEL_SWITCHES_H
#define CMR_MODEL_SWITCHES_H

#include "analysis/system.h"

/* Two sides that may meet: those of a switch, or of a rule's test, which sets no flag. */
typedef struct cmr_event_function {
    cmr_ref lhs, rhs;        /* the right side of an integer switch is 0 */
    uint8_t variability;     /* a cmr_variability, once it is in an event table */
    bool is_integer;         /* a floor, ceiling or remainder */
    bool is_timed;           /* no state has a say in it, even through another switch */
    bool in_rates;           /* the rates may bend at it */
    bool is_lockable;        /* they may jump at it, and so can be locked to one branch */
    bool may_steer;          /* it may change the rate of a state that an event function reads */
    bool is_forcing;         /* nothing reads it: it marks the turning points of a forcing term */
    uint32_t integer_switch; /* in an event table, an integer switch of time that it reads, or
                                CMR_ABSENT */
} cmr_event_function;

typedef struct cmr_modal_system {
    /* Those that a test reads, then those of the rates alone, then those of reset values, which
     * need no watching. The mode of switch k is input `first_mode + k`. */
    CMR_LIST(cmr_event_function) switches;
    size_t tested_count, watched_count;
    uint32_t first_mode;

    /* Long piecewises of time. The locked rates take the kth from input `first_timetable + k`. */
    CMR_LIST(cmr_ref) timetables;
    uint32_t first_timetable;

    /* For nodes of the plain graph. `in_modes` has those that rules read. `locked` has the rates
     * and the variables, in which a switch whose mode is NaN is evaluated plainly. */
    cmr_ref *in_modes, *locked;
} cmr_modal_system;

static inline size_t cmr_state_count(const cmr_system *system)
{
    return system->layout.supplied - system->layout.states;
}

/* Adds to the system's graph. False if memory ran out; release it either way. */
bool cmr_modal_system_build(cmr_modal_system *modal, cmr_system *system);
void cmr_modal_system_release(cmr_modal_system *modal, cmr_memory *memory);

#endif
