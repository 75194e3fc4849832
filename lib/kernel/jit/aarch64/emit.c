/* Encodes a scheduled listing for AArch64, where every operand must first be in a register. */
#include "kernel/frame.h"
#include "kernel/jit/aarch64/encode.h"
#include "kernel/jit/backend.h"
#include "kernel/jit/regalloc.h"

/* What the general registers hold, for one cell and for many. X18 belongs to the platform. */
enum { SCRATCH = 9, VALUES = 19, FRAME = 20 };
enum { STATES = 21, INPUTS, OUTPUTS, SOLVED };
enum { COLUMNS = 21, CELL_OFFSET, FLAGS, TOP_OF_LOOP };
/* These point at the vector in hand, and last only until the next call. */
enum { TEMPORARIES = 10, STRUCTS, FED };

/* Vector registers: one that holds a value within an instruction, and the bits of V8 to V15. */
enum { TEMPORARY = 31, CALLEE_SAVED = 0xff00 };

/* An instruction of the listing, with its operands in registers. */
typedef struct operation {
    cmr_code *code;
    cmr_opcode opcode;
    unsigned target, a, b, c;
} operation;

static void transfer(cmr_code *code, cmr_arm_direction direction, unsigned number,
                     cmr_address address)
{
    static const uint8_t bases[] = {[CMR_AREA_VALUES] = VALUES,          [CMR_AREA_FRAME] = FRAME,
                                    [CMR_AREA_STATES] = STATES,          [CMR_AREA_INPUTS] = INPUTS,
                                    [CMR_AREA_OUTPUTS] = OUTPUTS,        [CMR_AREA_SOLVED] = SOLVED,
                                    [CMR_AREA_TEMPORARIES] = TEMPORARIES};
    cmr_arm_transfer(code, direction, number, bases[address.area], address.offset);
}

static void load(cmr_code *code, unsigned number, cmr_address address)
{
    transfer(code, CMR_ARM_LOAD, number, address);
}

static void store(cmr_code *code, unsigned number, cmr_address address)
{
    transfer(code, CMR_ARM_STORE, number, address);
}

static void copy(cmr_code *code, unsigned target, unsigned source)
{
    if (target != source) {
        cmr_arm_unary(code, CMR_ARM_COPY, target, source);
    }
}

/* Each of the three instructions overwrites a different operand. */
static void blend(cmr_code *code, unsigned target, unsigned mask, unsigned then, unsigned otherwise)
{
    if (target == otherwise) {
        cmr_arm_binary(code, CMR_ARM_INSERT_IF, target, then, mask);
    } else if (target == then) {
        cmr_arm_binary(code, CMR_ARM_INSERT_UNLESS, target, otherwise, mask);
    } else {
        copy(code, target, mask);
        cmr_arm_binary(code, CMR_ARM_SELECT, target, then, otherwise);
    }
}

static void encode_plain(operation op)
{
    static const struct {
        cmr_arm_opcode opcode;
        bool swaps;
    } forms[CMR_IR_OPCODE_COUNT] = {
        [CMR_IR_SQRT] = {CMR_ARM_SQRT, false},
        [CMR_IR_FLOOR] = {CMR_ARM_FLOOR, false},
        [CMR_IR_CEILING] = {CMR_ARM_CEILING, false},
        [CMR_IR_ADD] = {CMR_ARM_ADD, false},
        [CMR_IR_SUBTRACT] = {CMR_ARM_SUBTRACT, false},
        [CMR_IR_MULTIPLY] = {CMR_ARM_MULTIPLY, false},
        [CMR_IR_DIVIDE] = {CMR_ARM_DIVIDE, false},
        [CMR_IR_AND] = {CMR_ARM_AND, false},
        [CMR_IR_AND_NOT] = {CMR_ARM_CLEAR, true},
        [CMR_IR_OR] = {CMR_ARM_OR, false},
        [CMR_IR_XOR] = {CMR_ARM_XOR, false},
        [CMR_IR_EQUAL] = {CMR_ARM_EQUAL, false},
        [CMR_IR_LESS] = {CMR_ARM_GREATER, true},
        [CMR_IR_LESS_EQUAL] = {CMR_ARM_GREATER_EQUAL, true},
    };
    cmr_arm_opcode opcode = forms[op.opcode].opcode;
    if (op.b == CMR_NO_REGISTER) {
        cmr_arm_unary(op.code, opcode, op.target, op.a);
    } else if (forms[op.opcode].swaps) {
        cmr_arm_binary(op.code, opcode, op.target, op.b, op.a);
    } else {
        cmr_arm_binary(op.code, opcode, op.target, op.a, op.b);
    }
}

