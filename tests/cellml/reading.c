/* See reading.h. */
#include "reading.h"

#include <stdio.h>

static reading latest;
static cmr_memory text_memory;
static cmr_text long_text;

static void record(void *context, const cmr_diagnostic *diagnostic)
{
    reading *result = context;
    result->error_count += diagnostic->severity == CMR_SEVERITY_ERROR;
    result->warning_count += diagnostic->severity == CMR_SEVERITY_WARNING;
    size_t used = strlen(result->said);
    snprintf(result->said + used, sizeof result->said - used, "%s\n", diagnostic->text);
}

cmr_report report_to(reading *result)
{
    return (cmr_report){.on_diagnostic = record, .context = result};
}

void read_into(reading *result, const char *bytes, size_t length, bool strict)
{
    cmr_report report = report_to(result);
    result->arena.memory = &result->memory;
    result->document = cmr_document_parse(&result->arena, &report, "f", bytes, length, strict);
}

const reading *read_bytes(const char *bytes, size_t length, bool strict)
{
    cmr_arena_release(&latest.arena);
    latest = (reading){0};
    read_into(&latest, bytes, length, strict);
    ck_assert(latest.document || latest.error_count > 0);
    return &latest;
}

const reading *read_text(const char *text, bool strict)
{
    return read_bytes(text, strlen(text), strict);
}

const cmr_document *read_cleanly(const char *text, bool strict)
{
    const reading *result = read_text(text, strict);
    ck_assert_msg(result->said[0] == '\0', "%.1000s", result->said);
    ck_assert(!result->document->incomplete);
    return result->document;
}

void assert_said(const reading *result, const char *words)
{
    ck_assert_msg(strstr(result->said, words), "no \"%s\" in: %.1000s", words, result->said);
}

void start_text(const char *text)
{
    long_text.count = 0;
    add_text(text, 1);
}

void add_text(const char *text, size_t times)
{
    for (size_t i = 0; i < times; i++) {
        cmr_text_append(&text_memory, &long_text, text, strlen(text));
    }
}

const char *whole_text(void)
{
    ck_assert(!text_memory.exhausted);
    return long_text.items;
}
