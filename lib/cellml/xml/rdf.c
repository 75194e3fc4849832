/* The resource may be an attribute of the qualifier, a description inside it, or the items of a
 * container inside it. */
#include "cellml/xml/rdf.h"

#include "cellml/xml/encoding.h"

#include <string.h>

enum { NOTHING, DESCRIPTION, QUALIFIER, CONTAINER };

static const char RDF[] = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

typedef struct span {
    const char *start, *end; /* both NULL if there is none */
} span;

static bool is_tag(cmr_rdf_tag tag, const char *uri, const char *name)
{
    return strcmp(tag.name, name) == 0 && tag.uri && strcmp(tag.uri, uri) == 0;
}

/* Early RDF left its attributes without a prefix. */
static span rdf_attribute(cmr_rdf_tag tag, const char *name)
{
    enum { NAME, PREFIX, URI, VALUE, VALUE_END, FIELD_COUNT };
    const unsigned char **fields = tag.attributes;
    for (int i = 0; i < tag.attribute_count; i++, fields += FIELD_COUNT) {
        const char *uri = (const char *)fields[URI];
        if (strcmp((const char *)fields[NAME], name) == 0 && (!uri || strcmp(uri, RDF) == 0)) {
            span value = {(const char *)fields[VALUE], (const char *)fields[VALUE_END]};
            while (value.end > value.start && cmr_is_space(value.end[-1])) {
                value.end--;
            }
            return value;
        }
    }
    return (span){NULL, NULL};
}

/* What follows the last of these characters, or else all of it. */
static span after_last(span text, const char *marks)
{
    const char *start = text.end;
    while (start > text.start && !strchr(marks, start[-1])) {
        start--;
    }
    return (span){start, text.end};
}

static size_t length_of(span text)
{
    return (size_t)(text.end - text.start);
}

/* NULL if the address is of another file. */
static const char *id_at(cmr_reader *reader, span address)
{
    span id = after_last(address, "#");
    if (id.start > address.start + 1) {
        span named = after_last((span){address.start, id.start - 1}, "/");
        span own = after_last((span){reader->file, strchr(reader->file, '\0')}, "/\\");
        if (length_of(named) != length_of(own) ||
            memcmp(named.start, own.start, length_of(own)) != 0) {
            return NULL;
        }
    }
    return cmr_arena_copy(reader->arena, id.start, length_of(id));
}

static void annotate(cmr_reader *reader, const char *id, span resource)
{
    span term = after_last(resource, "#/");
    if (!id || term.start == term.end) {
        return;
    }
    cmr_doc_annotation annotation = {id,
                                     cmr_arena_copy(reader->arena, term.start, length_of(term))};
    (void)CMR_APPEND(reader->memory, reader->annotations, annotation);
}

cmr_rdf_context cmr_rdf_enter(cmr_reader *reader, cmr_rdf_context parent, cmr_rdf_tag tag)
{
    bool is_qualifier = is_tag(tag, "http://biomodels.net/biology-qualifiers/", "is") ||
                        is_tag(tag, "http://biomodels.net/model-qualifiers/", "is");
    if ((parent.role == DESCRIPTION && is_qualifier) ||
        (parent.role == CONTAINER && is_tag(tag, RDF, "li"))) {
        annotate(reader, parent.subject, rdf_attribute(tag, "resource"));
        return (cmr_rdf_context){parent.subject, QUALIFIER};
    }
    if (parent.role == QUALIFIER &&
        (is_tag(tag, RDF, "Bag") || is_tag(tag, RDF, "Seq") || is_tag(tag, RDF, "Alt"))) {
        return (cmr_rdf_context){parent.subject, CONTAINER};
    }
    span about = rdf_attribute(tag, "about");
    if (!about.start) {
        return (cmr_rdf_context){NULL, NOTHING};
    }
    if (parent.role == QUALIFIER) {
        annotate(reader, parent.subject, about);
    }
    return (cmr_rdf_context){id_at(reader, about), DESCRIPTION};
}
