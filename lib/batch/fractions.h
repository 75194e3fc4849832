/* Saves divisions and products by the rules of fractions. Results round differently, and where a
 * part of a fraction overflows they come to NaN. So it suits only a kernel that picks the cells
 * whose results are not finite, for another to compute. */
#ifndef CMR_BATCH_FRACTIONS_H
#define CMR_BATCH_FRACTIONS_H

#include "expr/graph.h"

/* Replaces `outputs`. An input differs between cells unless it is one of the first `input_count`,
 * and false in `per_cell`. What a switch or a block reads stays as it is. If memory runs out,
 * `graph->memory->exhausted` tells. */
void cmr_join_fractions(cmr_graph *graph, const bool *per_cell, uint32_t input_count,
                        cmr_ref *outputs, size_t output_count);

#endif
