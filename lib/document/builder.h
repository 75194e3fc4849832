/* A component while it is written or edited. */
#ifndef CMR_DOCUMENT_BUILDER_H
#define CMR_DOCUMENT_BUILDER_H

#include "document/document.h"

/* Edit the lists freely. Helpers come after the other variables, and `head` counts them. To remove
 * an equation, a reset or a trigger while the others keep their places, set it to all zero. */
typedef struct cmr_component_builder {
    cmr_doc_component head; /* all but the arrays below */
    CMR_LIST(cmr_doc_variable) variables;
    CMR_LIST(cmr_doc_equation) equations;
    CMR_LIST(cmr_doc_reset) resets;
    CMR_LIST(cmr_doc_trigger) triggers;
} cmr_component_builder;

/* Begins with a copy of `from`. False if memory ran out; release it either way. */
bool cmr_builder_open(cmr_component_builder *builder, cmr_memory *memory,
                      const cmr_doc_component *from);

/* The component as it now is, in `arena`. NULL if memory ran out. */
const cmr_doc_component *cmr_builder_finish(const cmr_component_builder *builder, cmr_arena *arena);

void cmr_builder_release(cmr_component_builder *builder, cmr_memory *memory);

#endif
