/* Invalid CellML: what is refused, what is doubted, and what only strict mode minds. */
#include "reading.h"

#define V2(body) MODEL("2.0", body)
#define V1(body) MODEL("1.0", body)
#define VARIABLE(more) COMPONENT("<variable name='x' units='second' " more "/>")
#define UNIT(more) "<units name='u'><unit units='second' " more "/></units>"
#define RESET(more, body)                                                                          \
    COMPONENT("<reset variable='x' test_variable='y' " more ">" body "</reset>")
#define BVAR(more) "<bvar>" CI("t") more "</bvar>"

typedef struct problem {
    const char *text, *words;
} problem;

/* clang-format off */
static const problem FAULTS[] = {
    {V2("<componnet/>"), "no child 'componnet'; it may have: import units component"},
    {V2("<group/>"), "only in 1.0 and 1.1"},
    {V1("<encapsulation/>"), "only in 2.0"},
    {V2("<component/>"), "needs a value for 'name' (CellML 2.0 rule 2.7.1) [invalid]"},
    {V2("<component name='a.b'/>"), "rule 1.3.1.1"},
    {V2("<component name='c' xmlns=" NAMESPACE("1.1") "/>"), "not in the namespace"},
    {V2(MATH("")), "no MathML child 'math'"},
    {V2("<import/>"), "rule 2.2.1"},
    {V2("<import xlink:href='a'><units name='u'/></import>"), "rule 2.3.2"},
    {V2(UNIT("exponant='2'")), "no attribute 'exponant'"},
    {V2(UNIT("offset='2'")), "only in 1.0 and 1.1"},
    {V2(UNIT("prefix='Milli'")), "rule 2.6.2.1"},
    {V2(UNIT("multiplier='1/60'")), "'1/60' is not a number"},
    {V1("<units name='u' base_units='yes'><unit units='second'/></units>"), "base units"},
    {V1("<units name='u' base_units='true'/>"), "'yes' or 'no'"},
    {V2(COMPONENT("<variable name='x'/>")), "rule 2.8.1.2"},
    {V2(VARIABLE("interface='in'")), "rule 2.8.2.1.1"},
    {V1(VARIABLE("public_interface='public'")), "in, out or none"},
    {V2(VARIABLE("initial_value='1,25'")), "'1,25' is not a number: write a point"},
    {V2(VARIABLE("initial_value='1 000'")), "a space inside"},
    {V2(VARIABLE("initial_value='\xE2\x88\x92" "1'")), "U+2212, a typographic dash"},
    {V1(VARIABLE("initial_value='0x10'")), "[number]"},
    {V2(RESET("order='1.5'", VALUES)), "rule 2.9.1.3.1"},
    {V2(RESET("order='2147483648'", VALUES)), "[limit]"},
    {V2(RESET("order='1'", "<test_value>" MATH(CN("1")) "</test_value>")), "rule 2.9.2.1"},
    {V2(RESET("order='1'", VALUES "<test_value/>")), "rule 2.9.2.2"},
    {V2(RESET("order='1'", "<test_value/><reset_value>" MATH(CN("1")) "</reset_value>")),
     "rule 2.10.1"},
    {V2("<connection component_1='a'/>"), "rule 2.15.2"},
    {V1("<connection><map_variables variable_1='a' variable_2='b'/></connection>"),
     "one <map_components>"},
    {V2("<encapsulation><component_ref/></encapsulation>"), "rule 2.14.1"},
    {V1(COMPONENT("<reaction><variable_ref variable='x'><role role='product' stoichiometry='1' "
                  "delta_variable='d'/></variable_ref></reaction>")),
     "<reaction> with implied maths"},
    {V1(COMPONENT("<math xmlns='http://www.w3.org/1998/Math/MathML/'/>")), "<math> needs xmlns"},
    {V2(COMPONENT(MATH(APPLY("lt", CI("x") CI("y"))))), "must be equations"},
    {V2(COMPONENT(MATH(APPLY("equals", CI("x") CI("y"))))), "rule 2.12.2"},
    {V2(DEFINE(APPLY("diff", BVAR("") CI("y") CI("z")))), "this <ci> is out of place"},
    {V2(DEFINE("")), "needs two sides"},
    {V2(DEFINE(APPLY("divide", CN("1")))), "<divide> takes 2 operands, but has 1"},
    {V2(DEFINE(APPLY("minus", CN("1") CN("2") CN("3")))), "at most 2 operands"},
    {V2(DEFINE(APPLY("plus", ""))), "at least 1 operand,"},
    {V2(DEFINE(APPLY("times", CI("y") "2"))), "bare text '2'"},
    {V2(DEFINE(APPLY("times", CI("y") "<meta:cn>2</meta:cn>"))), "not in the MathML namespace"},
    {V2(DEFINE(APPLY("sin", "<degree>" CN("2") "</degree>"))), "<degree> is out of place"},
    {V2(DEFINE(APPLY("int", CI("y")))), "<int> is not in the MathML"},
    {V2(DEFINE("<apply><sin>" CI("y") "</sin></apply>")), "must be empty"},
    {V2(DEFINE("<apply>" CI("f") CI("y") "</apply>")), "must begin with an operator"},
    {V2(DEFINE("<apply/>")), "must begin with an operator"},
    {V2(DEFINE("<plus/>")), "must come first"},
    {V1(DEFINE("<apply><plus definitionURL='urn:x'/>" CI("y") "</apply>")), "[unsupported]"},
    {V2(DEFINE("<piecewise><piece>" CN("1") "</piece></piecewise>")), "<piece> takes 2"},
    {V2(DEFINE("<piecewise>" CN("1") "</piecewise>")), "only <piece> and <otherwise>"},
    {V2(DEFINE("<piecewise><otherwise><pi/></otherwise><otherwise><pi/></otherwise></piecewise>")),
     "a second <otherwise>"},
    {V2(DEFINE(CI(""))), "rule 2.12.3"},
    {V2(DEFINE(CI("y\xC2\xA0"))), "U+00A0, a special space"},
    {V2(DEFINE(CN("1<sep/>2"))), "type=\"e-notation\""},
    {V2(DEFINE(TYPED("e-notation", "1<sep/>2.5"))), "not an integer"},
    {V1(DEFINE(TYPED("complex-polar", "1<sep/>2"))), "'complex-polar' is not supported"},
    {V1(DEFINE("<cn base='2'>12</cn>")), "in base 2 [number]"},
    {V1(DEFINE("<cn base='2' type='e-notation'>1<sep/>1</cn>")), "another base"},
    {V1(DEFINE("<semantics>" CN("1") CN("2") "</semantics>")), "one expression"},
    {V2(DEFINE(APPLY("diff", CI("y")))), "needs a <bvar>"},
    {V2(DEFINE(APPLY("diff", BVAR("") APPLY("sin", CI("y"))))), "[unsupported]"},
    {V2(DEFINE(APPLY("diff", BVAR("<degree>" CN("2") "</degree>") CI("y")))), "other than 1"},
    {V1(DEFINE(APPLY("diff", BVAR("") "<degree>" CI("n") "</degree>" CI("y")))), "other than 1"},
};

