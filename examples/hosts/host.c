#include "host.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void warn(void *unused, const cmr_diagnostic *problem)
{
    (void)unused;
    fprintf(stderr, "%s\n", problem->text);
}

static int print_change(void *model, const cmr_change *change)
{
    printf("t = %.9f: %s %.9g -> %.9g\n", change->time,
           cmr_model_variable(model, change->variable)->name, change->before, change->after);
    return 0;
}

static cmr_status run(cmr_model *model, double end)
{
    const cmr_model_info *info = cmr_model_describe(model);
    if (info->state_count == 0) {
        return CMR_ERROR_ARGUMENT;
    }
    cmr_instance_options options = {
        .size = sizeof options, .context = model, .on_change = print_change, .on_diagnostic = warn};
    cmr_instance *cell = NULL;
    double *y = calloc(info->state_count, sizeof *y);
    cmr_status status = y ? cmr_instance_new(model, &options, &cell) : CMR_ERROR_MEMORY;
    if (status >= 0) {
        status = simulate(cell, info, y, end);
    }
    for (size_t i = 0; status >= 0 && i < info->state_count; i++) {
        printf("%s = %.9g\n", cmr_model_variable(model, info->states[i])->name, y[i]);
    }
    cmr_instance_free(cell);
    free(y);
    return status;
}

int main(int argc, char **argv)
{
    double end = argc == 3 ? strtod(argv[2], NULL) : 0;
    if (!isfinite(end) || end <= 0) {
        fprintf(stderr, "usage: %s MODEL END\n", argv[0]);
        return 2;
    }
    cmr_load_options options = {.size = sizeof options, .on_diagnostic = warn};
    cmr_model *model = NULL;
    cmr_status status = cmr_model_load_file(argv[1], &options, &model);
    if (status >= 0) {
        status = run(model, end);
    }
    if (status < 0) {
        fprintf(stderr, "%s: %s\n", argv[0], cmr_status_text(status));
    }
    cmr_model_free(model);
    return status < 0;
}
