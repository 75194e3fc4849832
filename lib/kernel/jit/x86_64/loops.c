/* Encodes the loops over many cells, and what takes their values to and from memory. */
#include "kernel/jit/x86_64/emitter.h"

typedef cmr_x86_emitter emitter;

/* These hold the addresses of the next few columns; the first and the last two only if they have no
 * other use. */
static const uint8_t column_registers[] = {CMR_X86_NEW_FLAGS, CMR_RDX,    CMR_RSI, CMR_RDI, CMR_R8,
                                           CMR_X86_STRUCTS,   CMR_X86_FED};

/* For prefetching. The CPU can follow a few columns by itself. */
enum { FEWEST_CELLS_AHEAD = 32, FEW_COLUMNS = 4 };

static size_t column_register_count(const cmr_ir *listing)
{
    if (listing->struct_stride > 0) {
        return sizeof column_registers - 2;
    }
    return sizeof column_registers - (listing->program->fed_count > 0);
}

static bool sets_flag(const emitter *self)
{
    return cmr_ir_loop_sets_flag(self->listing, self->loop_end);
}

/* Loads may have to wait for the address of every earlier store, so addresses are best fetched
 * well ahead. Returns whether these are all that the loop needs. */
static bool load_columns(emitter *self)
{
    const cmr_ir *listing = self->listing;
    self->columns_loaded = self->columns_used = sets_flag(self);
    for (size_t at = self->at; at < self->loop_end; at++) {
        const cmr_instruction *next = &listing->instructions.items[listing->order.items[at]];
        if (next->form != CMR_FORM_READ && next->form != CMR_FORM_WRITE) {
            continue;
        }
        if (self->columns_loaded == column_register_count(listing)) {
            return false;
        }
        size_t column =
            cmr_program_column(listing->program, &listing->program->nodes.items[next->index]);
        cmr_x86_general(self->code, CMR_X86_MOV, column_registers[self->columns_loaded++],
                        cmr_x86_memory(CMR_X86_COLUMNS, column * sizeof(double *)));
    }
    return true;
}

static cmr_operand next_column(emitter *self)
{
    if (self->columns_used == self->columns_loaded) {
        load_columns(self);
    }
    uint8_t column = column_registers[self->columns_used++];
    return (cmr_operand){.in_memory = true, .number = column, .index = CMR_X86_CELL_OFFSET};
}

static size_t cells_ahead(const emitter *self)
{
    size_t size = self->listing->strip_size;
    size = size < CMR_LONGEST_STRIP ? size : CMR_LONGEST_STRIP;
    return size > FEWEST_CELLS_AHEAD ? size : FEWEST_CELLS_AHEAD;
}

static void emit_read(emitter *self, uint32_t id)
{
    cmr_operand column = next_column(self);
    unsigned target = cmr_result_register(self->registers, id);
    cmr_x86_vector(self->code, CMR_X86_LOAD, target, 0, column);
    cmr_keep_if_state(self->registers, id);
    /* In a step, the reads are the only columns to ask for, and their addresses are at hand. */
    const cmr_program *program = self->listing->program;
    if (program->is_step && program->inputs.count > FEW_COLUMNS) {
        column.offset = (int32_t)(cells_ahead(self) * sizeof(double));
        cmr_x86_prefetch(self->code, column);
    }
}

static void emit_write(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    unsigned source = cmr_in_register(self->registers, instruction->operands[0]);
    cmr_x86_vector(self->code, CMR_X86_STORE, source, 0, next_column(self));
    cmr_finish_with_operands(self->registers, id);
}

static void emit_fed(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    size_t offset = instruction->index * self->listing->strip_size * sizeof(float);
    cmr_x86_vector(self->code, CMR_X86_WIDEN, cmr_result_register(self->registers, id), 0,
                   cmr_x86_memory(CMR_X86_FED, offset));
}

static cmr_operand field_of(const emitter *self, size_t cell, size_t state)
{
    return cmr_x86_memory(CMR_X86_STRUCTS,
                          (cell * self->listing->struct_stride + state) * sizeof(double));
}

