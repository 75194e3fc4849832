/* What each variable of the model is in the FMU. Of connected variables, one stands for the set and
 * can be set; the others are locals, each in its own units. */
#include "exporter.h"

#include <math.h>

static double start_of(const cmr_exporter *self, size_t index)
{
    const cmr_variable *variable = &self->model->system.variables[index];
    return self->starts[variable->input] * variable->info.scale + variable->info.offset;
}

static cmr_fmu_variable by_default(const cmr_exporter *self, size_t index)
{
    const cmr_model *model = self->model;
    const cmr_variable_info *info = cmr_model_variable(model, index);
    if (info->kind == CMR_KIND_UNDEFINED || index == model->info.time) {
        return (cmr_fmu_variable){CMR_CAUSALITY_NONE, NAN, NULL};
    }
    if (index == info->home && (info->kind == CMR_KIND_STATE || info->kind == CMR_KIND_DISCRETE)) {
        return (cmr_fmu_variable){CMR_CAUSALITY_OUTPUT, start_of(self, index), NULL};
    }
    if (index == info->home && info->kind == CMR_KIND_PARAMETER) {
        double start = start_of(self, index);
        return (cmr_fmu_variable){isnan(start) ? CMR_CAUSALITY_CALCULATED_PARAMETER
                                               : CMR_CAUSALITY_PARAMETER,
                                  start, NULL};
    }
    return (cmr_fmu_variable){CMR_CAUSALITY_LOCAL, NAN, NULL};
}

static cmr_status refuse(cmr_exporter *self, size_t index, const char *fault)
{
    const cmr_variable_info *info = cmr_model_variable(self->model, index);
    cmr_report_error(&self->report, "argument", (cmr_place){info->file, info->line}, "%s %s",
                     info->name, fault);
    return CMR_ERROR_NAME;
}

static cmr_status make_input(cmr_exporter *self, const char *name, bool *is_taken)
{
    size_t index = cmr_system_find(&self->model->system, name, &self->report);
    if (index == CMR_NONE) {
        return CMR_ERROR_NAME;
    }
    size_t home = cmr_model_variable(self->model, index)->home;
    if (is_taken[home] && self->variables[index].causality != CMR_CAUSALITY_INPUT) {
        return refuse(self, index, "cannot be an input: it is connected to another input");
    }
    is_taken[home] = true;
    self->variables[index] = (cmr_fmu_variable){CMR_CAUSALITY_INPUT, start_of(self, index), NULL};
    return CMR_OK;
}

static cmr_status make_output(cmr_exporter *self, const char *name)
{
    size_t index = cmr_system_find(&self->model->system, name, &self->report);
    if (index == CMR_NONE) {
        return CMR_ERROR_NAME;
    }
    cmr_causality *causality = &self->variables[index].causality;
    if (*causality == CMR_CAUSALITY_LOCAL || *causality == CMR_CAUSALITY_OUTPUT) {
        *causality = CMR_CAUSALITY_OUTPUT;
        return CMR_OK;
    }
    if (cmr_model_variable(self->model, index)->kind == CMR_KIND_UNDEFINED) {
        return refuse(self, index, "cannot be an output: it has no value");
    }
    return refuse(self, index,
                  "cannot be an output: it is a parameter, an input or the time, and FMI gives a "
                  "variable one role; copy it with `let` in a protocol");
}

cmr_status cmr_choose_variables(cmr_exporter *exporter)
{
    size_t count = exporter->model->info.variable_count;
    exporter->variables = cmr_arena_allocate(&exporter->arena, count, sizeof(cmr_fmu_variable));
    bool *is_taken = cmr_arena_allocate(&exporter->arena, count, sizeof *is_taken);
    exporter->starts = cmr_fmu_starts(&exporter->model->system, &exporter->arena);
    if (!exporter->starts || !exporter->variables || !is_taken) {
        return CMR_ERROR_MEMORY;
    }
    for (size_t i = 0; i < count; i++) {
        exporter->variables[i] = by_default(exporter, i);
    }
    cmr_status status = CMR_OK;
    for (size_t i = 0; status == CMR_OK && i < exporter->load->supplied_count; i++) {
        status = make_input(exporter, exporter->load->supplied[i], is_taken);
    }
    for (size_t i = 0; status == CMR_OK && i < exporter->options->output_count; i++) {
        status = make_output(exporter, exporter->options->outputs[i]);
    }
    return status;
}
