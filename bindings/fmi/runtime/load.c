/* Loads the model from the FMU's resources. */
#include "cellml/read_model.h"
#include "runtime/unit.h"

#include <stdio.h>
#include <string.h>

/* Takes the place of the core's reader, and so keeps libxml2 out of the FMU. */
const cmr_document *cmr_document_parse(cmr_arena *arena, cmr_report *report, const char *file,
                                       const char *bytes, size_t length, bool strict)
{
    (void)strict;
    cmr_document *document = cmr_arena_allocate(arena, 1, sizeof *document);
    if (!document) {
        return NULL;
    }
    cmr_packer packer = {.arena = arena, .source = bytes, .remaining = length};
    cmr_pack_document(&packer, document);
    document->file = cmr_arena_copy(arena, file, strlen(file));
    if (packer.has_failed && !arena->memory->exhausted) {
        cmr_report_error(report, "io", (cmr_place){file, 0}, "the FMU's copy of it is damaged");
    }
    return packer.has_failed || !document->file ? NULL : document;
}

/* By their order, since links on the exporter's disk may have had a say in their paths. */
static int next_file(void *context, const char *path, const char **bytes, size_t *length)
{
    (void)path;
    cmr_unit *unit = context;
    if (unit->next_file == unit->contents.file_count) {
        return 1;
    }
    const cmr_fmu_file *file = &unit->contents.files[unit->next_file++];
    *bytes = file->bytes ? file->bytes : "";
    *length = file->length;
    return 0;
}

/* The exporter has shown the warnings of the load. */
static void log_error(void *unit, const cmr_diagnostic *diagnostic)
{
    if (diagnostic->severity == CMR_SEVERITY_ERROR) {
        cmr_unit_log_diagnostic(unit, diagnostic);
    }
}

static bool unpack_contents(cmr_unit *unit, const char *token, const char *bytes, size_t length)
{
    if (!cmr_unit_require(unit, token && strcmp(token, cmr_fmu_token_of(bytes, length).text) == 0,
                          "the token is not that of resources/" CMR_FMU_CONTENTS_FILE
                          ": the FMU is damaged, or mixes the files of two exports")) {
        return false;
    }
    unit->fingerprint = cmr_fingerprint(bytes, length);
    cmr_packer packer = {.arena = &unit->arena, .source = bytes, .remaining = length};
    cmr_pack_contents(&packer, &unit->contents);
    return !packer.has_failed;
}

static bool read_contents(cmr_unit *unit, const char *token, const char *resources)
{
    size_t folder = strlen(resources);
    size_t size = folder + sizeof "/" CMR_FMU_CONTENTS_FILE;
    char *path = cmr_arena_allocate(&unit->arena, size, 1);
    if (!path) {
        return false;
    }
    bool has_separator = folder > 0 && strchr("/\\", resources[folder - 1]);
    snprintf(path, size, "%s%s" CMR_FMU_CONTENTS_FILE, resources, has_separator ? "" : "/");
    cmr_report report = {.on_diagnostic = log_error, .context = unit};
    size_t length = 0;
    char *bytes = cmr_file_read(&unit->memory, &report, path, (cmr_place){0}, &length);
    bool is_read = bytes && unpack_contents(unit, token, bytes, length);
    cmr_release(&unit->memory, bytes);
    return is_read;
}

bool cmr_unit_load(cmr_unit *unit, const char *token, const char *resources)
{
    if (!read_contents(unit, token, resources)) {
        return false;
    }
    const cmr_fmu_contents *contents = &unit->contents;
    cmr_load_options options = contents->load;
    options.size = sizeof options;
    options.context = unit;
    options.on_diagnostic = log_error;
    options.read_import = next_file;
    const char *bytes = NULL;
    size_t length = 0;
    next_file(unit, contents->path, &bytes, &length);
    return cmr_model_load_memory(bytes, length, contents->path, &options, &unit->model) == CMR_OK &&
           cmr_unit_require(unit,
                            unit->next_file == contents->file_count &&
                                unit->model->info.variable_count == contents->variable_count,
                            "the model has not loaded as it did when it was exported");
}
