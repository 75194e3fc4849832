/* From the bytes of a CellML file to a document. */
#ifndef CMR_CELLML_READ_MODEL_H
#define CMR_CELLML_READ_MODEL_H

#include "document/document.h"
#include "os/file.h"

/* Parses a file's bytes. The document, with its strings and a copy of `file`, lives in `arena`
 * and does not need the bytes. Scratch space comes from the arena's memory.
 *
 * Returns NULL if there is no document to speak of: after an error to `report` (not XML, not
 * CellML, past a limit), or with `arena->memory->exhausted` set. A document may come with errors
 * too, so that one load finds them all: see `report->error_count`. */
const cmr_document *cmr_document_parse(cmr_arena *arena, cmr_report *report, const char *file,
                                       const char *bytes, size_t length, bool strict);

#endif
