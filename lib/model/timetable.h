/* A *timetable* is a piecewise of time with many pieces. As a chain, it would cost its whole length
 * at each call of the rates. As a balanced tree that is evaluated on demand, it costs the depth. */
#ifndef CMR_MODEL_TIMETABLE_H
#define CMR_MODEL_TIMETABLE_H

#include "expr/graph.h"

/* Sets `is_timetable` for those among the `wanted` nodes. Inputs from 1 up to `first_discrete` move
 * with the state. Returns how many there are. */
uint32_t cmr_find_timetables(const cmr_graph *graph, const bool *wanted, uint32_t first_discrete,
                             bool *is_timetable);

/* The timetable at `top` as a tree, over the `images` of its conditions and values. */
cmr_ref cmr_balance_timetable(cmr_graph *graph, cmr_ref top, const cmr_ref *images);

#endif