/* The even cells' pairs go to one register, and the odd cells' to another. */
static void emit_read_pair(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    unsigned numbers[3];
    for (unsigned i = 0; i < 3; i++) {
        numbers[i] = cmr_take_register(self->registers);
    }
    const unsigned *halves = numbers + 1;
    size_t lanes = self->listing->lanes;
    for (unsigned cell = 0; cell < lanes; cell++) {
        cmr_x86_load_pair(self->code, halves[cell % 2], cell / 2,
                          field_of(self, cell, instruction->index));
    }
    cmr_operand odd = cmr_x86_register(halves[1]);
    cmr_x86_vector(self->code, CMR_X86_FIRSTS, numbers[0], halves[0], odd);
    if (instruction->count == 2) {
        cmr_x86_vector(self->code, CMR_X86_SECONDS, numbers[1], halves[0], odd);
    }
    cmr_keep_pair(self->registers, id, numbers);
    if (self->listing->program->stepped_count > FEW_COLUMNS) {
        size_t cell = cells_ahead(self) + (instruction->index / 2 & (lanes - 1));
        cmr_x86_prefetch(self->code, field_of(self, cell, instruction->index));
    }
}

static void emit_write_pair(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    unsigned a = cmr_in_register(self->registers, instruction->operands[0]);
    unsigned b = cmr_in_register(self->registers, instruction->operands[1]);
    unsigned pairs = cmr_take_register(self->registers);
    for (unsigned odd = 0; odd < 2; odd++) {
        cmr_x86_vector(self->code, odd ? CMR_X86_SECONDS : CMR_X86_FIRSTS, pairs, a,
                       cmr_x86_register(b));
        for (unsigned cell = odd; cell < self->listing->lanes; cell += 2) {
            cmr_x86_store_pair(self->code, pairs, cell / 2,
                               field_of(self, cell, instruction->index));
        }
    }
    cmr_finish_with_operands(self->registers, id);
}

static void shift_in_new_flags(emitter *self)
{
    cmr_x86_general(self->code, CMR_X86_OR_BITS, CMR_X86_FLAGS,
                    cmr_x86_register(CMR_X86_NEW_FLAGS));
    cmr_x86_rotate_right(self->code, CMR_X86_FLAGS, (unsigned)self->listing->lanes);
}

static void clear_flags(emitter *self)
{
    cmr_x86_set(self->code, CMR_X86_FLAGS, 0);
    cmr_x86_set(self->code, CMR_X86_NEW_FLAGS, 0);
}

/* A vector's flags are slow to arrive, so they join the word only at the next one's turn. */
static void emit_flag(emitter *self, uint32_t id, const cmr_instruction *instruction)
{
    unsigned mask = cmr_in_register(self->registers, instruction->operands[0]);
    shift_in_new_flags(self);
    cmr_x86_vector(self->code, CMR_X86_SIGNS, CMR_X86_NEW_FLAGS, 0, cmr_x86_register(mask));
    cmr_finish_with_operands(self->registers, id);
}

void cmr_x86_move_cells(emitter *self, uint32_t id)
{
    const cmr_instruction *instruction = &self->listing->instructions.items[id];
    switch (instruction->form) {
    case CMR_FORM_READ:
        emit_read(self, id);
        break;
    case CMR_FORM_WRITE:
        emit_write(self, id, instruction);
        break;
    case CMR_FORM_FED:
        emit_fed(self, id, instruction);
        break;
    case CMR_FORM_READ_PAIR:
        emit_read_pair(self, id, instruction);
        break;
    case CMR_FORM_WRITE_PAIR:
        emit_write_pair(self, id, instruction);
        break;
    default:
        emit_flag(self, id, instruction);
    }
}

/* The CPU cannot follow dozens of columns by itself. Their requests are spread over the whole body,
 * since it can have only so many under way. */
