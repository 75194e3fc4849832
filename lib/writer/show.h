/* What defines a variable, in the notation of text. */
#ifndef CMR_WRITER_SHOW_H
#define CMR_WRITER_SHOW_H

#include "analysis/flat.h"
#include "writer/output.h"

/* With no variables, each set is shown once. */
void cmr_show(cmr_output *output, const cmr_flat *flat, const size_t *variables, size_t count);

#endif
