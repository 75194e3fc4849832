/* Builds the document's expressions, and spells tables out. */
#include "writer/plain.h"

#include <math.h>

/* More than these could not fit in a file. */
enum { ROW_LIMIT = 200000 };

static uint32_t add(cmr_plain *plain, cmr_term term)
{
    return CMR_APPEND(plain->memory, plain->terms, term) ? (uint32_t)plain->terms.count - 1 : 0;
}

uint32_t cmr_plain_number(cmr_plain *plain, double value)
{
    return add(plain, (cmr_term){.kind = CMR_TERM_NUMBER, .number.value = value});
}

uint32_t cmr_plain_read(cmr_plain *plain, const char *name)
{
    return add(plain, (cmr_term){.kind = CMR_TERM_VARIABLE, .variable.name = name});
}

uint32_t cmr_plain_apply(cmr_plain *plain, cmr_op op, uint32_t a, uint32_t b, uint32_t c)
{
    return add(plain,
               (cmr_term){.kind = CMR_TERM_OPERATOR, .op = (uint8_t)op, .operands = {a, b, c}});
}

/* A stretch of a table's argument, and the value there. */
typedef struct piece {
    double start;
    uint32_t value;
} piece;

static uint32_t line_from(cmr_plain *plain, const cmr_doc_table *table, uint32_t row,
                          uint32_t argument)
{
    uint32_t start = cmr_plain_number(plain, table->y[row]);
    if (!table->x || !table->is_linear || row + 1 == table->count ||
        table->y[row + 1] == table->y[row]) {
        return start;
    }
    double slope = (table->y[row + 1] - table->y[row]) / (table->x[row + 1] - table->x[row]);
    uint32_t run = cmr_plain_apply(plain, CMR_OP_SUBTRACT, argument,
                                   cmr_plain_number(plain, table->x[row]), 0);
    uint32_t rise = cmr_plain_apply(plain, CMR_OP_MULTIPLY, cmr_plain_number(plain, slope), run, 0);
    return cmr_plain_apply(plain, CMR_OP_ADD, start, rise, 0);
}

/* As a balanced tree of choices, which a reader can nest and search in logarithmic depth. */
static uint32_t spell_out(cmr_plain *plain, const cmr_doc_table *table, uint32_t argument)
{
    piece *pieces = cmr_allocate(plain->memory, (size_t)table->count + 1, sizeof *pieces);
    if (!pieces) {
        return 0;
    }
    size_t count = 0;
    if (table->x) {
        pieces[count++] = (piece){-INFINITY, cmr_plain_number(plain, table->y[0])};
    }
    for (uint32_t row = 0; row < table->count; row++) {
        if (!table->x || row + 1 == table->count || table->x[row + 1] > table->x[row]) {
            pieces[count++] =
                (piece){table->x ? table->x[row] : row, line_from(plain, table, row, argument)};
        }
    }
    for (; count > 1; count = (count + 1) / 2) {
        for (size_t i = 0; i < count; i += 2) {
            piece joined = pieces[i];
            if (i + 1 < count) {
                uint32_t bound = cmr_plain_number(plain, pieces[i + 1].start);
                uint32_t is_before = cmr_plain_apply(plain, CMR_OP_LESS, argument, bound, 0);
                joined.value = cmr_plain_apply(plain, CMR_OP_SELECT, is_before, joined.value,
                                               pieces[i + 1].value);
            }
            pieces[i / 2] = joined;
        }
    }
    uint32_t root = pieces[0].value;
    cmr_release(plain->memory, pieces);
    return root;
}

static cmr_place place_of(const cmr_plain *plain, uint32_t part, const cmr_term *term)
{
    return cmr_place_in(plain->flat->parts.items[part].blueprint->source, term->line);
}

