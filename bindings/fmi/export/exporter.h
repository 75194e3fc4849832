/* What the stages of an export hand on to each other. */
#ifndef CMR_FMI_EXPORTER_H
#define CMR_FMI_EXPORTER_H

#include "analysis/flat.h"
#include "contents.h"
#include "fmu_export.h"
#include "references.h"
#include "writer/output.h"

typedef enum cmr_causality {
    CMR_CAUSALITY_NONE, /* it is not in the FMU */
    CMR_CAUSALITY_LOCAL,
    CMR_CAUSALITY_PARAMETER,
    CMR_CAUSALITY_CALCULATED_PARAMETER,
    CMR_CAUSALITY_INPUT,
    CMR_CAUSALITY_OUTPUT
} cmr_causality;

typedef struct cmr_fmu_variable {
    cmr_causality causality;
    double start;      /* NaN if it is calculated */
    const char *units; /* or NULL */
} cmr_fmu_variable;

typedef struct cmr_fmu_units {
    const char *name;
    const cmr_units *definition;
} cmr_fmu_units;

typedef struct cmr_exporter {
    cmr_memory memory;
    cmr_arena arena;
    cmr_report report;
    const cmr_fmu_options *options;
    const cmr_load_options *load;
    const cmr_model *model;
    cmr_fmu_contents contents;
    const double *starts;
    cmr_fmu_variable *variables; /* for each of the model's */
    CMR_LIST(cmr_fmu_units) units;
    const char *identifier;
    cmr_fmu_token token;
} cmr_exporter;

/* Gives each variable its causality and its start. */
cmr_status cmr_choose_variables(cmr_exporter *exporter);

/* Gives each its units, by names that mean one thing in the whole model. */
bool cmr_name_fmu_units(cmr_exporter *exporter);
void cmr_describe_fmu_units(const cmr_exporter *exporter, cmr_output *xml);

/* Writes modelDescription.xml. */
void cmr_describe_fmu(const cmr_exporter *exporter, cmr_output *xml);

#endif
