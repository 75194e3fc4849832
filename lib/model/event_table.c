/* Lists the event functions and the rules over nodes of the graph, then moves them onto a tape. */
#include "model/event_table.h"

#include "model/dependencies.h"
#include "model/sensitivities.h"

#include <stdlib.h>

typedef struct builder {
    cmr_event_table *table;
    cmr_graph *graph;
    const cmr_modal_system *modal;
    CMR_LIST(cmr_ref *) outputs; /* the fields that are nodes so far, and are to be registers */
} builder;

static void put_on_tape(builder *self, cmr_ref *field, cmr_ref node)
{
    *field = node;
    (void)CMR_APPEND(self->graph->memory, self->outputs, field);
}

static bool allocate(cmr_event_table *table, const cmr_modal_system *modal)
{
    cmr_arena *arena = &table->arena;
    uint32_t input_count = cmr_mode_input(table, table->switch_count);
    table->functions = cmr_arena_allocate(arena, table->function_count, sizeof *table->functions);
    table->value_switches = cmr_arena_allocate(arena, modal->switches.count - table->switch_count,
                                               sizeof *table->value_switches);
    table->rules = cmr_arena_allocate(arena, table->rule_count, sizeof *table->rules);
    table->targets = cmr_arena_allocate(arena, table->reset_count, sizeof *table->targets);
    table->inputs = cmr_arena_allocate(arena, input_count, sizeof *table->inputs);
    for (uint32_t i = 0; table->inputs && i < input_count; i++) {
        table->inputs[i] = (cmr_event_input){CMR_ABSENT, CMR_ABSENT, CMR_ABSENT, false};
    }
    return !arena->memory->exhausted;
}

static void place_switches(builder *self)
{
    cmr_event_table *table = self->table;
    const cmr_modal_system *modal = self->modal;
    for (size_t i = 0; i < modal->switches.count; i++) {
        cmr_event_function *placed = i < table->switch_count
                                         ? &table->functions[i]
                                         : &table->value_switches[i - table->switch_count];
        *placed = modal->switches.items[i];
        put_on_tape(self, &placed->lhs, placed->lhs);
        put_on_tape(self, &placed->rhs, placed->rhs);
    }
    cmr_ref *timetables =
        cmr_arena_allocate(&table->arena, table->timetable_count, sizeof(cmr_ref));
    for (size_t i = 0; timetables && i < table->timetable_count; i++) {
        put_on_tape(self, &timetables[i], modal->timetables.items[i]);
    }
    table->timetables = timetables;
}

static void place_rule(builder *self, uint32_t index, cmr_ref lhs, cmr_ref rhs,
                       const cmr_assignment *assignments, uint32_t count)
{
    cmr_event_table *table = self->table;
    cmr_event_function *function = &table->functions[cmr_function_of(table, index)];
    put_on_tape(self, &function->lhs, lhs);
    put_on_tape(self, &function->rhs, rhs);
    cmr_assignment *placed = cmr_arena_allocate(&table->arena, count, sizeof *placed);
    for (uint32_t i = 0; placed && i < count; i++) {
        placed[i].target = assignments[i].target;
        put_on_tape(self, &placed[i].value, self->modal->in_modes[assignments[i].value]);
    }
    table->rules[index].assignments = placed;
    table->rules[index].assignment_count = count;
    table->assignment_count += count;
}

static int compare_resets(const void *first, const void *second)
{
    const cmr_event_rule *a = first;
    const cmr_event_rule *b = second;
    if (a->target != b->target) {
        return a->target < b->target ? -1 : 1;
    }
    if (a->info->order != b->info->order) {
        return a->info->order < b->info->order ? -1 : 1;
    }
    return a->number < b->number ? -1 : a->number > b->number;
}

static void place_resets(builder *self)
{
    cmr_event_table *table = self->table;
    const cmr_rule *sources = table->system->rules;
    const cmr_ref *in_modes = self->modal->in_modes;
    for (uint32_t i = 0; i < table->reset_count; i++) {
        uint32_t *target = &table->inputs[sources[i].target].target;
        if (*target == CMR_ABSENT) {
            *target = table->target_count++;
            table->targets[*target].input = sources[i].target;
        }
        table->rules[i] = (cmr_event_rule){
            .info = &sources[i].info, .number = i, .target = *target, .period = CMR_ABSENT};
    }
    qsort(table->rules, table->reset_count, sizeof *table->rules, compare_resets);
    for (uint32_t i = table->reset_count; i-- > 0;) {
        const cmr_rule *source = &sources[table->rules[i].number];
        place_rule(self, i, in_modes[source->test], in_modes[source->test_value],
                   &(cmr_assignment){source->target, source->value}, 1);
        table->targets[table->rules[i].target].first_rule = i;
        table->targets[table->rules[i].target].rule_count++;
    }
}

static void place_triggers(builder *self)
{
    cmr_event_table *table = self->table;
    const cmr_ref *in_modes = self->modal->in_modes;
    for (uint32_t i = table->reset_count; i < table->rule_count; i++) {
        const cmr_trigger *source = &table->system->triggers[i - table->reset_count];
        cmr_event_rule *rule = &table->rules[i];
        *rule = (cmr_event_rule){.info = &source->info,
                                 .number = i,
                                 .trigger = source,
                                 .target = CMR_ABSENT,
                                 .period = CMR_ABSENT};
        bool is_when = cmr_is_when(rule);
        place_rule(self, i, is_when ? in_modes[source->condition] : cmr_graph_input(self->graph, 0),
                   is_when ? cmr_graph_constant(self->graph, 1) : in_modes[source->time],
                   source->assignments, source->assignment_count);
        if (source->period != CMR_ABSENT) {
            put_on_tape(self, &rule->period, in_modes[source->period]);
        }
    }
}

