/* What each kind of switch is worth in a given mode. switches.h says what modes are. */
#ifndef CMR_MODEL_MODES_H
#define CMR_MODEL_MODES_H

#include "expr/graph.h"

/* A switch as a smooth expression of its operands and its mode. */
cmr_ref cmr_switch_in_mode(cmr_graph *graph, cmr_node node, cmr_ref mode);

/* MathML has no sign, so modellers write a quotient such as k s / abs(s), or sqrt(s s) / s. */
typedef struct cmr_sign {
    cmr_ref operand;      /* s, or 0 if there is no sign */
    cmr_ref above, below; /* the factors that make it up */
} cmr_sign;

cmr_sign cmr_find_sign(const cmr_graph *graph, cmr_ref quotient);

/* That quotient with the mode in place of the sign, over the `images` of its other factors. */
cmr_ref cmr_sign_in_mode(cmr_graph *graph, cmr_ref quotient, cmr_sign sign, const cmr_ref *images,
                         cmr_ref mode);

#endif