/* FMIN and FMAX would treat NaN and the two zeros otherwise. */
static void encode_extreme(operation op)
{
    bool lesser = op.opcode == CMR_IR_LESSER;
    cmr_arm_binary(op.code, CMR_ARM_GREATER, TEMPORARY, lesser ? op.b : op.a, lesser ? op.a : op.b);
    blend(op.code, op.target, TEMPORARY, op.a, op.b);
}

static void encode_unary_or_binary(operation op)
{
    if (op.opcode == CMR_IR_LESSER || op.opcode == CMR_IR_GREATER) {
        encode_extreme(op);
    } else if (op.opcode == CMR_IR_NOT_EQUAL || op.opcode == CMR_IR_NOT_LESS) {
        op.opcode = op.opcode == CMR_IR_NOT_EQUAL ? CMR_IR_EQUAL : CMR_IR_LESS;
        encode_plain(op);
        cmr_arm_unary(op.code, CMR_ARM_NOT, op.target, op.target);
    } else {
        encode_plain(op);
    }
}

static void encode_fused_scalar(operation op)
{
    static const cmr_arm_opcode opcodes[CMR_IR_OPCODE_COUNT] = {
        [CMR_IR_PRODUCT_PLUS] = CMR_ARM_PRODUCT_PLUS,
        [CMR_IR_PRODUCT_MINUS] = CMR_ARM_PRODUCT_MINUS,
        [CMR_IR_MINUS_PRODUCT] = CMR_ARM_MINUS_PRODUCT};
    cmr_arm_fused(op.code, opcodes[op.opcode], op.target, op.a, op.b, op.c);
}

/* In vectors the result overwrites the term, so it goes where that has been put. */
static void emit_fused_vector(cmr_registers *registers, uint32_t id, operation op)
{
    bool negates = op.opcode == CMR_IR_PRODUCT_MINUS;
    bool in_place = cmr_is_last_use(registers, id, 2) && op.c != op.a && op.c != op.b;
    unsigned target = in_place ? op.c : cmr_take_register(registers);
    if (negates) {
        cmr_arm_unary(op.code, CMR_ARM_NEGATE, target, op.c);
    } else {
        copy(op.code, target, op.c);
    }
    bool subtracts = op.opcode == CMR_IR_MINUS_PRODUCT;
    cmr_arm_binary(op.code, subtracts ? CMR_ARM_SUBTRACT_PRODUCT : CMR_ARM_ADD_PRODUCT, target,
                   op.a, op.b);
    cmr_finish_with_operands(registers, id);
    cmr_assign_register(registers, target, id);
}

static void emit_operation(cmr_registers *registers, uint32_t id,
                           const cmr_instruction *instruction)
{
    unsigned numbers[] = {CMR_NO_REGISTER, CMR_NO_REGISTER, CMR_NO_REGISTER};
    for (unsigned k = 0; k < instruction->arity; k++) {
        numbers[k] = cmr_in_register(registers, instruction->operands[k]);
    }
    operation op = {registers->code, instruction->opcode, 0, numbers[0], numbers[1], numbers[2]};
    if (instruction->form == CMR_FORM_FUSED && op.code->lanes > 1) {
        emit_fused_vector(registers, id, op);
        return;
    }
    op.target = cmr_result_register(registers, id);
    if (instruction->form == CMR_FORM_FUSED) {
        encode_fused_scalar(op);
    } else if (instruction->form == CMR_FORM_BLEND) {
        blend(op.code, op.target, op.a, op.b, op.c);
    } else {
        encode_unary_or_binary(op);
    }
}

static void transfer_column(const cmr_registers *registers, cmr_arm_direction direction,
                            unsigned number, cmr_ref ref)
{
    const cmr_program *program = registers->listing->program;
    size_t column = cmr_program_column(program, &program->nodes.items[ref]);
    cmr_arm_load(registers->code, SCRATCH, COLUMNS, column * sizeof(double *));
    cmr_arm_transfer_indexed(registers->code, direction, number, SCRATCH, CELL_OFFSET);
}

