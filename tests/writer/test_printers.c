/* Random expressions survive printing and reading, as text and as MathML. */
#include "cellml/read_model.h"
#include "suite.h"
#include "text/text.h"
#include "writer/print.h"

#include <math.h>
#include <string.h>

enum { MOST_TERMS = 4000, ROUNDS = 1500 };

static const cmr_op ARITHMETIC[] = {
    CMR_OP_NEGATE,     CMR_OP_ADD,  CMR_OP_SUBTRACT, CMR_OP_MULTIPLY, CMR_OP_DIVIDE,
    CMR_OP_POWER,      CMR_OP_LESS, CMR_OP_EQUAL,    CMR_OP_NOT,      CMR_OP_AND,
    CMR_OP_LESS_EQUAL, CMR_OP_OR,   CMR_OP_SELECT,   CMR_OP_NOT_EQUAL};
static const cmr_op FUNCTIONS[] = {
    CMR_OP_SQRT,     CMR_OP_NTH_ROOT, CMR_OP_EXP,   CMR_OP_LN,      CMR_OP_LOG10,
    CMR_OP_LOG_BASE, CMR_OP_SIN,      CMR_OP_COS,   CMR_OP_TAN,     CMR_OP_ASIN,
    CMR_OP_ACOS,     CMR_OP_ATAN,     CMR_OP_SINH,  CMR_OP_COSH,    CMR_OP_TANH,
    CMR_OP_ASINH,    CMR_OP_ACOSH,    CMR_OP_ATANH, CMR_OP_ABS,     CMR_OP_MIN,
    CMR_OP_MAX,      CMR_OP_FLOOR,    CMR_OP_REM,   CMR_OP_CEILING, CMR_OP_XOR};

#define PICK(seed, array) ((array)[random_bits(seed) % (sizeof(array) / sizeof *(array))])

typedef struct tree {
    cmr_term terms[MOST_TERMS];
    uint32_t count;
} tree;

static uint32_t add(tree *made, cmr_term term)
{
    made->terms[made->count] = term;
    return made->count++;
}

static uint32_t add_leaf(tree *made, uint64_t *seed)
{
    static const double NUMBERS[] = {0, 1, 2, 10, 0.1, 1e16, 1e-5, 5e-324, CMR_PI, INFINITY, NAN};
    static const char *const NAMES[] = {"x", "e", "long_name2"};
    uint64_t kind = random_bits(seed) % 5;
    if (kind < 2) {
        return add(made, (cmr_term){.kind = kind ? CMR_TERM_VARIABLE : CMR_TERM_DERIVATIVE,
                                    .variable = {PICK(seed, NAMES), "t"}});
    }
    double value = kind == 2 ? exp(random_between(seed, -700, 700)) : PICK(seed, NUMBERS);
    return add(made, (cmr_term){.number.value = random_bits(seed) % 3 ? value : -value});
}

static uint32_t as_condition(tree *made, uint32_t index)
{
    const cmr_term *term = &made->terms[index];
    if (term->kind == CMR_TERM_OPERATOR && cmr_op_is_condition(term->op)) {
        return index;
    }
    uint32_t zero = add(made, (cmr_term){.kind = CMR_TERM_NUMBER});
    return add(made, (cmr_term){CMR_TERM_OPERATOR, CMR_OP_NOT_EQUAL, .operands = {index, zero}});
}

/* Each operator takes the one before as some operand, and leaves or earlier results as the rest. */
static cmr_expression grow(tree *made, uint64_t *seed)
{
    uint32_t spare[MOST_TERMS], spare_count = 0;
    bool is_sum = random_bits(seed) % 10 == 0;
    made->count = 0;
    uint32_t last = add_leaf(made, seed);
    for (uint64_t left = random_bits(seed) % 30; left > 0; left--) {
        if (!is_sum && random_bits(seed) % 3 == 0) {
            spare[spare_count++] = last;
            last = add_leaf(made, seed);
        }
        cmr_op op = random_bits(seed) % 5 ? PICK(seed, ARITHMETIC) : PICK(seed, FUNCTIONS);
        op = is_sum ? ARITHMETIC[1 + random_bits(seed) % 2] : op;
        cmr_term term = {.kind = CMR_TERM_OPERATOR, .op = (uint8_t)op};
        uint64_t own = is_sum ? 0 : random_bits(seed) % cmr_op_arity(op);
        for (unsigned k = 0; k < cmr_op_arity(op); k++) {
            uint32_t operand = last;
            if (k != own) {
                operand = spare_count > 0 ? spare[--spare_count] : add_leaf(made, seed);
            }
            bool is_tested = op == CMR_OP_SELECT ? k == 0 : op >= CMR_OP_NOT;
            term.operands[k] = is_tested ? as_condition(made, operand) : operand;
        }
        last = add(made, term);
    }
    return (cmr_expression){made->terms, made->count};
}

