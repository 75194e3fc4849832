/* Rewrites a system's expressions so that each switch reads a *mode* in place of its operands.
 * While the modes stay as they are, every expression is smooth, and a jump is a change of mode.
 *
 * The mode of a sign is -1, 0 or 1, as its left side is below, on or above its right. The mode of a
 * stair is n on the whole number n, and n + 0.5 above it. Either is NaN where its sides are. */
#ifndef CMR_MODEL_SWITCHES_H
#define CMR_MODEL_SWITCHES_H

#include "analysis/system.h"

typedef struct cmr_switch {
    cmr_ref left, right; /* the right of a stair is 0 */
    bool is_stair;
    bool is_timed;    /* no state has a say in it, even through another switch */
    bool in_rates;    /* the rates may bend at it */
    bool is_holdable; /* they may jump at it, and so can be held to one branch */
} cmr_switch;

typedef struct cmr_held_rule {
    cmr_ref test, test_value, value;
} cmr_held_rule;

typedef struct cmr_held {
    /* Those that a test reads, then those of the rates alone, then those of reset values, which
     * need no watching. The mode of switch k is input `first_mode + k`. */
    CMR_LIST(cmr_switch) switches;
    size_t tested_count, watched_count;
    uint32_t first_mode;
    cmr_held_rule *rules;
    cmr_ref *rates; /* in these, a switch whose mode is NaN is evaluated plainly */
} cmr_held;

static inline size_t cmr_state_count(const cmr_system *system)
{
    return system->layout.supplied - system->layout.states;
}

/* Adds to the system's graph. False if memory ran out; release it either way. */
bool cmr_hold(cmr_held *held, cmr_system *system);
void cmr_held_release(cmr_held *held, cmr_memory *memory);

#endif
