/* The entities that a file declares for itself, expanded within a budget. libxml2 would expand
 * them only with an option that also opens the files that external entities name. */
#ifndef CMR_CELLML_XML_ENTITIES_H
#define CMR_CELLML_XML_ENTITIES_H

#include "cellml/xml/encoding.h"

/* Begin with `{.arena.memory = memory}`. */
typedef struct cmr_entities {
    cmr_arena arena;
    cmr_map by_name;
    CMR_LIST(const char *) values; /* NULL for an external one */
} cmr_entities;

void cmr_entities_declare(cmr_entities *entities, const char *name, const char *value);

/* Replaces `text` by its part from `body` on, with the entities written out and everything on
 * the line where it was. False after an error, or if memory ran out. */
bool cmr_entities_expand(cmr_reader *reader, const cmr_entities *entities, cmr_text *text,
                         size_t body);

void cmr_entities_release(cmr_entities *entities);

#endif
