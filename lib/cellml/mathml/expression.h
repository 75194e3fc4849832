/* One MathML expression, as terms. */
#ifndef CMR_CELLML_MATHML_EXPRESSION_H
#define CMR_CELLML_MATHML_EXPRESSION_H

#include "cellml/reader.h"
#include "cellml/xml/element.h"

/* It has no terms after an error, or if memory ran out. `space` is that of the <math>. */
cmr_expression cmr_read_expression(cmr_reader *reader, const cmr_element *element,
                                   cmr_namespace space);

#endif
