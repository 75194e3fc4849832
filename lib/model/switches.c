/* Finds the switches whose operands move, and gives each a mode. Relations, abs, min and max on the
 * same operands share one. Switches inside an algebraic loop stay as they are. */
#include "model/switches.h"

#include "model/bands.h"
#include "model/forcing.h"
#include "model/modes.h"
#include "model/timetable.h"

#include <string.h>

enum { MOVES = 1, FOLLOWS_STATE = 2 };

typedef struct note {
    uint32_t traits;
    uint32_t switch_number; /* on the LIST node that pairs a switch's sides: its index plus 1 */
} note;

/* How a node of the plain graph is decided. `mode` is 0 unless it is a switch. */
typedef struct decision {
    cmr_ref mode;
    uint32_t switch_index;
} decision;

/* Who reads the nodes being rewritten, in the order of the rewriting. */
typedef enum reader { TESTS, RATES, VARIABLES, RESET_VALUES, READER_COUNT } reader;

typedef struct rewriter {
    cmr_modal_system *modal;
    cmr_graph *graph;
    const cmr_system *system;
    size_t plain_count;
    const cmr_ref *split; /* what the rates and the variables read in place of the system's nodes */
    reader reader;
    bool *is_read[READER_COUNT];
    bool *is_timetable;
    decision *decisions;
    CMR_LIST(note) notes;
    note spare; /* stands in when memory has run out */
} rewriter;

static uint32_t input_traits(const rewriter *self, uint32_t input)
{
    const cmr_modal_system *modal = self->modal;
    if (input >= modal->first_mode) {
        return modal->switches.items[input - modal->first_mode].is_timed ? 0 : FOLLOWS_STATE;
    }
    if (input == 0) {
        return MOVES;
    }
    return input < self->system->layout.guesses ? MOVES | FOLLOWS_STATE : 0;
}

static note *note_on(rewriter *self, cmr_ref ref)
{
    while (self->notes.count <= ref) {
        const cmr_node *node = &self->graph->nodes.items[self->notes.count];
        uint32_t traits = node->op == CMR_OP_INPUT ? input_traits(self, node->index) : 0;
        for (unsigned k = 0; self->notes.items && k < cmr_op_arity(node->op); k++) {
            traits |= self->notes.items[node->operands[k]].traits;
        }
        if (!CMR_APPEND(self->graph->memory, self->notes, (note){traits, 0})) {
            return &self->spare;
        }
    }
    return &self->notes.items[ref];
}

/* A variable that nothing else reads may share a switch, but adds none. A reset value has its own
 * copy of a switch of the rates, which must not move on under it. */
static decision find_switch(rewriter *self, cmr_event_function wanted)
{
    cmr_modal_system *modal = self->modal;
    cmr_node pair = {.op = CMR_OP_LIST, .operands = {wanted.lhs, wanted.rhs}};
    if (wanted.is_integer) {
        pair = (cmr_node){.op = CMR_OP_LIST, .operands = {0, wanted.lhs}};
    }
    note *key = note_on(self, cmr_graph_add(self->graph, pair));
    bool is_of_rates =
        key->switch_number > modal->tested_count && key->switch_number <= modal->watched_count;
    if (key->switch_number == 0 || (self->reader == RESET_VALUES && is_of_rates)) {
        wanted.is_timed = (key->traits & FOLLOWS_STATE) == 0;
        if (self->reader == VARIABLES ||
            !CMR_APPEND(self->graph->memory, modal->switches, wanted)) {
            return (decision){0};
        }
        key->switch_number = (uint32_t)modal->switches.count;
    }
    uint32_t index = key->switch_number - 1;
    return (decision){cmr_graph_input(self->graph, modal->first_mode + index), index};
}

static decision decide(rewriter *self, cmr_node node)
{
    cmr_graph *graph = self->graph;
    cmr_ref zero = cmr_graph_constant(graph, 0);
    cmr_ref a = node.operands[0];
    cmr_ref b = cmr_op_arity(node.op) > 1 ? node.operands[1] : zero;
    if (((note_on(self, a)->traits | note_on(self, b)->traits) & MOVES) == 0) {
        return (decision){0};
    }
    if (node.op == CMR_OP_FLOOR || node.op == CMR_OP_CEILING || node.op == CMR_OP_REM) {
        cmr_ref steps = node.op == CMR_OP_REM ? cmr_graph_binary(graph, CMR_OP_DIVIDE, a, b) : a;
        return find_switch(self,
                           (cmr_event_function){.lhs = steps, .rhs = zero, .is_integer = true});
    }
    if (a >= b) {
        return find_switch(self, (cmr_event_function){.lhs = a, .rhs = b});
    }
    decision mirrored = find_switch(self, (cmr_event_function){.lhs = b, .rhs = a});
    mirrored.mode = mirrored.mode ? cmr_graph_unary(graph, CMR_OP_NEGATE, mirrored.mode) : 0;
    return mirrored;
}

static cmr_node over(const rewriter *self, const cmr_ref *images, cmr_ref plain)
{
    cmr_node node = self->graph->nodes.items[plain];
    for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
        node.operands[k] = images[node.operands[k]];
    }
    return node;
}

