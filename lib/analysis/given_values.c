/* The values in the load options. Each stands in for an initial value, so it may complete a model
 * that leaves an input or a state open. It never displaces an equation. */
#include "analysis/flat.h"

#include <math.h>

bool cmr_find_given_values(cmr_flat *flat)
{
    const cmr_load_options *options = flat->sources.options;
    bool is_usable = true;
    for (size_t i = 0; i < options->value_count; i++) {
        size_t member = cmr_system_find(flat->system, options->value_names[i], flat->report);
        if (member == CMR_NONE) {
            is_usable = false;
            continue;
        }
        cmr_flat_set *set = cmr_member_set(flat, (uint32_t)member);
        set->is_given = true;
        set->given_member = (uint32_t)member;
        set->given_value = options->values[i];
    }
    return is_usable;
}

static const char *fault_of(const cmr_flat_set *set)
{
    if (set->kind == CMR_KIND_TIME) {
        return "it is the time";
    }
    if (set->kind == CMR_KIND_ALGEBRAIC) {
        return "an equation defines it";
    }
    if (isnan(set->given_value)) {
        return "the value is NaN";
    }
    return set->kind == CMR_KIND_STATE && isinf(set->given_value) ? "the value is infinite" : NULL;
}

bool cmr_check_given_values(cmr_flat *flat)
{
    bool is_sound = flat->report->error_count == 0;
    for (const cmr_flat_set *set = flat->sets; set < flat->sets + flat->set_count; set++) {
        const char *fault = set->is_given ? fault_of(set) : NULL;
        if (fault) {
            cmr_report_error(flat->report, "argument", cmr_member_place(flat, set->given_member),
                             "%s cannot be set: %s", cmr_member_name(flat, set->given_member),
                             fault);
            flat->has_bad_option = is_sound;
        }
    }
    return !flat->has_bad_option;
}

bool cmr_place_given_values(cmr_flat *flat)
{
    for (const cmr_flat_set *set = flat->sets; set < flat->sets + flat->set_count; set++) {
        if (set->is_given) {
            const cmr_variable_info *info = &flat->system->variables[set->given_member].info;
            flat->system->inputs[set->input].initial =
                (set->given_value - info->offset) / info->scale;
        }
    }
    return true;
}
