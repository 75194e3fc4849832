/* Encodes a scheduled listing for x86-64, where one operand of an instruction may be in memory. */
#include "kernel/frame.h"
#include "kernel/jit/backend.h"
#include "kernel/jit/regalloc.h"
#include "kernel/jit/x86_64/encode.h"

/* What the general registers hold, for one cell and for many. */
enum { VALUES = CMR_RBX, FRAME = CMR_R12 };
enum { STATES = CMR_R13, INPUTS = CMR_R14, OUTPUTS = CMR_R15 };
enum { COLUMNS = CMR_R13, CELL_OFFSET = CMR_R14, FLAGS = CMR_R15 };

/* These hold the addresses of the next few columns, up to the next call. */
static const uint8_t column_registers[] = {CMR_RCX, CMR_RDX, CMR_RSI, CMR_RDI,
                                           CMR_R8,  CMR_R9,  CMR_R10, CMR_R11};

/* For prefetching. The CPU can follow a few columns by itself. */
enum { BYTES_AHEAD = 256, FEW_COLUMNS = 4 };

static const uint32_t opcodes[CMR_IR_OPCODE_COUNT] = {
    [CMR_IR_SQRT] = CMR_X86_SQRT,
    [CMR_IR_FLOOR] = CMR_X86_FLOOR,
    [CMR_IR_CEILING] = CMR_X86_CEILING,
    [CMR_IR_ADD] = CMR_X86_ADD,
    [CMR_IR_SUBTRACT] = CMR_X86_SUBTRACT,
    [CMR_IR_MULTIPLY] = CMR_X86_MULTIPLY,
    [CMR_IR_DIVIDE] = CMR_X86_DIVIDE,
    [CMR_IR_LESSER] = CMR_X86_LESSER,
    [CMR_IR_GREATER] = CMR_X86_GREATER,
    [CMR_IR_AND] = CMR_X86_AND,
    [CMR_IR_AND_NOT] = CMR_X86_AND_NOT,
    [CMR_IR_OR] = CMR_X86_OR,
    [CMR_IR_XOR] = CMR_X86_XOR,
    [CMR_IR_EQUAL] = CMR_X86_EQUAL,
    [CMR_IR_NOT_EQUAL] = CMR_X86_NOT_EQUAL,
    [CMR_IR_LESS] = CMR_X86_LESS,
    [CMR_IR_LESS_EQUAL] = CMR_X86_LESS_EQUAL,
    [CMR_IR_PRODUCT_PLUS] = CMR_X86_PRODUCT_PLUS,
    [CMR_IR_PRODUCT_MINUS] = CMR_X86_PRODUCT_MINUS,
    [CMR_IR_MINUS_PRODUCT] = CMR_X86_MINUS_PRODUCT,
};

typedef struct emitter {
    cmr_ir *listing;
    cmr_code *code;
    cmr_registers *registers;
    size_t at; /* in the order */
    unsigned columns_loaded, columns_used;
    size_t columns_prefetched;
} emitter;

static void encode(emitter *self, uint32_t opcode, unsigned target, unsigned source,
                   cmr_operand operand)
{
    cmr_x86_vector(self->code, opcode, target, source, operand);
}

static bool is_wide(const emitter *self)
{
    return self->listing->lanes > 1;
}

/* No register is kept for the solutions, so RAX must be loaded first. */
static cmr_operand in_memory(cmr_address address)
{
    static const uint8_t bases[] = {
        [CMR_AREA_VALUES] = VALUES, [CMR_AREA_FRAME] = FRAME,     [CMR_AREA_STATES] = STATES,
        [CMR_AREA_INPUTS] = INPUTS, [CMR_AREA_OUTPUTS] = OUTPUTS, [CMR_AREA_SOLVED] = CMR_RAX};
    return cmr_x86_memory(bases[address.area], address.offset);
}

static void load(cmr_code *code, unsigned number, cmr_address address)
{
    cmr_x86_vector(code, CMR_X86_LOAD, number, 0, in_memory(address));
}

