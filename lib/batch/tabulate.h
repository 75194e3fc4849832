/* Rewrites a graph to read, from new inputs, what depends on one variable and on shared values
 * alone. That variable is the *key*, and each such value is a *column* of its lookup table. */
#ifndef CMR_BATCH_TABULATE_H
#define CMR_BATCH_TABULATE_H

#include "expr/graph.h"

/* What an input is to the rewrite. Key number k is CMR_FIRST_KEY + k. */
enum { CMR_IS_SHARED, CMR_IS_DIRECT, CMR_FIRST_KEY };

typedef struct cmr_column {
    uint32_t key; /* from 0 */
    cmr_ref value;
} cmr_column;

typedef CMR_LIST(cmr_column) cmr_columns;

/* Replaces `outputs`, and fills `columns`, by key; column i is read from input `input_count + i`.
 * `roles` has one of the above for each input before those. Neither a switch nor a block reads a
 * column. If memory runs out, `graph->memory->exhausted` tells. */
void cmr_tabulate(cmr_graph *graph, const uint32_t *roles, uint32_t input_count, cmr_ref *outputs,
                  size_t output_count, cmr_columns *columns);

#endif