void cmr_x86_prefetch_columns(emitter *self)
{
    const cmr_program *program = self->listing->program;
    size_t count = cmr_program_column_count(program);
    while (self->listing->lanes > 1 && !program->is_step && program->inputs.count > FEW_COLUMNS &&
           self->columns_prefetched * self->listing->order.count < (self->at + 1) * count) {
        cmr_operand column =
            cmr_x86_memory(CMR_X86_COLUMNS, self->columns_prefetched++ * sizeof(double *));
        cmr_x86_general(self->code, CMR_X86_MOV, CMR_RAX, column);
        int32_t ahead = (int32_t)(cells_ahead(self) * sizeof(double));
        cmr_x86_prefetch(self->code, (cmr_operand){true, CMR_RAX, CMR_X86_CELL_OFFSET, ahead});
    }
}

size_t cmr_x86_begin_loop(emitter *self)
{
    const cmr_ir *listing = self->listing;
    self->loop_end = cmr_ir_next_call(listing, self->at);
    cmr_x86_load_from_frame(self, CMR_X86_CELL_OFFSET, offsetof(cmr_frame, column_start));
    cmr_x86_general(self->code, CMR_X86_LEA, CMR_X86_TEMPORARIES,
                    cmr_x86_memory(CMR_X86_VALUES, cmr_temporary_offset(listing, 0)));
    if (listing->struct_stride > 0) {
        cmr_x86_load_from_frame(self, CMR_X86_STRUCTS, offsetof(cmr_frame, structs));
    }
    if (listing->program->fed_count > 0) {
        cmr_x86_load_from_frame(self, CMR_X86_FED, offsetof(cmr_frame, fed));
    }
    if (sets_flag(self)) {
        clear_flags(self);
    }
    size_t top = self->code->bytes.count;
    return load_columns(self) ? self->code->bytes.count : top;
}

static void advance(emitter *self, unsigned pointer, size_t cell_size)
{
    cmr_x86_general(self->code, CMR_X86_LEA, pointer,
                    cmr_x86_memory(pointer, self->listing->lanes * cell_size));
}

static void repeat_until(emitter *self, size_t top, size_t end_in_frame)
{
    cmr_x86_general(self->code, CMR_X86_CMP, CMR_X86_CELL_OFFSET,
                    cmr_x86_memory(CMR_X86_FRAME, end_in_frame));
    cmr_x86_jump_if_below(self->code, top);
}

static void add_in_frame(emitter *self, size_t offset, size_t bytes)
{
    cmr_x86_load_from_frame(self, CMR_RAX, offset);
    cmr_x86_general(self->code, CMR_X86_LEA, CMR_RAX, cmr_x86_memory(CMR_RAX, bytes));
    cmr_x86_general(self->code, CMR_X86_MOV_TO_OPERAND, CMR_RAX,
                    cmr_x86_memory(CMR_X86_FRAME, offset));
}

static void store_flags(emitter *self)
{
    shift_in_new_flags(self);
    cmr_x86_load_from_frame(self, CMR_RAX, offsetof(cmr_frame, flags));
    cmr_x86_general(self->code, CMR_X86_MOV_TO_OPERAND, CMR_X86_FLAGS, cmr_x86_memory(CMR_RAX, 0));
    clear_flags(self);
    add_in_frame(self, offsetof(cmr_frame, flags), sizeof(uint64_t));
    add_in_frame(self, offsetof(cmr_frame, word_end), CMR_FLAGS_IN_WORD * sizeof(double));
}

void cmr_x86_end_loop(emitter *self, size_t top)
{
    const cmr_ir *listing = self->listing;
    if (listing->struct_stride > 0) {
        advance(self, CMR_X86_STRUCTS, listing->struct_stride * sizeof(double));
    }
    if (listing->program->fed_count > 0) {
        advance(self, CMR_X86_FED, sizeof(float));
    }
    if (listing->temporary_count > 0) {
        advance(self, CMR_X86_TEMPORARIES, sizeof(double));
    }
    advance(self, CMR_X86_CELL_OFFSET, sizeof(double));
    if (sets_flag(self)) {
        repeat_until(self, top, offsetof(cmr_frame, word_end));
        store_flags(self);
    }
    repeat_until(self, top, offsetof(cmr_frame, column_end));
}
