/* Encodes a scheduled listing for x86-64, where one operand of an instruction may be in memory. */
#include "kernel/jit/backend.h"
#include "kernel/jit/x86_64/emitter.h"

typedef cmr_x86_emitter emitter;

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
    [CMR_IR_NOT_LESS] = CMR_X86_NOT_LESS,
    [CMR_IR_LESS_EQUAL] = CMR_X86_LESS_EQUAL,
    [CMR_IR_PRODUCT_PLUS] = CMR_X86_PRODUCT_PLUS,
    [CMR_IR_PRODUCT_MINUS] = CMR_X86_PRODUCT_MINUS,
    [CMR_IR_MINUS_PRODUCT] = CMR_X86_MINUS_PRODUCT,
};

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
        [CMR_AREA_VALUES] = CMR_X86_VALUES,          [CMR_AREA_FRAME] = CMR_X86_FRAME,
        [CMR_AREA_STATES] = CMR_X86_STATES,          [CMR_AREA_INPUTS] = CMR_X86_INPUTS,
        [CMR_AREA_OUTPUTS] = CMR_X86_OUTPUTS,        [CMR_AREA_SOLVED] = CMR_RAX,
        [CMR_AREA_TEMPORARIES] = CMR_X86_TEMPORARIES};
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

static void emit_read(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    cmr_address address = cmr_node_address(self->listing, instruction->index);
    if (address.area == CMR_AREA_SOLVED) {
        cmr_x86_load_from_frame(self, CMR_RAX, offsetof(cmr_frame, solved));
        load(self->code, cmr_result_register(self->registers, id), address);
    } else {
        self->registers->values[id].home = address;
    }
}

static void emit_write(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    store(self->code, cmr_in_register(self->registers, instruction->operands[0]),
          cmr_node_address(self->listing, instruction->index));
    cmr_finish_with_operands(self->registers, id);
}

static void emit_call(emitter *self, const cmr_instruction *call)
{
    if (call->exact) {
        cmr_x86_clear_upper_halves(self->code);
    }
    cmr_routine *routine =
        call->exact ? cmr_apply_each : cmr_backend_routine(call->opcode, self->listing->lanes);
    cmr_x86_general(
        self->code, CMR_X86_LEA, CMR_FIRST,
        cmr_x86_memory(CMR_X86_VALUES, cmr_temporary_offset(self->listing, call->index)));
    cmr_x86_set(self->code, CMR_SECOND, call->count);
    cmr_x86_set(self->code, CMR_THIRD, call->opcode);
    cmr_x86_general(self->code, CMR_X86_LEA, CMR_FOURTH,
                    cmr_x86_memory(CMR_X86_FRAME, offsetof(cmr_frame, strip)));
    cmr_x86_call(self->code, (uintptr_t)routine);
}

static void emit_instruction(emitter *self, uint32_t id)
{
    const cmr_instruction *instruction = &self->listing->instructions.items[id];
    cmr_begin_instruction(self->registers, id);
    if (instruction->form == CMR_FORM_UNARY) {
        emit_unary(self, id, instruction);
    } else if (instruction->form == CMR_FORM_BINARY) {
        emit_binary(self, id, instruction);
    } else if (instruction->form == CMR_FORM_FUSED) {
        emit_fused(self, id, instruction);
    } else if (instruction->form == CMR_FORM_BLEND) {
        emit_blend(self, id, instruction);
    } else if (instruction->form == CMR_FORM_ARGUMENT) {
        cmr_store_argument(self->registers, id);
    } else if (is_wide(self)) {
        cmr_x86_move_cells(self, id);
    } else if (instruction->form == CMR_FORM_READ) {
        emit_read(self, id, instruction);
    } else {
        emit_write(self, id, instruction);
    }
}

static void emit_until(emitter *self, size_t end)
{
    for (; self->at < end; self->at++) {
        cmr_x86_prefetch_columns(self);
        emit_instruction(self, self->listing->order.items[self->at]);
    }
    cmr_vacate_registers(self->registers);
}

static void emit_body(emitter *self)
{
    const cmr_ir *listing = self->listing;
    if (is_wide(self)) {
        cmr_x86_load_from_frame(self, CMR_X86_COLUMNS, offsetof(cmr_frame, columns));
        cmr_load_residents(self->registers);
    } else {
        cmr_x86_load_from_frame(self, CMR_X86_STATES, offsetof(cmr_frame, states));
        cmr_x86_load_from_frame(self, CMR_X86_INPUTS, offsetof(cmr_frame, inputs));
        cmr_x86_load_from_frame(self, CMR_X86_OUTPUTS, offsetof(cmr_frame, outputs));
    }
    while (self->at < listing->order.count) {
        size_t end = cmr_ir_next_call(listing, self->at);
        if (end == self->at) {
            emit_call(self, &listing->instructions.items[listing->order.items[self->at++]]);
        } else if (is_wide(self)) {
            size_t top = cmr_x86_begin_loop(self);
            emit_until(self, end);
            cmr_x86_end_loop(self, top);
        } else {
            emit_until(self, end);
        }
    }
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
    cmr_x86_general(code, CMR_X86_MOV, CMR_X86_FRAME, cmr_x86_register(CMR_FIRST));
    cmr_x86_load_from_frame(&self, CMR_X86_VALUES, offsetof(cmr_frame, values));
    emit_body(&self);
    cmr_x86_leave(code);
    cmr_registers_release(&registers);
    return !listing->memory->exhausted;
}