static bool may_slide(const cmr_event_table *table, uint32_t function)
{
    return table->functions[function].is_lockable && !table->functions[function].is_timed;
}

static uint32_t pinned_count(const cmr_event_table *table, uint32_t rule)
{
    return table->tested_count > 0 ? table->rules[rule].assignment_count : 0;
}

static bool place_tangents(builder *self, cmr_system *system)
{
    cmr_event_table *table = self->table;
    size_t width = system->sensitivities.count;
    if (width == 0) {
        return true;
    }
    size_t most = (size_t)table->switch_count + table->assignment_count;
    cmr_ref *values = cmr_arena_allocate(&table->arena, most, (1 + width) * sizeof *values);
    cmr_ref **lists =
        (cmr_ref **)cmr_arena_allocate(&table->arena, table->function_count, sizeof *lists);
    if (self->graph->memory->exhausted) {
        return false;
    }
    size_t count = 0;
    for (uint32_t i = 0; i < table->switch_count; i++) {
        if (may_slide(table, i)) {
            values[count++] = cmr_graph_binary(self->graph, CMR_OP_SUBTRACT,
                                               table->functions[i].lhs, table->functions[i].rhs);
        }
    }
    for (uint32_t i = 0; i < table->rule_count; i++) {
        for (uint32_t k = 0; k < pinned_count(table, i); k++) {
            values[count++] = table->rules[i].assignments[k].value;
        }
    }
    if (!cmr_derive_values(system, NULL, values, count)) {
        return false;
    }
    cmr_ref *next = values + count;
    for (uint32_t i = 0; i < table->function_count; i++) {
        size_t own = cmr_is_rule(table, i) ? pinned_count(table, cmr_rule_of(table, i))
                                           : may_slide(table, i);
        lists[i] = own > 0 ? next : NULL;
        for (const cmr_ref *end = next + own * width; next < end; next++) {
            put_on_tape(self, next, *next);
        }
    }
    table->residual_tangents = lists;
    table->value_tangents = lists + table->switch_count;
    return true;
}

static bool build_tape(builder *self)
{
    cmr_memory *memory = self->graph->memory;
    cmr_tape *tape = &self->table->tape;
    size_t count = self->outputs.count;
    cmr_ref *nodes = cmr_allocate(memory, count, sizeof *nodes);
    for (size_t i = 0; nodes && i < count; i++) {
        nodes[i] = *self->outputs.items[i];
    }
    bool built = !memory->exhausted && cmr_tape_build(tape, memory, self->graph, nodes, count);
    for (size_t i = 0; built && i < count; i++) {
        *self->outputs.items[i] = tape->outputs[i];
    }
    cmr_release(memory, nodes);
    return built;
}

/* Most switches of a large model act on states that no event function reads. Those of time may be
 * hidden in a timetable. */
static bool find_steering_switches(cmr_event_table *table, const cmr_modal_system *modal)
{
    const cmr_system *system = table->system;
    const cmr_graph *graph = &system->graph;
    bool *marks = cmr_allocate(table->arena.memory, graph->nodes.count, sizeof *marks);
    if (!marks) {
        return false;
    }
    for (size_t i = 0; i < table->full_scope.fit_count; i++) {
        if (table->fitted_places[i] < cmr_state_count(system)) {
            marks[modal->locked[system->rates[table->fitted_places[i]]]] = true;
        }
    }
    cmr_graph_mark_operands(graph, marks);
    for (uint32_t i = 0; i < table->switch_count; i++) {
        table->functions[i].may_steer = table->functions[i].is_timed;
    }
    for (size_t i = 0; i < graph->nodes.count; i++) {
        const cmr_node *node = &graph->nodes.items[i];
        if (marks[i] && node->op == CMR_OP_INPUT && node->index >= table->first_mode) {
            table->functions[node->index - table->first_mode].may_steer = true;
        }
    }
    cmr_release(table->arena.memory, marks);
    return true;
}

bool cmr_event_table_build(cmr_event_table *table, cmr_system *system,
                           const cmr_modal_system *modal)
{
    uint32_t rule_count = (uint32_t)(system->rule_count + system->trigger_count);
    *table = (cmr_event_table){.arena = {.memory = system->graph.memory},
                               .system = system,
                               .tested_count = (uint32_t)modal->tested_count,
                               .switch_count = (uint32_t)modal->watched_count,
                               .function_count = (uint32_t)modal->watched_count + rule_count,
                               .reset_count = (uint32_t)system->rule_count,
                               .rule_count = rule_count,
                               .first_timetable = modal->first_timetable,
                               .first_mode = modal->first_mode,
                               .timetable_count = (uint32_t)modal->timetables.count};
    if (!allocate(table, modal)) {
        return false;
    }
    builder self = {.table = table, .graph = &system->graph, .modal = modal};
    place_switches(&self);
    place_resets(&self);
    place_triggers(&self);
    bool ok = place_tangents(&self, system) && build_tape(&self);
    cmr_release(system->graph.memory, (void *)self.outputs.items);
    return ok && cmr_find_dependencies(table) && find_steering_switches(table, modal);
}

void cmr_event_table_release(cmr_event_table *table)
{
    if (table->arena.memory) {
        cmr_tape_release(&table->tape, table->arena.memory);
        cmr_arena_release(&table->arena);
    }
}