static void emit_read(cmr_registers *registers, uint32_t id, cmr_ref ref)
{
    if (registers->code->lanes > 1) {
        unsigned target = cmr_result_register(registers, id);
        transfer_column(registers, CMR_ARM_LOAD, target, ref);
        cmr_keep_if_state(registers, id);
    } else {
        registers->values[id].home = cmr_node_address(registers->listing, ref);
    }
}

static void emit_output(cmr_registers *registers, uint32_t id, const cmr_instruction *instruction)
{
    unsigned source = cmr_in_register(registers, instruction->operands[0]);
    if (instruction->form == CMR_FORM_FLAG) {
        cmr_arm_shift_in_mask(registers->code, source, FLAGS);
    } else if (registers->code->lanes > 1) {
        transfer_column(registers, CMR_ARM_STORE, source, instruction->index);
    } else {
        store(registers->code, source, cmr_node_address(registers->listing, instruction->index));
    }
    cmr_finish_with_operands(registers, id);
}

static void transfer_pair(const cmr_registers *registers, cmr_arm_direction direction,
                          unsigned number, size_t cell, size_t state)
{
    size_t offset = (cell * registers->listing->struct_stride + state) * sizeof(double);
    cmr_arm_transfer_pair(registers->code, direction, number, STRUCTS, offset);
}

static void emit_read_pair(cmr_registers *registers, uint32_t id,
                           const cmr_instruction *instruction)
{
    unsigned numbers[2];
    numbers[0] = cmr_take_register(registers);
    numbers[1] = cmr_take_register(registers);
    transfer_pair(registers, CMR_ARM_LOAD, TEMPORARY, 0, instruction->index);
    transfer_pair(registers, CMR_ARM_LOAD, numbers[1], 1, instruction->index);
    cmr_arm_binary(registers->code, CMR_ARM_FIRSTS, numbers[0], TEMPORARY, numbers[1]);
    if (instruction->count == 2) {
        cmr_arm_binary(registers->code, CMR_ARM_SECONDS, numbers[1], TEMPORARY, numbers[1]);
    }
    cmr_keep_pair(registers, id, numbers);
}

static void emit_write_pair(cmr_registers *registers, uint32_t id,
                            const cmr_instruction *instruction)
{
    unsigned a = cmr_in_register(registers, instruction->operands[0]);
    unsigned b = cmr_in_register(registers, instruction->operands[1]);
    for (unsigned cell = 0; cell < 2; cell++) {
        cmr_arm_binary(registers->code, cell == 0 ? CMR_ARM_FIRSTS : CMR_ARM_SECONDS, TEMPORARY, a,
                       b);
        transfer_pair(registers, CMR_ARM_STORE, TEMPORARY, cell, instruction->index);
    }
    cmr_finish_with_operands(registers, id);
}

static void emit_call(cmr_registers *registers, const cmr_instruction *call)
{
    cmr_code *code = registers->code;
    cmr_routine *routine =
        call->exact ? cmr_apply_each : cmr_backend_routine(call->opcode, code->lanes);
    cmr_arm_add(code, 0, VALUES, cmr_temporary_offset(registers->listing, call->index));
    cmr_arm_set(code, 1, call->count);
    cmr_arm_set(code, 2, call->opcode);
    cmr_arm_add(code, 3, FRAME, offsetof(cmr_frame, strip));
    cmr_arm_call(code, (uintptr_t)routine);
}

/* Between two places in the order, with no call. */
static void emit_between(cmr_registers *registers, size_t at, size_t end)
{
    const cmr_ir *listing = registers->listing;
    for (; at < end; at++) {
        uint32_t id = listing->order.items[at];
        const cmr_instruction *instruction = &listing->instructions.items[id];
        cmr_begin_instruction(registers, id);
        switch (instruction->form) {
        case CMR_FORM_READ:
            emit_read(registers, id, instruction->index);
            break;
        case CMR_FORM_FED:
            cmr_arm_load_floats(registers->code, cmr_result_register(registers, id), FED,
                                instruction->index * listing->strip_size * sizeof(float));
            break;
        case CMR_FORM_WRITE:
        case CMR_FORM_FLAG:
            emit_output(registers, id, instruction);
            break;
        case CMR_FORM_READ_PAIR:
            emit_read_pair(registers, id, instruction);
            break;
        case CMR_FORM_WRITE_PAIR:
            emit_write_pair(registers, id, instruction);
            break;
        case CMR_FORM_ARGUMENT:
            cmr_store_argument(registers, id);
            break;
        default:
            emit_operation(registers, id, instruction);
        }
    }
    cmr_vacate_registers(registers);
}

