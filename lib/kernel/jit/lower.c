/* Chooses the instructions for each node of a program. A condition is kept as a mask, and made a
 * number only where one is needed. */
#include "kernel/jit/ir.h"

/* Where the instruction for a node's number, or its mask, is. 0 if there is none yet. */
typedef struct lowered {
    uint32_t number, mask;
    uint32_t readers;
} lowered;

/* A step with no more outputs than this has the registers to hold them until its flag is known. */
enum { FEW_OUTPUTS = 4 };

typedef struct lowering {
    cmr_ir *listing;
    const cmr_node *nodes;
    const bool *exact;
    lowered *of_node;
    uint32_t *old_states, *new_states; /* instructions, or 0; the new only for code on structs */
    uint32_t zero, one, sign;          /* constants */
    uint32_t picked;                   /* the flag's mask */
    bool holds_back; /* a step writes last of all, and a picked cell gets its old states */
    cmr_ref held_writes[FEW_OUTPUTS];
} lowering;

static uint32_t add(lowering *self, cmr_instruction instruction)
{
    cmr_ir *listing = self->listing;
    if (!CMR_APPEND(listing->memory, listing->instructions, instruction)) {
        return 0;
    }
    return (uint32_t)listing->instructions.count - 1;
}

static uint32_t constant(lowering *self, double value)
{
    cmr_ir *listing = self->listing;
    (void)CMR_APPEND(listing->memory, listing->constants, value);
    return add(self, (cmr_instruction){.form = CMR_FORM_FIXED, .index = listing->slot_count++});
}

static uint32_t unary(lowering *self, cmr_form form, uint32_t opcode, uint32_t a)
{
    return add(self,
               (cmr_instruction){.form = form, .opcode = opcode, .operands = {a}, .arity = 1});
}

static uint32_t binary(lowering *self, uint32_t opcode, uint32_t a, uint32_t b)
{
    cmr_instruction instruction = {.form = CMR_FORM_BINARY, .operands = {a, b}, .arity = 2};
    instruction.opcode = opcode;
    return add(self, instruction);
}

static uint32_t ternary(lowering *self, cmr_form form, uint32_t opcode, const uint32_t operands[3])
{
    cmr_instruction instruction = {.form = form, .opcode = opcode, .arity = 3};
    for (unsigned k = 0; k < 3; k++) {
        instruction.operands[k] = operands[k];
    }
    return add(self, instruction);
}

static uint32_t blend(lowering *self, uint32_t mask, uint32_t then, uint32_t otherwise)
{
    return ternary(self, CMR_FORM_BLEND, CMR_IR_NONE, (uint32_t[]){mask, then, otherwise});
}

static uint32_t number(lowering *self, cmr_ref ref)
{
    lowered *node = &self->of_node[ref];
    if (node->number == 0) {
        node->number = binary(self, CMR_IR_AND, node->mask, self->one);
    }
    return node->number;
}

static uint32_t mask(lowering *self, cmr_ref ref)
{
    lowered *node = &self->of_node[ref];
    if (node->mask == 0) {
        node->mask = binary(self, CMR_IR_NOT_EQUAL, node->number, self->zero);
    }
    return node->mask;
}

static uint32_t on_numbers(lowering *self, uint32_t opcode, const cmr_node *node)
{
    uint32_t a = number(self, node->operands[0]);
    return binary(self, opcode, a, number(self, node->operands[1]));
}

static uint32_t on_masks(lowering *self, uint32_t opcode, const cmr_node *node)
{
    uint32_t a = mask(self, node->operands[0]);
    return binary(self, opcode, a, mask(self, node->operands[1]));
}

/* A mask that holds is a NaN, and one that does not is 0. */
static uint32_t inverse(lowering *self, cmr_ref ref)
{
    if (self->nodes[ref].op == CMR_OP_LESS) {
        return on_numbers(self, CMR_IR_NOT_LESS, &self->nodes[ref]);
    }
    return binary(self, CMR_IR_EQUAL, mask(self, ref), self->zero);
}

