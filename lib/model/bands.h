/* A *band* is a condition such as |u| < c, in a dead band or the guard of a 0/0. As written it has
 * a switch at u = 0, where nothing happens, and one that reads the mode of that. As -c < u < c it
 * has the same value, and two switches that read only u and c. */
#ifndef CMR_MODEL_BANDS_H
#define CMR_MODEL_BANDS_H

#include "expr/graph.h"

/* For each node so far, an equal one in which each band is two relations; unless it is one to
 * `keep`. Homogeneous relations are split too. The caller releases the list. NULL if memory ran
 * out. */
cmr_ref *cmr_split_bands(cmr_graph *graph, const bool *keep);

#endif
