/* What each kind of switch is worth in a given mode. switches.h says what modes are. */
#ifndef CMR_MODEL_MODES_H
#define CMR_MODEL_MODES_H

#include "expr/graph.h"

/* MathML has no sign, so modellers write abs(s) / s. Returns that abs, or 0. */
cmr_ref cmr_abs_in_sign(const cmr_graph *graph, cmr_node node);

/* A switch, or such a sign, as a smooth expression of its operands and its mode. */
cmr_ref cmr_switch_in_mode(cmr_graph *graph, cmr_node node, cmr_ref mode);

#endif
