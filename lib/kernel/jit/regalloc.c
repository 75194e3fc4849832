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

size_t cmr_temporary_offset(const cmr_ir *listing, uint32_t temporary)
{
    return (listing->slot_count * listing->lanes + temporary * listing->strip_size) *
           sizeof(double);
}

cmr_address cmr_temporary_address(const cmr_ir *listing, uint32_t temporary)
{
    return listing->lanes > 1 ? element(CMR_AREA_TEMPORARIES, temporary * listing->strip_size)
                              : element(CMR_AREA_VALUES, listing->slot_count + temporary);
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
        if (instruction->form == CMR_FORM_FIXED) {
            self->values[id].home = cmr_slot_address(listing, instruction->index);
        } else if (instruction->form == CMR_FORM_RESULT) {
            self->values[id].home = cmr_temporary_address(listing, instruction->index);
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
    cmr_release(self->listing->memory, self->free_temporaries.items);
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
    uint32_t operand = self->listing->instructions.items[id].operands[k];
    return self->values[id].later_uses[k] == NEVER && !self->values[operand].is_resident;
}

static void vacate(cmr_registers *self, unsigned number)
{
    if (self->holders[number] == FREE) {
        return;
    }
    cmr_value *held = &self->values[self->holders[number]];
    if (held->home.area == CMR_AREA_NONE && held->next_use != NEVER) {
        held->home = self->free_temporaries.count > 0
                         ? self->free_temporaries.items[--self->free_temporaries.count]
                         : cmr_temporary_address(self->listing, self->listing->temporary_count++);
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
        if (!cmr_is_last_use(self, id, k)) {
            continue;
        }
        if (operand->in_register != CMR_NO_REGISTER) {
            vacate(self, operand->in_register);
        }
        if (operand->spilled) {
            (void)CMR_APPEND(self->listing->memory, self->free_temporaries, operand->home);
        }
        operand->spilled = false;
    }
}

/* The register is found before any operand's home is free to spill to, since the instruction may
 * have yet to read that. */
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
    cmr_address slot = cmr_temporary_address(self->listing, instruction->index);
    self->store(self->code, cmr_in_register(self, instruction->operands[0]), slot);
    cmr_value *argument = &self->values[instruction->operands[0]];
    if (argument->home.area == CMR_AREA_NONE) {
        argument->home = slot;
    }
    cmr_finish_with_operands(self, id);
}

static void keep(cmr_registers *self, uint32_t id, uint32_t state)
{
    if (state < self->listing->kept_count) {
        self->values[id].home = cmr_temporary_address(self->listing, state);
        self->store(self->code, self->values[id].in_register, self->values[id].home);
    }
}

void cmr_keep_if_state(cmr_registers *self, uint32_t id)
{
    const cmr_program *program = self->listing->program;
    const cmr_node *node = &program->nodes.items[self->listing->instructions.items[id].index];
    if (node->op == CMR_OP_READ) {
        keep(self, id, node->index);
    }
}

void cmr_keep_pair(cmr_registers *self, uint32_t id, const unsigned numbers[2])
{
    const cmr_instruction *pair = &self->listing->instructions.items[id];
    for (uint32_t i = 0; i < pair->count; i++) {
        cmr_assign_register(self, numbers[i], id + 1 + i);
        keep(self, id + 1 + i, pair->index + i);
    }
}

static bool is_fixed(const cmr_registers *self, uint32_t id)
{
    return self->listing->instructions.items[id].form == CMR_FORM_FIXED;
}

/* The most registers that the listing needs at once, if its fixed values need none. */
static size_t peak_demand(const cmr_registers *self)
{
    const cmr_ir *listing = self->listing;
    size_t live = 0, peak = 0;
    for (size_t at = 0; at < listing->order.count; at++) {
        uint32_t id = listing->order.items[at];
        const cmr_instruction *instruction = &listing->instructions.items[id];
        bool is_pair =
            instruction->form == CMR_FORM_READ_PAIR || instruction->form == CMR_FORM_WRITE_PAIR;
        size_t demand = live + (is_pair ? 3 : 1);
        peak = demand > peak ? demand : peak;
        live += instruction->form == CMR_FORM_READ_PAIR ? instruction->count
                                                        : self->values[id].next_use != NEVER;
        for (unsigned k = 0; k < instruction->arity; k++) {
            uint32_t operand = instruction->operands[k];
            bool repeats = (k > 0 && operand == instruction->operands[0]) ||
                           (k > 1 && operand == instruction->operands[1]);
            live -= !repeats && !is_fixed(self, operand) && cmr_is_last_use(self, id, k);
        }
    }
    return peak;
}

void cmr_load_residents(cmr_registers *self)
{
    enum { MOST_IN_INSTRUCTION = 5 };
    if (cmr_ir_next_call(self->listing, 0) < self->listing->order.count) {
        return;
    }
    size_t spare = 0;
    for (unsigned i = 0; i < CMR_MOST_REGISTERS; i++) {
        spare += self->usable >> i & 1;
    }
    size_t needed = peak_demand(self);
    needed = needed > MOST_IN_INSTRUCTION ? needed : MOST_IN_INSTRUCTION;
    for (uint32_t id = 0; id < self->listing->instructions.count && spare > needed; id++) {
        if (is_fixed(self, id) && self->values[id].next_use != NEVER) {
            self->busy = ~(uint64_t)self->usable;
            self->usable &= ~(UINT32_C(1) << cmr_in_register(self, id));
            self->values[id].is_resident = true;
            spare--;
        }
    }
}
