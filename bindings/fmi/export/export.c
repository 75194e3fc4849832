/* An export, stage by stage. */
#include "exporter.h"

extern const uint64_t cmr_fmu_runtime[], cmr_fmu_licence[];
extern const size_t cmr_fmu_runtime_length, cmr_fmu_licence_length;

/* Takes a copy into the arena, and frees the original. */
static cmr_fmu_file keep(cmr_exporter *self, char *bytes, size_t length)
{
    const char *kept = bytes ? cmr_arena_copy(&self->arena, bytes, length) : NULL;
    cmr_release(&self->memory, bytes);
    return (cmr_fmu_file){kept, length};
}

static cmr_fmu_file read_file(cmr_exporter *self, const char *path)
{
    size_t length = 0;
    char *bytes = cmr_file_read(&self->memory, &self->report, path, (cmr_place){0}, &length);
    return keep(self, bytes, length);
}

/* The load is given the very texts that the FMU keeps, as a pipe can be read only once. */
static bool read_protocols(cmr_exporter *self)
{
    cmr_load_options *load = &self->contents.load;
    const char **texts = cmr_arena_allocate(&self->arena, load->protocol_count, sizeof *texts);
    const char **paths = cmr_arena_allocate(&self->arena, load->protocol_count, sizeof *paths);
    for (size_t i = 0; texts && paths && i < load->protocol_count; i++) {
        paths[i] = load->protocol_paths ? load->protocol_paths[i] : NULL;
        texts[i] = load->protocols ? load->protocols[i] : NULL;
        if (texts[i] || !paths[i]) {
            continue;
        }
        cmr_fmu_file file = read_file(self, paths[i]);
        texts[i] = file.bytes;
        if (file.bytes && strlen(file.bytes) != file.length) {
            cmr_report_error(&self->report, "syntax", (cmr_place){paths[i], 0},
                             "the protocol has a zero byte; save it as UTF-8");
        }
    }
    load->protocols = texts;
    load->protocol_paths = paths;
    return self->report.error_count == 0 && !self->memory.exhausted;
}

static cmr_fmu_file pack_document(cmr_exporter *self, cmr_document document)
{
    cmr_arena scratch = {.memory = &self->memory};
    cmr_packer packer = {.arena = &scratch};
    cmr_pack_document(&packer, &document);
    cmr_arena_release(&scratch);
    return keep(self, packer.packed.items, packer.packed.count);
}

/* A model keeps the documents that it imported, but not the bytes of its tables. */
static cmr_fmu_file fetch_again(cmr_exporter *self, const char *path)
{
    const cmr_sources *sources = &self->model->system.flat->sources;
    uint32_t known = cmr_map_find(&sources->paths, 0, path);
    if (known != CMR_ABSENT && sources->files.items[known]->path == path) {
        return pack_document(self, *sources->files.items[known]->document);
    }
    if (!self->load->read_import) {
        return read_file(self, path);
    }
    cmr_fmu_file file = {0};
    if (self->load->read_import(self->load->context, path, &file.bytes, &file.length) != 0) {
        cmr_report_error(&self->report, "import", (cmr_place){0}, "the host did not supply '%s'",
                         path);
    } else if (file.bytes) {
        file.bytes = cmr_arena_copy(&self->arena, file.bytes, file.length);
    }
    return file;
}

static bool gather_files(cmr_exporter *self, cmr_fmu_file main_file)
{
    const cmr_flat *flat = self->model->system.flat;
    size_t count = 1 + flat->sources.fetched.count;
    cmr_fmu_file *files = cmr_arena_allocate(&self->arena, count, sizeof *files);
    if (!files) {
        return false;
    }
    files[0] = flat->root->text ? main_file : pack_document(self, *flat->root->document);
    for (size_t i = 1; i < count; i++) {
        files[i] = fetch_again(self, flat->sources.fetched.items[i - 1]);
    }
    self->contents.files = files;
    self->contents.file_count = count;
    self->contents.variable_count = self->model->info.variable_count;
    return self->report.error_count == 0 && !self->memory.exhausted;
}

/* It names the library, and must be a name in C. */
static const char *make_identifier(cmr_exporter *self)
{
    static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    const char *name = self->model->info.name;
    cmr_phrase phrase = {.length = 0};
    cmr_phrase_add(&phrase, "%s%.100s", strspn(name, letters) > 0 ? "" : "model", name);
    for (char *at = phrase.text; *at; at++) {
        if (!strchr(letters, *at) && (*at < '0' || *at > '9')) {
            *at = '_';
        }
    }
    return cmr_arena_copy(&self->arena, phrase.text, phrase.length);
}

