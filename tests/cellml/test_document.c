/* What a valid file becomes, in each version and in shorthand. */
#include "reading.h"

#include <math.h>

/* clang-format off */
static const char MODERN[] = MODEL("2.0",
    "\n<import xlink:href='a%20b&amp;c.cellml'>"
    "\n  <component name='here' component_ref='there'/><units name='u' units_ref='v'/></import>"
    "\n<units name='odd'><unit units='metre' prefix='milli' exponent='-2' multiplier='2.5'/>"
    "\n  <unit units='second' prefix='+4'/></units><units name='base'/>"
    "\n<component name='c'>"
    "\n  <variable name='x'"
    "\n            units='odd' initial_value='-1.5e2' interface='public_and_private'/>"
    "\n  <variable name='y' units='u' initial_value='x' interface='private'/>"
    "\n  " MATH(APPLY("eq", APPLY("diff", "<bvar>" CI("t") "</bvar>" CI("x")) CN("3")))
    "\n  <reset id='r' variable='x' test_variable='y' order='-7'>" VALUES "</reset></component>"
    "\n<encapsulation><component_ref component='a'><component_ref component='b'>"
    "<component_ref component='c'/></component_ref><component_ref component='d'/>"
    "</component_ref></encapsulation>"
    "\n<connection component_1='c' component_2='here'>"
    "\n  <map_variables variable_1='x' variable_2='z'/></connection>");

static const char LEGACY[] = MODEL("1.0",
    "<meta:notes>Any <component name='no'/> <b>text</b></meta:notes>"
    "<units name='own' base_units='yes'/>"
    "<component name='1st' meta:id='first'>"
    "  <units name='warm'><unit units='kelvin' offset='300' prefix='deka'/></units>"
    "  <variable name='x' units='warm' public_interface='in' private_interface='out'/>"
    "  <reaction><variable_ref variable='x'><role role='rate'>"
         MATH("<semantics>" APPLY("eq", CI("x") CN("1")) "<annotation>x = 1</annotation></semantics>")
    "  </role></variable_ref></reaction></component>"
    "<group><relationship_ref relationship='containment'/>"
    "  <component_ref component='p'><component_ref component='q'/></component_ref></group>"
    "<group><relationship_ref relationship='encapsulation'/>"
    "  <component_ref component='a'><component_ref component='b'/></component_ref></group>"
    "<connection><map_variables variable_1='x' variable_2='y'/>"
    "  <map_components component_1='a' component_2='b'/></connection>");

static const char SHORTHAND[] = MODEL("2.0", COMPONENT(
    "\n<math><apply><eq/><diff><ci>A</ci><bvar>t</bvar></diff>"
    "<cn units='cellml:dimensionless'>1</cn></apply></math>"
    "\n<reset variable='A' test_variable='B'><test_value><cn units='cellml:second'>4</cn>"
    "</test_value><reset_value><apply><minus/><ci>A</ci></apply></reset_value></reset>"));
/* clang-format on */

START_TEST(imports_and_units)
{
    const cmr_document *document = read_cleanly(MODERN, true);
    ck_assert_str_eq(document->version, "2.0");
    ck_assert(document->has_rule_numbers && !document->has_directions);
    ck_assert_uint_eq(document->import_count, 1);
    ck_assert_str_eq(document->imports->href, "a%20b&c.cellml");
    ck_assert_str_eq(document->imports->components->name, "here");
    ck_assert_str_eq(document->imports->components->reference, "there");
    ck_assert_str_eq(document->imports->units->reference, "v");

    ck_assert_uint_eq(document->units_count, 2);
    const cmr_doc_unit *factors = document->units[0].factors;
    ck_assert(factors[0].prefix == -3 && factors[0].exponent == -2 && factors[0].multiplier == 2.5);
    ck_assert(factors[1].prefix == 4 && factors[1].exponent == 1 && factors[1].multiplier == 1);
    ck_assert_uint_eq(document->units[1].factor_count, 0);
}
END_TEST

