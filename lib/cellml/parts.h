/* The parts of a model. Each reads the children of an element that concern it. */
#ifndef CMR_CELLML_PARTS_H
#define CMR_CELLML_PARTS_H

#include "cellml/reader.h"
#include "cellml/xml/element.h"

/* Those of a model or of a component. */
const cmr_doc_units *cmr_read_units(cmr_reader *reader, const cmr_element *parent, uint32_t *count);

void cmr_read_components(cmr_reader *reader, const cmr_element *model, cmr_document *document);
void cmr_read_connections(cmr_reader *reader, const cmr_element *model, cmr_document *document);
void cmr_read_hierarchy(cmr_reader *reader, const cmr_element *model, cmr_document *document);

#endif
