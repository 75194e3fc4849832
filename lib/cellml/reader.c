/* The reader's diagnostics: how much each kind of flaw matters in each mode. */
#include "cellml/reader.h"

#include <stdio.h>
#include <string.h>

enum { MESSAGE_LIMIT = 1000 };

static const struct {
    const char *rule, *flaw, *valid_form;
} SHORTHANDS[CMR_SHORTHAND_COUNT] = {
    [CMR_SHORTHAND_ORDER] = {"2.9.1.3", "a reset has no order", "<reset order=\"1\" ...>"},
    [CMR_SHORTHAND_MATH] = {"2.12", "maths is not inside a <math> of the MathML namespace",
                            "<math xmlns=\"http://www.w3.org/1998/Math/MathML\">...</math>"},
    [CMR_SHORTHAND_UNITS] = {"2.12.4", "\"cellml:\" is not before the attribute's name",
                             "<cn cellml:units=\"dimensionless\">"},
    [CMR_SHORTHAND_DIFF] = {"2.12.1", "a derivative is abbreviated",
                            "<apply><diff/><bvar><ci>t</ci></bvar><ci>A</ci></apply>"},
};

CMR_PRINTF(6, 0)
static void tell(cmr_reader *reader, cmr_severity severity, const char *code, uint32_t line,
                 const char *rule, const char *format, va_list arguments)
{
    /* What follows from a failed allocation is no fault of the file's. */
    if (reader->memory->exhausted || reader->message_count > MESSAGE_LIMIT) {
        return;
    }
    /* A flood of warnings must neither fail the load nor hide its first error. */
    if (reader->message_count == MESSAGE_LIMIT && severity == CMR_SEVERITY_WARNING) {
        return;
    }
    reader->message_count++;

    char cause[CMR_PHRASE_SIZE + 1];
    vsnprintf(cause, sizeof cause, format, arguments);
    cmr_phrase message = {0};
    cmr_phrase_add(&message, "%s", cause);
    if (rule && reader->version == CMR_CELLML_2_0) {
        cmr_phrase_add(&message, CMR_RULE_CITATION, rule);
    }

    cmr_place place = {reader->file, line};
    if (severity == CMR_SEVERITY_WARNING) {
        cmr_report_warning(reader->report, code, place, "%s", message.text);
    } else {
        cmr_report_error(reader->report, code, place, "%s", message.text);
    }
    if (reader->message_count > MESSAGE_LIMIT) {
        cmr_report_error(reader->report, "limit", place,
                         "more than %d problems in this file; the rest are not listed",
                         MESSAGE_LIMIT);
    }
}

void cmr_read_fault(cmr_reader *reader, const char *code, uint32_t line, const char *rule,
                    const char *format, ...)
{
    reader->fault_count++;
    va_list arguments;
    va_start(arguments, format);
    tell(reader, CMR_SEVERITY_ERROR, code, line, rule, format, arguments);
    va_end(arguments);
}

void cmr_read_doubt(cmr_reader *reader, const char *code, uint32_t line, const char *rule,
                    const char *format, ...)
{
    cmr_severity severity = reader->strict ? CMR_SEVERITY_ERROR : CMR_SEVERITY_WARNING;
    va_list arguments;
    va_start(arguments, format);
    tell(reader, severity, code, line, rule, format, arguments);
    va_end(arguments);
}

void cmr_read_lapse(cmr_reader *reader, uint32_t line, const char *rule, const char *format, ...)
{
    if (!reader->strict) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    tell(reader, CMR_SEVERITY_ERROR, "strict", line, rule, format, arguments);
    va_end(arguments);
}

void cmr_read_warn(cmr_reader *reader, const char *code, uint32_t line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    tell(reader, CMR_SEVERITY_WARNING, code, line, NULL, format, arguments);
    va_end(arguments);
}

void cmr_read_shorthand(cmr_reader *reader, cmr_shorthand kind, uint32_t line)
{
    if (reader->strict) {
        cmr_read_doubt(reader, "shorthand", line, SHORTHANDS[kind].rule, "%s; write %s",
                       SHORTHANDS[kind].flaw, SHORTHANDS[kind].valid_form);
        return;
    }
    reader->shorthands[kind] = true;
    if (reader->shorthand_line == 0 || line < reader->shorthand_line) {
        reader->shorthand_line = line;
    }
}

void cmr_read_warn_of_shorthand(cmr_reader *reader)
{
    if (reader->shorthand_line == 0) {
        return;
    }
    cmr_phrase forms = {0};
    for (size_t kind = 0; kind < CMR_SHORTHAND_COUNT; kind++) {
        if (reader->shorthands[kind]) {
            cmr_phrase_add(&forms, "%s%s", forms.length ? ", " : "", SHORTHANDS[kind].valid_form);
        }
    }
    bool unordered = reader->shorthands[CMR_SHORTHAND_ORDER];
    cmr_read_warn(reader, "shorthand", reader->shorthand_line,
                  "this is the shorthand of the specification's examples, not valid CellML%s; "
                  "write %s",
                  unordered ? " (resets with no order take that of the file)" : "", forms.text);
}

const char *cmr_cellml_name(cmr_cellml version)
{
    static const char NAMES[][4] = {"", "1.0", "1.1", "2.0"};
    return NAMES[version];
}

const char *cmr_read_keep_text(cmr_reader *reader, const char *text)
{
    const char *copy = cmr_arena_copy(reader->arena, text, strlen(text));
    return copy ? copy : "";
}

void *cmr_read_keep(cmr_reader *reader, const void *items, size_t count, size_t item_size)
{
    void *copy = cmr_arena_allocate(reader->arena, count, item_size);
    if (copy && count > 0) {
        memcpy(copy, items, count * item_size);
    }
    return copy;
}
