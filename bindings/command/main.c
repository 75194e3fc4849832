/* cellml-reset: the reference host, written against the public headers alone but for export. */
#include "columns.h"
#include "command.h"
#include "message.h"
#include "output.h"
#include "signals.h"
#include "system/system.h"

#include <stdio.h>
#include <stdlib.h>

static uint64_t load_flags(const options *chosen)
{
    bool stiff = chosen->verb == VERB_RUN && chosen->method == CMR_METHOD_CVODE;
    bool only_prints = chosen->verb == VERB_SHOW || chosen->verb == VERB_WRITE;
    return (only_prints ? CMR_LOAD_OPEN_VALUES : 0) | (chosen->strict ? CMR_LOAD_STRICT : 0) |
           (chosen->portable ? CMR_LOAD_PORTABLE : 0) | (chosen->units ? CMR_LOAD_UNITS : 0) |
           (stiff ? CMR_LOAD_CHEAP_JACOBIAN : 0);
}

static exit_status load_and_use(const options *chosen, const cmr_load_options *how)
{
    cmr_model *model = NULL;
    cmr_status loaded = cmr_model_load_file(chosen->model, how, &model);
    if (loaded != CMR_OK) {
        return loaded == CMR_ERROR_NAME ? STATUS_USAGE : STATUS_NOT_LOADED;
    }
    exit_status status = chosen->verb == VERB_RUN     ? run_model(model, chosen)
                         : chosen->verb == VERB_CHECK ? check_model(model)
                         : chosen->verb == VERB_EVAL  ? eval_model(model, chosen)
                                                      : write_model(model, chosen);
    cmr_model_free(model);
    return status;
}

static exit_status use_model(const options *chosen)
{
    size_t sensitivity_count = 0;
    const char **sensitivities = split_list(chosen->sensitivities, &sensitivity_count);
    const char **names = calloc(chosen->setting_count + 1, sizeof *names);
    double *values = calloc(chosen->setting_count + 1, sizeof *values);
    for (size_t i = 0; names && values && i < chosen->setting_count; i++) {
        names[i] = chosen->settings[i].name;
        values[i] = chosen->settings[i].value;
    }
    cmr_load_options how = {.size = sizeof how,
                            .flags = load_flags(chosen),
                            .on_diagnostic = print_diagnostic,
                            .time = chosen->time,
                            .protocols = chosen->protocols,
                            .protocol_paths = chosen->protocol_paths,
                            .protocol_count = chosen->protocol_count,
                            .value_names = names,
                            .values = values,
                            .value_count = chosen->setting_count,
                            .sensitivities = sensitivities,
                            .sensitivity_count = sensitivity_count};
    exit_status status = !sensitivities || !names || !values ? out_of_memory()
                         : chosen->verb == VERB_EXPORT       ? export_model(chosen, &how)
                                                             : load_and_use(chosen, &how);
    free((void *)sensitivities);
    free((void *)names);
    free(values);
    return status;
}

static exit_status obey(const options *chosen)
{
    int version = cmr_version();
    if (chosen->help) {
        print_help();
    } else if (chosen->version) {
        printf("cellml-reset %d.%d.%d\n", version / 10000, version / 100 % 100, version % 100);
    } else {
        return use_model(chosen);
    }
    return STATUS_DONE;
}

int main(int argc, char **argv)
{
    prepare_standard_streams();
    ignore_write_signals();

    setting *settings = calloc((size_t)argc + 1, sizeof *settings);
    const char **protocols = calloc((size_t)argc + 1, 2 * sizeof *protocols);
    if (!settings || !protocols) {
        free(settings);
        free((void *)protocols);
        return (int)out_of_memory();
    }
    options chosen;
    exit_status status =
        parse_options(argc, argv, settings, protocols, &chosen) ? obey(&chosen) : STATUS_USAGE;
    free(settings);
    free((void *)protocols);
    output printed = standard_output();
    if (status == STATUS_DONE && !close_output(&printed)) {
        status = STATUS_FAILED;
    }
    pass_interrupt_on();
    return (int)status;
}
