/* Reads the texts of a load, and the files of data that they name. */
#include "analysis/resolve/href.h"
#include "analysis/resolve/imports.h"

#define SUFFIX ".cmr"

bool cmr_is_text_path(const char *path)
{
    size_t length = strlen(path);
    return length >= strlen(SUFFIX) && (strcmp(path + length - strlen(SUFFIX), SUFFIX) == 0 ||
                                        strcmp(path + length - strlen(SUFFIX), ".CMR") == 0);
}

/* The file's, as far as CellML allows it. */
static const char *model_name(cmr_arena *arena, const char *file)
{
    static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    const char *stem = file;
    for (const char *at = file; *at; at++) {
        stem = *at == '/' || *at == '\\' ? at + 1 : stem;
    }
    if (strspn(stem, letters) == 0) {
        return "model";
    }
    char *name = cmr_arena_copy(arena, stem, strcspn(stem, "."));
    for (char *at = name; at && *at; at++) {
        if (!strchr(letters, *at) && (*at < '0' || *at > '9')) {
            *at = '_';
        }
    }
    return name;
}

bool cmr_add_text(cmr_sources *sources, cmr_source *source, const char *file, const char *bytes,
                  size_t length)
{
    cmr_arena *arena = &sources->arena;
    const char *kept = cmr_arena_copy(arena, file, strlen(file));
    if (!kept) {
        return false;
    }
    if (length > CMR_FILE_SIZE_LIMIT) {
        cmr_report_error(sources->report, "limit", (cmr_place){kept, 0},
                         "the text is larger than the limit of %zu MiB", CMR_FILE_SIZE_LIMIT >> 20);
        return false;
    }
    if (!source->text) {
        cmr_document *document = cmr_arena_allocate(arena, 1, sizeof *document);
        const char *name = model_name(arena, file);
        source->text = cmr_arena_allocate(arena, 1, sizeof *source->text);
        if (sources->memory->exhausted) {
            return false;
        }
        *document = (cmr_document){.file = kept, .name = name, .version = "2.0", .line = 1};
        source->document = document;
    }
    bool is_read = cmr_text_read(source->text, arena, sources->report, kept, bytes, length);
    sources->incomplete = sources->incomplete || source->text->incomplete;
    return is_read;
}

/* A path in text is no URL, so a '%' in it stands for itself. NULL if memory ran out. */
static const char *escape(cmr_arena *arena, const char *path)
{
    char *href = cmr_arena_allocate(arena, strlen(path) + 1, 3);
    for (char *to = href; to && *path; path++) {
        *to++ = *path;
        if (*path == '%') {
            *to++ = '2';
            *to++ = '5';
        }
    }
    return href;
}

cmr_data_file cmr_read_data_file(cmr_sources *sources, const char *written, cmr_place place)
{
    const cmr_load_options *options = sources->options;
    cmr_data_file file = {0};
    if (options->flags & CMR_LOAD_NO_IMPORTS) {
        cmr_report_error(sources->report, "import", place,
                         "'%s' is not read, because the host allows no imports", written);
        return file;
    }
    bool is_url = cmr_href_is_url(written);
    const char *href = is_url ? written : escape(&sources->arena, written);
    file.path =
        href ? cmr_href_resolve(&sources->arena, place.file, href, !options->read_import) : NULL;
    if (!file.path || !CMR_APPEND(sources->memory, sources->fetched, file.path)) {
        return file;
    }
    if (!options->read_import && is_url) {
        cmr_report_error(sources->report, "import", place,
                         "'%s' is a URL, and no network connection is ever opened: fetch the file, "
                         "and give its path",
                         written);
    } else if (!options->read_import) {
        file.bytes = file.owned =
            cmr_file_read(sources->memory, sources->report, file.path, place, &file.length);
    } else if (options->read_import(options->context, file.path, &file.bytes, &file.length) == 0 &&
               (file.bytes || file.length == 0)) {
        file.bytes = file.bytes ? file.bytes : "";
    } else {
        file.bytes = NULL;
        cmr_report_error(sources->report, "import", place, "the host did not supply '%s'",
                         file.path);
    }
    return file;
}