static cmr_phrase library_path(const cmr_exporter *self)
{
    bool is_windows = strcmp(CMR_FMU_SYSTEM, "windows") == 0;
    bool is_darwin = strcmp(CMR_FMU_SYSTEM, "darwin") == 0;
    cmr_phrase path = {.length = 0};
    if (self->options->fmi_version == 2) {
        cmr_phrase_add(&path, "binaries/%s%d", is_windows ? "win" : CMR_FMU_SYSTEM,
                       sizeof(void *) == 8 ? 64 : 32);
    } else {
        cmr_phrase_add(&path, "binaries/%s-%s",
                       strcmp(CMR_FMU_CPU, "arm") == 0 ? "aarch32" : CMR_FMU_CPU, CMR_FMU_SYSTEM);
    }
    const char *suffix = is_darwin ? "dylib" : "so";
    cmr_phrase_add(&path, "/%s.%s", self->identifier, is_windows ? "dll" : suffix);
    return path;
}

static bool add_file(const cmr_exporter *self, const char *name, const void *bytes, size_t length)
{
    return self->options->add_file(self->options->context, name, bytes, length) == 0;
}

static cmr_status write_files(cmr_exporter *self)
{
    cmr_packer packer = {.arena = &self->arena};
    cmr_pack_contents(&packer, &self->contents);
    self->token = cmr_fmu_token_of(packer.packed.items, packer.packed.count);
    cmr_output xml = {.memory = &self->memory};
    cmr_describe_fmu(self, &xml);

    cmr_status status = CMR_ERROR_MODEL;
    if (xml.is_too_large || packer.packed.count > CMR_FILE_SIZE_LIMIT) {
        cmr_report_error(&self->report, "limit", (cmr_place){self->contents.path, 0},
                         "in an FMU, the model is larger than the limit of %zu MiB for a file",
                         CMR_FILE_SIZE_LIMIT >> 20);
    } else if (!self->memory.exhausted) {
        bool is_added =
            add_file(self, "modelDescription.xml", xml.text.items, xml.text.count) &&
            add_file(self, library_path(self).text, cmr_fmu_runtime, cmr_fmu_runtime_length) &&
            add_file(self, "documentation/licenses/cellml-reset.txt", cmr_fmu_licence,
                     cmr_fmu_licence_length) &&
            add_file(self, "resources/" CMR_FMU_CONTENTS_FILE, packer.packed.items,
                     packer.packed.count);
        status = is_added ? CMR_OK : CMR_ERROR_CALLBACK;
    }
    cmr_release(&self->memory, xml.text.items);
    cmr_release(&self->memory, packer.packed.items);
    return status;
}

static cmr_status load_and_export(cmr_exporter *self, cmr_fmu_file file, cmr_model **model)
{
    cmr_fmu_contents *contents = &self->contents;
    file = file.bytes ? file : read_file(self, contents->path);
    if (!file.bytes || !read_protocols(self)) {
        return CMR_ERROR_MODEL;
    }
    /* As the runtime will load it. */
    contents->load.flags &= ~(uint64_t)(CMR_LOAD_OPEN_VALUES | CMR_LOAD_JACOBIAN);
    contents->load.flags |= CMR_LOAD_CHEAP_JACOBIAN;
    cmr_status status =
        cmr_model_load_memory(file.bytes, file.length, contents->path, &contents->load, model);
    self->model = *model;
    if (status != CMR_OK || (status = cmr_choose_variables(self)) != CMR_OK) {
        return status;
    }
    self->identifier = make_identifier(self);
    bool is_ready = self->identifier && cmr_name_fmu_units(self) && gather_files(self, file);
    return is_ready ? write_files(self) : CMR_ERROR_MODEL;
}

cmr_status cmr_fmu_export(const char *bytes, size_t length, const char *path,
                          const cmr_load_options *load, const cmr_fmu_options *options,
                          cmr_model **model)
{
    cmr_exporter self = {.report = {.on_diagnostic = load->on_diagnostic, .context = load->context},
                         .options = options,
                         .load = load,
                         .contents = {.path = path,
                                      .load = *load,
                                      .instance_flags = options->instance_flags,
                                      .relative_tolerance = options->relative_tolerance,
                                      .absolute_tolerance = options->absolute_tolerance}};
    self.arena.memory = &self.memory;
    *model = NULL;
    cmr_status status = load_and_export(&self, (cmr_fmu_file){bytes, length}, model);
    if (self.memory.exhausted) {
        cmr_report_error(&self.report, "memory", (cmr_place){path, 0}, "out of memory");
        status = CMR_ERROR_MEMORY;
    }
    cmr_release(&self.memory, self.units.items);
    cmr_arena_release(&self.arena);
    return status;
}