/* The switch at `plain`, over the images of its operands. */
static cmr_ref in_mode(const rewriter *self, const cmr_ref *images, cmr_ref plain)
{
    cmr_ref mode = self->decisions[plain].mode;
    cmr_sign sign = cmr_find_sign(self->graph, plain);
    return sign.operand ? cmr_sign_in_mode(self->graph, plain, sign, images, mode)
                        : cmr_switch_in_mode(self->graph, over(self, images, plain), mode);
}

static cmr_ref in_mode_if_any(const rewriter *self, const cmr_ref *images, cmr_ref plain)
{
    cmr_graph *graph = self->graph;
    cmr_ref mode = self->decisions[plain].mode;
    cmr_ref has_mode = cmr_graph_binary(graph, CMR_OP_EQUAL, mode, mode);
    cmr_ref with_mode = in_mode(self, images, plain);
    return cmr_graph_select(graph, has_mode, with_mode,
                            cmr_graph_add(graph, over(self, images, plain)));
}

static void rewrite(rewriter *self, cmr_ref plain)
{
    cmr_modal_system *modal = self->modal;
    cmr_ref signed_operand = cmr_find_sign(self->graph, plain).operand;
    cmr_node node = over(self, modal->in_modes, plain);
    cmr_node deciding = node;
    if (signed_operand) {
        deciding = (cmr_node){.op = CMR_OP_ABS, .operands = {modal->in_modes[signed_operand]}};
    }
    decision by = cmr_op_is_switch(deciding.op) ? decide(self, deciding) : (decision){0};
    self->decisions[plain] = by;
    if (self->is_timetable[plain]) {
        modal->in_modes[plain] = cmr_balance_timetable(self->graph, plain, modal->in_modes);
    } else if (by.mode == 0) {
        modal->in_modes[plain] = cmr_graph_add(self->graph, node);
    } else if (self->reader != RESET_VALUES && self->reader != TESTS &&
               by.switch_index >= modal->tested_count &&
               !modal->switches.items[by.switch_index].is_timed) {
        /* Such a switch may be left to the integrator while others read it. That makes no switch
         * of those that read only its mode. */
        uint32_t traits = note_on(self, in_mode(self, modal->in_modes, plain))->traits;
        modal->in_modes[plain] = in_mode_if_any(self, modal->in_modes, plain);
        note_on(self, modal->in_modes[plain])->traits = traits;
    } else {
        modal->in_modes[plain] = in_mode(self, modal->in_modes, plain);
    }
}

/* Reset values have only what tests read in common with the others. */
static void rewrite_for(rewriter *self, reader who)
{
    self->reader = who;
    for (cmr_ref i = 0; i < self->plain_count; i++) {
        bool is_done = (who > TESTS && self->is_read[TESTS][i]) ||
                       (who == VARIABLES && self->is_read[RATES][i]);
        if (self->is_read[who][i] && !is_done) {
            rewrite(self, i);
        }
    }
}

static void watch_forcing(rewriter *self)
{
    const cmr_system *system = self->system;
    cmr_memory *memory = self->graph->memory;
    size_t count = cmr_state_count(system);
    cmr_ref *rates = cmr_allocate(memory, count, sizeof *rates);
    cmr_partials marks = {0};
    for (size_t i = 0; rates && i < count; i++) {
        rates[i] = self->modal->in_modes[self->split[system->rates[i]]];
    }
    if (rates &&
        cmr_find_forcing_marks(self->graph, rates, count, system->layout.guesses, &marks)) {
        cmr_event_function mark = {.rhs = cmr_graph_constant(self->graph, 0), .is_forcing = true};
        for (size_t i = 0; i < marks.count; i++) {
            mark.lhs = marks.items[i].node;
            find_switch(self, mark);
        }
    }
    cmr_release(memory, marks.items);
    cmr_release(memory, rates);
}

static cmr_ref locked_image(rewriter *self, cmr_ref plain)
{
    cmr_modal_system *modal = self->modal;
    if (self->is_timetable[plain] &&
        CMR_APPEND(self->graph->memory, modal->timetables, modal->in_modes[plain])) {
        return cmr_graph_input(self->graph,
                               modal->first_timetable + (uint32_t)modal->timetables.count - 1);
    }
    decision by = self->decisions[plain];
    cmr_node node = over(self, modal->locked, plain);
    bool only_bends = node.op == CMR_OP_ABS || node.op == CMR_OP_MIN || node.op == CMR_OP_MAX;
    if (by.mode != 0 && self->is_read[RATES][plain]) {
        cmr_event_function *used = &modal->switches.items[by.switch_index];
        used->in_rates = true;
        used->is_lockable = used->is_lockable || !only_bends;
        used->is_forcing = false;
    }
    bool stays_plain =
        by.mode == 0 || (only_bends && modal->switches.items[by.switch_index].is_timed);
    return stays_plain ? cmr_graph_add(self->graph, node)
                       : in_mode_if_any(self, modal->locked, plain);
}

