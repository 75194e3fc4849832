/* Turns a program into steps: pairs operators up, sorts them into runs, and gives values slots.
 * The hoisted values come first, then the constants, then temporaries, which are used again as soon
 * as their last reader has run. */
#include "kernel/interpreter/step.h"

#include "kernel/jit/jit.h"

/* A node of the program, on its way to being a step. */
typedef struct draft {
    uint32_t kind;
    cmr_ref operands[3];
    unsigned arity;
    bool is_step; /* and so neither a fixed value nor the first of a pair */
    bool is_old_state;
    uint32_t readers; /* that have yet to be placed */
    uint32_t run;
    uint32_t offset;
} draft;

typedef struct translator {
    cmr_portable *portable;
    cmr_memory *memory;
    const cmr_program *program;
    bool wide;
    draft *drafts;
    uint32_t *order; /* the nodes that are steps */
    uint32_t step_count;
} translator;

/* The kind for an operator whose left or right operand is another; 0 if there is none. */
static uint32_t pair_kind(uint32_t outer, uint32_t inner, unsigned side)
{
    static const struct {
        uint32_t outer, inner, kinds[2];
    } pairs[] = {
        {CMR_OP_ADD, CMR_OP_MULTIPLY, {CMR_STEP_PRODUCT_PLUS, CMR_STEP_PRODUCT_PLUS}},
        {CMR_OP_ADD, CMR_OP_ADD, {CMR_STEP_SUM_PLUS, CMR_STEP_SUM_PLUS}},
        {CMR_OP_SUBTRACT, CMR_OP_MULTIPLY, {CMR_STEP_PRODUCT_MINUS, CMR_STEP_MINUS_PRODUCT}},
        {CMR_OP_MULTIPLY, CMR_OP_MULTIPLY, {CMR_STEP_PRODUCT_TIMES, CMR_STEP_PRODUCT_TIMES}},
        {CMR_OP_MULTIPLY, CMR_OP_ADD, {CMR_STEP_SUM_TIMES, CMR_STEP_SUM_TIMES}},
        {CMR_OP_MULTIPLY, CMR_OP_SUBTRACT, {CMR_STEP_DIFFERENCE_TIMES, CMR_STEP_DIFFERENCE_TIMES}},
        {CMR_OP_DIVIDE, CMR_OP_MULTIPLY, {CMR_STEP_PRODUCT_OVER, 0}},
        {CMR_OP_DIVIDE, CMR_OP_SUBTRACT, {CMR_STEP_DIFFERENCE_OVER, 0}},
        {CMR_OP_DIVIDE, CMR_OP_ADD, {0, CMR_STEP_OVER_SUM}},
    };
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        if (pairs[i].outer == outer && pairs[i].inner == inner) {
            return pairs[i].kinds[side];
        }
    }
    return 0;
}

static void pair_up(draft *drafts, draft *outer)
{
    for (unsigned side = 0; side < 2 && outer->arity == 2; side++) {
        draft *inner = &drafts[outer->operands[side]];
        uint32_t kind = inner->readers == 1 ? pair_kind(outer->kind, inner->kind, side) : 0;
        if (kind != 0) {
            outer->kind = kind;
            outer->operands[2] = outer->operands[1 - side];
            outer->operands[0] = inner->operands[0];
            outer->operands[1] = inner->operands[1];
            outer->arity = 3;
            inner->is_step = false;
        }
    }
}

static uint32_t kind_of_read(const cmr_program *program, const cmr_node *node)
{
    uint32_t input = program->inputs.items[node->index];
    if (input == 0) {
        return CMR_STEP_READ_TIME;
    }
    return input <= program->state_count ? CMR_STEP_READ_STATE : CMR_STEP_READ_INPUT;
}

static uint32_t kind_of(const translator *self, cmr_ref ref)
{
    const cmr_node *node = &self->program->nodes.items[ref];
    bool exact = self->program->exact.items[ref];
    switch (node->op) {
    case CMR_OP_READ:
        return self->wide ? node->op : kind_of_read(self->program, node);
    case CMR_OP_EXP:
        return exact ? node->op : CMR_STEP_FAST_EXP;
    case CMR_OP_LN:
        return exact ? node->op : CMR_STEP_FAST_LN;
    case CMR_OP_POWER:
        return exact ? node->op : CMR_STEP_FAST_POWER;
    case CMR_OP_BERNOULLI:
        return exact || self->wide ? node->op : CMR_STEP_FAST_BERNOULLI;
    default:
        return node->op;
    }
}

