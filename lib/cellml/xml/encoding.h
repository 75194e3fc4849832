/* From a file's bytes to the text that the XML parser sees. */
#ifndef CMR_CELLML_XML_ENCODING_H
#define CMR_CELLML_XML_ENCODING_H

#include "cellml/reader.h"

/* A NUL follows its `count` bytes. */
typedef CMR_LIST(char) cmr_text;

/* False if memory ran out. */
bool cmr_text_append(cmr_memory *memory, cmr_text *text, const char *bytes, size_t length);

/* Gives UTF-8 with LF line ends, with no control character or byte-order mark, and with any XML
 * declaration at the very start. Everything else stays on its line. Release `text` even after a
 * failure. */
bool cmr_text_decode(cmr_reader *reader, const char *bytes, size_t length, cmr_text *text);

uint32_t cmr_count_newlines(const char *text, size_t length);

/* The first character of UTF-8 `text` that is not ASCII, or 0. */
unsigned cmr_first_non_ascii(const char *text);

#define CMR_SPACES " \t\r\n"

static inline bool cmr_is_space(char character)
{
    return character == ' ' || character == '\n' || character == '\t' || character == '\r';
}

/* Whether the text begins with `start`, whatever the case of its ASCII letters. */
bool cmr_begins_like(const char *text, const char *start);

#endif
