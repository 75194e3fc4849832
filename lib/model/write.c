/* A model as CellML 2.0 or as text, for the host. */
#include "base/versioned_struct.h"
#include "model/model.h"
#include "writer/plain.h"
#include "writer/print.h"
#include "writer/show.h"

static const char *fault_in(const cmr_model *model, const cmr_write_options *options)
{
    if (!model || !options->write || (options->variable_count > 0 && !options->variables)) {
        return "an argument is NULL";
    }
    if (options->format != CMR_FORMAT_CELLML && options->format != CMR_FORMAT_TEXT) {
        return "this version does not know that format";
    }
    if (options->format == CMR_FORMAT_CELLML && options->variable_count > 0) {
        return "CellML is written whole, so it takes no list of variables";
    }
    for (size_t i = 0; i < options->variable_count; i++) {
        if (options->variables[i] >= model->system.variable_count) {
            return "no variable has that index";
        }
        if (options->variables[i] >= cmr_own_count(&model->system, model->system.variable_count)) {
            return "a sensitivity has no equation of its own to show";
        }
    }
    return NULL;
}

static void write_cellml(cmr_output *output, const cmr_flat *flat, cmr_report *report)
{
    cmr_plain plain = {.flat = flat,
                       .memory = output->memory,
                       .report = report,
                       .arena = {.memory = output->memory}};
    const cmr_document *document = cmr_plain_document(&plain);
    if (document) {
        cmr_print_cellml(output, document);
    }
    cmr_plain_release(&plain);
}

static cmr_status deliver(const cmr_output *output, const cmr_write_options *options,
                          cmr_report *report, cmr_place place)
{
    if (output->memory->exhausted) {
        cmr_report_error(report, "memory", place, "out of memory");
        return CMR_ERROR_MEMORY;
    }
    if (output->is_too_large) {
        cmr_report_error(report, "limit", place,
                         "written out, the model is larger than the limit of %zu MiB for a file; "
                         "thin its tables, or keep its imports and protocols apart",
                         CMR_FILE_SIZE_LIMIT >> 20);
    } else if (output->is_too_deep) {
        cmr_report_error(report, "limit", place,
                         "written out, an expression has more than the limit of %d levels of "
                         "nesting; give a part of it a variable of its own",
                         CMR_NESTING_LIMIT);
    }
    if (report->error_count > 0) {
        return CMR_ERROR_MODEL;
    }
    const char *text = output->text.items ? output->text.items : "";
    return options->write(options->context, text, output->text.count) == 0 ? CMR_OK
                                                                           : CMR_ERROR_CALLBACK;
}

cmr_status cmr_model_write(const cmr_model *model, const cmr_write_options *options)
{
    cmr_write_options own;
    if (!options || !cmr_versioned_struct_read(&own, sizeof own, options)) {
        return CMR_ERROR_ARGUMENT;
    }
    cmr_report report = {.on_diagnostic = own.on_diagnostic, .context = own.context};
    const char *fault = fault_in(model, &own);
    if (fault) {
        cmr_report_error(&report, "argument", (cmr_place){0}, "%s", fault);
        return CMR_ERROR_ARGUMENT;
    }
    cmr_memory memory = cmr_model_memory(model);
    cmr_output output = {.memory = &memory};
    if (own.format == CMR_FORMAT_CELLML) {
        write_cellml(&output, model->system.flat, &report);
    } else {
        cmr_show(&output, model->system.flat, own.variables, own.variable_count);
    }
    cmr_status status = deliver(&output, &own, &report, (cmr_place){model->system.file, 0});
    cmr_release(&memory, output.text.items);
    return status;
}
