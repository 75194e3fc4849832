/* Reads the main file and, depth first, all that it imports. */
#include "analysis/resolve/imports.h"

#include "analysis/resolve/href.h"

#include <stdio.h>
#include <string.h>

/* Links can give one file endless names, and a callback can make files up. */
enum { FILE_LIMIT = 50000, PATH_LIMIT = 4096 };
#define TOTAL_SIZE_LIMIT (2 * CMR_FILE_SIZE_LIMIT)

static bool has_flag(const cmr_sources *sources, cmr_load_flag flag)
{
    return (sources->options->flags & flag) != 0;
}

static cmr_source *add_source(cmr_sources *sources, const char *path)
{
    cmr_source *source = cmr_arena_allocate(&sources->arena, 1, sizeof *source);
    if (!source || !path ||
        !cmr_map_put(&sources->paths, sources->memory, 0, path, (uint32_t)sources->files.count) ||
        /* NOLINTNEXTLINE(bugprone-sizeof-expression): the list is of pointers. */
        !CMR_APPEND(sources->memory, sources->files, source)) {
        return NULL;
    }
    source->path = path;
    source->scope = sources->scope_count++;
    return source;
}

static void parse(cmr_sources *sources, cmr_source *source, const char *file, const char *bytes,
                  size_t length)
{
    sources->byte_count += length;
    if (!source->importer && (has_flag(sources, CMR_LOAD_TEXT) || cmr_is_text_path(file))) {
        if (!cmr_add_text(sources, source, file, bytes, length)) {
            source->document = NULL;
        }
        return;
    }
    const cmr_document *document = cmr_document_parse(&sources->arena, sources->report, file, bytes,
                                                      length, has_flag(sources, CMR_LOAD_STRICT));
    if (!document) {
        return;
    }
    source->imports =
        cmr_arena_allocate(&sources->arena, document->import_count, sizeof(cmr_source *));
    if (!source->imports) {
        return;
    }
    source->document = document;
    source->is_open = true;
    if (document->incomplete) {
        sources->incomplete = true;
    }
}

static void read_from_disk(cmr_sources *sources, cmr_source *source, const char *file,
                           cmr_place importer)
{
    size_t length = 0;
    char *bytes = cmr_file_read(sources->memory, sources->report, file, importer, &length);
    if (bytes) {
        parse(sources, source, file, bytes, length);
    }
    cmr_release(sources->memory, bytes);
}

static void read_imported(cmr_sources *sources, cmr_source *source, const cmr_doc_import *import)
{
    if (!CMR_APPEND(sources->memory, sources->fetched, source->path)) {
        return;
    }
    const cmr_load_options *options = sources->options;
    cmr_place place = cmr_place_in(source->importer, import->line);
    const char *bytes = NULL;
    size_t length = 0;
    if (options->read_import &&
        options->read_import(options->context, source->path, &bytes, &length) == 0 &&
        (bytes || length == 0)) {
        parse(sources, source, source->path, bytes ? bytes : "", length);
    } else if (cmr_href_is_url(import->href)) {
        cmr_report_error(sources->report, "import", place,
                         "'%s' is a URL, and no network connection is ever opened: fetch the file, "
                         "and import it by its path",
                         import->href);
    } else if (options->read_import) {
        cmr_report_error(sources->report, "import", place, "the host did not supply '%s'",
                         source->path);
    } else {
        read_from_disk(sources, source, source->path, place);
    }
}

static void report_cycle(cmr_sources *sources, const cmr_source *importer,
                         const cmr_source *imported, uint32_t line)
{
    cmr_phrase route = {.length = 0};
    for (const cmr_source *via = importer; via != imported; via = via->importer) {
        cmr_phrase_add(&route, "%s'%s'", via == importer ? ", by way of " : ", ", via->path);
    }
    cmr_report_violation(sources, "import", (cmr_violation){importer, line, "2.2.3", false},
                         "'%s' imports itself%s", imported->path, route.text);
}

static bool is_within_limits(cmr_sources *sources, cmr_place place, size_t depth, size_t length)
{
    if (depth > CMR_NESTING_LIMIT) {
        cmr_report_error(sources->report, "limit", place, "imports nest more than %d deep",
                         CMR_NESTING_LIMIT);
    } else if (length >= PATH_LIMIT) {
        cmr_report_error(sources->report, "limit", place,
                         "the path of this import has %d bytes or more", PATH_LIMIT);
    } else if (sources->files.count > FILE_LIMIT || sources->byte_count > TOTAL_SIZE_LIMIT) {
        cmr_report_error(sources->report, "limit", place,
                         "the model and its imports come to more than %d files or %zu MiB",
                         FILE_LIMIT, TOTAL_SIZE_LIMIT >> 20);
    } else {
        return true;
    }
    return false;
}

static bool add_importer(cmr_sources *sources, cmr_source *source, const cmr_source *importer)
{
    cmr_importer *latest = source->other_importers;
    if (importer == (latest ? latest->source : source->importer)) {
        return true;
    }
    cmr_importer *added = cmr_arena_allocate(&sources->arena, 1, sizeof *added);
    if (added) {
        *added = (cmr_importer){importer, latest};
        source->other_importers = added;
    }
    return added != NULL;
}

/* Takes the next import of a file, `depth` imports down. Returns the file to go on with: the
 * imported one if it is new, or else the same. */
