/* Loads any bytes through the public API, and aborts if a promise of the header is broken.
 *
 * Form feeds, which XML forbids, split an input into files. The first is the model. An import
 * gets the file that the first digit of its path numbers, or else the second; so does the data
 * of a text. A model that begins with '#' is text, and so is a last file that does: a protocol. */
#include "target.h"

#include "cellml_reset.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A file that imports "a/1" is then "a/a/1", and so on. That has a limit, but a far one. */
enum { MOST_FILES = 10, LONGEST_PATH = 40 };

typedef struct load {
    const char *starts[MOST_FILES];
    size_t lengths[MOST_FILES], file_count;
    size_t error_count;
} load;

static void require(bool holds, const char *promise)
{
    if (holds) {
        return;
    }
    fprintf(stderr, "broken promise: %s\n", promise);
    abort();
}

static load split(const char *bytes, size_t size)
{
    load files = {0};
    for (;;) {
        const char *end = size > 0 ? memchr(bytes, '\f', size) : NULL;
        size_t length = end ? (size_t)(end - bytes) : size;
        files.starts[files.file_count] = bytes;
        files.lengths[files.file_count++] = length;
        if (!end || files.file_count == MOST_FILES) {
            return files;
        }
        bytes = end + 1;
        size -= length + 1;
    }
}

static int supply(void *context, const char *path, const char **bytes, size_t *length)
{
    const load *files = context;
    const char *digit = strpbrk(path, "0123456789");
    size_t file = digit ? (size_t)(*digit - '0') : 1;
    if (file >= files->file_count || strlen(path) > LONGEST_PATH) {
        return 1;
    }
    *bytes = files->starts[file];
    *length = files->lengths[file];
    return 0;
}

static void inspect(void *context, const cmr_diagnostic *diagnostic)
{
    ((load *)context)->error_count += diagnostic->severity == CMR_SEVERITY_ERROR;
    require(*diagnostic->code && *diagnostic->message, "a diagnostic has a code and a message");
    require(*diagnostic->file, "a diagnostic has a file");
    require(!strpbrk(diagnostic->text, "\n\r\033"), "a diagnostic is one line of plain text");
}

static void check_description(const cmr_model *model)
{
    const cmr_model_info *info = cmr_model_describe(model);
    for (size_t i = 0; i < info->variable_count; i++) {
        const cmr_variable_info *variable = cmr_model_variable(model, i);
        size_t found = CMR_NONE;
        require(cmr_model_find(model, variable->name, &found, NULL, NULL) == CMR_OK && found == i,
                "a variable's name finds it");
        require(variable->home < info->variable_count, "a variable's home is a variable");
        require(variable->line > 0 && *variable->units, "a variable has a line and units");
    }
    for (size_t i = 0; i < info->rule_count; i++) {
        const cmr_rule_info *rule = cmr_model_rule(model, i);
        require(rule->target < info->variable_count && rule->test < info->variable_count,
                "a rule's target and test are variables");
    }
}

/* Runs what the load compiled. It may well fail, but only with a status. */
static void evaluate(const cmr_model *model)
{
    size_t count = cmr_model_describe(model)->state_count;
    double *y = calloc(count + 1, sizeof *y), *rates = calloc(count + 1, sizeof *rates);
    cmr_instance *instance = NULL;
    if (y && rates && cmr_instance_new(model, NULL, &instance) == CMR_OK &&
        cmr_start(instance, 0, y) >= 0) {
        (void)cmr_rates(instance, 0, y, rates);
        (void)cmr_jacobian(instance, 0, y, CMR_JACOBIAN_DIAGONAL, rates);
    }
    cmr_instance_free(instance);
    free(y);
    free(rates);
}

static void refuse_copy(void *context, const cmr_diagnostic *diagnostic)
{
    (void)context;
    require(diagnostic->severity != CMR_SEVERITY_ERROR, diagnostic->text);
}

static int load_copy(void *original, const char *bytes, size_t length)
{
    cmr_load_options options = {.size = sizeof options,
                                .flags = CMR_LOAD_STRICT | CMR_LOAD_OPEN_VALUES | CMR_LOAD_PORTABLE,
                                .on_diagnostic = refuse_copy};
    cmr_model *copy = NULL;
    require(cmr_model_load_memory(bytes, length, "copy", &options, &copy) == CMR_OK &&
                cmr_model_describe(copy)->state_count == cmr_model_describe(original)->state_count,
            "what is written loads in strict mode, with as many states");
    cmr_model_free(copy);
    return 0;
}

static int inspect_shown(void *context, const char *bytes, size_t length)
{
    (void)context;
    require(!memchr(bytes, '\033', length), "what is shown is plain text");
    return 0;
}

static void write_out(cmr_model *model)
{
    cmr_write_options options = {.size = sizeof options, .context = model, .write = load_copy};
    cmr_status status = cmr_model_write(model, &options);
    require(status == CMR_OK || status == CMR_ERROR_MODEL, "a model is written, or is refused");
    options.format = CMR_FORMAT_TEXT;
    options.write = inspect_shown;
    status = cmr_model_write(model, &options);
    require(status == CMR_OK || status == CMR_ERROR_MODEL, "a model is shown, or is too large");
}

/* The input's length picks the flags, so that any model file is a seed as it is. */
static uint64_t flags_for(size_t size)
{
    static const uint64_t FLAGS[] = {CMR_LOAD_UNITS, CMR_LOAD_JACOBIAN,
                                     CMR_LOAD_PORTABLE | CMR_LOAD_OPEN_VALUES, CMR_LOAD_STRICT};
    return FLAGS[size % (sizeof FLAGS / sizeof *FLAGS)];
}

static bool is_text(const load *files, size_t file)
{
    return files->lengths[file] > 0 && files->starts[file][0] == '#';
}

/* Gives the model if it loads. A variable to supply must be one that the model has. */
static cmr_model *try_load(const uint8_t *data, size_t size, const char *supplied)
{
    load files = split((const char *)data, size);
    size_t last = files.file_count - 1;
    char *protocol = last > 0 && is_text(&files, last) ? calloc(files.lengths[last] + 1, 1) : NULL;
    if (protocol) {
        memcpy(protocol, files.starts[last], files.lengths[last]);
    }
    cmr_load_options options = {
        .size = sizeof options,
        .flags = flags_for(size) | (is_text(&files, 0) ? CMR_LOAD_TEXT : 0),
        .protocols = (const char *[]){protocol},
        .protocol_count = protocol != NULL,
        .context = &files,
        .on_diagnostic = inspect,
        .read_import = supply,
        .supplied = &supplied,
        .supplied_count = supplied != NULL,
    };
    cmr_model *model = NULL;
    cmr_status status =
        cmr_model_load_memory(files.starts[0], files.lengths[0], "0", &options, &model);
    free(protocol);
    bool is_refused = status == CMR_ERROR_MODEL || (supplied && status == CMR_ERROR_NAME);
    require(files.error_count > 0 ? is_refused : status == CMR_OK,
            "a load fails if and only if it reports an error");
    require((model != NULL) == (status == CMR_OK), "there is a model if and only if it loaded");
    if (model) {
        check_description(model);
        evaluate(model);
    }
    return model;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    cmr_model *model = try_load(data, size, NULL);
    size_t count = model ? cmr_model_describe(model)->variable_count : 0;
    if (count > 0) {
        write_out(model);
        cmr_model_free(try_load(data, size, cmr_model_variable(model, size / 4 % count)->name));
    }
    cmr_model_free(model);
    return 0;
}
