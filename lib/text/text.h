/* A model or a protocol in text, as its statements. No name has been looked up: what a statement
 * does to a model is left to lib/analysis/layer.
 *
 * In expressions, a name is as it was written: `x`, `component.x`, `@term`, `time` or `d.column`. A
 * column in quotes keeps the opening one, as in `d."Time (ms)`. */
#ifndef CMR_TEXT_TEXT_H
#define CMR_TEXT_TEXT_H

#include "document/document.h"

/* The `op` of a variable or a derivative that stands inside old(). */
enum { CMR_TEXT_OLD = 1 };

typedef enum cmr_statement_kind {
    CMR_STATEMENT_VAR,
    CMR_STATEMENT_LET,
    CMR_STATEMENT_USE,
    CMR_STATEMENT_DATA,
    CMR_STATEMENT_TIME,
    CMR_STATEMENT_ODE,
    CMR_STATEMENT_EQUATION,
    CMR_STATEMENT_INITIAL,
    CMR_STATEMENT_WHEN,
    CMR_STATEMENT_AT,
    CMR_STATEMENT_RESET
} cmr_statement_kind;

/* What a statement does not have is NULL, or an expression of no terms. */
typedef struct cmr_statement {
    cmr_statement_kind kind;
    uint32_t line;
    bool is_broken; /* after a syntax error: only its kind and name are known */

    const char *name;     /* what it declares or defines, or the label of a rule */
    const char *units;    /* as written */
    const char *source;   /* the name that `use` takes, the path of `data`, or the t of ode(x, t) */
    cmr_expression value; /* or the condition of `when`, or the left of the test of `reset` */

    const cmr_doc_assignment *assignments;
    const cmr_expression *times;
    uint32_t assignment_count, time_count;
    cmr_expression period, repeats;

    cmr_expression test_value;
    int32_t order;
    bool has_order;

    const char *written; /* all of it, as it is in the file */
} cmr_statement;

/* Several files are read as one text, whose lines are counted on from each file to the next. */
typedef struct cmr_text_file {
    const char *name;
    uint32_t lines_before;
} cmr_text_file;

/* All zero is empty. */
typedef struct cmr_text {
    CMR_LIST(cmr_statement) statements;
    CMR_LIST(cmr_text_file) files;
    uint32_t line_count;
    size_t term_count;
    bool incomplete; /* an error has left something out */
} cmr_text;

/* Adds a file's statements to `text`, and reports each that is malformed. `file` is borrowed, and
 * strings and terms live in `arena`. False if memory ran out, or after an error that ends the load.
 */
bool cmr_text_read(cmr_text *text, cmr_arena *arena, cmr_report *report, const char *file,
                   const char *bytes, size_t length);

void cmr_text_release(cmr_text *text, cmr_memory *memory);

/* The file that a line of the text is in, and its line there. */
cmr_place cmr_text_place(const cmr_text *text, uint32_t line);

/* Such a name can be reached only as `component.name`. */
bool cmr_text_is_keyword(const char *name);

#endif
