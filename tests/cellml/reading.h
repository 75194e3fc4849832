/* Reads a file from memory, and keeps what the reader said about it. */
#ifndef CMR_TESTS_READING_H
#define CMR_TESTS_READING_H

#include "cellml/read_model.h"
#include "cellml/xml/encoding.h"
#include "suite.h"

#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

#define NAMESPACE(version) "'http://www.cellml.org/cellml/" version "#'"
#define MODEL_START(version)                                                                       \
    "<model name='m' xmlns=" NAMESPACE(version) " xmlns:cellml=" NAMESPACE(                        \
        version) " xmlns:xlink='http://www.w3.org/1999/xlink' xmlns:meta='urn:meta'>"
#define MODEL(version, body) MODEL_START(version) body "</model>"
#define COMPONENT(body) "<component name='c'>" body "</component>"
#define MATH_START "<math xmlns='http://www.w3.org/1998/Math/MathML'>"
#define MATH(body) MATH_START body "</math>"
#define APPLY(name, operands) "<apply><" name "/>" operands "</apply>"
#define CI(name) "<ci>" name "</ci>"
#define CN(text) "<cn cellml:units='second'>" text "</cn>"
#define TYPED(type, text) "<cn cellml:units='second' type='" type "'>" text "</cn>"
/* NOLINTNEXTLINE(bugprone-macro-parentheses): it joins string literals. */
#define DEFINE(value) COMPONENT(MATH(APPLY("eq", CI("x") value)))
#define VALUES                                                                                     \
    "<test_value>" MATH(CN("1")) "</test_value><reset_value>" MATH(CN("2")) "</reset_value>"

typedef struct reading {
    cmr_memory memory;
    cmr_arena arena;
    const cmr_document *document;
    size_t error_count, warning_count;
    char said[4096]; /* as much as fits, a line each */
} reading;

/* The result lasts until the next call. */
const reading *read_bytes(const char *bytes, size_t length, bool strict);
const reading *read_text(const char *text, bool strict);

/* Fails the test if the reader has anything to say. */
const cmr_document *read_cleanly(const char *text, bool strict);

/* Reads into `result`, whose `memory` the caller sets and whose `arena` it releases. */
void read_into(reading *result, const char *bytes, size_t length, bool strict);
cmr_report report_to(reading *result);

void assert_said(const reading *result, const char *words);

/* Builds long texts, which last until the next `start_text`. */
void start_text(const char *text);
void add_text(const char *text, size_t times);
const char *whole_text(void);

#endif
