/* The model element and its imports; and the stages of reading: bytes, tree, document. */
#include "cellml/attribute.h"
#include "cellml/parts.h"
#include "cellml/schema.h"
#include "cellml/xml/parser.h"

typedef struct importable {
    cmr_role role;
    const char *element, *reference, *name_rule, *reference_rule;
} importable;

static const importable UNITS = {CMR_ROLE_IMPORT_UNITS, "units", "units_ref", "2.3.1", "2.3.2"};
static const importable COMPONENTS = {CMR_ROLE_IMPORT_COMPONENT, "component", "component_ref",
                                      "2.4.1", "2.4.2"};

static const cmr_doc_imported *read_imported(cmr_reader *reader, const cmr_element *import,
                                             const importable *kind, uint32_t *count)
{
    cmr_doc_imported *all = cmr_room_for(reader, import, kind->element, sizeof *all);
    if (!all) {
        return NULL;
    }
    CMR_EACH_CHILD (element, import, kind->element) {
        cmr_grammar_check(reader, element, kind->role);
        const char *name = cmr_read_name(reader, element, kind->name_rule);
        const char *reference =
            cmr_read_reference(reader, element, kind->reference, kind->reference_rule);
        if (name && reference) {
            all[(*count)++] = (cmr_doc_imported){name, reference, element->line};
        }
    }
    return all;
}

static const char *read_href(cmr_reader *reader, const cmr_element *import)
{
    const cmr_attribute *link = cmr_attribute_in(import, CMR_IN_XLINK, "href");
    const char *href = link ? link->value : cmr_read_optional(import, "href");
    if (!href || !*href) {
        cmr_read_fault(reader, "invalid", import->line, "2.2.1",
                       "<import> needs an xlink:href, with "
                       "xmlns:xlink=\"http://www.w3.org/1999/xlink\"");
        return NULL;
    }
    if (!link) {
        cmr_read_lapse(reader, import->line, "2.2.1", "write xlink:href for href");
    }
    return cmr_read_keep_text(reader, href);
}

/* Whether an href would name another file if it were resolved against the element's xml:base. */
static bool base_matters(const cmr_element *element, const char *href)
{
    const cmr_attribute *attribute = cmr_attribute_in(element, CMR_IN_XML, "base");
    if (!attribute || href[strcspn(href, ":/")] == ':') {
        return false;
    }
    const char *base = attribute->value;
    if (*href == '/') {
        return strstr(base, "//") && strncmp(base, "file:///", 8) != 0;
    }
    while (strncmp(base, "./", 2) == 0) {
        base += 2;
    }
    return strchr(base, '/') || strcmp(base, "..") == 0;
}

static void read_imports(cmr_reader *reader, const cmr_element *model, cmr_document *document)
{
    cmr_doc_import *imports = cmr_room_for(reader, model, "import", sizeof *imports);
    if (!imports) {
        return;
    }
    CMR_EACH_CHILD (element, model, "import") {
        if (reader->version == CMR_CELLML_1_0) {
            cmr_read_lapse(reader, element->line, NULL, "<import> needs CellML 1.1 or 2.0");
        }
        cmr_grammar_check(reader, element, CMR_ROLE_IMPORT);
        cmr_doc_import import = {.href = read_href(reader, element), .line = element->line};
        import.units = read_imported(reader, element, &UNITS, &import.units_count);
        import.components = read_imported(reader, element, &COMPONENTS, &import.component_count);
        if (import.href &&
            (base_matters(model, import.href) || base_matters(element, import.href))) {
            cmr_read_warn(
                reader, "import", element->line,
                "xml:base is ignored: '%.200s' is looked for from the folder of this file",
                import.href);
        }
        if (import.href) {
            imports[document->import_count++] = import;
        }
    }
    document->imports = imports;
}

/* Nothing refers to a model's name, and published ones are often free text. */
static const char *read_model_name(cmr_reader *reader, const cmr_element *model)
{
    const char *name = cmr_read_optional(model, "name");
    if (!name) {
        cmr_read_lapse(reader, model->line, "2.1.1", "<model> needs a value for 'name'");
    } else if (!cmr_is_identifier(name, reader->version)) {
        cmr_read_lapse(reader, model->line, "2.1.1.1", "model '%.80s' is not a CellML name", name);
    }
    return cmr_read_keep_text(reader, name ? name : "");
}

static const cmr_document *read_model(cmr_reader *reader, const cmr_element *model)
{
    bool modern = reader->version == CMR_CELLML_2_0;
    cmr_grammar_check(reader, model, CMR_ROLE_MODEL);
    cmr_document document = {
        .file = reader->file,
        .name = read_model_name(reader, model),
        .id = cmr_read_kept_id(reader, model),
        .version = cmr_cellml_name(reader->version),
        .line = model->line,
        .has_directions = !modern,
        .has_legacy_units = !modern,
        .has_joint_imports = !modern,
        .has_rule_numbers = modern,
    };
    read_imports(reader, model, &document);
    document.units = cmr_read_units(reader, model, &document.units_count);
    cmr_read_components(reader, model, &document);
    cmr_read_hierarchy(reader, model, &document);
    cmr_read_connections(reader, model, &document);
    cmr_read_warn_of_shorthand(reader);
    document.annotations = cmr_read_keep(reader, reader->annotations.items,
                                         reader->annotations.count, sizeof *document.annotations);
    document.annotation_count = (uint32_t)reader->annotations.count;
    document.incomplete = reader->fault_count > 0;
    return cmr_read_keep(reader, &document, 1, sizeof document);
}

const cmr_document *cmr_document_parse(cmr_arena *arena, cmr_report *report, const char *file,
                                       const char *bytes, size_t length, bool strict)
{
    cmr_reader reader = {
        .arena = arena, .memory = arena->memory, .report = report, .strict = strict};
    reader.file = cmr_read_keep_text(&reader, file);
    if (length > CMR_FILE_SIZE_LIMIT) {
        cmr_read_fault(&reader, "limit", 0, NULL, "the file is larger than the limit of %zu MiB",
                       CMR_FILE_SIZE_LIMIT >> 20);
        return NULL;
    }
    cmr_arena tree = {.memory = reader.memory};
    const cmr_element *model = cmr_xml_read(&reader, &tree, bytes, length);
    const cmr_document *document = model ? read_model(&reader, model) : NULL;
    cmr_map_release(&reader.ids, reader.memory);
    cmr_release(reader.memory, reader.annotations.items);
    cmr_arena_release(&tree);
    return reader.memory->exhausted ? NULL : document;
}
