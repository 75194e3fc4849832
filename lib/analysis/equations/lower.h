/* From the terms of a part's maths to nodes of the graph. */
#ifndef CMR_ANALYSIS_EQUATIONS_LOWER_H
#define CMR_ANALYSIS_EQUATIONS_LOWER_H

#include "analysis/flat.h"

/* Tells the mender of 0/0 where the parameters are. Call it whenever the inputs have moved. */
bool cmr_start_mending(cmr_flat *flat);

/* A member's value in its own units. */
cmr_ref cmr_lower_member(cmr_flat *flat, uint32_t member);

/* The reverse: from a member's units to those of its home. */
cmr_ref cmr_lower_to_home(cmr_flat *flat, uint32_t member, cmr_ref value);

cmr_ref cmr_lower(cmr_flat *flat, uint32_t part, cmr_expression expression);

/* Whether a statement mentions a quantity once, under operators that each have one inverse. */
bool cmr_can_isolate(cmr_flat *flat, uint32_t row, uint32_t quantity);

/* If so, the quantity in terms of the others. */
cmr_ref cmr_isolate(cmr_flat *flat, uint32_t row, uint32_t quantity);

#endif
