/* The files that people mistake for CellML, and what to do about each. */
#include "cellml/other_formats.h"

#include "cellml/xml/encoding.h"

#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

typedef struct kind_of_file {
    const char *sign, *description;
} kind_of_file;

static const char WEB_PAGE[] = "a web page (HTML), not CellML; download the raw file that it shows";

static const char *const NAMESPACES[] = {
    [CMR_CELLML_1_0] = "http://www.cellml.org/cellml/1.0#",
    [CMR_CELLML_1_1] = "http://www.cellml.org/cellml/1.1#",
    [CMR_CELLML_2_0] = "http://www.cellml.org/cellml/2.0#",
};

static const kind_of_file BY_BYTES[] = {
    {"PK\3\4", "a ZIP file such as a COMBINE archive (OMEX); unzip it and load the model inside"},
    {"\x1F\x8B", "compressed with gzip; unpack it first"},
    {"%PDF-", "a PDF document, not CellML"},
    {"{\\rtf", "rich text (RTF); save it as plain text"},
    {"bplist", "a web archive or property list, not CellML; download the raw file"},
};

static const kind_of_file BY_TEXT[] = {
    {"<!doctype html", WEB_PAGE},
    {"<html", WEB_PAGE},
    {"def model", "CellML Text, the notation of OpenCOR's editor; save it from there as XML"},
    {"[[model]]", "a Myokit model; export it from Myokit as CellML"},
    {"version https://git-lfs", "a Git LFS pointer; run 'git lfs pull' to get the file itself"},
    {"{", "JSON or the like, not CellML"},
};

static const kind_of_file BY_ROOT[] = {
    {"sbml", "an SBML model, not CellML; convert it first"},
    {"sedML", "a SED-ML simulation description, not CellML; load the file that its <model> names"},
    {"omexManifest", "the manifest of a COMBINE archive, not CellML; load the model that it lists"},
    {"html", WEB_PAGE},
    {"neuroml", "a NeuroML model, not CellML"},
    {"RDF", "RDF metadata, such as an OpenCell session, not CellML; load the model it describes"},
};

static bool refuse(cmr_reader *reader, uint32_t line, const char *description)
{
    cmr_read_fault(reader, "not-cellml", line, NULL, "this file is %s", description);
    return false;
}

bool cmr_identify_bytes(cmr_reader *reader, const char *bytes, size_t length)
{
    for (size_t i = 0; i < COUNT(BY_BYTES); i++) {
        size_t needed = strlen(BY_BYTES[i].sign);
        if (length >= needed && memcmp(bytes, BY_BYTES[i].sign, needed) == 0) {
            return refuse(reader, 1, BY_BYTES[i].description);
        }
    }
    return true;
}

bool cmr_identify_text(cmr_reader *reader, const char *text)
{
    const char *start = text + strspn(text, CMR_SPACES);
    uint32_t line = 1 + cmr_count_newlines(text, (size_t)(start - text));
    for (size_t i = 0; i < COUNT(BY_TEXT); i++) {
        if (cmr_begins_like(start, BY_TEXT[i].sign)) {
            return refuse(reader, line, BY_TEXT[i].description);
        }
    }
    if (*start == '\0') {
        cmr_read_fault(reader, "xml", 1, NULL, "the file is empty");
    } else if (*start != '<') {
        cmr_read_fault(reader, "xml", line, NULL, "this file is not XML: it must begin with '<'");
    }
    return *start == '<';
}

cmr_cellml cmr_version_of_namespace(const char *uri)
{
    for (cmr_cellml version = CMR_CELLML_1_0; uri && version <= CMR_CELLML_2_0; version++) {
        if (strcmp(uri, NAMESPACES[version]) == 0) {
            return version;
        }
    }
    return CMR_CELLML_UNKNOWN;
}

bool cmr_identify_root(cmr_reader *reader, const char *name, const char *uri, uint32_t line)
{
    for (size_t i = 0; i < COUNT(BY_ROOT); i++) {
        if (strcmp(name, BY_ROOT[i].sign) == 0) {
            return refuse(reader, line, BY_ROOT[i].description);
        }
    }
    if (strcmp(name, "model") != 0) {
        cmr_read_fault(reader, "not-cellml", line, NULL,
                       "the outermost element is <%.80s>, but that of CellML is <model>", name);
        return false;
    }
    reader->version = cmr_version_of_namespace(uri);
    if (reader->version == CMR_CELLML_UNKNOWN) {
        cmr_read_fault(
            reader, "not-cellml", line, NULL,
            "<model> has xmlns=\"%.200s\", but CellML needs xmlns=\"%s\" (or 1.0#, 1.1#)",
            uri ? uri : "", NAMESPACES[CMR_CELLML_2_0]);
    }
    return reader->version != CMR_CELLML_UNKNOWN;
}
