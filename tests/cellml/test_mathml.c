/* What each piece of MathML means, and the promises that document.h makes about terms. */
#include "reading.h"

#include <math.h>

#define DEGREE(text) "<degree>" CN(text) "</degree>"
#define LOGBASE(text) "<logbase>" CN(text) "</logbase>"
#define PIECEWISE(body) "<piecewise>" body "</piecewise>"
#define PIECE(body) "<piece>" body "</piece>"
#define OTHERWISE(text) "<otherwise>" CN(text) "</otherwise>"

typedef struct meaning {
    const char *mathml;
    double value;
} meaning;

static const meaning OPERATORS[] = {
    {APPLY("plus", CN("1") CN("2") CN("4")), 7},
    {APPLY("plus", CN("3")), 3},
    {APPLY("plus", CN("1e17") CN("-1e17") CN("1")), 1},
    {APPLY("minus", CN("3")), -3},
    {APPLY("minus", CN("3") CN("5")), -2},
    {APPLY("times", CN("2") CN("3") CN("4")), 24},
    {APPLY("divide", CN("1") CN("4")), 0.25},
    {APPLY("power", CN("-2") CN("3")), -8},
    {APPLY("root", CN("16")), 4},
    {APPLY("root", DEGREE("3") CN("-27")), -3},
    {APPLY("root", CN("16") DEGREE("4")), 2},
    {APPLY("exp", CN("1")), 2.718281828459045},
    {APPLY("ln", "<exponentiale/>"), 1},
    {APPLY("log", CN("1000")), 3},
    {APPLY("log", LOGBASE("2") CN("32")), 5},
    {APPLY("floor", APPLY("log", LOGBASE("10") CN("1000"))), 3},
    {APPLY("abs", CN("-2")), 2},
    {APPLY("floor", CN("-1.5")), -2},
    {APPLY("ceiling", CN("-1.5")), -1},
    {APPLY("min", CN("3") CN("1") CN("2")), 1},
    {APPLY("max", CN("3") CN("7") CN("2")), 7},
    {APPLY("rem", CN("-7") CN("3")), -1},
    {APPLY("factorial", CN("4")), 24},
    {APPLY("eq", CN("2") CN("2") CN("2")), 1},
    {APPLY("eq", CN("2") CN("2") CN("1")), 0},
    {APPLY("neq", CN("1") CN("2")), 1},
    {APPLY("lt", CN("1") CN("2") CN("3")), 1},
    {APPLY("lt", CN("1") CN("3") CN("2")), 0},
    {APPLY("lt", CN("1") CN("1")), 0},
    {APPLY("leq", CN("1") CN("1") CN("2")), 1},
    {APPLY("gt", CN("3") CN("2") CN("1")), 1},
    {APPLY("gt", CN("2") CN("2")), 0},
    {APPLY("geq", CN("2") CN("2") CN("1")), 1},
    {APPLY("geq", CN("1") CN("2")), 0},
    {APPLY("and", "<true/>" CN("5")), 1},
    {APPLY("and", "<true/>"
                  "<true/>"
                  "<false/>"),
     0},
    {APPLY("and", CN("5")), 1},
    {APPLY("or", "<false/>" CN("-2")), 1},
    {APPLY("xor", "<true/>"
                  "<true/>"
                  "<true/>"),
     1},
    {APPLY("xor", CN("2") CN("3")), 0},
    {APPLY("not", CN("5")), 0},
    {APPLY("plus", APPLY("lt", CN("1") CN("2")) "<true/>"), 2},
    {PIECEWISE(PIECE(CN("1") "<true/>") PIECE(CN("2") "<true/>")), 1},
    {PIECEWISE(PIECE(CN("1") "<false/>") PIECE(CN("2") CN("7")) OTHERWISE("3")), 2},
    {PIECEWISE(OTHERWISE("3") PIECE(CN("1") "<true/>")), 1},
    {PIECEWISE(OTHERWISE("3")), 3},
    {PIECEWISE(PIECE(CN("1") "<false/>")), NAN},
    {"<apply>" PIECEWISE(PIECE(CN("4") "<true/>")) "</apply>", 4},
    {"<pi/>", 3.141592653589793},
    {"<infinity/>", INFINITY},
    {"<notanumber/>", NAN},
    {APPLY("minus",
           "<semantics>" CN("2") "<annotation-xml><mn>3</mn></annotation-xml></semantics>"),
     -2},
    {APPLY("sin", CN("0.5")), 0.479425538604203},
    {APPLY("cos", CN("0.5")), 0.8775825618903728},
    {APPLY("tan", CN("0.5")), 0.5463024898437905},
    {APPLY("sinh", CN("0.5")), 0.5210953054937474},
    {APPLY("cosh", CN("0.5")), 1.1276259652063807},
    {APPLY("tanh", CN("0.5")), 0.46211715726000974},
    {APPLY("csc", CN("0.5")), 2.085829642933488},
    {APPLY("sec", CN("0.5")), 1.139493927324549},
    {APPLY("cot", CN("0.5")), 1.830487721712452},
    {APPLY("csch", CN("0.5")), 1.9190347513349437},
    {APPLY("sech", CN("0.5")), 0.886818883970074},
    {APPLY("coth", CN("0.5")), 2.163953413738653},
    {APPLY("arcsin", CN("0.5")), 0.5235987755982988},
    {APPLY("arccos", CN("0.5")), 1.0471975511965976},
    {APPLY("arctan", CN("1")), 0.7853981633974483},
    {APPLY("arccsc", CN("2")), 0.5235987755982988},
    {APPLY("arcsec", CN("2")), 1.0471975511965976},
    {APPLY("arccot", CN("-1")), -0.7853981633974483},
    {APPLY("arccot", CN("0")), 1.5707963267948966},
    {APPLY("arcsinh", CN("0.75")), 0.6931471805599453},
    {APPLY("arccosh", CN("1.25")), 0.6931471805599453},
    {APPLY("arctanh", CN("0.6")), 0.6931471805599453},
    {APPLY("arccsch", CN("0.75")), 1.0986122886681098},
    {APPLY("arcsech", CN("0.8")), 0.6931471805599453},
    {APPLY("arccoth", CN("1.25")), 1.0986122886681098},
};

