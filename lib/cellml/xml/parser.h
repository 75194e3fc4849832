/* From bytes to a tree of elements. */
#ifndef CMR_CELLML_XML_PARSER_H
#define CMR_CELLML_XML_PARSER_H

#include "cellml/reader.h"
#include "cellml/xml/element.h"

/* The <model> element, which lives in `arena`; sets the reader's version. NULL after an error, or
 * if memory ran out. */
const cmr_element *cmr_xml_read(cmr_reader *reader, cmr_arena *arena, const char *bytes,
                                size_t length);

#endif
