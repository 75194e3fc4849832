/* Equations that are left over may be meant for variables whose initial values are first guesses.
 * Each rule offers some such variables, and an offer stands only where it leaves no choice. */
#ifndef CMR_ANALYSIS_EQUATIONS_FIRST_GUESSES_H
#define CMR_ANALYSIS_EQUATIONS_FIRST_GUESSES_H

#include "analysis/flat.h"

enum { CMR_GUESS_RULE_COUNT = 8 };

typedef struct cmr_guesses {
    cmr_flat *flat;
    /* For each quantity. */
    bool *open;                  /* the matcher's: it is an unknown */
    bool *is_offered;            /* by the latest rule */
    bool *is_spoilt;             /* the offers in the group that it stands for do not stand */
    uint32_t *groups;            /* a forest, of the unknowns that compete for the same equations */
    uint32_t *assignment_counts; /* of the equations that have it alone on the left */
} cmr_guesses;

bool cmr_guesses_init(cmr_guesses *guesses, cmr_flat *flat, bool *open);

/* Opens what a rule offers for the rows that are `surplus`. Returns whether there is any. */
bool cmr_guesses_offer(cmr_guesses *guesses, unsigned rule, const bool *surplus);

/* After matching, marks the sets whose offers stand. Returns whether there is any. */
bool cmr_guesses_settle(cmr_guesses *guesses);

#endif
