/* libxml2 reads a whole tag before any handler runs, and in 2.9 takes quadratic time over its
 * attributes. So their limit is checked ahead of it. */
#ifndef CMR_CELLML_XML_PRESCAN_H
#define CMR_CELLML_XML_PRESCAN_H

#include "cellml/reader.h"

/* False after an error. */
bool cmr_has_few_attributes(cmr_reader *reader, const char *text);

#endif
