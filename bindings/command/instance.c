#include "instance.h"

#include "message.h"

exit_status apply_settings(const cmr_model *model, const options *chosen, cmr_instance *cell)
{
    for (size_t i = 0; i < chosen->setting_count; i++) {
        const setting *wanted = &chosen->settings[i];
        size_t variable = CMR_NONE;
        if (cmr_model_find(model, wanted->name, &variable, print_diagnostic, NULL) != CMR_OK) {
            return STATUS_USAGE;
        }
        if (cmr_set_initial(cell, variable, wanted->value) != CMR_OK) {
            print_diagnostic(NULL, cmr_last_error(cell));
            return STATUS_USAGE;
        }
    }
    return STATUS_DONE;
}
