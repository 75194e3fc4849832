/* Puts instructions in order. Functions of one kind that do not read each other form a group, which
 * one call computes, so the listing falls into phases that each end with a call. A function goes in
 * the first phase that can have it, and any other instruction in the last. */
#include "kernel/jit/ir.h"

#include "kernel/jit/backend.h"

/* Phases take these kinds in turn, since the earlier tend to feed the later. */
enum { ONE_BY_ONE, POWERS, LOGARITHMS, EXPONENTIALS, KINDS };

enum { UNUSED = INT32_MAX };

typedef struct scheduler {
    cmr_ir *listing;
    uint32_t count; /* of instructions, before calls are added */
    uint32_t *phases;
    uint32_t last_phase;
    uint32_t *sorted; /* by phase */
} scheduler;

static uint32_t kind_of(const cmr_ir *listing, const cmr_instruction *result)
{
    if (result->exact || !cmr_backend_routine(result->opcode, listing->lanes)) {
        return ONE_BY_ONE;
    }
    if (result->opcode == CMR_OP_POWER) {
        return POWERS;
    }
    return result->opcode == CMR_OP_LN ? LOGARITHMS : EXPONENTIALS;
}

/* For now, every other instruction gets the first phase in which its operands are known. */
static void place_functions(scheduler *self)
{
    const cmr_instruction *instructions = self->listing->instructions.items;
    for (uint32_t i = 0; i < self->count; i++) {
        uint32_t phase = 0;
        for (unsigned k = 0; k < instructions[i].arity; k++) {
            uint32_t operand = instructions[i].operands[k];
            uint32_t known =
                self->phases[operand] + (instructions[operand].form == CMR_FORM_RESULT);
            phase = known > phase ? known : phase;
        }
        if (instructions[i].form == CMR_FORM_RESULT) {
            phase += (kind_of(self->listing, &instructions[i]) + KINDS - phase % KINDS) % KINDS;
            self->last_phase = phase >= self->last_phase ? phase + 1 : self->last_phase;
        }
        self->phases[i] = phase;
    }
}

static void place_the_rest(scheduler *self)
{
    const cmr_instruction *instructions = self->listing->instructions.items;
    for (uint32_t i = 0; i < self->count; i++) {
        cmr_form form = instructions[i].form;
        if (form == CMR_FORM_WRITE || form == CMR_FORM_WRITE_PAIR || form == CMR_FORM_FLAG) {
            self->phases[i] = self->last_phase;
        } else if (form != CMR_FORM_RESULT) {
            self->phases[i] = UNUSED;
        }
    }
    for (uint32_t i = self->count; i-- > 0;) {
        for (unsigned k = 0; k < instructions[i].arity; k++) {
            uint32_t *phase = &self->phases[instructions[i].operands[k]];
            *phase = self->phases[i] < *phase ? self->phases[i] : *phase;
        }
    }
}

/* A counting sort. Returns where each phase ends, or NULL if memory ran out. */
static uint32_t *sort_by_phase(scheduler *self)
{
    uint32_t *ends = cmr_allocate(self->listing->memory, self->last_phase + 2, sizeof *ends);
    if (!ends) {
        return NULL;
    }
    for (uint32_t i = 0; i < self->count; i++) {
        if (self->phases[i] != UNUSED) {
            ends[self->phases[i] + 1]++;
        }
    }
    for (uint32_t phase = 0; phase < self->last_phase; phase++) {
        ends[phase + 1] += ends[phase];
    }
    for (uint32_t i = 0; i < self->count; i++) {
        if (self->phases[i] != UNUSED) {
            self->sorted[ends[self->phases[i]]++] = i;
        }
    }
    return ends;
}

static void append(cmr_ir *listing, uint32_t instruction)
{
    (void)CMR_APPEND(listing->memory, listing->order, instruction);
}

/* Gives a group its slots, and appends its call. */
static void call_group(cmr_ir *listing, const uint32_t *results, uint32_t count)
{
    cmr_instruction *instructions = listing->instructions.items;
    cmr_instruction call = instructions[results[0]];
    call.exact = kind_of(listing, &call) == ONE_BY_ONE;
    call.index = listing->temporary_count;
    uint32_t lanes = (uint32_t)cmr_backend_fewest_lanes();
    uint32_t padded = (count + lanes - 1) / lanes * lanes;
    call.count = listing->lanes > 1 || call.exact ? count : padded;
    listing->temporary_count += (1 + call.arity) * call.count;
    for (uint32_t i = 0; i < count; i++) {
        cmr_instruction *result = &instructions[results[i]];
        result->index = call.index + i;
        for (unsigned k = 0; k < call.arity; k++) {
            instructions[result->operands[k]].index = result->index + (1 + k) * call.count;
        }
        result->arity = 0;
    }
    call.form = CMR_FORM_CALL;
    call.arity = 0;
    if (CMR_APPEND(listing->memory, listing->instructions, call)) {
        append(listing, (uint32_t)listing->instructions.count - 1);
    }
}

static void append_phase(cmr_ir *listing, uint32_t *members, uint32_t count, uint32_t kind)
{
    uint32_t result_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        cmr_form form = listing->instructions.items[members[i]].form;
        if (form == CMR_FORM_RESULT) {
            members[result_count++] = members[i];
        } else if (form != CMR_FORM_FIXED && form != CMR_FORM_OF_PAIR) {
            append(listing, members[i]);
        }
    }
    uint32_t group_size = kind == ONE_BY_ONE ? 1 : result_count;
    for (uint32_t first = 0; first < result_count; first += group_size) {
        call_group(listing, members + first, group_size);
    }
}

bool cmr_ir_schedule(cmr_ir *listing)
{
    scheduler self = {.listing = listing, .count = (uint32_t)listing->instructions.count};
    self.phases = cmr_allocate(listing->memory, self.count, 2 * sizeof *self.phases);
    if (!self.phases) {
        return false;
    }
    self.sorted = self.phases + self.count;
    place_functions(&self);
    place_the_rest(&self);
    uint32_t *ends = sort_by_phase(&self);
    for (uint32_t phase = 0, begin = 0; ends && phase <= self.last_phase; begin = ends[phase++]) {
        append_phase(listing, self.sorted + begin, ends[phase] - begin, phase % KINDS);
    }
    cmr_release(listing->memory, ends);
    cmr_release(listing->memory, self.phases);
    return !listing->memory->exhausted;
}
