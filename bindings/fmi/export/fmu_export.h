/* Makes the files of a Functional Mock-up Unit. The command and the Python package share this, and
 * each zips the files in its own way. It is not installed. */
#ifndef CMR_FMU_EXPORT_H
#define CMR_FMU_EXPORT_H

#include <cellml_reset.h>

typedef struct cmr_fmu_options {
    int fmi_version;            /* 3, or 2 for co-simulation alone */
    const char *const *outputs; /* besides the states and the discretes */
    size_t output_count;
    uint64_t instance_flags;
    double relative_tolerance, absolute_tolerance;
    double start, end, interval; /* the experiment to suggest; each may be NaN */
    void *context;
    /* Gets each file of the archive, and returns 0 for success. */
    int (*add_file)(void *context, const char *name, const char *bytes, size_t length);
} cmr_fmu_options;

/* Loads a model as cmr_model_load_memory does, or from `path` if `bytes` is NULL, and exports it.
 * Its supplied variables are the FMU's inputs. The caller owns `*model`, which is NULL unless the
 * load succeeded. Returns what the load does, CMR_ERROR_NAME for an output that cannot be one,
 * CMR_ERROR_MODEL for what an FMU cannot hold, or CMR_ERROR_CALLBACK. */
cmr_status cmr_fmu_export(const char *bytes, size_t length, const char *path,
                          const cmr_load_options *load, const cmr_fmu_options *options,
                          cmr_model **model);

#endif
