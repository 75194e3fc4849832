/* A small XML tree, with exact lines and without the insides of metadata. */
#ifndef CMR_CELLML_XML_ELEMENT_H
#define CMR_CELLML_XML_ELEMENT_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef enum cmr_namespace {
    CMR_IN_NONE,
    CMR_IN_CELLML,       /* of the file's version */
    CMR_IN_OTHER_CELLML, /* of another version */
    CMR_IN_MATHML,
    CMR_IN_XLINK,
    CMR_IN_XML, /* of an attribute such as xml:base */
    CMR_IN_FOREIGN,
    CMR_IN_TEXT /* not an element, but text that follows one */
} cmr_namespace;

typedef struct cmr_attribute {
    const char *name, *value; /* trimmed */
    uint8_t space;            /* a cmr_namespace */
    bool was_padded;
} cmr_attribute;

typedef struct cmr_element {
    const char *name;
    const char *text; /* before the first child, trimmed; "" if there is none */
    const cmr_attribute *attributes;
    const struct cmr_element *child, *next;
    uint32_t line;
    uint16_t attribute_count;
    uint8_t space; /* a cmr_namespace */
} cmr_element;

static inline bool cmr_is_named(const cmr_element *element, const char *name)
{
    return element->name[0] == name[0] && strcmp(element->name, name) == 0;
}

static inline const cmr_attribute *cmr_attribute_in(const cmr_element *element, cmr_namespace space,
                                                    const char *name)
{
    for (uint32_t i = 0; i < element->attribute_count; i++) {
        if (element->attributes[i].space == space &&
            strcmp(element->attributes[i].name, name) == 0) {
            return &element->attributes[i];
        }
    }
    return NULL;
}

#endif
