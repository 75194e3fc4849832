/* Slips with one clear meaning, and XML that is well formed though rare. */
#include "reading.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): it joins string literals. */
#define WITH_K(value)                                                                              \
    MODEL("1.1", COMPONENT("<variable name='k' units='second'/>" MATH(APPLY("eq", CI("x") value))))
/* NOLINTEND(bugprone-macro-parentheses) */
#define IMPORT(attributes, href) "<import " attributes " xlink:href='" href "'/>"

static const struct {
    const char *text, *words;
} slips[] = {
    {WITH_K(" /> " CN("1")), "<apply> holds the text '/>'"},
    {WITH_K(APPLY("plus", CN("1") " check this " CN("2") ";")), "'check this'"},
    {WITH_K("<apply>" CN("1") "&gt;</apply>"), "'>'"},
    {WITH_K("<piecewise>,<otherwise>" CN("1") ".</otherwise></piecewise>"), "<otherwise> holds"},
    {WITH_K(APPLY("diff", "?<bvar>" CI("t") "!</bvar>" CI("k"))), "<bvar> holds"},
    {MODEL("1.1", "<units name='u' xmlns=" NAMESPACE("1.0") "><unit units='second'/></units>"),
     "<units> is in the namespace of the other"},
    {MODEL("1.0", COMPONENT("<variable name='v' units='second' xmlns=" NAMESPACE("1.1") "/>")),
     "<variable> is in the namespace of the other"},
};

START_TEST(a_slip_loads_with_a_warning_unless_strict)
{
    const reading *result = read_text(slips[_i].text, false);
    assert_said(result, slips[_i].words);
    ck_assert(result->error_count == 0 && !result->document->incomplete);
    const cmr_document *document = result->document;
    const cmr_doc_component *component = document->components;
    ck_assert(document->units_count == 1 ? document->units->factor_count == 1
                                         : component->variable_count == 1);
    ck_assert(_i >= 5 || component->equation_count == 1);
    ck_assert_uint_gt(read_text(slips[_i].text, true)->error_count, 0);
}
END_TEST

static const char *const unclear[] = {
    WITH_K(APPLY("plus", CN("1") " 2 ")),
    WITH_K(APPLY("plus", CN("1") "-.5")),
    WITH_K(APPLY("plus", "k" CN("1"))),
    WITH_K(APPLY("plus", CN("1") "ci>k/ci>")),
    MODEL("1.1", "<units name='u' xmlns=" NAMESPACE("2.0") "/>"),
    MODEL("2.0", "<units name='u' xmlns=" NAMESPACE("1.1") "/>"),
};

START_TEST(what_could_mean_two_things_is_refused)
{
    ck_assert_uint_gt(read_text(unclear[_i], false)->error_count, 0);
}
END_TEST

static const struct {
    const char *import;
    size_t warning_count;
} bases[] = {
    {IMPORT("xml:base='parts/'", "a.cellml"), 1},
    {IMPORT("xml:base='http://example.org/m.cellml'", "/a.cellml"), 1},
    {IMPORT("xml:base='./m.cellml'", "a.cellml"), 0},
    {IMPORT("xml:base=''", "a.cellml"), 0},
    {IMPORT("xml:base='parts/'", "/a.cellml"), 0},
    {IMPORT("xml:base='parts/'", "file:///a.cellml"), 0},
    {IMPORT("meta:base='parts/'", "a.cellml"), 0},
};

START_TEST(a_base_that_would_move_an_import_is_noted)
{
    start_text(MODEL_START("1.1"));
    add_text(bases[_i].import, 1);
    add_text("</model>", 1);
    const reading *result = read_text(whole_text(), false);
    ck_assert_uint_eq(result->error_count, 0);
    ck_assert_uint_eq(result->warning_count, bases[_i].warning_count);
}
END_TEST

START_TEST(the_base_of_the_model_counts_too)
{
    assert_said(
        read_text(
            "<model name='m' xml:base='../m.cellml' xmlns=" NAMESPACE(
                "1.1") " xmlns:xlink='http://www.w3.org/1999/xlink'>" IMPORT("", "a") "</model>",
            false),
        "xml:base is ignored");
}
END_TEST

START_TEST(a_parameter_entity_may_declare_others)
{
    const cmr_document *document =
        read_cleanly("<!DOCTYPE model [\n<!ENTITY % inner \"<!ENTITY name 'cell'>\">\n"
                     "<!ENTITY % outer '&#37;inner;'>\n%outer;\n]>\n" MODEL(
                         "1.1", "\n<component name='&name;'/>"),
                     false);
    ck_assert_str_eq(document->components->name, "cell");
    ck_assert_uint_eq(document->components->line, 7);
}
END_TEST

#define FIVE(name) "&#37;" name ";&#37;" name ";&#37;" name ";&#37;" name ";&#37;" name ";"

static const char *const bad_doctypes[] = {
    "<!ENTITY % a '&#37;a;'> %a;",
    "<!ENTITY % a '<!-- -->'><!ENTITY % b '" FIVE("a") "'><!ENTITY % c '" FIVE(
        "b") "'>"
             "<!ENTITY % d '" FIVE("c") "'><!ENTITY % e '" FIVE("d") "'><!ENTITY % f '" FIVE(
                 "e") "'> %f;",
    "<!ENTITY % a SYSTEM 'other.dtd'> %a;",
};

START_TEST(parameter_entities_neither_run_away_nor_open_files)
{
    start_text("<!DOCTYPE model [");
    add_text(bad_doctypes[_i], 1);
    add_text("]>" MODEL("1.1", ""), 1);
    ck_assert_uint_eq(read_text(whole_text(), false)->error_count, 1);
}
END_TEST

static const char *const not_tags[][2] = {
    {"<!-- <a ", " -->"},        {"<meta:a><![CDATA[<a ", "]]></meta:a>"},
    {"<?note ", "?>"},           {"<meta:a>", "</meta:a>"},
    {"<meta:a note='> ", "'/>"},
};

START_TEST(only_attributes_count_as_attributes)
{
    start_text(MODEL_START("1.1"));
    add_text(not_tags[_i][0], 1);
    add_text("a=\"1\" ", 600);
    add_text(not_tags[_i][1], 1);
    add_text("</model>", 1);
    read_cleanly(whole_text(), false);

    start_text(MODEL_START("1.1"));
    add_text(not_tags[_i][0], 1);
    add_text(not_tags[_i][1], 1);
    add_text("<meta:a b='>' ", 1);
    add_text("a=\"1\" ", 600);
    add_text("/></model>", 1);
    assert_said(read_text(whole_text(), false), "500 attributes");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_slip_loads_with_a_warning_unless_strict, 0, COUNT(slips));
    tcase_add_loop_test(tests, what_could_mean_two_things_is_refused, 0, COUNT(unclear));
    tcase_add_loop_test(tests, a_base_that_would_move_an_import_is_noted, 0, COUNT(bases));
    tcase_add_test(tests, the_base_of_the_model_counts_too);
    tcase_add_test(tests, a_parameter_entity_may_declare_others);
    tcase_add_loop_test(tests, parameter_entities_neither_run_away_nor_open_files, 0,
                        COUNT(bad_doctypes));
    tcase_add_loop_test(tests, only_attributes_count_as_attributes, 0, COUNT(not_tags));
}