static void mark_tests(const cmr_system *system, bool *marks)
{
    for (size_t i = 0; i < system->rule_count; i++) {
        marks[system->rules[i].test] = true;
        marks[system->rules[i].test_value] = true;
    }
    for (size_t i = 0; i < system->trigger_count; i++) {
        const cmr_trigger *trigger = &system->triggers[i];
        marks[trigger->time != CMR_ABSENT ? trigger->time : trigger->condition] = true;
    }
}

static void mark_readers(const rewriter *self)
{
    const cmr_system *system = self->system;
    mark_tests(system, self->is_read[TESTS]);
    for (size_t i = 0; i < system->rule_count; i++) {
        self->is_read[RESET_VALUES][system->rules[i].value] = true;
    }
    for (size_t i = 0; i < system->trigger_count; i++) {
        const cmr_trigger *trigger = &system->triggers[i];
        self->is_read[RESET_VALUES][trigger->period != CMR_ABSENT ? trigger->period : 0] = true;
        for (uint32_t k = 0; k < trigger->assignment_count; k++) {
            self->is_read[RESET_VALUES][trigger->assignments[k].value] = true;
        }
    }
    for (size_t i = 0; i < cmr_state_count(system); i++) {
        self->is_read[RATES][self->split[system->rates[i]]] = true;
    }
    for (size_t i = 0; i < system->variable_count; i++) {
        self->is_read[VARIABLES][self->split[system->variables[i].value]] = true;
    }
    for (unsigned who = 0; who < READER_COUNT; who++) {
        cmr_graph_mark_operands(self->graph, self->is_read[who]);
    }
}

/* Loops have left stand-ins for their unknowns beyond the layout. */
static uint32_t first_free_input(const cmr_system *system)
{
    uint32_t first = system->layout.count;
    for (size_t i = 0; i < system->graph.nodes.count; i++) {
        const cmr_node *node = &system->graph.nodes.items[i];
        if (node->op == CMR_OP_INPUT && node->index >= first) {
            first = node->index + 1;
        }
    }
    return first;
}

static void rewrite_all(rewriter *self)
{
    cmr_modal_system *modal = self->modal;
    mark_readers(self);
    modal->first_timetable = first_free_input(self->system);
    modal->first_mode = modal->first_timetable +
                        cmr_find_timetables(self->graph, self->is_read[RATES],
                                            self->system->layout.guesses, self->is_timetable);
    rewrite_for(self, TESTS);
    modal->tested_count = modal->switches.count;
    rewrite_for(self, RATES);
    watch_forcing(self);
    modal->watched_count = modal->switches.count;
    rewrite_for(self, VARIABLES);
    for (cmr_ref i = 0; i < self->plain_count; i++) {
        if (self->is_read[RATES][i] || self->is_read[VARIABLES][i]) {
            modal->locked[i] = locked_image(self, i);
        }
    }
    rewrite_for(self, RESET_VALUES);
}

/* The switches of a test are part of what it means, so its bands stay as they are written. */
static cmr_ref *split_bands(cmr_system *system)
{
    bool *is_tested = cmr_allocate(system->graph.memory, system->graph.nodes.count, sizeof(bool));
    if (!is_tested) {
        return NULL;
    }
    mark_tests(system, is_tested);
    cmr_graph_mark_operands(&system->graph, is_tested);
    cmr_ref *split = cmr_split_bands(&system->graph, is_tested);
    cmr_release(system->graph.memory, is_tested);
    return split;
}

bool cmr_modal_system_build(cmr_modal_system *modal, cmr_system *system)
{
    cmr_memory *memory = system->graph.memory;
    size_t system_count = system->graph.nodes.count;
    cmr_ref *split = split_bands(system);
    size_t count = system->graph.nodes.count;
    *modal = (cmr_modal_system){.in_modes = cmr_allocate(memory, count, sizeof(cmr_ref)),
                                .locked = cmr_allocate(memory, count, sizeof(cmr_ref))};
    rewriter self = {.modal = modal,
                     .graph = &system->graph,
                     .system = system,
                     .plain_count = count,
                     .split = split,
                     .is_timetable = cmr_allocate(memory, count, (READER_COUNT + 1) * sizeof(bool)),
                     .decisions = cmr_allocate(memory, count, sizeof(decision))};
    if (split && modal->in_modes && modal->locked && self.is_timetable && self.decisions) {
        for (unsigned who = 0; who < READER_COUNT; who++) {
            self.is_read[who] = self.is_timetable + (who + 1) * count;
        }
        rewrite_all(&self);
        for (size_t i = 0; i < system_count; i++) {
            split[i] = modal->locked[split[i]];
        }
        memcpy(modal->locked, split, system_count * sizeof *split);
    }
    cmr_release(memory, split);
    cmr_release(memory, self.is_timetable);
    cmr_release(memory, self.decisions);
    cmr_release(memory, self.notes.items);
    return !memory->exhausted;
}

void cmr_modal_system_release(cmr_modal_system *modal, cmr_memory *memory)
{
    cmr_release(memory, modal->switches.items);
    cmr_release(memory, modal->timetables.items);
    cmr_release(memory, modal->in_modes);
    cmr_release(memory, modal->locked);
}
