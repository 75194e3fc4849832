/* Tells whether two solutions of a loop lie on one branch, from bounds on what lies between. */
#ifndef CMR_EVAL_LOOP_BRANCH_TEST_H
#define CMR_EVAL_LOOP_BRANCH_TEST_H

#include "eval/loop/linearise.h"

typedef enum cmr_passage {
    CMR_PASSAGE_CLEAR,     /* no fold and no pole lies between them */
    CMR_PASSAGE_LIKELY,    /* the same, judging unknowns that hardly move by their size */
    CMR_PASSAGE_KINKED,    /* no pole does, but a switch of the unknowns may hide a fold */
    CMR_PASSAGE_DOUBTFUL,  /* no pole does */
    CMR_PASSAGE_UNBOUNDED, /* anything may */
    CMR_PASSAGE_TOO_LONG   /* an angle turns so far that even equal ends say nothing */
} cmr_passage;

/* One solution is the work's, as cmr_newton_correct has left it. Spoils all of the work but the
 * arguments, the unknowns, the factors and what is the path's. */
cmr_passage cmr_test_passage(const cmr_loop_work *work, const double *other_arguments,
                             const double *other_unknowns);

#endif
