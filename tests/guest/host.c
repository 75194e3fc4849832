/* See host.h. Nothing here asserts unless it fails, because Check's passes take a lock, which would
 * hide races from ThreadSanitizer, and allocate. */
#include "host.h"

#include "population.h"

#include <check.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Some cases never end, on purpose. */
enum { MOST_CHANGES = 300, MOST_STEPS = 500 };
static const double STEP = 0.05, HALFWAY = 1.6, END = 3.2;

glob_t all_models(void)
{
    glob_t found;
    ck_assert_int_eq(glob(EXAMPLE("*"), 0, NULL, &found), 0);
    ck_assert_int_eq(glob(CASE("*/*"), GLOB_APPEND, NULL, &found), 0);
    ck_assert_uint_le(found.gl_pathc, MOST_FILES);
    return found;
}

/* FNV-1a, with an offset so that zeros count. */
void trace_bytes(trace *seen, const void *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        seen->digest = (seen->digest ^ (((const unsigned char *)bytes)[i] + 1U)) * 0x100000001b3U;
    }
}

static void trace_text(trace *seen, const char *text)
{
    trace_bytes(seen, text, strlen(text));
}

static void trace_values(trace *seen, cmr_status status, const double *values, size_t count)
{
    trace_bytes(seen, &status, sizeof status);
    if (status >= 0) {
        trace_bytes(seen, values, count * sizeof *values);
    }
}

void trace_diagnostic(void *seen, const cmr_diagnostic *diagnostic)
{
    ((trace *)seen)->diagnostics++;
    trace_text(seen, diagnostic->text);
}

int trace_change(void *seen, const cmr_change *change)
{
    const double fields[] = {change->time, (double)change->cycle, (double)change->rule,
                             change->before, change->after};
    trace_bytes(seen, fields, sizeof fields);
    return ++((trace *)seen)->changes >= MOST_CHANGES;
}

cmr_status simulation_new(simulation *run, const cmr_model *model, uint64_t flags)
{
    *run = (simulation){.info = cmr_model_describe(model)};
    if (run->info->state_count > MOST_STATES) {
        ck_abort_msg("%s has too many states for this host", run->info->name);
    }
    cmr_instance_options options = {.size = sizeof options,
                                    .flags = flags,
                                    .context = &run->seen,
                                    .on_change = trace_change,
                                    .on_diagnostic = trace_diagnostic};
    return cmr_instance_new(model, &options, &run->cell);
}

int midpoint_step(void *context, double *t, double *y, double stop)
{
    const simulation *run = context;
    double next = fmin(*t + STEP, stop), h = next - *t, rates[MOST_STATES], middle[MOST_STATES];
    if (cmr_rates(run->cell, *t, y, rates) < 0) {
        return 1;
    }
    for (size_t i = 0; i < run->info->state_count; i++) {
        middle[i] = y[i] + h / 2 * rates[i];
    }
    if (cmr_rates(run->cell, *t + h / 2, middle, rates) < 0) {
        return 1;
    }
    for (size_t i = 0; i < run->info->state_count; i++) {
        y[i] += h * rates[i];
    }
    *t = next;
    return 0;
}

static bool goes_on(cmr_status status)
{
    return status == CMR_OK || status == CMR_RESTART;
}

cmr_status simulation_loop(simulation *run, double end)
{
    cmr_status status = CMR_OK;
    for (int i = 0; i < MOST_STEPS && goes_on(status) && run->t < end; i++) {
        double stop = 0;
        status = cmr_next_stop(run->cell, run->t, run->y, end, &stop);
        if (goes_on(status)) {
            status = midpoint_step(run, &run->t, run->y, stop) != 0
                         ? CMR_ERROR_CALLBACK
                         : cmr_step_done(run->cell, &run->t, run->y, NULL, NULL);
        }
    }
    trace_values(&run->seen, status, run->y, run->info->state_count);
    return status;
}

