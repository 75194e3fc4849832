/* What the stages of reading one file share, and how they complain. */
#ifndef CMR_CELLML_READER_H
#define CMR_CELLML_READER_H

#include "base/map.h"
#include "cellml/read_model.h"

typedef enum cmr_cellml {
    CMR_CELLML_UNKNOWN,
    CMR_CELLML_1_0,
    CMR_CELLML_1_1,
    CMR_CELLML_2_0
} cmr_cellml;

/* The ways in which the specification's examples are not valid CellML. */
typedef enum cmr_shorthand {
    CMR_SHORTHAND_ORDER,
    CMR_SHORTHAND_MATH,
    CMR_SHORTHAND_UNITS,
    CMR_SHORTHAND_DIFF,
    CMR_SHORTHAND_COUNT
} cmr_shorthand;

typedef struct cmr_reader {
    cmr_arena *arena; /* the document's */
    cmr_memory *memory;
    cmr_report *report;
    const char *file;
    bool strict;
    cmr_cellml version;
    cmr_map ids; /* to their lines */
    CMR_LIST(cmr_doc_annotation) annotations;
    const cmr_doc_component *component; /* the one being read, with its variables; or NULL */
    size_t fault_count;                 /* errors that leave something out, in strict mode or not */
    size_t message_count, term_count, stray_cost;
    uint32_t shorthand_line; /* the first, or 0 */
    bool shorthands[CMR_SHORTHAND_COUNT];
} cmr_reader;

/* Below, `rule` is the number of the CellML 2.0 rule that is broken, or NULL. */

/* An error in any mode. */
void cmr_read_fault(cmr_reader *reader, const char *code, uint32_t line, const char *rule,
                    const char *format, ...) CMR_PRINTF(5, 6);

/* Invalid, and perhaps not what was meant: a warning, or an error in strict mode. */
void cmr_read_doubt(cmr_reader *reader, const char *code, uint32_t line, const char *rule,
                    const char *format, ...) CMR_PRINTF(5, 6);

/* Invalid, but with only one meaning: an error in strict mode, and otherwise not worth a word. */
void cmr_read_lapse(cmr_reader *reader, uint32_t line, const char *rule, const char *format, ...)
    CMR_PRINTF(4, 5);

/* Valid, but probably not what was meant. */
void cmr_read_warn(cmr_reader *reader, const char *code, uint32_t line, const char *format, ...)
    CMR_PRINTF(4, 5);

/* An error in strict mode; otherwise remembered for cmr_read_warn_of_shorthand. */
void cmr_read_shorthand(cmr_reader *reader, cmr_shorthand kind, uint32_t line);
void cmr_read_warn_of_shorthand(cmr_reader *reader);

const char *cmr_cellml_name(cmr_cellml version);

/* Copies into the document. If memory runs out they give "" and NULL, and reading may go on. */
const char *cmr_read_keep_text(cmr_reader *reader, const char *text);
void *cmr_read_keep(cmr_reader *reader, const void *items, size_t count, size_t item_size);

#endif