static const problem DOUBTS[] = {
    {V2(COMPONENT("stray")), "rule 1.2.3.2"},
    {V2("<units name='a' id='i'/><units name='b' id='i'/>"), "already used on line 1"},
    {V1(VARIABLE("initial_value=''")), "counts as having none"},
    {V1("<group><relationship_ref relationship='Encapsulation'/><component_ref component='a'/>"
        "</group>"), "not 'Encapsulation'"},
};

static const problem LAPSES[] = {
    {"<!DOCTYPE model>" V2(""), "rule 1.2.2.2"},
    {"<?style sheet?>" V2(""), "rule 1.2.2.2"},
    {"\n<?xml version='1.0'?>" V2(""), "f:2: error: nothing may come before"},
    {"<model name='Smith et al.' xmlns=" NAMESPACE("2.0") "/>", "rule 2.1.1.1"},
    {V2("<meta:notes/>"), "rule 1.2.4.1"},
    {V2(VARIABLE("meta:id='x'")), "rule 1.2.4.2"},
    {V2(VARIABLE("id='1'")), "rule 1.2.5.1.1"},
    {V2(VARIABLE("initial_value=' 1'")), "spaces around it"},
    {V2("<component name='_c'/>"), "rule 1.3.1.1"},
    {MODEL("1.1", "<component name='1c'/>"), "not a name in CellML 1.1"},
    {V2("<encapsulation/><encapsulation/>"), "rule 2.1.3"},
    {V2("<import href='a'/>"), "rule 2.2.1"},
    {V2(UNIT("prefix='deka'")), "rule 2.6.2.1"},
    {V2(COMPONENT("<units name='u'/>")), "rule 2.7.2"},
    {V2(DEFINE("<cn>1</cn>")), "rule 2.12.4"},
    {V2(DEFINE(CN("1e3"))), "rule 2.12.5"},
    {V2(DEFINE(TYPED("integer", "1"))), "rule 2.12.5"},
    {V2(DEFINE("<semantics><pi/></semantics>")), "rule 2.12.2"},
    {V2(DEFINE(APPLY("factorial", CN("3")))), "rule 2.12.2"},
    {V2(DEFINE("<ci units='second'>y</ci>")), "no attribute 'units'"},
    {V2(DEFINE(TYPED("e-notation", "1<sep id='s'/>2"))), "<sep/> has no attributes"},
    {V2(DEFINE("<piecewise><otherwise><pi/></otherwise><piece><pi/><true/></piece></piecewise>")),
     "must come last"},
    {V2(DEFINE("<cn cellml:units='second' base='2'>10</cn>")), "base 10"},
    {V1("<meta:RDF><undeclared:a/></meta:RDF>"), "undeclared"},
    {V1("<import xlink:href='a'/>"), "needs CellML 1.1"},
    {V1(VARIABLE("initial_value='y'")), "is a number"},
    {V1(VARIABLE("initial_value='1' public_interface='in'")), "'in' interface"},
    {V1(RESET("order='1'", VALUES)), "no child 'reset' in CellML 1.0"},
    {V1("<units name='u'/>"), "base_units"},
};

