/* Reads infix expressions. */
#ifndef CMR_TEXT_EXPRESSION_H
#define CMR_TEXT_EXPRESSION_H

#include "text/parser.h"

/* Reads up to the first token that cannot go on with the expression. */
bool cmr_parse_expression(cmr_parser *parser, cmr_expression *expression);

/* The same, but a relation outside brackets ends it too. */
bool cmr_parse_side(cmr_parser *parser, cmr_expression *expression);

/* Reads E, and gives `name` and E under one of CellML's operators, as for `name += E`. */
bool cmr_parse_update(cmr_parser *parser, const char *name, const char *applied,
                      cmr_expression *expression);

#endif
