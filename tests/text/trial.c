#include "trial.h"

#include <stdio.h>
#include <string.h>

static void collect(void *context, const cmr_diagnostic *diagnostic)
{
    trial *trial = context;
    size_t used = strlen(trial->messages);
    snprintf(trial->messages + used, sizeof trial->messages - used, "%s\n", diagnostic->text);
    trial->error_count += diagnostic->severity == CMR_SEVERITY_ERROR;
    trial->warning_count += diagnostic->severity == CMR_SEVERITY_WARNING;
}

static int supply(void *context, const char *path, const char **bytes, size_t *length)
{
    for (const char *const *file = ((trial *)context)->files; *file; file += 2) {
        if (strcmp(file[0], path) == 0) {
            *bytes = file[1];
            *length = strlen(file[1]);
            return 0;
        }
    }
    return 1;
}

cmr_status try_load(trial *trial, const char *model, const char *protocol)
{
    cmr_load_options options = trial->options;
    options.size = sizeof options;
    options.context = trial;
    options.on_diagnostic = collect;
    options.read_import = trial->files ? supply : NULL;
    const char *path = "p.cmr";
    if (protocol) {
        options.protocols = &protocol;
        options.protocol_paths = &path;
        options.protocol_count = 1;
    }
    cmr_status status = cmr_model_load_memory(
        model, strlen(model), model[0] == '<' ? "m.cellml" : "m.cmr", &options, &trial->model);
    if (status != CMR_OK) {
        return status;
    }
    cmr_instance_options instance = {
        .size = sizeof instance, .context = trial, .on_diagnostic = collect};
    cmr_solver_options solving = {.size = sizeof solving,
                                  .instance = &instance,
                                  .relative_tolerance = 1e-11,
                                  .absolute_tolerance = 1e-12,
                                  .method = CMR_METHOD_DOPRI5};
    return cmr_solver_new(trial->model, &solving, &trial->solver);
}

void load(trial *trial, const char *model, const char *protocol)
{
    cmr_status status = try_load(trial, model, protocol);
    ck_assert_msg(status == CMR_OK && !trial->messages[0], "%.1500s\n%.1500s",
                  protocol ? protocol : model, trial->messages);
}

void unload(trial *trial)
{
    cmr_solver_free(trial->solver);
    cmr_model_free(trial->model);
    *trial = (struct trial){.options = trial->options, .files = trial->files};
}

static const char *find_piece(const char *from, const char *end, const char *piece, size_t length)
{
    for (; from + length <= end; from++) {
        if (memcmp(from, piece, length) == 0) {
            return from + length;
        }
    }
    return NULL;
}

void expect_message(const trial *trial, const char *pattern)
{
    for (const char *line = trial->messages; *line;) {
        const char *end = line + strcspn(line, "\n");
        const char *at = line;
        for (const char *piece = pattern; at && *piece;) {
            size_t length = strcspn(piece, "~");
            at = find_piece(at, end, piece, length);
            piece += length + (piece[length] == '~');
        }
        if (at) {
            return;
        }
        line = end + (*end == '\n');
    }
    ck_abort_msg("no message has \"%s\":\n%.3000s", pattern, trial->messages);
}

size_t variable(const trial *trial, const char *name)
{
    size_t index = CMR_NONE;
    ck_assert_msg(cmr_model_find(trial->model, name, &index, NULL, NULL) == CMR_OK, "no %s", name);
    return index;
}

void set(trial *trial, const char *name, double value)
{
    cmr_instance *instance = cmr_solver_instance(trial->solver);
    ck_assert_int_eq(cmr_set_initial(instance, variable(trial, name), value), CMR_OK);
}

cmr_status try_run(trial *trial, double start, double end)
{
    cmr_run_options options = {.size = sizeof options, .start = start, .end = end};
    return cmr_solver_run(trial->solver, &options, &trial->result);
}

void run(trial *trial, double start, double end)
{
    ck_assert_msg(try_run(trial, start, end) == CMR_OK, "%.3000s", trial->messages);
}

double value(trial *trial, const char *name)
{
    if (!trial->result) {
        run(trial, 0, 0);
    }
    size_t index = variable(trial, name);
    double result = 0;
    ck_assert_int_eq(cmr_get(cmr_solver_instance(trial->solver), trial->result->time,
                             trial->result->state, &index, 1, &result),
                     CMR_OK);
    return result;
}
