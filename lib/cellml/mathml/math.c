/* What a <math> holds: equations in a component, and one value in a reset. */
#include "cellml/mathml/math.h"

#include "cellml/mathml/expression.h"
#include "cellml/mathml/leaf.h"
#include "cellml/schema.h"

/* A walk over the statements in all the maths among an element's children. */
typedef struct statements {
    cmr_reader *reader;
    const cmr_element *outer, *inner; /* what is next among those children, and in a <math> */
    cmr_namespace space;              /* of that <math> */
    size_t math_count;
} statements;

static const cmr_element *next_in_math(statements *walk)
{
    while (walk->inner) {
        const cmr_element *element = walk->inner;
        walk->inner = element->next;
        if (element->space == CMR_IN_TEXT) {
            continue;
        }
        if (element->space != CMR_IN_FOREIGN || cmr_is_named(element, "apply")) {
            return element;
        }
        if (walk->reader->version == CMR_CELLML_2_0) {
            cmr_read_lapse(walk->reader, element->line, "1.2.4.1",
                           "<%.80s> is neither CellML nor MathML", element->name);
        }
    }
    return NULL;
}

static const cmr_element *next_statement(statements *walk)
{
    const cmr_element *statement = next_in_math(walk);
    while (!statement && walk->outer) {
        const cmr_element *element = walk->outer;
        walk->outer = element->next;
        if (!cmr_is_maths(element)) {
            continue;
        }
        bool wrapped = cmr_is_named(element, "math");
        if (!wrapped || element->space != CMR_IN_MATHML) {
            cmr_read_shorthand(walk->reader, CMR_SHORTHAND_MATH, element->line);
        }
        walk->space = element->space;
        walk->math_count++;
        if (!wrapped) {
            return element;
        }
        cmr_check_container(walk->reader, element, walk->space);
        walk->inner = element->child;
        statement = next_in_math(walk);
    }
    return statement;
}

static void read_equation(const statements *walk, const cmr_element *statement,
                          cmr_equation_list *list)
{
    cmr_reader *reader = walk->reader;
    statement = cmr_unwrap(reader, statement, walk->space);
    if (!statement) {
        return;
    }
    const cmr_element *relation = cmr_is_named(statement, "apply") ? statement->child : NULL;
    if (!relation || !cmr_is_named(relation, "eq")) {
        if (cmr_read_expression(reader, statement, walk->space).count > 0) {
            cmr_read_fault(reader, "unsupported", statement->line, NULL,
                           "a component's maths must be equations, <apply><eq/>...</apply>, but "
                           "this is <%s>",
                           relation ? relation->name : statement->name);
        }
        return;
    }
    if (!cmr_check_container(reader, statement, walk->space)) {
        return;
    }
    cmr_check_empty(reader, relation, walk->space);

    /* a = b = c is two equations. */
    cmr_doc_equation equation = {.line = statement->line};
    size_t side_count = 0;
    for (const cmr_element *side = relation->next; side; side = side->next) {
        if (side->space == CMR_IN_TEXT) {
            continue;
        }
        side_count++;
        equation.left = equation.right;
        equation.right = cmr_read_expression(reader, side, walk->space);
        if (equation.left.count > 0 && equation.right.count > 0) {
            (void)CMR_APPEND(reader->memory, *list, equation);
        }
    }
    if (side_count < 2) {
        cmr_read_fault(reader, "mathml", statement->line, "2.12.1",
                       "an equation needs two sides, but this has %zu", side_count);
    }
}

void cmr_read_equations(cmr_reader *reader, const cmr_element *parent, cmr_equation_list *list)
{
    statements walk = {.reader = reader, .outer = parent->child};
    for (const cmr_element *each = next_statement(&walk); each; each = next_statement(&walk)) {
        read_equation(&walk, each, list);
    }
}

bool cmr_read_sole_expression(cmr_reader *reader, const cmr_element *parent, const char *rule,
                              cmr_expression *expression)
{
    statements walk = {.reader = reader, .outer = parent->child};
    size_t count = 0;
    for (const cmr_element *each = next_statement(&walk); each; each = next_statement(&walk)) {
        *expression = cmr_read_expression(reader, each, walk.space);
        count++;
    }
    if (count != 1) {
        cmr_read_fault(reader, "invalid", parent->line, rule,
                       "<%s> needs one <math> with one expression, but has %zu expressions",
                       parent->name, count);
    } else if (walk.math_count > 1) {
        cmr_read_lapse(reader, parent->line, rule, "<%s> has more than one <math>", parent->name);
    }
    return count == 1 && expression->count > 0;
}
