/* Single MathML elements: the checks that all share, and those that become one term.
 *
 * `space` is the namespace of the enclosing <math>, which in shorthand is not that of MathML.
 * Each function is false or NULL after an error. */
#ifndef CMR_CELLML_MATHML_LEAF_H
#define CMR_CELLML_MATHML_LEAF_H

#include "cellml/reader.h"
#include "cellml/xml/element.h"

/* An element that holds only elements. Stray text is reported, but still gives true. */
bool cmr_check_container(cmr_reader *reader, const cmr_element *element, cmr_namespace space);

/* An operator or a constant. */
bool cmr_check_empty(cmr_reader *reader, const cmr_element *element, cmr_namespace space);

/* The element, or what it annotates if it is a <semantics>. */
const cmr_element *cmr_unwrap(cmr_reader *reader, const cmr_element *element, cmr_namespace space);

/* Whether the element is a number, a constant, a variable or a derivative. */
bool cmr_is_token(const cmr_element *element);

bool cmr_read_token(cmr_reader *reader, const cmr_element *element, cmr_namespace space,
                    cmr_term *term);

#endif
