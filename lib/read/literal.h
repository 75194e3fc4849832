/* The value of a <cn>. */
#ifndef CMR_READ_LITERAL_H
#define CMR_READ_LITERAL_H

#include "read/element.h"
#include "read/reader.h"

/* False after an error, or if memory ran out. */
bool cmr_read_literal(cmr_reader *reader, const cmr_element *cn, double *value);

#endif
