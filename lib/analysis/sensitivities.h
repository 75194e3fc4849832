/* Makes room in a system for the derivatives by some parameters: more states, discretes and
 * variables. Their expressions come later, from model/sensitivities.h. */
#ifndef CMR_ANALYSIS_SENSITIVITIES_H
#define CMR_ANALYSIS_SENSITIVITIES_H

#include "analysis/flat.h"

/* Looks up the names in the load options, once the inputs are laid out. False after an error. */
bool cmr_find_sensitivities(cmr_flat *flat);

/* The last stage of a load. The flat model keeps the system as it was, but for its graph. */
bool cmr_widen_for_sensitivities(cmr_flat *flat);

#endif
