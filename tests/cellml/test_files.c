/* Files as people save them, files that are something else, and files past a limit. */
#define _POSIX_C_SOURCE 200809L

#include "reading.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define DECLARED(encoding) "<?xml version='1.0' encoding='" encoding "'?>"
#define IMPORT(href) MODEL("2.0", "<import xlink:href='" href "'/>")
#define E_ACUTE "\xC3\xA9"

typedef struct saved_file {
    const char *text, *href;
    uint32_t line;
    const char *warning;
} saved_file;

/* clang-format off */
static const saved_file SAVED[] = {
    {"\xEF\xBB\xBF" DECLARED("utf-8") "\r\n\r\n" IMPORT(E_ACUTE), E_ACUTE, 3, NULL},
    {"\xEF\xBB\xBF" DECLARED("ISO-8859-1") IMPORT(E_ACUTE), E_ACUTE, 1, NULL},
    {DECLARED("ISO-8859-1") "\r\r" IMPORT("\xE9"), E_ACUTE, 3, NULL},
    {" \n\n" DECLARED("windows-1252") "\n" IMPORT("\x80"), "\xE2\x82\xAC", 4, NULL},
    {DECLARED("Shift_JIS") IMPORT("\x90\x53"), "\xE5\xBF\x83", 1, NULL},
    {DECLARED("UTF-8") "\n" IMPORT("\xE9"), E_ACUTE, 2, "f:2: warning: the byte 0xE9 is not UTF-8"},
    {"<!--\xED\xA0\x80-->" IMPORT("a"), "a", 1, "0xED"},
    {"<!--\xC0\xBC-->" IMPORT("a"), "a", 1, "0xC0"},
    {DECLARED("UTF-16") IMPORT(E_ACUTE), E_ACUTE, 1, "UTF-16"},
    {DECLARED("ANSI") IMPORT("a"), "a", 1, "ANSI"},
    {DECLARED("US-ASCII") "<!--" E_ACUTE "-->" IMPORT("a"), "a", 1, "US-ASCII"},
    {"<?xml version='1.1'?>" IMPORT("&#38;#38;&lt;"), "&#38;<", 1, NULL},
    {"<!DOCTYPE model SYSTEM 'absent.dtd'>\n" IMPORT("a"), "a", 2, NULL},
    {"<!DOCTYPE model SYSTEM 'absent.dtd'>"
     MODEL("1.1", "<meta:doc>&alpha;<p title='&beta;'/></meta:doc><import xlink:href='a'/>"), "a", 1,
     NULL},
    {"<!DOCTYPE model [\n<!ENTITY a \"it's\n\"><!ENTITY b '&a;&amp;&a;'><!ENTITY a 'late'>]>\n"
     "<!-- &b; -->" IMPORT("&b;!"), "it's &it's !", 4, NULL},
    {"<!DOCTYPE model [<!ENTITY i '<import xlink:href=\"a\"/>'>]>" MODEL("2.0", "\n&i;"), "a", 2,
     NULL},
    {"<c:model xmlns:c=" NAMESPACE("2.0") " xmlns:l='http://www.w3.org/1999/xlink' xmlns:o='a b'>"
     "<c:import l:href='a'/></c:model>", "a", 1, NULL},
};

static const struct {
    const char *text, *words;
} REFUSED[] = {
    {"", "f:1: error: the file is empty [xml]"},
    {"\xEF\xBB\xBF \n", "empty"},
    {IMPORT("a") "\x1A", "control character 0x1A"},
    {"x = 1", "not XML"},
    {"PK\3\4....", "COMBINE archive"},
    {"\x1F\x8B\x08", "gzip"},
    {"\n<!doctype html><p>Sign in", "f:2: error: this file is a web page"},
    {"<!-- saved --><html xmlns='http://www.w3.org/1999/xhtml'><br>", "web page"},
    {"<sbml xmlns='urn:sbml'><model/></sbml>", "SBML"},
    {"<sedML/>", "SED-ML"},
    {"<omexManifest/>", "COMBINE archive"},
    {"def model m as", "CellML Text"},
    {"version https://git-lfs", "git lfs pull"},
    {"<component/>", "<component>"},
    {"<model name='m'/>", "xmlns=\"http://www.cellml.org/cellml/2.0#\""},
    {MODEL_START("2.0") "\n<component name='c'>", "cut short"},
    {"\n\n" DECLARED("UTF-8") MODEL("2.0", "\n<a>\n</b>"), "f:5: error: not well-formed XML"},
    {"<model xmlns=" NAMESPACE("2.0") "><cn cellml:units='a'/></model>", "xmlns:cellml"},
    {MODEL("2.0", "") MODEL("2.0", ""), "[xml]"},
    {IMPORT("&nbsp;"), "nbsp"},
    {"<!DOCTYPE model SYSTEM 'absent.dtd'>" IMPORT("&nbsp;"), "nbsp"},
    {"<!DOCTYPE a><!DOCTYPE b>" IMPORT("a"), "second DOCTYPE"},
    {"<!DOCTYPE model [<!ENTITY e SYSTEM 'absent'>]>\n" MODEL("2.0", "&e;"),
     "f:2: error: &e; is an external entity"},
    {"<!DOCTYPE model [<!ENTITY e '&e;'>]>" IMPORT("&e;"), "[limit]"},
    {"<!DOCTYPE model [<!ATTLIST unit exponent CDATA '2'>]>" IMPORT("a"), "[unsupported]"},
    {DECLARED("Shift_JIS") "\n" IMPORT("\x90"), "f:2: error: this line is not in the file's"},
};
/* clang-format on */