static uint64_t mix(uint64_t a, uint64_t b)
{
    uint64_t seed = 31 * a + b;
    return random_bits(&seed);
}

static uint64_t of_number(double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return isnan(value) ? 7 : mix(1, bits & INT64_MAX) ^ (bits >> 63);
}

/* The same for two trees only if they are alike, but for the forms that a printer may swap: -(2)
 * for -2, a + -b for a - b, and "1 if c else 0" for c. The lowest bit is the sign. */
static uint64_t shape_of(cmr_expression expression)
{
    static uint64_t shapes[4 * MOST_TERMS];
    for (uint32_t i = 0; i < expression.count; i++) {
        const cmr_term *term = &expression.terms[i];
        uint64_t of[3] = {0};
        for (unsigned k = 0; term->kind == CMR_TERM_OPERATOR && k < cmr_op_arity(term->op); k++) {
            of[k] = shapes[term->operands[k]];
        }
        if (term->kind == CMR_TERM_NUMBER) {
            shapes[i] = of_number(term->number.value);
        } else if (term->kind != CMR_TERM_OPERATOR) {
            shapes[i] = mix(100U + term->kind, (uint64_t)term->variable.name[0]);
        } else if (term->op == CMR_OP_NEGATE) {
            shapes[i] = of[0] == of_number(NAN) ? of[0] : of[0] ^ 1U;
        } else if (term->op == CMR_OP_SELECT && of[1] == of_number(1) && of[2] == of_number(0)) {
            shapes[i] = of[0];
        } else if (term->op == CMR_OP_SUBTRACT) {
            of[1] ^= of[1] != of_number(NAN);
            shapes[i] = mix(mix(mix(CMR_OP_ADD, of[0]), of[1]), 0);
        } else {
            shapes[i] = mix(mix(mix(term->op, of[0]), of[1]), of[2]);
        }
    }
    return shapes[expression.count - 1];
}

static void print_name(void *context, const cmr_term *term)
{
    bool is_rate = term->kind == CMR_TERM_DERIVATIVE;
    CMR_PUT(context, is_rate ? "ode(" : "", term->variable.name, is_rate ? ")" : "");
}

static void refuse(void *context, const cmr_diagnostic *diagnostic)
{
    ck_abort_msg("%s\n%.1500s", diagnostic->text, ((cmr_output *)context)->text.items);
}

START_TEST(as_text)
{
    static tree made;
    uint64_t seed = 1;
    for (int round = 0; round < ROUNDS; round++) {
        cmr_memory memory = {0};
        cmr_arena arena = {.memory = &memory};
        cmr_output output = {.memory = &memory};
        cmr_report report = {refuse, &output, 0};
        cmr_expression expression = grow(&made, &seed);
        CMR_PUT(&output, "let y = ");
        cmr_print_infix(&output, expression, print_name, &output);

        cmr_text text = {0};
        ck_assert(cmr_text_read(&text, &arena, &report, "", output.text.items, output.text.count));
        ck_assert_msg(shape_of(text.statements.items[0].value) == shape_of(expression), "%.1500s",
                      output.text.items);
        cmr_text_release(&text, &memory);
        cmr_release(&memory, output.text.items);
        cmr_arena_release(&arena);
    }
}

START_TEST(as_mathml)
{
    static tree made;
    uint64_t seed = 2;
    for (int round = 0; round < ROUNDS; round++) {
        cmr_memory memory = {0};
        cmr_arena arena = {.memory = &memory};
        cmr_output output = {.memory = &memory};
        cmr_report report = {refuse, &output, 0};
        cmr_term left = {.kind = CMR_TERM_VARIABLE, .variable.name = "y"};
        cmr_doc_equation equation = {{&left, 1}, grow(&made, &seed), 0};
        cmr_doc_component component = {.name = "c", .equations = &equation, .equation_count = 1};
        cmr_print_cellml(
            &output, &(cmr_document){.name = "m", .components = &component, .component_count = 1});

        const cmr_document *read =
            cmr_document_parse(&arena, &report, "", output.text.items, output.text.count, true);
        ck_assert_msg(shape_of(read->components->equations->right) == shape_of(equation.right),
                      "%.1500s", output.text.items);
        cmr_release(&memory, output.text.items);
        cmr_arena_release(&arena);
    }
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, as_text);
    tcase_add_test(tests, as_mathml);
}
