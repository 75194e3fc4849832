/* Models written in brief, loaded, and evaluated at their initial values.
 *
 * In a model's text, square brackets hold maths in prefix form: "[(eq x' (times -1 x))]". There,
 * x' is a derivative with respect to t, and 5:ms is a number with units. */
#ifndef CMR_TESTS_MODEL_LOAD_H
#define CMR_TESTS_MODEL_LOAD_H

#include "analysis/system.h"
#include "suite.h"

/* Up to twelve strings as one. */
#define JOIN(...) JOIN_FIRST(__VA_ARGS__, "", "", "", "", "", "", "", "", "", "", "", "")
#define JOIN_FIRST(a, b, c, d, e, f, g, h, i, j, k, l, ...) a b c d e f g h i j k l

#define MODEL_IN(version, ...)                                                                     \
    "<model name='m' xmlns='http://www.cellml.org/cellml/" version "#' "                           \
    "xmlns:cellml='http://www.cellml.org/cellml/" version "#' "                                    \
    "xmlns:xlink='http://www.w3.org/1999/xlink'>" JOIN(__VA_ARGS__) "</model>"
#define MODEL(...) MODEL_IN("2.0", __VA_ARGS__)
#define LEGACY(...) MODEL_IN("1.1", __VA_ARGS__)

#define COMPONENT(name, ...) "<component name='" #name "'>" JOIN(__VA_ARGS__) "</component>"
/* A model of one component, "c". */
#define SMALL(...) MODEL(COMPONENT(c, __VA_ARGS__))

#define VARIABLE(name, units, rest) "<variable name='" #name "' units='" #units "' " rest "/>"
#define PLAIN(name) VARIABLE(name, dimensionless, "")
#define GIVEN(name, value) VARIABLE(name, dimensionless, "initial_value='" #value "'")
#define OPEN(name, units) VARIABLE(name, units, "interface='public_and_private'")
#define OPEN_GIVEN(name, units, value)                                                             \
    VARIABLE(name, units, "interface='public_and_private' initial_value='" #value "'")
#define IN(name, units) VARIABLE(name, units, "public_interface='in'")
#define OUT(name, units) VARIABLE(name, units, "public_interface='out'")
#define OUT_GIVEN(name, units, value)                                                              \
    VARIABLE(name, units, "public_interface='out' initial_value='" #value "'")

#define UNITS(name, units, rest)                                                                   \
    "<units name='" #name "'><unit units='" #units "' " rest "/></units>"
#define MILLI(name, units) UNITS(name, units, "prefix='milli'")

#define MAP(first, second) "<map_variables variable_1='" #first "' variable_2='" #second "'/>"
#define CONNECT(first, second, ...)                                                                \
    "<connection component_1='" #first "' component_2='" #second                                   \
    "'>" JOIN(__VA_ARGS__) "</connection>"
#define CONNECT_LEGACY(first, second, ...)                                                         \
    "<connection><map_components component_1='" #first "' component_2='" #second                   \
    "'/>" JOIN(__VA_ARGS__) "</connection>"
#define REF(name, ...) "<component_ref component='" #name "'>" JOIN(__VA_ARGS__) "</component_ref>"
#define ENCAPSULATE(...) "<encapsulation>" JOIN(__VA_ARGS__) "</encapsulation>"
#define GROUP(...)                                                                                 \
    "<group><relationship_ref relationship='encapsulation'/>" JOIN(__VA_ARGS__) "</group>"

#define IMPORT(href, ...) "<import xlink:href='" href "'>" JOIN(__VA_ARGS__) "</import>"
#define AS(name, reference) "<component name='" #name "' component_ref='" #reference "'/>"
#define UNITS_AS(name, reference) "<units name='" #name "' units_ref='" #reference "'/>"

#define RULE_WITH(order, test, test_value, target, value)                                          \
    "<reset variable='" #target "' test_variable='" #test "' " order "><test_value>[" test_value   \
    "]</test_value><reset_value>[" value "]</reset_value></reset>"
#define RULE(order, test, test_value, target, value)                                               \
    RULE_WITH("order='" #order "'", test, test_value, target, value)

typedef CMR_LIST(char) text;

/* Appends, and keeps a NUL at the end. Free `items` afterwards. */
void add_text(text *to, const char *format, ...) CMR_PRINTF(2, 3);

/* Writes the maths out as MathML. Free the result. */
char *expand(const char *brief);

typedef struct file {
    const char *path, *brief;
} file;

typedef struct model {
    /* To fill in before a load. */
    cmr_load_options options;
    cmr_memory memory;
    const char *path;
    const file *files;                    /* to import from; the last has no path */
    char *(*make_file)(const char *path); /* or this, which gives a brief text to free */

    cmr_status status;
    cmr_system system;
    text messages; /* one a line */
    size_t error_count, warning_count, import_count;
    char *imported;
    double *inputs;
} model;

/* Reads `path` from the disk if `brief` is NULL. */
void load(model *model, const char *brief);
/* Fails the test on any message. */
void load_cleanly(model *model, const char *brief);
void unload(model *model);

/* Some one message must hold each of the pieces, which '*' separates, in order. */
void expect_message(const model *model, const char *pattern);

const cmr_variable *variable_named(const model *model, const char *name);

/* Sets the inputs to their initial values, but one, unless `name` is NULL. A load does so too. */
void start_with(model *model, const char *name, double value);

double value_at(const model *model, cmr_ref node);
/* In the variable's own units. */
double value_of(const model *model, const char *name);
/* In the units of its home, and of the time. */
double rate_of(const model *model, const char *name);

void expect_near(double got, double want);

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

#endif
