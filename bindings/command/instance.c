#include "instance.h"

#include "message.h"

exit_status make_instance(const cmr_model *model, const options *chosen, cmr_observer_fn on_change,
                          void *context, cmr_instance **cell)
{
    cmr_instance_options how = {.size = sizeof how,
                                .flags =
                                    (chosen->once ? CMR_ONCE : 0) | (chosen->lazy ? CMR_LAZY : 0),
                                .context = context,
                                .on_change = on_change,
                                .on_diagnostic = print_warning};
    if (cmr_instance_new(model, &how, cell) != CMR_OK) {
        return out_of_memory();
    }
    for (size_t i = 0; i < chosen->setting_count; i++) {
        const setting *wanted = &chosen->settings[i];
        size_t variable = CMR_NONE;
        if (cmr_model_find(model, wanted->name, &variable, print_diagnostic, NULL) != CMR_OK) {
            return STATUS_USAGE;
        }
        if (cmr_set_initial(*cell, variable, wanted->value) != CMR_OK) {
            print_diagnostic(NULL, cmr_last_error(*cell));
            return STATUS_USAGE;
        }
    }
    return STATUS_DONE;
}
