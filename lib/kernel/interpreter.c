/* Values live in slots: the hoisted ones, the constants, then temporaries that are used again as
 * soon as their last reader has run. */
#include "kernel/interpreter.h"

#include <math.h>
#include <string.h>

/* What CMR_OP_READ becomes for one cell. */
enum { READ_TIME = CMR_OP_FLAG + 1, READ_STATE, READ_INPUT };

/* Slots are given as offsets into the values. A read or a write has its index in `b`. */
typedef struct cmr_portable_step {
    uint32_t op, result, a, b, c;
} step;

typedef struct slots {
    uint32_t *of_node;
    uint32_t *last_reader;
    uint32_t *free;
    size_t free_count;
    uint32_t first_temporary, count;
} slots;

static void address(step *next, const cmr_program *program, const cmr_node *node, bool wide)
{
    next->b = wide ? (uint32_t)cmr_program_column(program, node) : node->index;
    if (wide || node->op != CMR_OP_READ) {
        return;
    }
    next->b = program->inputs.items[node->index];
    if (next->b == 0) {
        next->op = READ_TIME;
    } else if (next->b <= program->state_count) {
        next->op = READ_STATE;
        next->b--;
    } else {
        next->op = READ_INPUT;
    }
}

static step translate(slots *slots, const cmr_program *program, uint32_t at, uint32_t lanes)
{
    const cmr_node *node = &program->nodes.items[at];
    uint32_t operands[3] = {0};
    for (unsigned k = 0; k < cmr_program_arity(node->op); k++) {
        cmr_ref operand = node->operands[k];
        uint32_t slot = slots->of_node[operand];
        operands[k] = slot * lanes;
        if (slot >= slots->first_temporary && slots->last_reader[operand] == at) {
            slots->last_reader[operand] = 0;
            slots->free[slots->free_count++] = slot;
        }
    }
    if (node->op != CMR_OP_WRITE && node->op != CMR_OP_FLAG) {
        slots->of_node[at] = slots->free_count ? slots->free[--slots->free_count] : slots->count++;
    }
    step next = {node->op, slots->of_node[at] * lanes, operands[0], operands[1], operands[2]};
    if (node->op == CMR_OP_READ || node->op == CMR_OP_SOLVED || node->op == CMR_OP_WRITE) {
        address(&next, program, node, lanes > 1);
    }
    return next;
}

static bool assign(cmr_portable *portable, cmr_memory *memory, const cmr_program *program,
                   slots *slots)
{
    const cmr_node *nodes = program->nodes.items;
    for (uint32_t i = 0; i < program->nodes.count; i++) {
        for (unsigned k = 0; k < cmr_program_arity(nodes[i].op); k++) {
            slots->last_reader[nodes[i].operands[k]] = i;
        }
        if (nodes[i].op == CMR_OP_HOISTED) {
            slots->of_node[i] = nodes[i].index;
        }
        if (nodes[i].op != CMR_OP_CONSTANT) {
            continue;
        }
        slots->of_node[i] = slots->count++;
        portable->slots.constants[portable->slots.constant_count++] = nodes[i].constant;
    }
    slots->first_temporary = slots->count;
    for (uint32_t i = 0; i < program->nodes.count; i++) {
        if (nodes[i].op == CMR_OP_HOISTED || nodes[i].op == CMR_OP_CONSTANT) {
            continue;
        }
        step next = translate(slots, program, i, (uint32_t)portable->slots.lanes);
        if (!CMR_APPEND(memory, portable->steps, next)) {
            return false;
        }
    }
    portable->slots.count = slots->count;
    return true;
}

bool cmr_portable_compile(cmr_portable *portable, cmr_memory *memory, const cmr_program *program,
                          bool wide)
{
    size_t count = program->nodes.count;
    size_t constant_count = 0;
    for (size_t i = 0; i < count; i++) {
        constant_count += program->nodes.items[i].op == CMR_OP_CONSTANT;
    }
    *portable = (cmr_portable){0};
    portable->slots =
        (cmr_slots){.lanes = wide ? CMR_GROUP : 1,
                    .hoisted_count = program->hoisted_count,
                    .constants = cmr_allocate(memory, constant_count, sizeof(double))};
    uint32_t *arrays =
        portable->slots.constants ? cmr_allocate(memory, count, 3 * sizeof *arrays) : NULL;
    if (!arrays) {
        return false;
    }
    slots slots = {.of_node = arrays,
                   .last_reader = arrays + count,
                   .free = arrays + 2 * count,
                   .count = (uint32_t)portable->slots.hoisted_count};
    bool compiled = assign(portable, memory, program, &slots);
    cmr_release(memory, arrays);
    return compiled;
}