static void repeat_until(cmr_code *code, size_t end_in_frame)
{
    cmr_arm_load(code, SCRATCH, FRAME, end_in_frame);
    cmr_arm_jump_if_below(code, CELL_OFFSET, SCRATCH, TOP_OF_LOOP);
}

static void add_in_frame(cmr_code *code, size_t offset, size_t bytes)
{
    cmr_arm_load(code, SCRATCH, FRAME, offset);
    cmr_arm_add(code, SCRATCH, SCRATCH, bytes);
    cmr_arm_store(code, SCRATCH, FRAME, offset);
}

static void store_flags(cmr_code *code)
{
    cmr_arm_load(code, SCRATCH, FRAME, offsetof(cmr_frame, flags));
    cmr_arm_store(code, FLAGS, SCRATCH, 0);
    add_in_frame(code, offsetof(cmr_frame, flags), sizeof(uint64_t));
    add_in_frame(code, offsetof(cmr_frame, word_end), CMR_FLAGS_IN_WORD * sizeof(double));
}

static void emit_loop_between(cmr_registers *registers, size_t at, size_t end)
{
    const cmr_ir *listing = registers->listing;
    cmr_code *code = registers->code;
    cmr_arm_load(code, CELL_OFFSET, FRAME, offsetof(cmr_frame, column_start));
    cmr_arm_add(code, TEMPORARIES, VALUES, cmr_temporary_offset(listing, 0));
    cmr_arm_load(code, STRUCTS, FRAME, offsetof(cmr_frame, structs));
    cmr_arm_load(code, FED, FRAME, offsetof(cmr_frame, fed));
    cmr_arm_mark_place(code, TOP_OF_LOOP);
    emit_between(registers, at, end);
    if (listing->struct_stride > 0) {
        cmr_arm_add(code, STRUCTS, STRUCTS, code->lanes * listing->struct_stride * sizeof(double));
    }
    if (listing->program->fed_count > 0) {
        cmr_arm_add(code, FED, FED, code->lanes * sizeof(float));
    }
    cmr_arm_add(code, TEMPORARIES, TEMPORARIES, code->lanes * sizeof(double));
    cmr_arm_add(code, CELL_OFFSET, CELL_OFFSET, code->lanes * sizeof(double));
    if (cmr_ir_loop_sets_flag(listing, end)) {
        repeat_until(code, offsetof(cmr_frame, word_end));
        store_flags(code);
    }
    repeat_until(code, offsetof(cmr_frame, column_end));
}

static void emit_body(cmr_registers *registers)
{
    const cmr_ir *listing = registers->listing;
    cmr_code *code = registers->code;
    if (code->lanes > 1) {
        cmr_arm_load(code, COLUMNS, FRAME, offsetof(cmr_frame, columns));
        cmr_arm_set(code, FLAGS, 0);
        cmr_load_residents(registers);
    } else {
        cmr_arm_load(code, STATES, FRAME, offsetof(cmr_frame, states));
        cmr_arm_load(code, INPUTS, FRAME, offsetof(cmr_frame, inputs));
        cmr_arm_load(code, OUTPUTS, FRAME, offsetof(cmr_frame, outputs));
        cmr_arm_load(code, SOLVED, FRAME, offsetof(cmr_frame, solved));
    }
    for (size_t at = 0, end; at < listing->order.count; at = end) {
        end = cmr_ir_next_call(listing, at);
        if (end == at) {
            emit_call(registers, &listing->instructions.items[listing->order.items[end++]]);
        } else if (code->lanes > 1) {
            emit_loop_between(registers, at, end);
        } else {
            emit_between(registers, at, end);
        }
    }
}

bool cmr_backend_emit(cmr_ir *listing, cmr_code *code)
{
    uint32_t reserved = UINT32_C(1) << TEMPORARY | (code->lanes > 1 ? 0 : CALLEE_SAVED);
    cmr_registers registers = {
        .listing = listing, .code = code, .usable = ~reserved, .load = load, .store = store};
    if (!cmr_registers_init(&registers)) {
        return false;
    }
    cmr_arm_enter(code);
    cmr_arm_add(code, FRAME, 0, 0);
    cmr_arm_load(code, VALUES, FRAME, offsetof(cmr_frame, values));
    emit_body(&registers);
    cmr_arm_leave(code);
    cmr_registers_release(&registers);
    return !listing->memory->exhausted;
}
