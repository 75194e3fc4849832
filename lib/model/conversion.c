/* From a variable's units to those that a host names. */
#include "analysis/flat.h"
#include "analysis/units_text.h"
#include "model/model.h"

#include <math.h>

static cmr_status convert(const cmr_flat *flat, uint32_t member, const char *name,
                          cmr_conversion *conversion, cmr_report *report)
{
    cmr_place place = cmr_member_place(flat, member);
    cmr_units wanted;
    cmr_phrase why;
    if (!cmr_units_parse(&flat->sources, flat->root, name, &wanted, &why)) {
        cmr_report_error(report, "unknown-units", (cmr_place){place.file, 0}, "%s", why.text);
        return CMR_ERROR_NAME;
    }
    if (cmr_member_element(flat, member)->has_no_units) {
        *conversion = (cmr_conversion){1, 0};
        return CMR_OK;
    }
    const cmr_units *own = cmr_member_units(flat, member);
    const char *own_name = flat->system->variables[member].info.units;
    if (!cmr_units_same_dimension(own, &wanted)) {
        cmr_report_error(report, "units", place,
                         "%s is in %s (%s), which cannot be converted to %.80s (%s)",
                         cmr_member_name(flat, member), own_name, cmr_units_describe(own).text,
                         name, cmr_units_describe(&wanted).text);
        return CMR_ERROR_NAME;
    }
    if (own->stated_offset != wanted.stated_offset) {
        cmr_report_error(report, "unsupported", place,
                         "%s and %.80s differ by an offset attribute, whose meaning CellML 1.x "
                         "leaves unclear; convert %s yourself",
                         own_name, name, cmr_member_name(flat, member));
        return CMR_ERROR_NAME;
    }
    *conversion = cmr_units_conversion(own, &wanted);
    return CMR_OK;
}

cmr_status cmr_model_conversion(const cmr_model *model, size_t variable, const char *units,
                                double *scale, double *offset, cmr_diagnostic_fn on_diagnostic,
                                void *context)
{
    cmr_report report = {.on_diagnostic = on_diagnostic, .context = context};
    if (!model || !units || !scale || !offset || variable >= model->system.variable_count) {
        cmr_report_error(&report, "argument", (cmr_place){0},
                         "an argument is NULL, or no variable has that index");
        return CMR_ERROR_ARGUMENT;
    }
    if (variable >= cmr_own_count(&model->system, model->system.variable_count)) {
        cmr_report_error(&report, "unsupported", (cmr_place){0},
                         "%s is a sensitivity: convert its two variables, and divide their scales",
                         model->system.variables[variable].info.name);
        return CMR_ERROR_NAME;
    }
    cmr_conversion conversion = {NAN, NAN};
    cmr_status status =
        convert(model->system.flat, (uint32_t)variable, units, &conversion, &report);
    *scale = conversion.scale;
    *offset = conversion.offset;
    return status;
}