cmr_status simulation_advance(simulation *run, double end)
{
    cmr_integrator midpoint = {.size = sizeof midpoint, .context = run, .step = midpoint_step};
    cmr_status status = cmr_advance(run->cell, &midpoint, &run->t, run->y, end, end);
    trace_values(&run->seen, status, run->y, run->info->state_count);
    return status;
}

static void evaluate(simulation *run)
{
    double values[MOST_STATES * MOST_STATES];
    size_t n = run->info->state_count;
    for (size_t i = 0; i < run->info->variable_count; i++) {
        trace_values(&run->seen, cmr_get(run->cell, run->t, run->y, &i, 1, values), values, 1);
    }
    trace_values(&run->seen, cmr_rates(run->cell, run->t, run->y, values), values, n);
    trace_values(&run->seen, cmr_jacobian(run->cell, run->t, run->y, CMR_JACOBIAN_ROWS, values),
                 values, n * n);
    if (run->info->rule_count <= sizeof values / sizeof *values) {
        trace_values(&run->seen, cmr_tests(run->cell, run->t, run->y, values), values,
                     run->info->rule_count);
    }
}

void simulation_exercise(simulation *run)
{
    run->t = 0;
    if (!goes_on(cmr_start(run->cell, run->t, run->y))) {
        return;
    }
    evaluate(run);
    if (!goes_on(simulation_loop(run, HALFWAY)) || !goes_on(simulation_advance(run, END))) {
        return;
    }
    /* This is refused for some kinds of variable, with a message. */
    for (size_t i = 0; i < run->info->variable_count; i++) {
        cmr_set(run->cell, i, 1.5);
    }
    trace_values(&run->seen, cmr_resolve(run->cell, run->t, run->y, NULL), run->y,
                 run->info->state_count);
}

void trace_add(trace *to, trace more)
{
    trace_bytes(to, &more.digest, sizeof more.digest);
    to->changes += more.changes;
    to->diagnostics += more.diagnostics;
}

static trace trace_population(const cmr_model *model)
{
    population *cells = malloc(sizeof *cells);
    if (!cells || population_new(cells, model) != CMR_OK) {
        ck_abort_msg("no batch of %s", cmr_model_describe(model)->name);
    }
    population_exercise(cells, SHARES - 1);
    trace seen = population_trace(cells);
    cmr_batch_free(cells->batch);
    free(cells);
    return seen;
}

trace trace_model(const cmr_model *model)
{
    static const uint64_t modes[] = {0, CMR_ONCE, CMR_LAZY};
    trace seen = trace_population(model);
    for (size_t i = 0, found = 0; i < cmr_model_describe(model)->variable_count; i++) {
        const cmr_variable_info *variable = cmr_model_variable(model, i);
        trace_text(&seen, variable->name);
        cmr_status status = cmr_model_find(model, variable->name, &found, trace_diagnostic, &seen);
        trace_values(&seen, status, &variable->scale, 1);
    }
    for (size_t i = 0; i < sizeof modes / sizeof *modes; i++) {
        simulation run;
        if (simulation_new(&run, model, modes[i]) != CMR_OK) {
            ck_abort_msg("no instance of %s", run.info->name);
        }
        simulation_exercise(&run);
        cmr_instance_free(run.cell);
        trace_add(&seen, run.seen);
    }
    return seen;
}

trace trace_file(const char *path, const cmr_load_options *options)
{
    trace seen = {0};
    cmr_load_options ours = options ? *options : (cmr_load_options){.size = sizeof ours};
    ours.flags |= CMR_LOAD_JACOBIAN;
    ours.context = &seen;
    ours.on_diagnostic = trace_diagnostic;
    cmr_model *model = NULL;
    if (cmr_model_load_file(path, &ours, &model) == CMR_OK) {
        trace_add(&seen, trace_model(model));
    }
    cmr_model_free(model);
    return seen;
}
