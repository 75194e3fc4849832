/* From bytes to a tree of elements. */
#ifndef CMR_READ_XML_H
#define CMR_READ_XML_H

#include "read/element.h"
#include "read/reader.h"

/* The <model> element, which lives in `arena`; sets the reader's version. NULL after an error, or
 * if memory ran out. */
const cmr_element *cmr_xml_read(cmr_reader *reader, cmr_arena *arena, const char *bytes,
                                size_t length);

#endif
