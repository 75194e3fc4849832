/* A loaded model: its system, and all that is compiled from it. */
#ifndef CMR_MODEL_MODEL_H
#define CMR_MODEL_MODEL_H

#include "expr/differentiate.h"
#include "kernel/kernel.h"
#include "model/cause.h"
#include "model/event_table.h"
#include "model/function_keys.h"

#include <stdatomic.h>

struct cmr_model {
    cmr_memory memory;
    atomic_size_t holders; /* the one field that changes after loading */
    cmr_model_info info;
    cmr_system system;
    cmr_event_table events;
    cmr_function_keys keys;

    cmr_kernel *rates;
    cmr_kernel *locked_rates;        /* NULL if the rates cannot jump at any switch */
    cmr_kernel *jacobian, *diagonal; /* NULL unless asked for */
    cmr_partials partials;           /* the Jacobian's entries, as nodes of the system's graph */

    cmr_tape variables;        /* the value of each variable's set */
    cmr_tape locked_variables; /* the same by modes; empty if no switch can be slid on */
    cmr_tape tests;            /* each rule's two sides, with no switch locked */
    cmr_tape dependent_initials;
    cmr_tape solutions;
    cmr_tape still_switches; /* empty with no sensitivities */
    cmr_cause_table causes;
};

/* Once the system is loaded. Returns CMR_OK, CMR_ERROR_MODEL or CMR_ERROR_MEMORY. */
cmr_status cmr_model_compile(cmr_model *model, uint64_t flags, cmr_report *report);

/* For whatever must keep the model alive, until it calls cmr_model_free. */
cmr_model *cmr_model_share(const cmr_model *model);

/* An allocator for one thread's use; the model's own records failures, so it cannot be shared. */
static inline cmr_memory cmr_model_memory(const cmr_model *model)
{
    return (cmr_memory){.reallocate = model->memory.reallocate, .context = model->memory.context};
}

#endif