START_TEST(saved_files)
{
    const saved_file *file = &SAVED[_i];
    const reading *result = read_text(file->text, false);
    ck_assert_msg(result->error_count == 0, "%s", result->said);
    ck_assert_str_eq(result->document->imports->href, file->href);
    ck_assert_uint_eq(result->document->imports->line, file->line);
    ck_assert_uint_eq(result->warning_count, file->warning != NULL);
    if (file->warning) {
        assert_said(result, file->warning);
    }
}
END_TEST

/* UTF-16 and UTF-32, in both byte orders, with and without a mark. */
START_TEST(wide_encodings)
{
    static const char LATIN_1[] = DECLARED("UTF-8") "\r\n" IMPORT("\xE9");
    size_t width = _i & 1 ? 4 : 2, length = 0;
    bool big_endian = _i & 2, marked = _i & 4;
    unsigned char bytes[4 * sizeof LATIN_1];
    for (size_t i = marked ? 0 : 1; i < sizeof LATIN_1; i++) {
        uint32_t character = i == 0 ? 0xFEFF : (unsigned char)LATIN_1[i - 1];
        for (size_t k = 0; k < width; k++) {
            bytes[length++] = (unsigned char)(character >> 8 * (big_endian ? width - 1 - k : k));
        }
    }
    const reading *result = read_bytes((const char *)bytes, length, false);
    ck_assert_str_eq(result->said, "");
    ck_assert_str_eq(result->document->imports->href, E_ACUTE);
    ck_assert_uint_eq(result->document->imports->line, 2);
    assert_said(read_bytes((const char *)bytes, length - 1, false), "f:2: error:");
}
END_TEST

START_TEST(refused_files)
{
    const reading *result = read_text(REFUSED[_i].text, false);
    assert_said(result, REFUSED[_i].words);
    ck_assert(!result->document && result->error_count == 1);
}
END_TEST

START_TEST(a_zero_byte_does_not_end_the_file)
{
    static const char TEXT[] = MODEL("2.0", "") "\n\0<";
    assert_said(read_bytes(TEXT, sizeof TEXT - 1, false),
                "f:2: error: XML cannot hold the control character 0x00");
}
END_TEST

START_TEST(lines_go_past_65535)
{
    start_text(MODEL_START("2.0"));
    add_text("<units\nname='u'/>\n", 40000);
    add_text("</model>", 1);
    const cmr_document *document = read_cleanly(whole_text(), false);
    uint32_t right = 0;
    for (uint32_t i = 0; i < document->units_count; i++) {
        right += document->units[i].line == 2 * i + 1;
    }
    ck_assert_uint_eq(right, 40000);
}
END_TEST

/* libxml2 takes the text in blocks, so this slides every kind of markup across their edge. */
START_TEST(nothing_depends_on_its_offset)
{
    /* clang-format off */
    static const char REST[] =
        "--><?p " E_ACUTE "?><!DOCTYPE model [<!ENTITY e '" E_ACUTE "'>]>"
        MODEL("1.1", "<!--\xF0\x9F\x92\x93-->\n<import xlink:href='&e;\xE5\xBF\x83'/>"
              "<meta:" E_ACUTE ">\xE5\xBF\x83<![CDATA[\xE5\xBF\x83]]></meta:" E_ACUTE ">"
              DEFINE(CN("12<![CDATA[3]]>&#52;")));
    /* clang-format on */
    for (size_t padding = 3000; padding < 4200; padding++) {
        start_text(_i ? "<!DOCTYPE model [<!ENTITY e '" E_ACUTE "'>]><!--" : "<!--");
        add_text("x", padding);
        add_text(_i ? "-->" : "", 1);
        add_text(_i ? strstr(REST, "<model") : REST, 1);
        const cmr_document *document = read_cleanly(whole_text(), false);
        ck_assert_str_eq(document->imports->href, E_ACUTE "\xE5\xBF\x83");
        ck_assert_uint_eq(document->imports->line, 2);
        ck_assert(document->components->equations->right.terms->number.value == 1234);
    }
}
END_TEST

static const reading *read_nested(size_t depth)
{
    enum { AROUND = 5 }; /* model, component, math, the equation, and the innermost ci */
    start_text(MODEL_START("2.0") "<component name='c'>" MATH_START "<apply><eq/><ci>x</ci>");
    add_text("<apply><minus/>", depth - AROUND);
    add_text(CI("y"), 1);
    add_text("</apply>", depth - AROUND);
    add_text("</apply></math></component></model>", 1);
    return read_text(whole_text(), false);
}

