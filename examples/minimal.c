/* A whole host: it steps a model by the midpoint rule, and prints what the resets change. */
#include <cellml_reset.h>

#include <math.h>
#include <stdio.h>

enum { MAX_STATES = 100 };

static void report(void *unused, const cmr_diagnostic *problem)
{
    (void)unused;
    fprintf(stderr, "%s\n", problem->text);
}

static int show(void *model, const cmr_change *change)
{
    const char *name = cmr_model_variable(model, change->variable)->name;
    printf("t = %.6f: %s %g -> %g\n", change->time, name, change->before, change->after);
    return 0;
}

static cmr_status simulate(cmr_instance *cell, size_t n, double end)
{
    double t = 0, stop, y[MAX_STATES], middle[MAX_STATES], rates[MAX_STATES];
    cmr_status status = cmr_start(cell, t, y);
    while (status >= 0 && t < end && (status = cmr_next_stop(cell, t, y, end, &stop)) >= 0) {
        double next = fmin(t + 0.01, stop), h = next - t;
        cmr_rates(cell, t, y, rates);
        for (size_t i = 0; i < n; i++)
            middle[i] = y[i] + h / 2 * rates[i];
        cmr_rates(cell, t + h / 2, middle, rates);
        for (size_t i = 0; i < n; i++)
            y[i] += h * rates[i];
        t = next;
        status = cmr_step_done(cell, &t, y, NULL, NULL); /* may move t and y back to a reset */
    }
    return status;
}

int main(int argc, char **argv)
{
    cmr_model *model;
    cmr_load_options loading = {.size = sizeof loading, .on_diagnostic = report};
    if (argc != 2 || cmr_model_load_file(argv[1], &loading, &model) < 0)
        return 1;

    cmr_instance *cell = NULL;
    cmr_instance_options running = {
        .size = sizeof running, .context = model, .on_change = show, .on_diagnostic = report};
    size_t n = cmr_model_describe(model)->state_count;
    cmr_status status =
        n > MAX_STATES ? CMR_ERROR_MEMORY : cmr_instance_new(model, &running, &cell);
    if (status >= 0)
        status = simulate(cell, n, 2);
    cmr_instance_free(cell);
    cmr_model_free(model);
    return status < 0;
}