static uint32_t lower_condition(lowering *self, const cmr_node *node)
{
    switch (node->op) {
    case CMR_OP_LESS:
        return on_numbers(self, CMR_IR_LESS, node);
    case CMR_OP_LESS_EQUAL:
        return on_numbers(self, CMR_IR_LESS_EQUAL, node);
    case CMR_OP_EQUAL:
        return on_numbers(self, CMR_IR_EQUAL, node);
    case CMR_OP_NOT_EQUAL:
        return on_numbers(self, CMR_IR_NOT_EQUAL, node);
    case CMR_OP_AND:
        return on_masks(self, CMR_IR_AND, node);
    case CMR_OP_OR:
        return on_masks(self, CMR_IR_OR, node);
    case CMR_OP_XOR:
        return on_masks(self, CMR_IR_XOR, node);
    default:
        return inverse(self, node->operands[0]);
    }
}

static bool can_fuse(const lowering *self, cmr_ref product)
{
    return self->nodes[product].op == CMR_OP_MULTIPLY && !self->exact[product] &&
           self->of_node[product].readers == 1;
}

/* The scheduler drops the instruction of a product that has been fused. */
static uint32_t lower_sum(lowering *self, cmr_ref ref)
{
    const cmr_node *node = &self->nodes[ref];
    bool adds = node->op == CMR_OP_ADD;
    unsigned side = can_fuse(self, node->operands[1]);
    if (self->exact[ref] || !can_fuse(self, node->operands[side])) {
        return on_numbers(self, adds ? CMR_IR_ADD : CMR_IR_SUBTRACT, node);
    }

    const cmr_ref *factors = self->nodes[node->operands[side]].operands;
    uint32_t operands[] = {self->of_node[factors[0]].number, self->of_node[factors[1]].number,
                           number(self, node->operands[1 - side])};
    uint32_t subtraction = side == 0 ? CMR_IR_PRODUCT_MINUS : CMR_IR_MINUS_PRODUCT;
    return ternary(self, CMR_FORM_FUSED, adds ? CMR_IR_PRODUCT_PLUS : subtraction, operands);
}

static uint32_t lower_select(lowering *self, const cmr_node *node)
{
    const cmr_node *condition = &self->nodes[node->operands[0]];
    const cmr_ref *sides = condition->operands;
    uint32_t then = number(self, node->operands[1]);
    uint32_t otherwise = number(self, node->operands[2]);
    if (condition->op == CMR_OP_LESS) {
        if (node->operands[1] == sides[0] && node->operands[2] == sides[1]) {
            return binary(self, CMR_IR_LESSER, then, otherwise);
        }
        if (node->operands[1] == sides[1] && node->operands[2] == sides[0]) {
            return binary(self, CMR_IR_GREATER, then, otherwise);
        }
    }
    return blend(self, mask(self, node->operands[0]), then, otherwise);
}

/* The instruction gives its second operand when they are equal or either is NaN. */
static uint32_t lower_extreme(lowering *self, uint32_t opcode, const cmr_node *node)
{
    uint32_t a = number(self, node->operands[0]);
    uint32_t b = number(self, node->operands[1]);
    uint32_t extreme = binary(self, opcode, b, a);
    return binary(self, CMR_IR_OR, extreme, binary(self, CMR_IR_NOT_EQUAL, b, b));
}

static uint32_t lower_chain(lowering *self, const cmr_node *node)
{
    uint32_t both = on_masks(self, CMR_IR_AND, node);
    return binary(self, CMR_IR_AND, both, on_numbers(self, CMR_IR_MULTIPLY, node));
}

static uint32_t lower_function(lowering *self, cmr_ref ref)
{
    const cmr_node *node = &self->nodes[ref];
    cmr_instruction result = {.form = CMR_FORM_RESULT, .opcode = node->op};
    result.arity = cmr_op_arity(node->op);
    result.exact = self->exact[ref];
    for (unsigned k = 0; k < result.arity; k++) {
        result.operands[k] = unary(self, CMR_FORM_ARGUMENT, 0, number(self, node->operands[k]));
    }
    return add(self, result);
}