static void store(cmr_code *code, unsigned number, cmr_address address)
{
    cmr_x86_vector(code, CMR_X86_STORE, number, 0, in_memory(address));
}

static cmr_operand anywhere(emitter *self, uint32_t id, uint32_t opcode)
{
    /* With no scalar form, an instruction would read past one cell's value. */
    bool reads_too_much = !is_wide(self) && (opcode & CMR_X86_SCALAR) == 0;
    if (reads_too_much || cmr_is_in_register(self->registers, id)) {
        return cmr_x86_register(cmr_in_register(self->registers, id));
    }
    return in_memory(self->registers->values[id].home);
}

static void emit_unary(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    unsigned a = cmr_in_register(self->registers, instruction->operands[0]);
    bool merges = !is_wide(self) && (opcodes[instruction->opcode] & CMR_X86_SCALAR) != 0;
    encode(self, opcodes[instruction->opcode], cmr_result_register(self->registers, id),
           merges ? a : 0, cmr_x86_register(a));
}

static void emit_binary(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    uint32_t opcode = opcodes[instruction->opcode];
    bool swaps = (opcode & CMR_X86_COMMUTES) != 0 &&
                 !cmr_is_in_register(self->registers, instruction->operands[0]);
    unsigned a = cmr_in_register(self->registers, instruction->operands[swaps]);
    cmr_operand b = anywhere(self, instruction->operands[!swaps], opcode);
    encode(self, opcode, cmr_result_register(self->registers, id), a, b);
}

static void emit_blend(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    unsigned mask = cmr_in_register(self->registers, instruction->operands[0]);
    unsigned otherwise = cmr_in_register(self->registers, instruction->operands[2]);
    cmr_operand then = anywhere(self, instruction->operands[1], CMR_X86_BLEND);
    encode(self, CMR_X86_WITH(CMR_X86_BLEND, mask << 4), cmr_result_register(self->registers, id),
           otherwise, then);
}

/* The instruction overwrites one operand: best one that is finished with, or else a copy, which
 * costs least if it has to be loaded anyway. */
static unsigned overwritten_operand(const emitter *self, uint32_t id, const uint32_t *operands)
{
    unsigned choice = 0;
    for (unsigned k = 0; k < 3; k++) {
        if (!cmr_is_in_register(self->registers, operands[k])) {
            choice = k;
        } else if (cmr_is_last_use(self->registers, id, k)) {
            return k;
        }
    }
    return choice;
}

static void emit_fused(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    const uint32_t *operands = instruction->operands;
    unsigned r = overwritten_operand(self, id, operands);
    unsigned s = r == 0 ? 1 : 0;
    if (!cmr_is_in_register(self->registers, operands[s])) {
        s = 3 - r - s;
    }
    unsigned m = 3 - r - s;
    unsigned order = s == 2 ? CMR_X86_ORDER_RMS : CMR_X86_ORDER_RSM;

    unsigned source = cmr_in_register(self->registers, operands[s]);
    cmr_operand operand = anywhere(self, operands[m], opcodes[instruction->opcode]);
    unsigned target = self->registers->values[operands[r]].in_register;
    if (target == CMR_NO_REGISTER || !cmr_is_last_use(self->registers, id, r)) {
        cmr_operand from = anywhere(self, operands[r], CMR_X86_LOAD);
        target = cmr_take_register(self->registers);
        encode(self, from.in_memory ? CMR_X86_LOAD : CMR_X86_COPY, target, 0, from);
    }
    encode(self, opcodes[instruction->opcode] + (r == 2 ? CMR_X86_ORDER_SMR : order), target,
           source, operand);
    cmr_finish_with_operands(self->registers, id);
    cmr_assign_register(self->registers, target, id);
}

static void load_from_frame(emitter *self, unsigned target, size_t offset)
{
    cmr_x86_general(self->code, CMR_X86_MOV, target, cmr_x86_memory(FRAME, offset));
}

