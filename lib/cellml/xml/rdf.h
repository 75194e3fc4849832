/* Picks one kind of statement out of RDF/XML as it streams by: that an element *is* a resource. */
#ifndef CMR_CELLML_XML_RDF_H
#define CMR_CELLML_XML_RDF_H

#include "cellml/reader.h"

#include <stdint.h>

/* What an open element means to its children. All zero is nothing. */
typedef struct cmr_rdf_context {
    const char *subject; /* an id of this file */
    uint8_t role;
} cmr_rdf_context;

/* A start tag as SAX2 gives it, with five fields for each attribute. */
typedef struct cmr_rdf_tag {
    const char *name, *uri; /* `uri` may be NULL */
    const unsigned char **attributes;
    int attribute_count;
} cmr_rdf_tag;

/* Adds what the tag states to the reader's annotations, and gives the context of its children. */
cmr_rdf_context cmr_rdf_enter(cmr_reader *reader, cmr_rdf_context parent, cmr_rdf_tag tag);

#endif