static cmr_source *follow_import(cmr_sources *sources, cmr_source *importer, size_t depth)
{
    uint32_t index = importer->imports_read++;
    const cmr_doc_import *import = &importer->document->imports[index];
    cmr_place place = cmr_place_in(importer, import->line);
    if (has_flag(sources, CMR_LOAD_NO_IMPORTS)) {
        cmr_report_error(sources->report, "import", place,
                         "'%s' is not read, because the host allows no imports", import->href);
        return importer;
    }
    const char *path = cmr_href_resolve(&sources->arena, importer->path, import->href,
                                        !sources->options->read_import);
    if (!path) {
        return NULL;
    }
    size_t length = strlen(path);
    sources->byte_count += length;
    uint32_t known = cmr_map_find(&sources->paths, 0, path);
    cmr_source *source =
        known == CMR_ABSENT ? add_source(sources, path) : sources->files.items[known];
    if (!source || !is_within_limits(sources, place, depth + 1 + source->height, length)) {
        return NULL;
    }

    if (known == CMR_ABSENT) {
        source->importer = importer;
        read_imported(sources, source, import);
    } else if (source->is_open) {
        report_cycle(sources, importer, source, import->line);
        return importer;
    } else if (!add_importer(sources, source, importer)) {
        return NULL;
    }
    if (source->document) {
        importer->imports[index] = source;
    }
    return source->is_open ? source : importer;
}

static bool close_source(cmr_sources *sources, cmr_source *source)
{
    source->is_open = false;
    for (uint32_t i = 0; i < source->document->import_count; i++) {
        const cmr_source *imported = source->imports[i];
        if (imported && imported->height >= source->height) {
            source->height = imported->height + 1;
        }
    }
    return cmr_declare_units(sources, source);
}

static bool check_sources(cmr_sources *sources, cmr_source *first)
{
    for (cmr_source *source = first; source; source = source->next_closed) {
        cmr_define_units(sources, source);
    }
    for (cmr_source *source = first; source; source = source->next_closed) {
        if (!cmr_define_components(sources, source) || !cmr_define_connections(sources, source)) {
            return false;
        }
    }
    return true;
}

static bool read_imports(cmr_sources *sources, cmr_source *source)
{
    cmr_source *first_closed = NULL;
    cmr_source **last_link = &first_closed;
    for (size_t depth = 0; source;) {
        if (source->imports_read < source->document->import_count) {
            cmr_source *next = follow_import(sources, source, depth);
            if (!next || sources->memory->exhausted) {
                return false;
            }
            depth += next != source;
            source = next;
        } else if (close_source(sources, source)) {
            *last_link = source;
            last_link = &source->next_closed;
            source = source->importer;
            depth--;
        } else {
            return false;
        }
    }
    return check_sources(sources, first_closed);
}

static bool read_protocol(cmr_sources *sources, size_t index)
{
    const cmr_load_options *options = sources->options;
    const char *text = options->protocols ? options->protocols[index] : NULL;
    const char *path = options->protocol_paths ? options->protocol_paths[index] : NULL;
    char name[48] = "<protocol>";
    if (options->protocol_count > 1) {
        snprintf(name, sizeof name, "<protocol %zu>", index + 1);
    }
    if (text) {
        return cmr_add_text(sources, sources->protocol, path ? path : name, text, strlen(text));
    }
    size_t length = 0;
    char *bytes = cmr_file_read(sources->memory, sources->report, path, (cmr_place){0}, &length);
    bool is_read = bytes && cmr_add_text(sources, sources->protocol, path, bytes, length);
    cmr_release(sources->memory, bytes);
    return is_read;
}

static bool read_protocols(cmr_sources *sources)
{
    size_t count = sources->options->protocol_count;
    /* No import can name it by this. */
    sources->protocol = count > 0 ? add_source(sources, "./") : NULL;
    bool done = true;
    for (size_t i = 0; i < count && !sources->memory->exhausted; i++) {
        done = read_protocol(sources, i) && done;
    }
    return done && !sources->memory->exhausted;
}

cmr_source *cmr_sources_read(cmr_sources *sources, const char *path, const char *bytes,
                             size_t length)
{
    if (!cmr_define_built_in_units(sources)) {
        return NULL;
    }
    const char *file = cmr_href_as_path(&sources->arena, path ? path : "");
    if (!file) {
        return NULL;
    }
    bool on_disk = !sources->options->read_import;
    cmr_source *source = add_source(sources, cmr_href_tidy(&sources->arena, file, on_disk));
    if (!source) {
        return NULL;
    }
    if (bytes) {
        parse(sources, source, file, bytes, length);
    } else {
        read_from_disk(sources, source, file, (cmr_place){0});
    }
    bool is_read = source->document && !sources->memory->exhausted;
    is_read = is_read && read_imports(sources, source);
    return read_protocols(sources) && is_read ? source : NULL;
}

void cmr_sources_release(cmr_sources *sources)
{
    cmr_memory *memory = sources->memory;
    for (size_t i = 0; i < sources->files.count; i++) {
        if (sources->files.items[i]->text) {
            cmr_text_release(sources->files.items[i]->text, memory);
        }
    }
    cmr_release(memory, (void *)sources->files.items);
    cmr_release(memory, (void *)sources->fetched.items);
    cmr_release(memory, (void *)sources->definitions.items);
    cmr_map_release(&sources->paths, memory);
    cmr_map_release(&sources->components, memory);
    cmr_map_release(&sources->variables, memory);
    cmr_map_release(&sources->units, memory);
    cmr_arena_release(&sources->arena);
}