static uint32_t lower_operator(lowering *self, cmr_ref ref)
{
    const cmr_node *node = &self->nodes[ref];
    cmr_ref a = node->operands[0];
    switch (node->op) {
    case CMR_OP_NEGATE:
        return binary(self, CMR_IR_XOR, number(self, a), self->sign);
    case CMR_OP_ABS:
        return binary(self, CMR_IR_AND_NOT, self->sign, number(self, a));
    case CMR_OP_ADD:
    case CMR_OP_SUBTRACT:
        return lower_sum(self, ref);
    case CMR_OP_MULTIPLY:
        return on_numbers(self, CMR_IR_MULTIPLY, node);
    case CMR_OP_DIVIDE:
        return on_numbers(self, CMR_IR_DIVIDE, node);
    case CMR_OP_SQRT:
        return unary(self, CMR_FORM_UNARY, CMR_IR_SQRT, number(self, a));
    case CMR_OP_FLOOR:
        return unary(self, CMR_FORM_UNARY, CMR_IR_FLOOR, number(self, a));
    case CMR_OP_CEILING:
        return unary(self, CMR_FORM_UNARY, CMR_IR_CEILING, number(self, a));
    case CMR_OP_MIN:
        return lower_extreme(self, CMR_IR_LESSER, node);
    case CMR_OP_MAX:
        return lower_extreme(self, CMR_IR_GREATER, node);
    case CMR_OP_CHAIN:
        return lower_chain(self, node);
    case CMR_OP_SELECT:
        return lower_select(self, node);
    default:
        return lower_function(self, ref);
    }
}

/* States are paired from the last. With an odd count, the first also pairs with the second. */
static uint32_t first_of_pair(const lowering *self, uint32_t state)
{
    uint32_t odd = self->listing->program->stepped_count % 2;
    return state < odd ? 0 : state - (state - odd) % 2;
}

static uint32_t read_from_structs(lowering *self, uint32_t state)
{
    if (self->old_states[state] == 0) {
        uint32_t first = first_of_pair(self, state);
        uint32_t count = first_of_pair(self, first + 1) == first ? 2 : 1;
        uint32_t pair = add(
            self, (cmr_instruction){.form = CMR_FORM_READ_PAIR, .index = first, .count = count});
        for (uint32_t i = first; i < first + count; i++) {
            cmr_instruction value = {
                .form = CMR_FORM_OF_PAIR, .operands = {pair}, .arity = 1, .index = i};
            self->old_states[i] = add(self, value);
        }
    }
    return self->old_states[state];
}

/* Writes each pair that this state completes. */
static void write_to_structs(lowering *self, uint32_t state, uint32_t value)
{
    uint32_t *values = self->new_states;
    values[state] = value;
    for (uint32_t first = state > 0 ? state - 1 : 0; first <= state; first++) {
        if (first_of_pair(self, first) == first && values[first] != 0 && values[first + 1] != 0) {
            cmr_instruction write = {.form = CMR_FORM_WRITE_PAIR, .index = first, .arity = 2};
            write.operands[0] = values[first];
            write.operands[1] = values[first + 1];
            add(self, write);
        }
    }
}

static bool is_stepped(const lowering *self, const cmr_node *node)
{
    return node->op != CMR_OP_SOLVED && node->index < self->listing->program->stepped_count;
}

static bool is_in_structs(const lowering *self, const cmr_node *node)
{
    return self->listing->struct_stride > 0 && is_stepped(self, node);
}

static uint32_t lower_read(lowering *self, cmr_ref ref)
{
    const cmr_node *node = &self->nodes[ref];
    if (is_in_structs(self, node)) {
        return read_from_structs(self, node->index);
    }
    uint32_t read = add(self, (cmr_instruction){.form = CMR_FORM_READ, .index = ref});
    if (is_stepped(self, node)) {
        self->old_states[node->index] = read;
    }
    return read;
}