static void make_drafts(translator *self)
{
    const cmr_program *program = self->program;
    for (cmr_ref i = 0; i < program->nodes.count; i++) {
        const cmr_node *node = &program->nodes.items[i];
        draft *next = &self->drafts[i];
        next->kind = kind_of(self, i);
        next->arity = cmr_program_arity(node->op);
        next->is_step = node->op != CMR_OP_CONSTANT && node->op != CMR_OP_HOISTED;
        for (unsigned k = 0; k < next->arity; k++) {
            next->operands[k] = node->operands[k];
            self->drafts[node->operands[k]].readers++;
        }
    }
    for (cmr_ref i = 0; i < program->nodes.count; i++) {
        pair_up(self->drafts, &self->drafts[i]);
    }
    for (cmr_ref i = 0; i < program->nodes.count; i++) {
        if (self->drafts[i].is_step) {
            self->order[self->step_count++] = i;
        }
    }
}

typedef CMR_LIST(uint32_t) run_list;

/* The place in a rising list of the first run that is not before `earliest`. */
static size_t first_from(const run_list *runs, uint32_t earliest)
{
    size_t low = 0, high = runs->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (runs->items[middle] < earliest) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* A step joins the first run of its kind in which its operands are known, or else starts a run.
 * Writes all go in the last. Returns the number of that one. */
static uint32_t choose_runs(translator *self)
{
    run_list of_kind[CMR_STEP_END] = {{0}};
    uint32_t count = 0;
    for (uint32_t i = 0; i < self->step_count; i++) {
        draft *step = &self->drafts[self->order[i]];
        if (step->kind == CMR_OP_WRITE) {
            continue;
        }
        uint32_t earliest = 0;
        for (unsigned k = 0; k < step->arity; k++) {
            uint32_t run = self->drafts[step->operands[k]].run;
            earliest = run > earliest ? run : earliest;
        }
        run_list *runs = &of_kind[step->kind];
        size_t place = first_from(runs, earliest);
        step->run = place < runs->count ? runs->items[place] : count++;
        if (place == runs->count) {
            (void)CMR_APPEND(self->memory, *runs, step->run);
        }
    }
    for (size_t kind = 0; kind < CMR_STEP_END; kind++) {
        cmr_release(self->memory, of_kind[kind].items);
    }
    return count;
}

/* A counting sort, which keeps the order within a run. */
static bool sort_into_runs(translator *self)
{
    uint32_t last = choose_runs(self);
    uint32_t *starts = cmr_allocate(self->memory, (size_t)last + 2, sizeof *starts);
    if (!starts) {
        return false;
    }
    for (uint32_t i = 0; i < self->step_count; i++) {
        draft *step = &self->drafts[self->order[i]];
        step->run = step->kind == CMR_OP_WRITE ? last : step->run;
        starts[step->run + 1]++;
    }
    for (uint32_t run = 0; run < last; run++) {
        starts[run + 1] += starts[run];
    }
    for (cmr_ref i = 0; i < self->program->nodes.count; i++) {
        if (self->drafts[i].is_step) {
            self->order[starts[self->drafts[i].run]++] = i;
        }
    }
    cmr_release(self->memory, starts);
    return true;
}

static bool place_fixed_values(translator *self)
{
    const cmr_program *program = self->program;
    cmr_slots *slots = &self->portable->slots;
    size_t constant_count = 0;
    for (size_t i = 0; i < program->nodes.count; i++) {
        constant_count += program->nodes.items[i].op == CMR_OP_CONSTANT;
    }
    slots->constants = cmr_allocate(self->memory, constant_count, sizeof *slots->constants);
    slots->count = slots->hoisted_count = program->hoisted_count;
    for (size_t i = 0; slots->constants && i < program->nodes.count; i++) {
        const cmr_node *node = &program->nodes.items[i];
        if (node->op == CMR_OP_HOISTED) {
            self->drafts[i].offset = (uint32_t)(node->index * slots->lanes);
        } else if (node->op == CMR_OP_CONSTANT) {
            self->drafts[i].offset = (uint32_t)(slots->count++ * slots->lanes);
            slots->constants[slots->constant_count++] = node->constant;
        }
    }
    return slots->constants != NULL;
}

static uint32_t index_of(const translator *self, cmr_ref ref)
{
    const cmr_node *node = &self->program->nodes.items[ref];
    if (self->wide && node->op != CMR_OP_FED) {
        return (uint32_t)cmr_program_column(self->program, node);
    }
    if (node->op != CMR_OP_READ) {
        return node->index;
    }
    return self->program->inputs.items[node->index] -
           (self->drafts[ref].kind == CMR_STEP_READ_STATE);
}

static uint32_t temporary_offset(const cmr_slots *slots, size_t temporary)
{
    return (uint32_t)(slots->count * slots->lanes + temporary * slots->strip_size);
}

/* A step's old states keep theirs for the whole run. */
static void reserve_temporaries(translator *self)
{
    const cmr_program *program = self->program;
    cmr_slots *slots = &self->portable->slots;
    slots->temporary_count = slots->kept_count = program->stepped_count;
    for (size_t i = 0; i < program->nodes.count; i++) {
        const cmr_node *node = &program->nodes.items[i];
        if (node->op == CMR_OP_READ && node->index < program->stepped_count) {
            self->drafts[i].offset = temporary_offset(slots, node->index);
            self->drafts[i].is_old_state = true;
        }
    }
}

/* `unused` has room for the offset of every temporary. */
static void write_steps(translator *self, uint32_t *unused)
{
    cmr_slots *slots = &self->portable->slots;
    size_t unused_count = 0;
    for (uint32_t i = 0; i < self->step_count; i++) {
        cmr_ref ref = self->order[i];
        draft *next = &self->drafts[ref];
        uint32_t offsets[3] = {0};
        for (unsigned k = 0; k < next->arity; k++) {
            draft *operand = &self->drafts[next->operands[k]];
            offsets[k] = operand->offset;
            if (--operand->readers == 0 && operand->is_step && !operand->is_old_state) {
                unused[unused_count++] = operand->offset;
            }
        }
        uint32_t op = self->program->nodes.items[ref].op;
        if (op == CMR_OP_READ || op == CMR_OP_SOLVED || op == CMR_OP_WRITE || op == CMR_OP_FED) {
            offsets[1] = index_of(self, ref);
        }
        if (next->readers > 0 && !next->is_old_state) {
            next->offset = unused_count > 0 ? unused[--unused_count]
                                            : temporary_offset(slots, slots->temporary_count++);
        }
        self->portable->steps[i] =
            (cmr_portable_step){next->kind, next->offset, offsets[0], offsets[1], offsets[2]};
    }
    self->portable->steps[self->step_count].kind = CMR_STEP_END;
}

bool cmr_portable_compile(cmr_portable *portable, cmr_memory *memory, const cmr_program *program,
                          bool wide, bool tuned)
{
    size_t count = program->nodes.count;
    *portable = (cmr_portable){
        .slots = {.lanes = wide ? CMR_GROUP : 1, .strip_size = wide ? CMR_PORTABLE_STRIP : 1}};
    portable->cpu_suits_native_code = wide && tuned && cmr_native_most_lanes() > 0;
    translator self = {.portable = portable, .memory = memory, .program = program, .wide = wide};
    self.drafts = cmr_allocate(memory, count, sizeof *self.drafts);
    self.order = cmr_allocate(memory, count, 2 * sizeof *self.order);
    if (self.drafts && self.order && place_fixed_values(&self)) {
        make_drafts(&self);
        reserve_temporaries(&self);
        if (wide || !tuned || sort_into_runs(&self)) {
            portable->steps = cmr_allocate(memory, self.step_count + 1, sizeof *portable->steps);
        }
        if (portable->steps) {
            write_steps(&self, self.order + count);
        }
    }
    cmr_release(memory, self.drafts);
    cmr_release(memory, self.order);
    return !memory->exhausted;
}

void cmr_portable_release(cmr_portable *portable, cmr_memory *memory)
{
    cmr_release(memory, portable->steps);
    cmr_release(memory, portable->slots.constants);
}
