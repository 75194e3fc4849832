/* A host that uses libxml2 itself: its handlers and defaults are neither used nor changed. */
#include "host.h"
#include "suite.h"

#include <libxml/parser.h>
#include <libxml/xmlIO.h>

#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Later versions deprecate the process-wide settings, but hosts still use them. */
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

#if LIBXML_VERSION >= 21200
typedef const xmlError *xml_error;
#else
typedef xmlError *xml_error;
#endif

#define MODEL(content)                                                                             \
    "<model name='m' xmlns='http://www.cellml.org/cellml/2.0#'>" content "</model>"
#define DECLARED(encoding) "<?xml version='1.0' encoding='" encoding "'?>"

/* Each of these makes libxml2 complain by a different route. */
static const char *const MALFORMED[] = {
    "<model",
    "<a></b>",
    "<a:b/>",
    MODEL("&nowhere;"),
    MODEL("\xff\xfe\xfd"),
    DECLARED("no-such-encoding") MODEL(""),
    DECLARED("UTF-16") "<model",
    DECLARED("ISO-2022-JP") MODEL("\xff\x80\xff"),
    DECLARED("Shift_JIS") MODEL("\x81\x20\xff"),
    DECLARED("US-ASCII") MODEL("\xe9"),
    "\xff\xfe\x3c\xd8\x3c\xd8\x3c\xd8\x3c\xd8",
    "<!DOCTYPE model [<!ENTITY a '&a;'>]>" MODEL("&a;"),
    ("<!DOCTYPE model [<!ENTITY lt 'x'><!ELEMENT a ANY><!ELEMENT a ANY>"
     "<!ATTLIST a b ID 'c' b ID 'd'><!NOTATION n SYSTEM 'a'><!NOTATION n SYSTEM 'b'>]><model"),
};

/* Each names a file that exists. */
#define OUTSIDE "'" EXAMPLE("cascade") "'"
static const char *const REACHING_OUT[] = {
    "<!DOCTYPE model SYSTEM " OUTSIDE ">" MODEL(""),
    "<!DOCTYPE model [<!ENTITY e SYSTEM " OUTSIDE ">]>" MODEL("&e;"),
    "<!DOCTYPE model [<!ENTITY % e SYSTEM " OUTSIDE "> %e;]>" MODEL(""),
    "<!DOCTYPE model [<!ENTITY e SYSTEM " OUTSIDE "><!ENTITY f '&e;'>]>" MODEL("&f;"),
};

enum {
    MALFORMED_COUNT = sizeof MALFORMED / sizeof *MALFORMED,
    REACHING_OUT_COUNT = sizeof REACHING_OUT / sizeof *REACHING_OUT
};

static int host_calls;

static void on_generic_error(void *context, const char *format, ...)
{
    (void)context, (void)format;
    host_calls++;
}

static void on_structured_error(void *context, xml_error error)
{
    (void)context, (void)error;
    host_calls++;
}

/* libxml2 asks this about every file that it is about to open. */
static int on_open(const char *name)
{
    (void)name;
    host_calls++;
    return 0;
}

static void set_daring_defaults(void)
{
    xmlInitParser();
    xmlSubstituteEntitiesDefault(1);
    xmlKeepBlanksDefault(0);
    xmlPedanticParserDefault(1);
    xmlLoadExtDtdDefaultValue = XML_DETECT_IDS | XML_COMPLETE_ATTRS;
    xmlDoValidityCheckingDefaultValue = 1;
    xmlSetGenericErrorFunc(&host_calls, on_generic_error);
    xmlRegisterInputCallbacks(on_open, NULL, NULL, NULL);
}

static cmr_status load(const char *text, trace *seen)
{
    cmr_load_options options = {
        .size = sizeof options, .context = seen, .on_diagnostic = trace_diagnostic};
    cmr_model *model = NULL;
    cmr_status status = cmr_model_load_memory(text, strlen(text), "m.cellml", &options, &model);
    cmr_model_free(model);
    return status;
}