static const problem VALID_BUT_SUSPECT[] = {
    {V1("<meta:component name='c'/>"), "so it is skipped"},
    {V2(RESET("order='1'", "<test_value>" MATH(CN("1")) "</test_value>"
              "<reset_value>" MATH(APPLY("eq", CI("x") CN("0"))) "</reset_value>")),
     "write only its right side"},
};

static const char MANY_FAULTS[] = V2(
    "\n<units name='u'><unit/></units>"
    "\n<component name='c'><variable units='u'/><variable name='kept' units='u'/>"
    "\n" MATH(APPLY("eq", CI("x") APPLY("plus", CN("one") "\n<sum/>")) APPLY("eq", CI("y") CN("1")))
    "</component>");
/* clang-format on */

START_TEST(faults_are_one_error)
{
    const reading *result = read_text(FAULTS[_i].text, false);
    assert_said(result, FAULTS[_i].words);
    ck_assert_msg(result->error_count == 1, "%s", result->said);
    ck_assert(result->document->incomplete);
    assert_said(read_text(FAULTS[_i].text, true), FAULTS[_i].words);
}
END_TEST

START_TEST(doubts_warn_unless_strict)
{
    for (size_t strict = 0; strict <= 1; strict++) {
        const reading *result = read_text(DOUBTS[_i].text, strict);
        assert_said(result, DOUBTS[_i].words);
        ck_assert_uint_eq(result->error_count, strict);
        ck_assert_uint_eq(result->warning_count, 1 - strict);
    }
}
END_TEST

START_TEST(lapses_matter_only_if_strict)
{
    read_cleanly(LAPSES[_i].text, false);
    const reading *result = read_text(LAPSES[_i].text, true);
    assert_said(result, LAPSES[_i].words);
    ck_assert_uint_eq(result->error_count, 1);
    ck_assert(!result->document->incomplete);
}
END_TEST

START_TEST(what_is_valid_only_warns)
{
    const reading *result = read_text(VALID_BUT_SUSPECT[_i].text, true);
    assert_said(result, VALID_BUT_SUSPECT[_i].words);
    ck_assert_uint_eq(result->error_count, 0);
}
END_TEST

START_TEST(every_fault_is_found_and_the_rest_is_kept)
{
    const reading *result = read_text(MANY_FAULTS, false);
    ck_assert_uint_eq(result->error_count, 4);
    assert_said(result, "f:2: error: <unit>");
    assert_said(result, "f:3: error: <variable>");
    assert_said(result, "f:4: error: <cn> 'one'");
    assert_said(result, "f:5: error: <sum>");
    const cmr_doc_component *component = result->document->components;
    ck_assert(component->variable_count == 1 && component->equation_count == 1);
    ck_assert_str_eq(component->variables->name, "kept");
}
END_TEST

START_TEST(a_flood_of_warnings_hides_no_error)
{
    start_text(MODEL_START("2.0"));
    add_text("<component name='c'>stray</component>", 5000);
    add_text("</model>", 1);
    const reading *result = read_text(whole_text(), false);
    ck_assert(result->error_count == 0 && result->warning_count == 1000);

    start_text(MODEL_START("2.0"));
    add_text("<component name='c'>stray</component>", 5000);
    add_text("<connection/>", 5000);
    add_text("</model>", 1);
    ck_assert_uint_eq(read_text(whole_text(), false)->error_count, 2);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, faults_are_one_error, 0, COUNT(FAULTS));
    tcase_add_loop_test(tests, doubts_warn_unless_strict, 0, COUNT(DOUBTS));
    tcase_add_loop_test(tests, lapses_matter_only_if_strict, 0, COUNT(LAPSES));
    tcase_add_loop_test(tests, what_is_valid_only_warns, 0, COUNT(VALID_BUT_SUSPECT));
    tcase_add_test(tests, every_fault_is_found_and_the_rest_is_kept);
    tcase_add_test(tests, a_flood_of_warnings_hides_no_error);
}
