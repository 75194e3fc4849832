/* A whole host: it steps a model by the midpoint rule, and prints what the resets change. */
#include <cellml_reset.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void report(void *unused, const cmr_diagnostic *problem)
{
    (void)unused;
    fprintf(stderr, "%s\n", problem->text);
}

static int show(void *model, const cmr_change *change)
{
    const char *name = cmr_model_variable(model, change->variable)->name;
    return printf("t = %.6f: %s %g -> %g\n", change->time, name, change->before, change->after) < 0;
}

int main(int argc, char **argv)
{
    cmr_model *model;
    cmr_load_options loading = {.size = sizeof loading, .on_diagnostic = report};
    if (cmr_model_load_file(argc > 1 ? argv[1] : "model.cellml", &loading, &model) < 0) {
        return 1;
    }
    cmr_instance *cell;
    cmr_instance_options running = {
        .size = sizeof running, .context = model, .on_change = show, .on_diagnostic = report};
    cmr_instance_new(model, &running, &cell); /* if this fails, so does cmr_start() */

    size_t n = cmr_model_describe(model)->state_count;
    double t = 0, end = 2, stop;
    double *y = calloc(3 * n + 1, sizeof *y);
    if (!y) {
        abort();
    }
    double *middle = y + n, *rates = middle + n;
    cmr_status status = cmr_start(cell, t, y);
    while (status >= 0 && t < end && (status = cmr_next_stop(cell, t, y, end, &stop)) >= 0) {
        double next = fmin(t + 0.01, stop);
        cmr_rates(cell, t, y, rates);
        for (size_t i = 0; i < n; i++) {
            middle[i] = y[i] + (next - t) / 2 * rates[i];
        }
        cmr_rates(cell, (t + next) / 2, middle, rates);
        for (size_t i = 0; i < n; i++) {
            y[i] += (next - t) * rates[i];
        }
        t = next;
        status = cmr_step_done(cell, &t, y, NULL, NULL); /* may move t and y back to a reset */
    }
    free(y);
    cmr_instance_free(cell);
    cmr_model_free(model);
    return status < 0;
}
