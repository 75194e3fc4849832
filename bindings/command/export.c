/* The verb export: zips the files that bindings/fmi makes. */
#include "columns.h"
#include "message.h"
#include "saved.h"
#include "system/system.h"

#ifdef HAVE_LIBZIP

#include <fmu_export.h>
#include <zip.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* 2 January 1980, so that the same export gives the same bytes. */
static const time_t fixed_date = 315662400;

static int add_file(void *archive, const char *name, const char *bytes, size_t length)
{
    char *copy = malloc(length + 1);
    zip_source_t *source =
        copy ? zip_source_buffer(archive, memcpy(copy, bytes, length), length, 1) : NULL;
    if (!source) {
        free(copy);
        return 1;
    }
    /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the source owns the copy. */
    zip_int64_t index = zip_file_add(archive, name, source, 0);
    if (index < 0) {
        zip_source_free(source);
        return 1;
    }
    return zip_set_file_compression(archive, (zip_uint64_t)index, ZIP_CM_DEFLATE, 6) ||
           zip_file_set_mtime(archive, (zip_uint64_t)index, fixed_date, 0);
}

static exit_status save_archive(zip_source_t *buffer, const char *path)
{
    zip_stat_t about;
    if (zip_source_stat(buffer, &about) != 0 || zip_source_open(buffer) != 0) {
        return out_of_memory();
    }
    char *bytes = malloc((size_t)about.size);
    bool is_read = bytes && zip_source_read(buffer, bytes, about.size) == (zip_int64_t)about.size;
    zip_source_close(buffer);
    exit_status status = is_read ? save_bytes(path, bytes, (size_t)about.size) : out_of_memory();
    free(bytes);
    return status;
}

static bool is_same_file(file_identity file, const char *path)
{
    file_identity other = path ? identify_path(path) : (file_identity){0};
    return file.is_regular && other.exists && file.device == other.device &&
           file.number == other.number;
}

static bool would_overwrite(const cmr_model *model, const options *chosen)
{
    file_identity fmu = identify_path(chosen->fmu);
    const cmr_model_info *info = cmr_model_describe(model);
    bool is_input = is_same_file(fmu, chosen->model);
    for (size_t i = 0; i < chosen->protocol_count; i++) {
        is_input = is_input || is_same_file(fmu, chosen->protocol_paths[i]);
    }
    for (size_t i = 0; i < info->file_count; i++) {
        is_input = is_input || is_same_file(fmu, info->files[i]);
    }
    return is_input;
}

static exit_status fill_archive(const options *chosen, const cmr_load_options *load,
                                const cmr_fmu_options *how)
{
    cmr_model *model = NULL;
    cmr_status exported = cmr_fmu_export(NULL, 0, chosen->model, load, how, &model);
    exit_status status = STATUS_DONE;
    if (exported == CMR_ERROR_CALLBACK) {
        status = out_of_memory();
    } else if (exported == CMR_ERROR_NAME) {
        status = STATUS_USAGE;
    } else if (exported != CMR_OK) {
        status = model ? STATUS_FAILED : STATUS_NOT_LOADED;
    } else if (would_overwrite(model, chosen)) {
        print_error("usage", "--fmu %s is a file of the model", chosen->fmu);
        status = STATUS_USAGE;
    }
    cmr_model_free(model);
    return status;
}

static exit_status make_archive(const options *chosen, const cmr_load_options *load,
                                cmr_fmu_options *how)
{
    zip_source_t *buffer = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_t *archive = buffer ? zip_open_from_source(buffer, ZIP_TRUNCATE, NULL) : NULL;
    if (!archive) {
        zip_source_free(buffer);
        return out_of_memory();
    }
    zip_source_keep(buffer);
    how->context = archive;
    exit_status status = fill_archive(chosen, load, how);
    if (status == STATUS_DONE && zip_close(archive) == 0) {
        status = save_archive(buffer, chosen->fmu);
    } else {
        zip_discard(archive);
        status = status == STATUS_DONE ? out_of_memory() : status;
    }
    zip_source_free(buffer);
    return status;
}

exit_status export_model(const options *chosen, const cmr_load_options *load)
{
    cmr_load_options with_inputs = *load;
    cmr_fmu_options how = {.fmi_version = chosen->fmi && *chosen->fmi == '2' ? 2 : 3,
                           .instance_flags = chosen->once ? CMR_ONCE : 0,
                           .relative_tolerance = chosen->rtol,
                           .absolute_tolerance = chosen->atol,
                           .start = chosen->start,
                           .end = chosen->end,
                           .interval = chosen->interval > 0 ? chosen->interval : NAN,
                           .add_file = add_file};
    const char **inputs = split_list(chosen->inputs, &with_inputs.supplied_count);
    const char **outputs = split_list(chosen->outputs, &how.output_count);
    with_inputs.supplied = inputs;
    how.outputs = outputs;
    exit_status status = inputs && outputs ? try_saving(chosen->fmu) : out_of_memory();
    if (status == STATUS_DONE) {
        status = make_archive(chosen, &with_inputs, &how);
    }
    free((void *)inputs);
    free((void *)outputs);
    return status;
}

#else

exit_status export_model(const options *chosen, const cmr_load_options *load)
{
    (void)chosen;
    (void)load;
    print_error("usage", "this program was built without libzip, which export needs; install that "
                         "and build again, or use model.export_fmu in Python");
    return STATUS_USAGE;
}

#endif
