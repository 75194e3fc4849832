/* A relation such as u |u| > 0 or max(u, 0) = 0 is *homogeneous* in u: scaling u leaves it as it
 * is, so it depends only on u's sign. As written it is a switch on the same boundary as one that it
 * reads, and its own two sides are not those of that boundary. */
#ifndef CMR_MODEL_HOMOGENEOUS_H
#define CMR_MODEL_HOMOGENEOUS_H

#include "expr/graph.h"

/* For a relation that is homogeneous in the operand of a switch within it: an equal condition, with
 * a case for each sign. Node 0 for anything else, or for one that is too long to tell. */
cmr_ref cmr_split_by_sign(cmr_graph *graph, cmr_node relation);

#endif
