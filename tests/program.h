/* A graph written in postfix, and its tape with room for every evaluator. */
#ifndef CMR_TESTS_PROGRAM_H
#define CMR_TESTS_PROGRAM_H

#include "eval/dual.h"
#include "eval/interval_dual.h"
#include "suite.h"

#include <stdlib.h>
#include <string.h>

/* Spares Check the record that it keeps of each assertion that passes. */
#define REQUIRE(condition, ...) ((condition) ? (void)0 : (void)ck_abort_msg(__VA_ARGS__))

static inline cmr_op operator_named(const char *word, size_t length)
{
    static const char symbols[] = "+-*/^";
    const char *symbol = length == 1 ? strchr(symbols, *word) : NULL;
    if (symbol) {
        return (cmr_op)(CMR_OP_ADD + (symbol - symbols));
    }
    cmr_op op = CMR_OP_NEGATE;
    while (op < CMR_OP_COUNT &&
           (strlen(cmr_op_name(op)) != length || strncmp(cmr_op_name(op), word, length) != 0)) {
        op++;
    }
    return op;
}

/* Words are numbers, operators, and the letters a to d and w to z for inputs 0 to 7. */
static inline cmr_ref postfix(cmr_graph *graph, const char *text)
{
    static const char letters[] = "abcdwxyz";
    cmr_ref stack[16] = {0};
    size_t depth = 0;
    for (size_t length = 0; *text; text += length + (text[length] == ' ')) {
        length = strcspn(text, " ");
        const char *letter = length == 1 ? strchr(letters, *text) : NULL;
        cmr_node node = {.op = operator_named(text, length)};
        if (letter) {
            node = (cmr_node){.op = CMR_OP_INPUT, .index = (uint32_t)(letter - letters)};
        } else if (node.op == CMR_OP_COUNT) {
            char *end = NULL;
            node = (cmr_node){.op = CMR_OP_CONSTANT, .constant = strtod(text, &end)};
            REQUIRE(end == text + length, "no such word: %s", text);
        }
        for (unsigned k = cmr_op_arity(node.op); k-- > 0 && depth > 0;) {
            node.operands[k] = stack[--depth];
        }
        stack[depth++] = cmr_graph_add(graph, node);
    }
    REQUIRE(depth == 1, "not one expression");
    return stack[0];
}

enum { BLOCK_LABEL = 7 };

/* Solves as many as four residuals, which end at a NULL, for w, x, y and z in turn. */
static inline size_t solve_postfix(cmr_graph *graph, const char *const *texts, double guess,
                                   cmr_ref *solutions)
{
    cmr_ref unknowns[4];
    cmr_ref residuals[4];
    cmr_ref guesses[4];
    size_t count = 0;
    for (; count < 4 && texts[count]; count++) {
        unknowns[count] = cmr_graph_input(graph, (uint32_t)(4 + count));
        residuals[count] = postfix(graph, texts[count]);
        guesses[count] = cmr_graph_constant(graph, guess);
    }
    cmr_graph_solve(graph, &(cmr_equations){BLOCK_LABEL, count, unknowns, residuals, guesses},
                    solutions);
    return count;
}

typedef struct program {
    cmr_memory memory;
    cmr_graph graph;
    cmr_tape tape;
    cmr_ref *order;
    double *values, *work;
    cmr_dual *duals;
    cmr_interval_dual *enclosures;
} program;

static inline void program_begin(program *p)
{
    *p = (program){0};
    REQUIRE(cmr_graph_init(&p->graph, &p->memory), "no graph");
}

static inline void program_finish(program *p, const cmr_ref *outputs, size_t count)
{
    REQUIRE(cmr_tape_build(&p->tape, &p->memory, &p->graph, outputs, count), "no tape");
    p->order = cmr_allocate(&p->memory, p->tape.count, sizeof *p->order);
    p->values = cmr_allocate(&p->memory, p->tape.count, sizeof *p->values);
    p->duals = cmr_allocate(&p->memory, p->tape.count, sizeof *p->duals);
    p->enclosures = cmr_allocate(&p->memory, p->tape.count, sizeof *p->enclosures);
    p->work = cmr_allocate(&p->memory, p->tape.work_size, sizeof *p->work);
    REQUIRE(!p->memory.exhausted, "no memory");
    for (cmr_ref i = 0; i < p->tape.count; i++) {
        p->order[i] = i;
    }
}

static inline void program_release(program *p)
{
    void *blocks[] = {p->order, p->values, p->duals, p->enclosures, p->work};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) {
        cmr_release(&p->memory, blocks[i]);
    }
    cmr_tape_release(&p->tape, &p->memory);
    cmr_graph_release(&p->graph);
}

static inline uint32_t program_evaluate(const program *p, const double *inputs)
{
    return cmr_tape_evaluate(&p->tape, inputs, p->values, p->work);
}

static inline uint32_t program_differentiate(const program *p, const cmr_dual *inputs)
{
    for (cmr_ref i = 0; i < p->tape.count; i++) {
        if (p->tape.nodes[i].op == CMR_OP_INPUT) {
            p->duals[i] = inputs[p->tape.nodes[i].index];
        }
    }
    return cmr_tape_differentiate(&p->tape, p->order, p->tape.count, p->duals, p->work);
}

static inline void program_enclose(const program *p, const cmr_interval_dual *inputs)
{
    for (cmr_ref i = 0; i < p->tape.count; i++) {
        if (p->tape.nodes[i].op == CMR_OP_INPUT) {
            p->enclosures[i] = inputs[p->tape.nodes[i].index];
        }
    }
    cmr_tape_enclose(&p->tape, p->order, p->tape.count, p->enclosures, p->work);
}

static inline double value_of(const program *p, size_t output)
{
    return p->values[p->tape.outputs[output]];
}

static inline cmr_dual dual_of(const program *p, size_t output)
{
    return p->duals[p->tape.outputs[output]];
}

static inline cmr_interval_dual enclosure_of(const program *p, size_t output)
{
    return p->enclosures[p->tape.outputs[output]];
}

/* Tells 0 from -0, but not one NaN from another. */
static inline bool is_same(double a, double b)
{
    return isnan(a) ? isnan(b) : a == b && !signbit(a) == !signbit(b);
}

static inline bool is_near(double a, double b, double share)
{
    return a == b || (isfinite(a - b) && fabs(a - b) <= share * fmax(fabs(a), fabs(b)));
}

#endif