START_TEST(nesting_has_a_limit)
{
    ck_assert_str_eq(read_nested(CMR_NESTING_LIMIT)->said, "");
    assert_said(read_nested(CMR_NESTING_LIMIT + 1), "1000 levels of nesting [limit]");
    assert_said(read_nested(100000), "[limit]");
}
END_TEST

START_TEST(maths_has_a_limit)
{
    start_text(MODEL_START("2.0") "<component name='c'>" MATH_START "<apply><eq/><apply><and/>");
    add_text("<pi/>", CMR_TERM_LIMIT / 4 + 1); /* and a 0, a comparison and an "and" for each */
    add_text("</apply>" CI("x") "</apply></math></component></model>", 1);
    const reading *result = read_text(whole_text(), false);
    assert_said(result, "terms of maths [limit]");
    ck_assert_uint_eq(result->error_count, 1);
}
END_TEST

START_TEST(entities_that_multiply_have_a_limit)
{
    start_text(_i ? "<!DOCTYPE model [<!ENTITY a ''>" : "<!DOCTYPE model [<!ENTITY a 'text'>");
    for (int name = 'b'; name <= 'm'; name++) {
        char opening[32], reference[] = {'&', (char)(name - 1), ';', '\0'};
        snprintf(opening, sizeof opening, "<!ENTITY %c '", name);
        add_text(opening, 1);
        add_text(reference, 10);
        add_text("'>", 1);
    }
    add_text("]>" IMPORT("&m;"), 1);
    assert_said(read_text(whole_text(), false), "[limit]");
}
END_TEST

START_TEST(what_would_take_quadratic_time_has_a_limit)
{
    static const struct {
        const char *opening, *before, *after, *words;
    } FLOODS[] = {
        {MODEL_START("1.0") "<meta:a", " a", "=''", "attributes on an element [limit]"},
        {MODEL_START("1.0"), "<meta:a", "/>", "different XML names [limit]"},
        {MODEL_START("1.0"), "<meta:a xmlns:a='urn:a' xmlns:b='urn:", "'>",
         "namespaces in scope [limit]"},
        {"<!DOCTYPE model [<!ATTLIST a b (", "c", "|", "bytes in a DOCTYPE [limit]"},
    };
    start_text(FLOODS[_i].opening);
    for (int i = 0; i < 120000; i++) {
        char item[64];
        snprintf(item, sizeof item, "%s%d%s", FLOODS[_i].before, i, FLOODS[_i].after);
        add_text(item, 1);
    }
    assert_said(read_text(whole_text(), false), FLOODS[_i].words);
}
END_TEST

static void assert_unreadable(const char *path, cmr_place importer, const char *words)
{
    reading result = {0};
    cmr_report report = report_to(&result);
    size_t length = 0;
    ck_assert_ptr_null(cmr_file_read(&result.memory, &report, path, importer, &length));
    assert_said(&result, words);
}

START_TEST(files_on_disk)
{
    char path[] = "caf" E_ACUTE " XXXXXX";
    int descriptor = mkstemp(path);
    ck_assert_int_eq(write(descriptor, "a\0b", 3), 3);
    reading result = {0};
    cmr_report report = report_to(&result);
    const cmr_place nowhere = {0}, importer = {"main", 7};
    size_t length = 0;
    char *bytes = cmr_file_read(&result.memory, &report, path, nowhere, &length);
    ck_assert_uint_eq(length, 3);
    ck_assert_mem_eq(bytes, "a\0b", 3);
    cmr_release(&result.memory, bytes);

    ck_assert_int_eq(ftruncate(descriptor, (off_t)CMR_FILE_SIZE_LIMIT + 1), 0);
    assert_unreadable(path, nowhere, "64 MiB [limit]");
    close(descriptor);
    unlink(path);
    assert_unreadable(path, nowhere, "[io]");
    assert_unreadable(path, importer, "main:7: error: cannot read 'caf" E_ACUTE);
    assert_unreadable(".", nowhere, "[io]");
    assert_unreadable("parts\\a", importer, "write / between folders [import]");

    ck_assert_int_eq(mkfifo(path, 0600), 0);
    assert_unreadable(path, importer, "not a regular file [import]");
    unlink(path);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, saved_files, 0, COUNT(SAVED));
    tcase_add_loop_test(tests, wide_encodings, 0, 8);
    tcase_add_loop_test(tests, refused_files, 0, COUNT(REFUSED));
    tcase_add_test(tests, a_zero_byte_does_not_end_the_file);
    tcase_add_test(tests, lines_go_past_65535);
    tcase_add_loop_test(tests, nothing_depends_on_its_offset, 0, 2);
    tcase_add_test(tests, nesting_has_a_limit);
    tcase_add_test(tests, maths_has_a_limit);
    tcase_add_loop_test(tests, entities_that_multiply_have_a_limit, 0, 2);
    tcase_add_loop_test(tests, what_would_take_quadratic_time_has_a_limit, 0, 4);
    tcase_add_test(tests, files_on_disk);
}