static trace load_everything(void)
{
    trace seen = {0};
    for (size_t i = 0; i < MALFORMED_COUNT; i++) {
        size_t before = seen.diagnostics;
        load(MALFORMED[i], &seen);
        ck_assert_msg(seen.diagnostics > before, "nothing was said of %s", MALFORMED[i]);
    }
    for (size_t i = 0; i < REACHING_OUT_COUNT; i++) {
        load(REACHING_OUT[i], &seen);
    }
    glob_t files = all_models();
    for (size_t i = 0; i < files.gl_pathc; i++) {
        uint64_t digest = trace_file(files.gl_pathv[i], NULL).digest;
        trace_bytes(&seen, &digest, sizeof digest);
    }
    globfree(&files);
    return seen;
}

START_TEST(handlers_and_defaults_are_neither_used_nor_changed)
{
    trace plain = load_everything();
    set_daring_defaults();
    xmlStructuredErrorFunc structured = _i ? on_structured_error : NULL;
    xmlSetStructuredErrorFunc(&host_calls, structured);
    xmlExternalEntityLoader loader = xmlGetExternalEntityLoader();

    ck_assert_uint_eq(load_everything().digest, plain.digest);
    ck_assert_int_eq(host_calls, 0);

    ck_assert(xmlGenericError == on_generic_error && xmlGenericErrorContext == &host_calls);
    ck_assert(xmlStructuredError == structured && xmlStructuredErrorContext == &host_calls);
    ck_assert(xmlGetExternalEntityLoader() == loader);
    ck_assert_int_eq(xmlSubstituteEntitiesDefault(0), 1);
    ck_assert_int_eq(xmlKeepBlanksDefault(1), 0);
    ck_assert_int_eq(xmlPedanticParserDefault(0), 1);
    ck_assert_int_eq(xmlLoadExtDtdDefaultValue, XML_DETECT_IDS | XML_COMPLETE_ATTRS);
    ck_assert_int_eq(xmlDoValidityCheckingDefaultValue, 1);

    ck_assert_ptr_null(xmlReadDoc((const xmlChar *)MALFORMED[0], NULL, NULL, 0));
    ck_assert_int_gt(host_calls, 0);
}
END_TEST

START_TEST(an_external_entity_or_dtd_is_not_read)
{
    trace seen = {0};
    set_daring_defaults();
    load(REACHING_OUT[_i], &seen);
    ck_assert_int_eq(host_calls, 0);

    /* A parser that obeys the defaults does reach for the file. */
    int quiet = XML_PARSE_NOERROR | XML_PARSE_NOWARNING | XML_PARSE_NOENT | XML_PARSE_DTDLOAD;
    xmlFreeDoc(xmlReadDoc((const xmlChar *)REACHING_OUT[_i], NULL, NULL, quiet));
    ck_assert_int_gt(host_calls, 0);
}
END_TEST

START_TEST(nothing_is_printed)
{
    FILE *printed = tmpfile();
    ck_assert_ptr_nonnull(printed);
    int out = dup(STDOUT_FILENO), err = dup(STDERR_FILENO);
    fflush(NULL);
    dup2(fileno(printed), STDOUT_FILENO);
    dup2(fileno(printed), STDERR_FILENO);
    load_everything();
    fputs("only this", stderr);
    fflush(NULL);
    dup2(out, STDOUT_FILENO);
    dup2(err, STDERR_FILENO);

    char text[256] = "";
    rewind(printed);
    ck_assert_uint_gt(fread(text, 1, sizeof text - 1, printed), 0);
    ck_assert_str_eq(text, "only this");
    fclose(printed);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, handlers_and_defaults_are_neither_used_nor_changed, 0, 2);
    tcase_add_loop_test(tests, an_external_entity_or_dtd_is_not_read, 0, REACHING_OUT_COUNT);
    tcase_add_test(tests, nothing_is_printed);
}
