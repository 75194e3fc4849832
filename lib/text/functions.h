/* The functions of the text, and the terms that a call becomes. */
#ifndef CMR_TEXT_FUNCTIONS_H
#define CMR_TEXT_FUNCTIONS_H

#include "text/parser.h"

/* Adds the terms of a call, the last of which is its value. Its arguments have been read. */
bool cmr_parse_call(cmr_parser *parser, cmr_token function, const uint32_t *arguments,
                    size_t count);

#endif
