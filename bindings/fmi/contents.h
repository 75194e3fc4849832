/* What an exporter leaves in an FMU for its runtime: all that is needed to load the model again,
 * with each CellML file already parsed. */
#ifndef CMR_FMI_CONTENTS_H
#define CMR_FMI_CONTENTS_H

#include "document/document.h"
#include "packer.h"

/* In the folder `resources`. */
#define CMR_FMU_CONTENTS_FILE "model.bin"

/* A packed document, or text or a table as it was written. */
typedef struct cmr_fmu_file {
    const char *bytes;
    size_t length;
} cmr_fmu_file;

typedef struct cmr_fmu_contents {
    const char *path;
    const cmr_fmu_file *files; /* the model's own, then the others as the load asks for them */
    size_t file_count;
    cmr_load_options load; /* with no callbacks, and with the text of every protocol */
    uint64_t instance_flags;
    double relative_tolerance, absolute_tolerance;
    size_t variable_count; /* which the load must come to */
} cmr_fmu_contents;

void cmr_pack_contents(cmr_packer *packer, cmr_fmu_contents *contents);

/* All that the reader of CellML fills in, but for the name of the file. */
void cmr_pack_document(cmr_packer *packer, cmr_document *document);

/* What ties modelDescription.xml to the contents. */
typedef struct cmr_fmu_token {
    char text[40];
} cmr_fmu_token;

cmr_fmu_token cmr_fmu_token_of(const char *packed, size_t length);

#endif
