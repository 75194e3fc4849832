/* The inputs in which a nonlinear loop remembers its branch. How many it needs is known only once
 * it has been cut out of the graph, so they take spare numbers at first and join the guesses later.
 */
#ifndef CMR_ANALYSIS_EQUATIONS_BRANCH_SLOTS_H
#define CMR_ANALYSIS_EQUATIONS_BRANCH_SLOTS_H

#include "analysis/flat.h"

typedef struct cmr_branch_slot {
    uint32_t spare_number;
    cmr_input input;
    cmr_ref solution;
} cmr_branch_slot;

typedef struct cmr_branch_slots {
    CMR_LIST(cmr_branch_slot) list;
    uint32_t next_spare; /* the first input number that nothing uses */
} cmr_branch_slots;

/* As cmr_graph_solve, but anchors a loop that is not linear. `variables` has each unknown's home.
 */
bool cmr_solve_on_branch(cmr_flat *flat, cmr_branch_slots *slots, const cmr_equations *equations,
                         const uint32_t *variables, cmr_ref *solutions);

/* Puts the slots at the end of the guesses, and moves the later inputs up. */
bool cmr_insert_branch_slots(cmr_flat *flat, const cmr_branch_slots *slots);

#endif