static const meaning NUMBERS[] = {
    {CN("\n 4e-3 <!-- per day --> "), 4e-3},
    {CN("1<!-- -->2<![CDATA[.5]]>&#48;"), 12.5},
    {CN("+.5"), 0.5},
    {CN("999e999"), INFINITY},
    {CN("5e-324"), 5e-324},
    {TYPED("integer", "-12"), -12},
    {TYPED("rational", "2 <sep/> 3"), 2.0 / 3},
    {TYPED("e-notation", " 1.1 <sep/> +02 "), 110}, /* 1.1 * 100 is not 110 */
    {TYPED("e-notation", "0.001<sep/>310"), 1e307},
    {TYPED("e-notation", "2e3"), 2000},
    {"<cn base='10'>7</cn>", 7},
    {"<cn base='16' type='integer'>-1aF</cn>", -431},
    {"<cn base='2'>101.011</cn>", 5.375},
    {APPLY("minus", "<meta:RDF>1</meta:RDF>" CN("2<meta:RDF>3</meta:RDF>4")), -24},
};

enum { MOST_TERMS = 32 };

static void check_condition(const cmr_term *term, double value)
{
    ck_assert(value == 0 || value == 1);
    ck_assert(term->kind == CMR_TERM_NUMBER || cmr_op_is_condition(term->op));
}

static double value_of(const char *mathml)
{
    start_text(MODEL_START("1.1") "<component name='c'>" MATH_START "<apply><eq/><ci>x</ci>");
    add_text(mathml, 1);
    add_text("</apply></math></component></model>", 1);
    cmr_expression expression = read_cleanly(whole_text(), false)->components->equations->right;
    ck_assert(expression.count >= 1 && expression.count <= MOST_TERMS);

    double values[MOST_TERMS] = {0};
    bool used[MOST_TERMS] = {0};
    for (uint32_t i = 0; i < expression.count; i++) {
        const cmr_term *term = &expression.terms[i];
        if (term->kind == CMR_TERM_NUMBER) {
            values[i] = term->number.value;
            continue;
        }
        const uint32_t *at = term->operands;
        for (unsigned k = 0; k < cmr_op_arity(term->op); k++) {
            ck_assert_uint_lt(at[k], i);
            used[at[k]] = true;
            if (term->op >= CMR_OP_NOT && (term->op != CMR_OP_SELECT || k == 0)) {
                check_condition(&expression.terms[at[k]], values[at[k]]);
            }
        }
        values[i] = cmr_op_apply(term->op, values[at[0]], values[at[1]], values[at[2]]);
    }
    for (uint32_t i = 0; i + 1 < expression.count; i++) {
        ck_assert(used[i]);
    }
    return values[expression.count - 1];
}

START_TEST(operators)
{
    double value = value_of(OPERATORS[_i].mathml), expected = OPERATORS[_i].value;
    if (isfinite(expected)) {
        ck_assert_double_le(fabs(value - expected), 1e-15 * fabs(expected));
    } else {
        ck_assert(isnan(expected) ? isnan(value) : value == expected);
    }
}
END_TEST

START_TEST(numbers_are_rounded_once)
{
    ck_assert_double_eq(value_of(NUMBERS[_i].mathml), NUMBERS[_i].value);
}
END_TEST

static const char *const FIRST_DERIVATIVES[] = {
    MODEL("2.0", DEFINE(APPLY("diff", "<bvar>" CI("t") DEGREE("1") "</bvar>" CI("y")))),
    MODEL("1.0", DEFINE(APPLY("diff", "<bvar>" CI("t") "</bvar>" DEGREE("1.0") CI("y")))),
    MODEL("1.0", DEFINE(APPLY("diff", CI(" y ") "<bvar>" DEGREE("1") CI("\nt") "</bvar>"))),
};

START_TEST(first_derivatives)
{
    const cmr_document *document = read_cleanly(FIRST_DERIVATIVES[_i], true);
    cmr_expression rate = document->components->equations->right;
    ck_assert(rate.count == 1 && rate.terms->kind == CMR_TERM_DERIVATIVE);
    ck_assert_str_eq(rate.terms->variable.name, "y");
    ck_assert_str_eq(rate.terms->variable.bvar, "t");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, operators, 0, COUNT(OPERATORS));
    tcase_add_loop_test(tests, numbers_are_rounded_once, 0, COUNT(NUMBERS));
    tcase_add_loop_test(tests, first_derivatives, 0, COUNT(FIRST_DERIVATIVES));
}