START_TEST(components)
{
    const cmr_doc_component *component = read_cleanly(MODERN, true)->components;
    ck_assert_uint_eq(component->variable_count, 2);
    const cmr_doc_variable *x = &component->variables[0], *y = &component->variables[1];
    ck_assert(x->initial_number == -150 && !x->initial_name);
    ck_assert_uint_eq(x->interfaces, CMR_INTERFACE_PUBLIC | CMR_INTERFACE_PRIVATE);
    ck_assert_uint_eq(x->line, 7);
    ck_assert(isnan(y->initial_number) && y->interfaces == CMR_INTERFACE_PRIVATE);
    ck_assert_str_eq(y->initial_name, "x");

    const cmr_term *rate = component->equations->left.terms;
    ck_assert_uint_eq(rate->kind, CMR_TERM_DERIVATIVE);
    ck_assert_str_eq(rate->variable.name, "x");
    ck_assert_str_eq(rate->variable.bvar, "t");
    ck_assert_str_eq(component->equations->right.terms->number.units, "second");

    const cmr_doc_reset *reset = component->resets;
    ck_assert(reset->has_order && reset->order == -7 && reset->line == 11);
    ck_assert_str_eq(reset->id, "r");
    ck_assert_str_eq(reset->test_variable, "y");
    ck_assert(reset->test_value.terms->number.value == 1);
    ck_assert(reset->reset_value.terms->number.value == 2);
}
END_TEST

START_TEST(hierarchy_and_connections)
{
    const cmr_document *document = read_cleanly(MODERN, true);
    cmr_phrase links = {0};
    for (uint32_t i = 0; i < document->encapsulation_count; i++) {
        const cmr_doc_encapsulation *link = &document->encapsulations[i];
        cmr_phrase_add(&links, "%s/%s ", link->parent ? link->parent : "", link->child);
    }
    ck_assert_str_eq(links.text, "/a a/b b/c a/d ");
    ck_assert_str_eq(document->connections->component_2, "here");
    ck_assert_str_eq(document->connections->mappings->variable_2, "z");
}
END_TEST

START_TEST(version_1_0)
{
    const cmr_document *document = read_cleanly(LEGACY, true);
    ck_assert(document->has_directions && document->has_legacy_units);
    ck_assert_uint_eq(document->component_count, 1);
    const cmr_doc_component *component = document->components;
    ck_assert(component->units->factors->offset == 300 && component->units->factors->prefix == 1);
    ck_assert_uint_eq(component->variables->interfaces,
                      CMR_INTERFACE_PUBLIC | CMR_INTERFACE_PUBLIC_IN | CMR_INTERFACE_PRIVATE);
    ck_assert_uint_eq(component->equation_count, 1);
    ck_assert_uint_eq(document->encapsulation_count, 2);
    ck_assert_str_eq(document->encapsulations[1].parent, "a");
    ck_assert_str_eq(document->connections->component_1, "a");
    ck_assert_uint_eq(document->connections->mapping_count, 1);
}
END_TEST

START_TEST(shorthand_loads_with_one_warning)
{
    const reading *result = read_text(SHORTHAND, false);
    ck_assert(result->error_count == 0 && result->warning_count == 1);
    assert_said(result, "f:2: warning:");
    assert_said(result, "<reset order=");
    assert_said(result, "<cn cellml:units=");
    assert_said(result, "<apply><diff/><bvar><ci>t</ci></bvar><ci>A</ci></apply> [shorthand]");

    const cmr_doc_component *component = result->document->components;
    ck_assert_str_eq(component->equations->left.terms->variable.name, "A");
    ck_assert_str_eq(component->equations->left.terms->variable.bvar, "t");
    ck_assert(!component->resets->has_order);
    ck_assert_str_eq(component->resets->test_value.terms->number.units, "second");
    ck_assert_uint_eq(component->resets->reset_value.terms[1].op, CMR_OP_NEGATE);
}
END_TEST

START_TEST(strict_mode_refuses_shorthand)
{
    const reading *result = read_text(SHORTHAND, true);
    ck_assert_uint_eq(result->warning_count, 0);
    assert_said(result, "f:3: error: a reset has no order");
    assert_said(result, "rule 2.9.1.3) [shorthand]");
    ck_assert(!result->document->incomplete);
}
END_TEST

START_TEST(a_chained_equation_is_several)
{
    const cmr_document *document = read_cleanly(MODEL("2.0", DEFINE(CI("y") CI("z"))), true);
    const cmr_doc_equation *equations = document->components->equations;
    ck_assert_uint_eq(document->components->equation_count, 2);
    ck_assert_str_eq(equations[0].right.terms->variable.name, "y");
    ck_assert_str_eq(equations[1].left.terms->variable.name, "y");
    ck_assert_str_eq(equations[1].right.terms->variable.name, "z");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, imports_and_units);
    tcase_add_test(tests, components);
    tcase_add_test(tests, hierarchy_and_connections);
    tcase_add_test(tests, version_1_0);
    tcase_add_test(tests, shorthand_loads_with_one_warning);
    tcase_add_test(tests, strict_mode_refuses_shorthand);
    tcase_add_test(tests, a_chained_equation_is_several);
}