static uint32_t copy_lookup(cmr_plain *plain, uint32_t part, const cmr_term *term,
                            uint32_t argument)
{
    const cmr_doc_table *table = term->lookup.table;
    bool had_room = plain->row_count <= ROW_LIMIT;
    plain->row_count += table->count;
    if (plain->row_count <= ROW_LIMIT) {
        return spell_out(plain, table, argument);
    }
    if (had_room) {
        cmr_report_error(plain->report, "limit", place_of(plain, part, term),
                         "with the %u rows of %s, the tables are too large for a CellML file; thin "
                         "them, or keep the model and its protocol apart",
                         (unsigned)table->count, table->y_name);
    }
    return cmr_plain_number(plain, NAN);
}

/* CellML 2.0 has none. */
static uint32_t copy_factorial(cmr_plain *plain, uint32_t part, const cmr_term *term,
                               const cmr_term *operand)
{
    if (operand->kind == CMR_TERM_NUMBER) {
        return cmr_plain_number(plain, cmr_op_apply(CMR_OP_FACTORIAL, operand->number.value, 0, 0));
    }
    cmr_report_error(plain->report, "unsupported", place_of(plain, part, term),
                     "CellML 2.0 has no factorial; write its value, or a formula for it");
    return cmr_plain_number(plain, NAN);
}

static const char *name_in(const cmr_plain *plain, uint32_t part, const char *name)
{
    return cmr_plain_variable(plain, cmr_member_named(plain->flat, part, name))->name;
}

/* `copies` are those of the terms before it. */
static uint32_t copy_term(cmr_plain *plain, uint32_t part, const cmr_term *terms, uint32_t index,
                          const uint32_t *copies)
{
    const cmr_component_definition *scope = plain->flat->parts.items[part].blueprint;
    cmr_term term = terms[index];
    if (term.kind == CMR_TERM_LOOKUP) {
        return copy_lookup(plain, part, &term, copies[term.lookup.argument]);
    }
    if (term.kind == CMR_TERM_OPERATOR && term.op == CMR_OP_FACTORIAL) {
        return copy_factorial(plain, part, &term, &terms[term.operands[0]]);
    }
    if (term.kind == CMR_TERM_OPERATOR) {
        for (unsigned k = 0; k < cmr_op_arity(term.op); k++) {
            term.operands[k] = copies[term.operands[k]];
        }
    } else if (term.kind != CMR_TERM_NUMBER) {
        term.variable.name = name_in(plain, part, term.variable.name);
        if (term.kind == CMR_TERM_DERIVATIVE) {
            term.variable.bvar = name_in(plain, part, term.variable.bvar);
        }
    } else if (term.number.units) {
        term.number.units =
            cmr_plain_units_name(plain, scope, term.number.units,
                                 cmr_find_units(&plain->flat->sources, scope, term.number.units));
    }
    return add(plain, term);
}

uint32_t cmr_plain_copy(cmr_plain *plain, uint32_t part, cmr_expression expression)
{
    uint32_t *copies = cmr_allocate(plain->memory, expression.count, sizeof *copies);
    uint32_t last = 0;
    for (uint32_t i = 0; copies && i < expression.count; i++) {
        last = copies[i] = copy_term(plain, part, expression.terms, i, copies);
    }
    cmr_release(plain->memory, copies);
    return last;
}

cmr_expression cmr_plain_finish(cmr_plain *plain, const char *units)
{
    uint32_t count = (uint32_t)plain->terms.count;
    cmr_term *terms = cmr_arena_allocate(&plain->arena, count, sizeof *terms);
    plain->terms.count = 0;
    if (!terms || count == 0) {
        return (cmr_expression){0};
    }
    memcpy(terms, plain->terms.items, count * sizeof *terms);
    cmr_term *last = &terms[count - 1];
    if (last->kind == CMR_TERM_NUMBER && !last->number.units) {
        last->number.units = units;
    }
    return (cmr_expression){terms, count};
}

void cmr_plain_equate(cmr_plain *plain, uint32_t component, const char *name)
{
    cmr_doc_equation equation = {.right = cmr_plain_finish(plain, NULL)};
    cmr_plain_read(plain, name);
    equation.left = cmr_plain_finish(plain, NULL);
    (void)CMR_APPEND(plain->memory, plain->components[component].equations, equation);
}