static void add_write(lowering *self, cmr_ref ref, uint32_t value)
{
    if (is_in_structs(self, &self->nodes[ref])) {
        write_to_structs(self, self->nodes[ref].index, value);
    } else {
        add(self, (cmr_instruction){
                      .form = CMR_FORM_WRITE, .operands = {value}, .arity = 1, .index = ref});
    }
}

static void lower_write(lowering *self, cmr_ref ref)
{
    const cmr_node *node = &self->nodes[ref];
    if (self->holds_back) {
        self->held_writes[node->index] = ref;
    } else {
        add_write(self, ref, number(self, node->operands[0]));
    }
}

static void add_held_writes(lowering *self)
{
    const cmr_program *program = self->listing->program;
    uint32_t values[FEW_OUTPUTS];
    size_t count = program->output_count;
    for (size_t i = 0; i < count; i++) {
        values[i] = number(self, self->nodes[self->held_writes[i]].operands[0]);
        if (i < program->stepped_count) {
            values[i] = blend(self, self->picked, self->old_states[i], values[i]);
        }
    }
    for (size_t i = 0; i < count; i++) {
        add_write(self, self->held_writes[i], values[i]);
    }
}

static uint32_t lower_number(lowering *self, cmr_ref ref)
{
    const cmr_node *node = &self->nodes[ref];
    switch (node->op) {
    case CMR_OP_CONSTANT:
        return constant(self, node->constant);
    case CMR_OP_HOISTED:
        return add(self, (cmr_instruction){.form = CMR_FORM_FIXED, .index = node->index});
    case CMR_OP_FED:
        return add(self, (cmr_instruction){.form = CMR_FORM_FED, .index = node->index});
    case CMR_OP_READ:
    case CMR_OP_SOLVED:
        return lower_read(self, ref);
    case CMR_OP_WRITE:
        lower_write(self, ref);
        return 0;
    case CMR_OP_FLAG:
        self->picked = mask(self, node->operands[0]);
        return unary(self, CMR_FORM_FLAG, 0, self->picked);
    default:
        return lower_operator(self, ref);
    }
}

static void lower_nodes(lowering *self)
{
    cmr_ir *listing = self->listing;
    const cmr_program *program = listing->program;
    size_t count = program->nodes.count;
    for (size_t i = 0; i < count; i++) {
        for (unsigned k = 0; k < cmr_program_arity(self->nodes[i].op); k++) {
            self->of_node[self->nodes[i].operands[k]].readers++;
        }
    }

    listing->slot_count = (uint32_t)program->hoisted_count;
    self->holds_back =
        program->is_step && program->has_flag && program->output_count <= FEW_OUTPUTS;
    listing->kept_count = self->holds_back ? 0 : (uint32_t)program->stepped_count;
    listing->temporary_count = listing->kept_count;
    self->zero = constant(self, 0); /* no node's instruction, so its place can mean "none" */
    self->one = constant(self, 1);
    self->sign = constant(self, -0.0);
    for (cmr_ref i = 0; i < count; i++) {
        if (self->nodes[i].op < CMR_OP_COUNT && cmr_op_is_condition(self->nodes[i].op)) {
            self->of_node[i].mask = lower_condition(self, &self->nodes[i]);
        } else {
            self->of_node[i].number = lower_number(self, i);
        }
    }
    if (self->holds_back) {
        add_held_writes(self);
    }
}

bool cmr_ir_lower(cmr_ir *listing)
{
    const cmr_program *program = listing->program;
    size_t count = program->nodes.count;
    lowering self = {
        .listing = listing, .nodes = program->nodes.items, .exact = program->exact.items};
    self.of_node = cmr_allocate(listing->memory, count, sizeof *self.of_node);
    self.old_states = cmr_allocate(listing->memory, program->stepped_count, 2 * sizeof(uint32_t));
    if (self.of_node && self.old_states) {
        self.new_states = self.old_states + program->stepped_count;
        lower_nodes(&self);
    }
    cmr_release(listing->memory, self.of_node);
    cmr_release(listing->memory, self.old_states);
    return !listing->memory->exhausted;
}