/* Loads may have to wait for the address of every earlier store, so addresses are best fetched
 * well ahead. Returns whether these are all that remain. */
static bool load_columns(emitter *self)
{
    const cmr_ir *listing = self->listing;
    self->columns_loaded = self->columns_used = 0;
    for (size_t at = self->at; at < listing->order.count; at++) {
        const cmr_instruction *next = &listing->instructions.items[listing->order.items[at]];
        if (next->form == CMR_FORM_CALL) {
            return false;
        }
        if (next->form != CMR_FORM_READ && next->form != CMR_FORM_WRITE) {
            continue;
        }
        if (self->columns_loaded == sizeof column_registers) {
            return false;
        }
        size_t column =
            cmr_program_column(listing->program, &listing->program->nodes.items[next->index]);
        cmr_x86_general(self->code, CMR_X86_MOV, column_registers[self->columns_loaded++],
                        cmr_x86_memory(COLUMNS, column * sizeof(double *)));
    }
    return true;
}

static cmr_operand next_column(emitter *self)
{
    if (self->columns_used == self->columns_loaded) {
        load_columns(self);
    }
    uint8_t column = column_registers[self->columns_used++];
    return (cmr_operand){.in_memory = true, .number = column, .index = CELL_OFFSET};
}

static void emit_read(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    if (is_wide(self)) {
        cmr_operand column = next_column(self);
        encode(self, CMR_X86_LOAD, cmr_result_register(self->registers, id), 0, column);
        /* In place, the reads are the only columns to ask for, and their addresses are at hand. */
        const cmr_program *program = self->listing->program;
        if (program->in_place_count > 0 && program->inputs.count > FEW_COLUMNS) {
            column.offset = BYTES_AHEAD;
            cmr_x86_prefetch(self->code, column);
        }
        return;
    }
    cmr_address address = cmr_node_address(self->listing, instruction->index);
    if (address.area == CMR_AREA_SOLVED) {
        load_from_frame(self, CMR_RAX, offsetof(cmr_frame, solved));
        load(self->code, cmr_result_register(self->registers, id), address);
    } else {
        self->registers->values[id].home = address;
    }
}

static void emit_write(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    unsigned source = cmr_in_register(self->registers, instruction->operands[0]);
    if (is_wide(self)) {
        encode(self, CMR_X86_STORE, source, 0, next_column(self));
    } else {
        store(self->code, source, cmr_node_address(self->listing, instruction->index));
    }
    cmr_finish_with_operands(self->registers, id);
}

static void emit_flag(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    unsigned mask = cmr_in_register(self->registers, instruction->operands[0]);
    encode(self, CMR_X86_SIGNS, CMR_RAX, 0, cmr_x86_register(mask));
    cmr_x86_store_byte(self->code, cmr_x86_memory(FLAGS, 0));
    cmr_x86_general(self->code, CMR_X86_LEA, FLAGS, cmr_x86_memory(FLAGS, 1));
    cmr_finish_with_operands(self->registers, id);
}

static void emit_call(emitter *self, const cmr_instruction *call)
{
    cmr_vacate_registers(self->registers);
    if (call->exact) {
        cmr_x86_clear_upper_halves(self->code);
    }
    cmr_routine *routine =
        call->exact ? cmr_apply_each : cmr_backend_routine(call->opcode, self->listing->lanes);
    cmr_x86_general(self->code, CMR_X86_LEA, CMR_FIRST,
                    in_memory(cmr_slot_address(self->listing, call->index)));
    cmr_x86_set(self->code, CMR_SECOND, call->count * self->listing->lanes);
    cmr_x86_set(self->code, CMR_THIRD, call->opcode);
    cmr_x86_call(self->code, (uintptr_t)routine);
}

