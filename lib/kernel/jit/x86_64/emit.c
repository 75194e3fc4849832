/* Gives out registers in one pass over the scheduled listing, and encodes it. When none is free,
 * the value that is needed last moves to memory. */
#include "kernel/jit/ir.h"

#include "kernel/frame.h"
#include "kernel/jit/math.h"

/* What the general registers hold, for one cell and for many. */
enum { VALUES = CMR_RBX, FRAME = CMR_R12 };
enum { STATES = CMR_R13, INPUTS = CMR_R14, OUTPUTS = CMR_R15 };
enum { COLUMNS = CMR_R13, CELL_OFFSET = CMR_R14, FLAGS = CMR_R15 };

/* These hold the addresses of the next few columns, up to the next call. */
static const uint8_t column_registers[] = {CMR_RCX, CMR_RDX, CMR_RSI, CMR_RDI,
                                           CMR_R8,  CMR_R9,  CMR_R10, CMR_R11};

enum { NEVER = INT32_MAX, FREE = INT32_MAX, NOWHERE = CMR_MOST_VECTOR_REGISTERS };

typedef struct value {
    uint32_t next_use;      /* a place in the order, or NEVER */
    uint32_t later_uses[3]; /* of its instruction's operands, after that instruction */
    unsigned in_register;   /* or NOWHERE */
    cmr_operand home;       /* if that is in memory, the value is there too */
    bool spilled;           /* its home is a slot to give back */
} value;