void cmr_portable_release(cmr_portable *portable, cmr_memory *memory)
{
    cmr_release(memory, portable->steps.items);
    cmr_release(memory, portable->slots.constants);
}

/* The operators that are common enough to be worth a case of their own, and what each gives. */
#define COMMON_OPERATORS(CASE)                                                                     \
    CASE(CMR_OP_NEGATE, -a[i])                                                                     \
    CASE(CMR_OP_ADD, a[i] + b[i])                                                                  \
    CASE(CMR_OP_SUBTRACT, a[i] - b[i])                                                             \
    CASE(CMR_OP_MULTIPLY, a[i] * b[i])                                                             \
    CASE(CMR_OP_DIVIDE, a[i] / b[i])                                                               \
    CASE(CMR_OP_EXP, exp(a[i]))                                                                    \
    CASE(CMR_OP_ABS, fabs(a[i]))                                                                   \
    CASE(CMR_OP_LESS, a[i] < b[i])                                                                 \
    CASE(CMR_OP_SELECT, a[i] != 0 ? b[i] : values[next->c + i])

static void run_one(const cmr_portable *portable, const cmr_frame *frame)
{
    double *values = frame->values;
    const size_t i = 0;
    for (size_t at = 0; at < portable->steps.count; at++) {
        const step *next = &portable->steps.items[at];
        double *result = values + next->result;
        const double *a = values + next->a;
        switch (next->op) {
#define ONE_LANE(op, value)                                                                        \
    case op: {                                                                                     \
        const double *b = values + next->b;                                                        \
        (void)b;                                                                                   \
        *result = (value);                                                                         \
        break;                                                                                     \
    }
            COMMON_OPERATORS(ONE_LANE)
        case READ_TIME:
            *result = frame->time;
            break;
        case READ_STATE:
            *result = frame->states[next->b];
            break;
        case READ_INPUT:
            *result = frame->inputs[next->b];
            break;
        case CMR_OP_SOLVED:
            *result = frame->solved[next->b];
            break;
        case CMR_OP_WRITE:
            frame->outputs[next->b] = *a;
            break;
        default:
            *result = cmr_op_apply(next->op, *a, values[next->b], values[next->c]);
        }
    }
}

/* The result may share an operand's slot; the copy lets the compiler use vectors all the same. */
static void operate_on_group(const step *next, double *values)
{
    const double *a = values + next->a;
    const double *b = values + next->b;
    double result[CMR_GROUP];
    switch (next->op) {
#define EACH_LANE(op, value)                                                                       \
    case op:                                                                                       \
        for (size_t i = 0; i < CMR_GROUP; i++)                                                     \
            result[i] = (value);                                                                   \
        break;
        COMMON_OPERATORS(EACH_LANE)
    default:
        for (size_t i = 0; i < CMR_GROUP; i++) {
            result[i] = cmr_op_apply(next->op, a[i], b[i], values[next->c + i]);
        }
    }
    memcpy(values + next->result, result, sizeof result);
}

static void run_group(const cmr_portable *portable, const cmr_frame *frame, size_t first)
{
    double *values = frame->values;
    for (size_t at = 0; at < portable->steps.count; at++) {
        const step *next = &portable->steps.items[at];
        if (next->op < CMR_OP_COUNT) {
            operate_on_group(next, values);
        } else if (next->op == CMR_OP_WRITE) {
            memcpy(frame->columns[next->b] + first, values + next->a, CMR_GROUP * sizeof *values);
        } else if (next->op == CMR_OP_FLAG) {
            unsigned bits = 0;
            for (unsigned i = 0; i < CMR_GROUP; i++) {
                bits |= (unsigned)(values[next->a + i] != 0) << i;
            }
            frame->flags[first / CMR_GROUP] = (uint8_t)bits;
        } else {
            memcpy(values + next->result, frame->columns[next->b] + first,
                   CMR_GROUP * sizeof *values);
        }
    }
}

void cmr_portable_run(const cmr_portable *portable, const cmr_frame *frame)
{
    if (portable->slots.lanes == 1) {
        run_one(portable, frame);
    } else {
        for (size_t first = 0; first < frame->column_size / sizeof(double); first += CMR_GROUP) {
            run_group(portable, frame, first);
        }
    }
}
