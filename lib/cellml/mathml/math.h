/* Content MathML, lowered to the operators of graph/op.h. */
#ifndef CMR_CELLML_MATHML_MATH_H
#define CMR_CELLML_MATHML_MATH_H

#include "cellml/reader.h"
#include "cellml/xml/element.h"

typedef CMR_LIST(cmr_doc_equation) cmr_equation_list;

/* Appends the equations of all the maths among the children of `parent`. */
void cmr_read_equations(cmr_reader *reader, const cmr_element *parent, cmr_equation_list *list);

/* The one expression in the maths of a <test_value> or <reset_value>. False after an error. */
bool cmr_read_sole_expression(cmr_reader *reader, const cmr_element *parent, const char *rule,
                              cmr_expression *expression);

#endif