static void emit_instruction(emitter *self, uint32_t id)
{
    const cmr_instruction *instruction = &self->listing->instructions.items[id];
    cmr_begin_instruction(self->registers, id);
    switch (instruction->form) {
    case CMR_FORM_READ:
        emit_read(self, id, instruction);
        break;
    case CMR_FORM_UNARY:
        emit_unary(self, id, instruction);
        break;
    case CMR_FORM_BINARY:
        emit_binary(self, id, instruction);
        break;
    case CMR_FORM_FUSED:
        emit_fused(self, id, instruction);
        break;
    case CMR_FORM_BLEND:
        emit_blend(self, id, instruction);
        break;
    case CMR_FORM_CALL:
        emit_call(self, instruction);
        break;
    case CMR_FORM_WRITE:
        emit_write(self, id, instruction);
        break;
    case CMR_FORM_FLAG:
        emit_flag(self, id, instruction);
        break;
    default:
        cmr_store_argument(self->registers, id);
    }
}

/* The CPU cannot follow dozens of columns by itself. Their requests are spread over the whole body,
 * since it can have only so many under way. May use RAX. */
static void prefetch_columns(emitter *self)
{
    const cmr_program *program = self->listing->program;
    size_t count = cmr_program_column_count(program);
    while (is_wide(self) && program->in_place_count == 0 &&
           self->columns_prefetched * self->listing->order.count < (self->at + 1) * count) {
        cmr_operand column = cmr_x86_memory(COLUMNS, self->columns_prefetched++ * sizeof(double *));
        cmr_x86_general(self->code, CMR_X86_MOV, CMR_RAX, column);
        cmr_x86_prefetch(self->code, (cmr_operand){true, CMR_RAX, CELL_OFFSET, BYTES_AHEAD});
    }
}

static void emit_body(emitter *self)
{
    for (; self->at < self->listing->order.count; self->at++) {
        prefetch_columns(self);
        emit_instruction(self, self->listing->order.items[self->at]);
    }
}

static void emit_one_cell(emitter *self)
{
    load_from_frame(self, STATES, offsetof(cmr_frame, states));
    load_from_frame(self, INPUTS, offsetof(cmr_frame, inputs));
    load_from_frame(self, OUTPUTS, offsetof(cmr_frame, outputs));
    emit_body(self);
}

static void emit_loop_over_cells(emitter *self)
{
    load_from_frame(self, COLUMNS, offsetof(cmr_frame, columns));
    load_from_frame(self, FLAGS, offsetof(cmr_frame, flags));
    load_from_frame(self, CELL_OFFSET, offsetof(cmr_frame, column_start));
    size_t top = self->code->bytes.count;
    if (load_columns(self)) {
        top = self->code->bytes.count;
    }
    emit_body(self);
    cmr_operand next = cmr_x86_memory(CELL_OFFSET, self->listing->lanes * sizeof(double));
    cmr_operand end = cmr_x86_memory(FRAME, offsetof(cmr_frame, column_size));
    cmr_x86_general(self->code, CMR_X86_LEA, CELL_OFFSET, next);
    cmr_x86_general(self->code, CMR_X86_CMP, CELL_OFFSET, end);
    cmr_x86_jump_if_below(self->code, top);
}

bool cmr_backend_emit(cmr_ir *listing, cmr_code *code)
{
    uint32_t usable = UINT32_MAX >> (CMR_MOST_REGISTERS - cmr_x86_vector_registers(code));
    cmr_registers registers = {
        .listing = listing, .code = code, .usable = usable, .load = load, .store = store};
    if (!cmr_registers_init(&registers)) {
        return false;
    }
    emitter self = {.listing = listing, .code = code, .registers = &registers};
    cmr_x86_enter(code);
    cmr_x86_general(code, CMR_X86_MOV, FRAME, cmr_x86_register(CMR_FIRST));
    load_from_frame(&self, VALUES, offsetof(cmr_frame, values));
    if (is_wide(&self)) {
        emit_loop_over_cells(&self);
    } else {
        emit_one_cell(&self);
    }
    cmr_x86_leave(code);
    cmr_registers_release(&registers);
    return !listing->memory->exhausted;
}
