/* The files of a model, with their names looked up. Each is read and checked once, however often it
 * is imported. Here and in flat.h, a function that gives false or NULL has met something that ends
 * the load: memory has run out, or an error has been reported. */
#ifndef CMR_ANALYSIS_RESOLVE_IMPORTS_H
#define CMR_ANALYSIS_RESOLVE_IMPORTS_H

#include "analysis/units.h"
#include "base/map.h"
#include "base/spelling.h"
#include "cellml/read_model.h"
#include "text/text.h"

#include <string.h>

typedef struct cmr_source cmr_source;

/* A `component` element, from which any number of copies may be made. */
typedef struct cmr_component_definition {
    const cmr_doc_component *element;
    const cmr_source *source;
    uint32_t scope;          /* of its variables and local units */
    const cmr_units **units; /* of each variable; NULL after an error */
    size_t term_count;
    size_t weight; /* the work of one copy, in terms */
    bool is_checked;
    uint32_t first_copy; /* a part, or CMR_ABSENT */
} cmr_component_definition;

/* A `map_variables` element. */
typedef struct cmr_link {
    struct cmr_link *next; /* of those from the same entry */
    struct cmr_entry *to;  /* the second component */
    uint32_t variables[2], line;
    bool is_reported;
} cmr_link;

/* A component as one file knows it: defined there, or imported. */
typedef struct cmr_entry {
    const char *name;
    const cmr_source *source;
    uint32_t line;
    cmr_component_definition *blueprint; /* NULL if its import failed */
    struct cmr_entry *origin;            /* in the imported file, or NULL */
    struct cmr_entry *parent, *first_child, *next_sibling;
    cmr_link *links;
    const cmr_doc_import *joint_import; /* those that have the same one share a copy; or NULL */
    const cmr_doc_import *taken_by;     /* the latest import to name it */
    uint32_t copy, part,
        owner; /* the latest copy of its file to hold it, and its cmr_component_instance there */
} cmr_entry;

typedef struct cmr_importer {
    const cmr_source *source;
    struct cmr_importer *next;
} cmr_importer;

struct cmr_source {
    const cmr_document *document; /* NULL if it could not be read */
    const char *path;             /* tidied */
    cmr_text *text;               /* or NULL; the document of a text is empty */
    uint32_t scope;               /* of its components and units */
    cmr_source **imports;         /* for each import; NULL where it failed */
    cmr_entry *entries;           /* its own components, then the imported ones */
    uint32_t entry_count;

    cmr_source *importer; /* the first */
    cmr_importer *other_importers;
    cmr_source *next_closed;   /* each file comes after those that it imports */
    uint32_t first_definition; /* of its own units */
    uint32_t imports_read, height;
    bool is_open; /* its imports are still being read */
};

typedef struct cmr_sources {
    cmr_memory *memory;
    cmr_report *report;
    const cmr_load_options *options;
    cmr_arena arena; /* for all that lasts as long as the load */

    CMR_LIST(cmr_source *) files;
    cmr_source *protocol;           /* all the protocols as one text, or NULL */
    CMR_LIST(const char *) fetched; /* the paths of the imports and the tables */
    CMR_LIST(struct cmr_units_definition *) definitions;
    cmr_map paths, components, variables, units;
    uint32_t scope_count;
    size_t byte_count, suggestion_cost;

    /* An error has left a definition out, so that "underdefined" would mislead. */
    bool incomplete;
} cmr_sources;

/* Reads and checks the main file, which it returns, and all that it imports. */
cmr_source *cmr_sources_read(cmr_sources *sources, const char *path, const char *bytes,
                             size_t length);
void cmr_sources_release(cmr_sources *sources);

bool cmr_is_text_path(const char *path);
/* Reads one more file of a source that is text. */
bool cmr_add_text(cmr_sources *sources, cmr_source *source, const char *file, const char *bytes,
                  size_t length);

typedef struct cmr_data_file {
    const char *path;
    const char *bytes; /* NULL after an error; they last until the next file is read */
    size_t length;
    char *owned; /* for cmr_release */
} cmr_data_file;

