/* The `when` and `at` rules of text, as the event core gets them. Those that are due at an instant
 * apply one after another, the first written first, once the resets have settled. */
#ifndef CMR_ANALYSIS_TRIGGER_H
#define CMR_ANALYSIS_TRIGGER_H

#include "cellml_reset.h"
#include "expr/graph.h"

typedef struct cmr_assignment {
    uint32_t target; /* an input */
    cmr_ref value;   /* in the units of the target's home */
} cmr_assignment;

typedef struct cmr_trigger {
    cmr_rule_info info;
    /* A `when` falls due as this turns from false to true. CMR_ABSENT for an `at`. */
    cmr_ref condition;
    /* An `at` falls due as input 0 comes to equal this, at the start too. CMR_ABSENT for a `when`.
     */
    cmr_ref time;
    /* For an `at` that repeats, the input that `time` reads and the last assignment adds 1 to; or
     * else CMR_ABSENT. Such a trigger is due again at once if its time is still now. */
    uint32_t counter;
    cmr_ref period; /* or CMR_ABSENT; no run may start unless it is greater than 0 */
    const cmr_assignment *assignments; /* simultaneous */
    uint32_t assignment_count;
} cmr_trigger;

#endif
