/* The value of a <cn>. */
#ifndef CMR_CELLML_MATHML_NUMBER_H
#define CMR_CELLML_MATHML_NUMBER_H

#include "cellml/reader.h"
#include "cellml/xml/element.h"

/* False after an error, or if memory ran out. */
bool cmr_read_literal(cmr_reader *reader, const cmr_element *cn, double *value);

#endif
