/* Says what a file is when it is not CellML. Each check is false after its error. */
#ifndef CMR_CELLML_OTHER_FORMATS_H
#define CMR_CELLML_OTHER_FORMATS_H

#include "cellml/reader.h"

bool cmr_identify_bytes(cmr_reader *reader, const char *bytes, size_t length);

/* If true, the text's first character that is not blank is '<'. */
bool cmr_identify_text(cmr_reader *reader, const char *text);

/* Sets the reader's version. `uri` is the element's namespace, or NULL. */
bool cmr_identify_root(cmr_reader *reader, const char *name, const char *uri, uint32_t line);

cmr_cellml cmr_version_of_namespace(const char *uri);

#endif
