/* Belady's rule, which is exact about next uses because a listing has no branches. */
#include "kernel/jit/regalloc.h"

#include "kernel/frame.h"

enum { NEVER = INT32_MAX, FREE = INT32_MAX };

static cmr_address element(cmr_area area, size_t index)
{
    return (cmr_address){area, (uint32_t)(index * sizeof(double))};
}

cmr_address cmr_slot_address(const cmr_ir *listing, uint32_t slot)
{
    return element(CMR_AREA_VALUES, slot * listing->lanes);
}

cmr_address cmr_node_address(const cmr_ir *listing, cmr_ref ref)
{
    const cmr_program *program = listing->program;
    const cmr_node *node = &program->nodes.items[ref];
    if (node->op == CMR_OP_WRITE) {
        return element(CMR_AREA_OUTPUTS, node->index);
    }
    if (node->op == CMR_OP_SOLVED) {
        return element(CMR_AREA_SOLVED, node->index);
    }
    size_t input = program->inputs.items[node->index];
    if (input == 0) {
        return (cmr_address){CMR_AREA_FRAME, offsetof(cmr_frame, time)};
    }
    if (input <= program->state_count) {
        return element(CMR_AREA_STATES, input - 1);
    }
    return element(CMR_AREA_INPUTS, input);
}

static void find_uses(cmr_registers *self)
{
    const cmr_ir *listing = self->listing;
    for (size_t id = 0; id < listing->instructions.count; id++) {
        const cmr_instruction *instruction = &listing->instructions.items[id];
        self->values[id] = (cmr_value){.next_use = NEVER, .in_register = CMR_NO_REGISTER};
        if (instruction->form == CMR_FORM_FIXED || instruction->form == CMR_FORM_RESULT) {
            self->values[id].home = cmr_slot_address(listing, instruction->index);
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

bool cmr_registers_init(cmr_registers *self)
{
    cmr_ir *listing = self->listing;
    self->values = cmr_allocate(listing->memory, listing->instructions.count, sizeof *self->values);
    if (!self->values) {
        return false;
    }
    for (unsigned i = 0; i < CMR_MOST_REGISTERS; i++) {
        self->holders[i] = FREE;
    }
    find_uses(self);
    return true;
}

void cmr_registers_release(cmr_registers *self)
{
    cmr_release(self->listing->memory, self->values);
    cmr_release(self->listing->memory, self->free_slots.items);
}

void cmr_begin_instruction(cmr_registers *self, uint32_t id)
{
    const cmr_instruction *instruction = &self->listing->instructions.items[id];
    self->busy = ~(uint64_t)self->usable;
    for (unsigned k = 0; k < instruction->arity; k++) {
        self->busy |= UINT64_C(1) << self->values[instruction->operands[k]].in_register;
    }
}

bool cmr_is_last_use(const cmr_registers *self, uint32_t id, unsigned k)
{
    return self->values[id].later_uses[k] == NEVER;
}

static void vacate(cmr_registers *self, unsigned number)
{
    if (self->holders[number] == FREE) {
        return;
    }
    cmr_value *held = &self->values[self->holders[number]];
    if (held->home.area == CMR_AREA_NONE && held->next_use != NEVER) {
        held->home = self->free_slots.count > 0
                         ? self->free_slots.items[--self->free_slots.count]
                         : cmr_slot_address(self->listing, self->listing->slot_count++);
        held->spilled = true;
        self->store(self->code, number, held->home);
    }
    held->in_register = CMR_NO_REGISTER;
    self->holders[number] = FREE;
}

void cmr_vacate_registers(cmr_registers *self)
{
    for (unsigned i = 0; i < CMR_MOST_REGISTERS; i++) {
        vacate(self, i);
    }
}

unsigned cmr_take_register(cmr_registers *self)
{
    unsigned best = 0;
    uint32_t latest = 0;
    for (unsigned i = 0; i < CMR_MOST_REGISTERS && latest != NEVER; i++) {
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

void cmr_assign_register(cmr_registers *self, unsigned number, uint32_t id)
{
    self->holders[number] = id;
    self->values[id].in_register = number;
}

unsigned cmr_in_register(cmr_registers *self, uint32_t id)
{
    if (!cmr_is_in_register(self, id)) {
        cmr_assign_register(self, cmr_take_register(self), id);
        self->load(self->code, self->values[id].in_register, self->values[id].home);
    }
    return self->values[id].in_register;
}

void cmr_finish_with_operands(cmr_registers *self, uint32_t id)
{
    const cmr_instruction *instruction = &self->listing->instructions.items[id];
    for (unsigned k = 0; k < instruction->arity; k++) {
        cmr_value *operand = &self->values[instruction->operands[k]];
        operand->next_use = self->values[id].later_uses[k];
        if (operand->next_use != NEVER) {
            continue;
        }
        if (operand->in_register != CMR_NO_REGISTER) {
            vacate(self, operand->in_register);
        }
        if (operand->spilled) {
            (void)CMR_APPEND(self->listing->memory, self->free_slots, operand->home);
        }
        operand->spilled = false;
    }
}

/* The register is found before any operand's slot is free to spill to, since the instruction may
 * have yet to read that slot. */
unsigned cmr_result_register(cmr_registers *self, uint32_t id)
{
    const cmr_instruction *instruction = &self->listing->instructions.items[id];
    unsigned number = CMR_NO_REGISTER;
    for (unsigned k = 0; k < instruction->arity && number == CMR_NO_REGISTER; k++) {
        if (cmr_is_last_use(self, id, k)) {
            number = self->values[instruction->operands[k]].in_register;
        }
    }
    if (number == CMR_NO_REGISTER) {
        number = cmr_take_register(self);
    }
    cmr_finish_with_operands(self, id);
    cmr_assign_register(self, number, id);
    return number;
}

void cmr_store_argument(cmr_registers *self, uint32_t id)
{
    const cmr_instruction *instruction = &self->listing->instructions.items[id];
    cmr_address slot = cmr_slot_address(self->listing, instruction->index);
    self->store(self->code, cmr_in_register(self, instruction->operands[0]), slot);
    cmr_value *argument = &self->values[instruction->operands[0]];
    if (argument->home.area == CMR_AREA_NONE) {
        argument->home = slot;
    }
    cmr_finish_with_operands(self, id);
}