typedef struct emitter {
    cmr_ir *listing;
    cmr_code *code;
    value *values;
    uint32_t holders[CMR_MOST_VECTOR_REGISTERS]; /* or FREE */
    uint64_t busy;                               /* bits for the registers of this instruction */
    CMR_LIST(cmr_operand) free_slots;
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

static cmr_operand slot(const emitter *self, uint32_t index)
{
    return cmr_x86_memory(VALUES, index * self->listing->lanes * sizeof(double));
}

static void vacate(emitter *self, unsigned number)
{
    if (self->holders[number] == FREE) {
        return;
    }
    value *held = &self->values[self->holders[number]];
    if (!held->home.in_memory && held->next_use != NEVER) {
        held->home = self->free_slots.count > 0 ? self->free_slots.items[--self->free_slots.count]
                                                : slot(self, self->listing->slot_count++);
        held->spilled = true;
        encode(self, CMR_X86_STORE, number, 0, held->home);
    }
    held->in_register = NOWHERE;
    self->holders[number] = FREE;
}

static unsigned take_register(emitter *self)
{
    unsigned best = 0;
    uint32_t latest = 0;
    for (unsigned i = 0; i < cmr_x86_vector_registers(self->code) && latest != NEVER; i++) {
        uint32_t use = self->holders[i] == FREE ? NEVER : self->values[self->holders[i]].next_use;
        if ((self->busy >> i & 1) == 0 && use >= latest) {
            best = i;
            latest = use;
        }
    }
    vacate(self, best);
    self->busy |= UINT64_C(1) << best;
    return best;
}

static void hold(emitter *self, unsigned number, uint32_t id)
{
    self->holders[number] = id;
    self->values[id].in_register = number;
}

static bool is_in_register(const emitter *self, uint32_t id)
{
    return self->values[id].in_register != NOWHERE;
}

static unsigned in_register(emitter *self, uint32_t id)
{
    if (!is_in_register(self, id)) {
        hold(self, take_register(self), id);
        encode(self, CMR_X86_LOAD, self->values[id].in_register, 0, self->values[id].home);
    }
    return self->values[id].in_register;
}

static cmr_operand anywhere(emitter *self, uint32_t id, uint32_t opcode)
{
    /* With no scalar form, an instruction would read past one cell's value. */
    bool reads_too_much = !is_wide(self) && (opcode & CMR_X86_SCALAR) == 0;
    if (reads_too_much || is_in_register(self, id)) {
        return cmr_x86_register(in_register(self, id));
    }
    return self->values[id].home;
}

/* Moves the operands on to their next uses, and frees what holds those that have none. */
static void finish_with_operands(emitter *self, uint32_t id)
{
    const cmr_instruction *instruction = &self->listing->instructions.items[id];
    for (unsigned k = 0; k < instruction->arity; k++) {
        value *operand = &self->values[instruction->operands[k]];
        operand->next_use = self->values[id].later_uses[k];
        if (operand->next_use != NEVER) {
            continue;
        }
        if (operand->in_register != NOWHERE) {
            vacate(self, operand->in_register);
        }
        if (operand->spilled) {
            (void)CMR_APPEND(self->listing->memory, self->free_slots, operand->home);
        }
        operand->spilled = false;
    }
}

/* The result may take an operand's register. That comes before any slot is free to spill to, since
 * the instruction may have yet to read one. */
static unsigned result_register(emitter *self, uint32_t id)
{
    const cmr_instruction *instruction = &self->listing->instructions.items[id];
    unsigned number = NOWHERE;
    for (unsigned k = 0; k < instruction->arity && number == NOWHERE; k++) {
        if (self->values[id].later_uses[k] == NEVER) {
            number = self->values[instruction->operands[k]].in_register;
        }
    }
    if (number == NOWHERE) {
        number = take_register(self);
    }
    finish_with_operands(self, id);
    hold(self, number, id);
    return number;
}

static void emit_unary(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    unsigned a = in_register(self, instruction->operands[0]);
    bool merges = !is_wide(self) && (instruction->opcode & CMR_X86_SCALAR) != 0;
    encode(self, instruction->opcode, result_register(self, id), merges ? a : 0,
           cmr_x86_register(a));
}

static void emit_binary(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    uint32_t opcode = instruction->opcode;
    bool swaps =
        (opcode & CMR_X86_COMMUTES) != 0 && !is_in_register(self, instruction->operands[0]);
    unsigned a = in_register(self, instruction->operands[swaps]);
    cmr_operand b = anywhere(self, instruction->operands[!swaps], opcode);
    encode(self, opcode, result_register(self, id), a, b);
}

static void emit_blend(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    unsigned mask = in_register(self, instruction->operands[0]);
    unsigned otherwise = in_register(self, instruction->operands[2]);
    cmr_operand then = anywhere(self, instruction->operands[1], CMR_X86_BLEND);
    encode(self, CMR_X86_WITH(CMR_X86_BLEND, mask << 4), result_register(self, id), otherwise,
           then);
}

/* The instruction overwrites one operand: best one that is finished with, or else a copy, which
 * costs least if it has to be loaded anyway. */
static unsigned overwritten_operand(const emitter *self, uint32_t id, const uint32_t *operands)
{
    unsigned choice = 0;
    for (unsigned k = 0; k < 3; k++) {
        if (!is_in_register(self, operands[k])) {
            choice = k;
        } else if (self->values[id].later_uses[k] == NEVER) {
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
    if (!is_in_register(self, operands[s])) {
        s = 3 - r - s;
    }
    unsigned m = 3 - r - s;
    unsigned order = s == 2 ? CMR_X86_ORDER_RMS : CMR_X86_ORDER_RSM;

    unsigned source = in_register(self, operands[s]);
    cmr_operand operand = anywhere(self, operands[m], instruction->opcode);
    unsigned target = self->values[operands[r]].in_register;
    if (target == NOWHERE || self->values[id].later_uses[r] != NEVER) {
        cmr_operand from = anywhere(self, operands[r], CMR_X86_LOAD);
        target = take_register(self);
        encode(self, from.in_memory ? CMR_X86_LOAD : CMR_X86_COPY, target, 0, from);
    }
    encode(self, instruction->opcode + (r == 2 ? CMR_X86_ORDER_SMR : order), target, source,
           operand);
    finish_with_operands(self, id);
    hold(self, target, id);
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

/* Where a node of the program reads or writes. May use RAX. */
static cmr_operand locate(emitter *self, cmr_ref ref)
{
    const cmr_program *program = self->listing->program;
    const cmr_node *node = &program->nodes.items[ref];
    if (is_wide(self)) {
        if (self->columns_used == self->columns_loaded) {
            load_columns(self);
        }
        uint8_t column = column_registers[self->columns_used++];
        return (cmr_operand){.in_memory = true, .number = column, .index = CELL_OFFSET};
    }
    if (node->op == CMR_OP_WRITE) {
        return cmr_x86_memory(OUTPUTS, node->index * sizeof(double));
    }
    if (node->op == CMR_OP_SOLVED) {
        load_from_frame(self, CMR_RAX, offsetof(cmr_frame, solved));
        return cmr_x86_memory(CMR_RAX, node->index * sizeof(double));
    }
    size_t input = program->inputs.items[node->index];
    if (input == 0) {
        return cmr_x86_memory(FRAME, offsetof(cmr_frame, time));
    }
    if (input <= program->state_count) {
        return cmr_x86_memory(STATES, (input - 1) * sizeof(double));
    }
    return cmr_x86_memory(INPUTS, input * sizeof(double));
}

static void emit_read(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    cmr_operand place = locate(self, instruction->index);
    if (is_wide(self) || place.number == CMR_RAX) {
        encode(self, CMR_X86_LOAD, result_register(self, id), 0, place);
    } else {
        self->values[id].home = place;
    }
}

static void emit_store(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    unsigned source = in_register(self, instruction->operands[0]);
    if (instruction->form == CMR_FORM_FLAG) {
        encode(self, CMR_X86_SIGNS, CMR_RAX, 0, cmr_x86_register(source));
        cmr_x86_store_byte(self->code, cmr_x86_memory(FLAGS, 0));
        cmr_x86_general(self->code, CMR_X86_LEA, FLAGS, cmr_x86_memory(FLAGS, 1));
    } else if (instruction->form == CMR_FORM_WRITE) {
        encode(self, CMR_X86_STORE, source, 0, locate(self, instruction->index));
    } else {
        value *argument = &self->values[instruction->operands[0]];
        encode(self, CMR_X86_STORE, source, 0, slot(self, instruction->index));
        if (!argument->home.in_memory) {
            argument->home = slot(self, instruction->index);
        }
    }
    finish_with_operands(self, id);
}

static void emit_call(emitter *self, const cmr_instruction *call)
{
    for (unsigned i = 0; i < cmr_x86_vector_registers(self->code); i++) {
        vacate(self, i);
    }
    if (call->exact) {
        cmr_x86_clear_upper_halves(self->code);
    }
    cmr_routine *routine =
        call->exact ? cmr_apply_each : cmr_vector_routine(call->opcode, self->listing->lanes);
    cmr_x86_general(self->code, CMR_X86_LEA, CMR_RDI, slot(self, call->index));
    cmr_x86_set(self->code, CMR_RSI, call->count * self->listing->lanes);
    cmr_x86_set(self->code, CMR_RDX, call->opcode);
    cmr_x86_call(self->code, (uintptr_t)routine);
}

static void emit_instruction(emitter *self, uint32_t id)
{
    const cmr_instruction *instruction = &self->listing->instructions.items[id];
    self->busy = 0;
    for (unsigned k = 0; k < instruction->arity; k++) {
        self->busy |= UINT64_C(1) << self->values[instruction->operands[k]].in_register;
    }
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
    default:
        emit_store(self, id, instruction);
    }
}

static void find_uses(emitter *self)
{
    const cmr_ir *listing = self->listing;
    for (size_t id = 0; id < listing->instructions.count; id++) {
        const cmr_instruction *instruction = &listing->instructions.items[id];
        self->values[id] = (value){.next_use = NEVER, .in_register = NOWHERE};
        if (instruction->form == CMR_FORM_FIXED || instruction->form == CMR_FORM_RESULT) {
            self->values[id].home = slot(self, instruction->index);
        }
    }
    for (uint32_t at = (uint32_t)listing->order.count; at-- > 0;) {
        uint32_t id = listing->order.items[at];
        const cmr_instruction *instruction = &listing->instructions.items[id];
        for (unsigned k = 0; k < instruction->arity; k++) {
            self->values[id].later_uses[k] = self->values[instruction->operands[k]].next_use;
        }
        for (unsigned k = 0; k < instruction->arity; k++) {
            self->values[instruction->operands[k]].next_use = at;
        }
    }
}

/* The CPU cannot follow dozens of columns by itself. Their requests are spread over the whole body,
 * since it can have only so many under way. May use RAX. */
static void prefetch_columns(emitter *self)
{
    enum { BYTES_AHEAD = 256 };
    size_t count = is_wide(self) ? cmr_program_column_count(self->listing->program) : 0;
    while (self->columns_prefetched * self->listing->order.count < (self->at + 1) * count) {
        cmr_operand column = cmr_x86_memory(COLUMNS, self->columns_prefetched++ * sizeof(double *));
        cmr_x86_general(self->code, CMR_X86_MOV, CMR_RAX, column);
        cmr_x86_prefetch(self->code, (cmr_operand){true, CMR_RAX, CELL_OFFSET, BYTES_AHEAD});
    }
}

static void emit_body(emitter *self)
{
    for (unsigned i = 0; i < cmr_x86_vector_registers(self->code); i++) {
        self->holders[i] = FREE;
    }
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
    cmr_x86_set(self->code, CELL_OFFSET, 0);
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

bool cmr_ir_emit(cmr_ir *listing, cmr_code *code)
{
    emitter self = {.listing = listing, .code = code};
    self.values = cmr_allocate(listing->memory, listing->instructions.count, sizeof *self.values);
    if (!self.values) {
        return false;
    }
    find_uses(&self);
    cmr_x86_enter(code);
    cmr_x86_general(code, CMR_X86_MOV, FRAME, cmr_x86_register(CMR_RDI));
    load_from_frame(&self, VALUES, offsetof(cmr_frame, values));
    if (is_wide(&self)) {
        emit_loop_over_cells(&self);
    } else {
        emit_one_cell(&self);
    }
    cmr_x86_leave(code);
    cmr_release(listing->memory, self.values);
    cmr_release(listing->memory, self.free_slots.items);
    return !listing->memory->exhausted;
}
