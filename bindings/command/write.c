/* The verbs that print the model itself: write and show. */
#include "command.h"
#include "message.h"
#include "output.h"

#include <stdlib.h>

static int put(void *context, const char *bytes, size_t length)
{
    output *printed = context;
    fwrite(bytes, 1, length, printed->file);
    flush_output(printed);
    return printed->error;
}

static exit_status find_all(const cmr_model *model, const options *chosen, size_t *variables)
{
    exit_status status = STATUS_DONE;
    for (size_t i = 0; i < chosen->name_count; i++) {
        if (cmr_model_find(model, chosen->names[i], &variables[i], print_diagnostic, NULL) < 0) {
            status = STATUS_USAGE;
        }
    }
    return status;
}

exit_status write_model(const cmr_model *model, const options *chosen)
{
    output printed = standard_output();
    size_t *variables = calloc(chosen->name_count + 1, sizeof *variables);
    cmr_write_options how = {.size = sizeof how,
                             .format =
                                 chosen->verb == VERB_SHOW ? CMR_FORMAT_TEXT : CMR_FORMAT_CELLML,
                             .context = &printed,
                             .write = put,
                             .on_diagnostic = print_diagnostic,
                             .variables = variables,
                             .variable_count = chosen->name_count};
    exit_status status = variables ? find_all(model, chosen, variables) : out_of_memory();
    if (status == STATUS_DONE && cmr_model_write(model, &how) != CMR_OK) {
        close_output(&printed);
        status = STATUS_FAILED;
    }
    free(variables);
    return status;
}
