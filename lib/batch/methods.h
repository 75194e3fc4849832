/* The fixed-step methods, as more nodes of a graph. */
#ifndef CMR_BATCH_METHODS_H
#define CMR_BATCH_METHODS_H

#include "analysis/system.h"

/* Gives `changes` a node for each state: how far it moves in a step of length `step`. `graph` is a
 * copy of the system's. If memory runs out, `graph->memory->exhausted` tells. */
void cmr_build_step(cmr_graph *graph, const cmr_system *system, cmr_step_method method,
                    cmr_ref step, cmr_ref *changes);

#endif
