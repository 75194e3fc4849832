/* Which attributes and children each CellML element may have, in each version. */
#ifndef CMR_CELLML_SCHEMA_H
#define CMR_CELLML_SCHEMA_H

#include "cellml/reader.h"
#include "cellml/xml/element.h"

typedef enum cmr_role {
    CMR_ROLE_MODEL,
    CMR_ROLE_IMPORT,
    CMR_ROLE_IMPORT_UNITS,
    CMR_ROLE_IMPORT_COMPONENT,
    CMR_ROLE_UNITS,
    CMR_ROLE_UNIT,
    CMR_ROLE_COMPONENT,
    CMR_ROLE_VARIABLE,
    CMR_ROLE_RESET,
    CMR_ROLE_TEST_VALUE,
    CMR_ROLE_RESET_VALUE,
    CMR_ROLE_ENCAPSULATION,
    CMR_ROLE_COMPONENT_REF,
    CMR_ROLE_CONNECTION,
    CMR_ROLE_MAP_VARIABLES,
    CMR_ROLE_MAP_COMPONENTS,
    CMR_ROLE_GROUP,
    CMR_ROLE_RELATIONSHIP_REF,
    CMR_ROLE_REACTION,
    CMR_ROLE_VARIABLE_REF,
    CMR_ROLE_ROLE,
    CMR_ROLE_COUNT
} cmr_role;

/* Reports the attributes, text and children that do not belong on the element. */
void cmr_grammar_check(cmr_reader *reader, const cmr_element *element, cmr_role role);

/* The first CellML element of that name among `element` and those that follow it, or NULL. */
const cmr_element *cmr_find(const cmr_element *element, const char *name);

/* Zeroed room in the document for an item per child of that name. NULL if memory ran out. */
void *cmr_room_for(cmr_reader *reader, const cmr_element *parent, const char *name,
                   size_t item_size);

/* A <math>, or in shorthand what should be inside one. */
bool cmr_is_maths(const cmr_element *element);

#define CMR_EACH_CHILD(each, parent, name)                                                         \
    for (const cmr_element *(each) = cmr_find((parent)->child, name); (each);                      \
         (each) = cmr_find((each)->next, name))

#endif
