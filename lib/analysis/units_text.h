/* Units as people write them: "millivolt", "mV", "uA/cm^2", "1/ms". */
#ifndef CMR_ANALYSIS_UNITS_TEXT_H
#define CMR_ANALYSIS_UNITS_TEXT_H

#include "analysis/resolve/imports.h"

/* A name is one that the model defines, in `root` or else anywhere in its files; a CellML name,
 * perhaps with a prefix; or an SI symbol. `root` may be NULL. Allocates nothing. On failure, `why`
 * gets the cause and the remedy. */
bool cmr_units_parse(const cmr_sources *sources, const cmr_source *root, const char *text,
                     cmr_units *units, cmr_phrase *why);

#endif