/* Reads a file that the text at `place` names, as an import would be. */
cmr_data_file cmr_read_data_file(cmr_sources *sources, const char *written, cmr_place place);

/* Names the units of a file, once those that it imports have theirs. Every file does so before any
 * are reduced, because a module may leave units to its importer. */
bool cmr_declare_units(cmr_sources *sources, cmr_source *source);

/* Reduces and checks them. */
void cmr_define_units(cmr_sources *sources, const cmr_source *source);

/* The other checks of one file, in this order, once every file has its units and those that it
 * imports have had theirs. */
bool cmr_define_components(cmr_sources *sources, cmr_source *source);
bool cmr_define_connections(cmr_sources *sources, cmr_source *source);

/* Checks the names that a component uses, once. In an imported file this waits until the component
 * is copied, unless in strict mode: a fault in one that the model leaves behind does it no harm. */
void cmr_check_component(cmr_sources *sources, cmr_component_definition *blueprint);

bool cmr_define_built_in_units(cmr_sources *sources);
bool cmr_define_local_units(cmr_sources *sources, const cmr_component_definition *blueprint);

/* NULL if there are none of that name, or if their definition has an error. */
const cmr_units *cmr_find_units(const cmr_sources *sources,
                                const cmr_component_definition *blueprint, const char *name);

/* Those that the main file knows by this name, or else those that any file or component defines,
 * if all of that name are alike. NULL if there are none, or after setting `is_ambiguous`. */
const cmr_units *cmr_find_model_units(const cmr_sources *sources, const cmr_source *root,
                                      const char *name, bool *is_ambiguous);

/* Makes units known to a file by one more name. NULL if memory ran out. */
const cmr_units *cmr_name_units(cmr_sources *sources, const cmr_source *source, const char *name,
                                const cmr_units *units);

/* Its place in the component, or CMR_ABSENT. */
static inline uint32_t cmr_find_variable(const cmr_sources *sources,
                                         const cmr_component_definition *blueprint,
                                         const char *name)
{
    return cmr_map_find(&sources->variables, blueprint->scope, name);
}

/* Where a file breaks a rule of CellML. */
typedef struct cmr_violation {
    const cmr_source *source;
    uint32_t line;
    const char *rule; /* its number in CellML 2.0, or NULL */
    bool is_harmless; /* the meaning is clear all the same, so only strict mode refuses it */
} cmr_violation;

void cmr_report_violation(cmr_sources *sources, const char *code, cmr_violation breach,
                          const char *format, ...) CMR_PRINTF(4, 5);

/* Like the lookups above, but an unknown name is reported. */
void cmr_require_units(cmr_sources *sources, const cmr_component_definition *blueprint,
                       const char *name, cmr_violation breach);
uint32_t cmr_require_variable(cmr_sources *sources, const cmr_component_definition *blueprint,
                              const char *name, cmr_violation breach);
cmr_entry *cmr_require_entry(cmr_sources *sources, const cmr_source *source, const char *name,
                             cmr_violation breach);

/* Offers a candidate for a typo, unless the load has spent its time for that: a file of nothing but
 * typos would take time in the square of its size. Returns whether it did. */
bool cmr_suggest(cmr_sources *sources, cmr_nearest *nearest, const char *candidate);

/* Looking a long name up takes as long as this many terms. */
static inline size_t cmr_weight_of(const char *name)
{
    return strlen(name) / 64;
}

static inline uint32_t cmr_entry_index(const cmr_entry *entry)
{
    return (uint32_t)(entry - entry->source->entries);
}

static inline bool cmr_flows_in(const cmr_doc_variable *variable)
{
    return (variable->interfaces & (CMR_INTERFACE_PUBLIC_IN | CMR_INTERFACE_PRIVATE_IN)) != 0;
}

static inline cmr_place cmr_place_in(const cmr_source *source, uint32_t line)
{
    return source->text ? cmr_text_place(source->text, line)
                        : (cmr_place){source->document->file, line};
}

#endif
