/* Each pass takes time and memory in step with the tape. */
#include "model/dependencies.h"

static uint8_t faster(uint8_t a, uint8_t b)
{
    return a > b ? a : b;
}

static cmr_variability place_input(cmr_event_table *table, cmr_ref at)
{
    cmr_node *node = &table->tape.nodes[at];
    const cmr_event_function *sides = cmr_value_switch(table, node);
    if (sides) {
        node->operands[0] = sides->lhs;
        node->operands[1] = sides->rhs;
        return CMR_DISCRETE;
    }
    table->inputs[node->index].node = at;
    if (node->index >= table->system->layout.guesses) {
        return CMR_DISCRETE;
    }
    table->reads_state = table->reads_state || node->index > 0;
    return node->index > 0 ? CMR_WITH_STATE : CMR_WITH_TIME;
}

static void find_variabilities(cmr_event_table *table)
{
    uint8_t *variabilities = table->variabilities;
    for (cmr_ref i = 0; i < table->tape.count; i++) {
        const cmr_node *node = &table->tape.nodes[i];
        variabilities[i] = node->op == CMR_OP_INPUT ? place_input(table, i) : CMR_DISCRETE;
        for (unsigned k = 0; k < cmr_operand_count(table, node); k++) {
            variabilities[i] = faster(variabilities[i], variabilities[node->operands[k]]);
        }
    }
    for (uint32_t i = 0; i < table->function_count; i++) {
        cmr_event_function *function = &table->functions[i];
        function->variability = faster(variabilities[function->lhs], variabilities[function->rhs]);
        table->has_state_bend =
            table->has_state_bend || (function->in_rates && !function->is_timed);
        if (function->is_lockable) {
            table->slidable_count += function->variability == CMR_WITH_STATE ? 1 : 0;
            table->has_timed_jump = table->has_timed_jump || function->variability == CMR_WITH_TIME;
        }
    }
}

static bool find_integer_switches(cmr_event_table *table)
{
    uint32_t *found = cmr_allocate(table->arena.memory, table->tape.count, sizeof *found);
    if (!found) {
        return false;
    }
    for (cmr_ref i = 0; i < table->tape.count; i++) {
        const cmr_node *node = &table->tape.nodes[i];
        uint32_t read = node->op == CMR_OP_INPUT ? node->index - table->first_mode : CMR_ABSENT;
        bool is_one = read < table->switch_count && table->functions[read].is_integer &&
                      table->functions[read].variability == CMR_WITH_TIME;
        found[i] = is_one ? read : CMR_ABSENT;
        for (unsigned k = 0; k < cmr_op_arity(node->op) && found[i] == CMR_ABSENT; k++) {
            found[i] = found[node->operands[k]];
        }
    }
    for (uint32_t i = 0; i < table->function_count; i++) {
        cmr_event_function *function = &table->functions[i];
        function->integer_switch =
            found[found[function->lhs] == CMR_ABSENT ? function->rhs : function->lhs];
    }
    cmr_release(table->arena.memory, found);
    return true;
}

/* A counting sort: with no list yet, it only counts. */
static void add_reader(cmr_event_table *table, cmr_ref read, uint32_t reader)
{
    if (table->readers) {
        table->readers[table->first_reader[read + 1]++] = reader;
    } else {
        table->first_reader[read + 2]++;
    }
}

static void add_readers(cmr_event_table *table)
{
    uint32_t reader = 0;
    for (; reader < table->tape.count; reader++) {
        const cmr_node *node = &table->tape.nodes[reader];
        for (unsigned k = 0; k < cmr_operand_count(table, node); k++) {
            add_reader(table, node->operands[k], reader);
        }
    }
    for (uint32_t i = 0; i < table->function_count; i++, reader++) {
        add_reader(table, table->functions[i].lhs, reader);
        add_reader(table, table->functions[i].rhs, reader);
    }
    for (uint32_t i = 0; i < table->reset_count; i++, reader++) {
        add_reader(table, table->rules[i].assignments->value, reader);
    }
}

static bool list_readers(cmr_event_table *table)
{
    add_readers(table);
    for (size_t i = 0; i <= table->tape.count; i++) {
        table->first_reader[i + 1] += table->first_reader[i];
    }
    table->readers = cmr_arena_allocate(&table->arena, table->first_reader[table->tape.count + 1],
                                        sizeof *table->readers);
    if (table->readers) {
        add_readers(table);
    }
    return table->readers != NULL;
}

static bool mark_inputs_of_rates(cmr_event_table *table)
{
    const cmr_system *system = table->system;
    bool *marks = cmr_allocate(table->arena.memory, system->graph.nodes.count, sizeof *marks);
    if (!marks) {
        return false;
    }
    for (size_t i = 0; i < cmr_state_count(system); i++) {
        marks[system->rates[i]] = true;
    }
    cmr_graph_mark_operands(&system->graph, marks);
    for (size_t i = 0; i < system->graph.nodes.count; i++) {
        if (marks[i] && system->graph.nodes.items[i].op == CMR_OP_INPUT) {
            table->inputs[system->graph.nodes.items[i].index].in_rates = true;
        }
    }
    cmr_release(table->arena.memory, marks);
    return true;
}

/* A SOLVE reads the items of its lists directly, so even a discrete list is opened. */
static bool is_leaf(const cmr_event_table *table, cmr_ref at)
{
    cmr_op op = table->tape.nodes[at].op;
    return op == CMR_OP_INPUT || (table->variabilities[at] == CMR_DISCRETE && op != CMR_OP_LIST);
}

static void add_to_slice(cmr_slice *slice, const cmr_event_table *table, cmr_ref root,
                         const cmr_walk *walk)
{
    size_t depth = 0;
    if (!walk->seen[root]) {
        walk->stack[depth++] = root;
    }
    while (depth > 0) {
        cmr_ref at = walk->stack[depth - 1];
        const cmr_node *node = &table->tape.nodes[at];
        bool leaf = is_leaf(table, at);
        unsigned waiting = leaf ? 0 : cmr_op_arity(node->op);
        while (waiting > 0 && walk->seen[node->operands[waiting - 1]]) {
            waiting--;
        }
        if (waiting > 0) {
            walk->stack[depth++] = node->operands[waiting - 1];
            continue;
        }
        depth--;
        walk->seen[at] = true;
        if (leaf) {
            slice->leaves[slice->leaf_count++] = at;
        } else {
            slice->instructions[slice->instruction_count++] = at;
        }
    }
}

void cmr_slice_add(cmr_slice *slice, const cmr_event_table *table, uint32_t function,
                   const cmr_walk *walk)
{
    add_to_slice(slice, table, table->functions[function].lhs, walk);
    add_to_slice(slice, table, table->functions[function].rhs, walk);
}

void cmr_slice_close(const cmr_slice *slice, const cmr_walk *walk)
{
    for (size_t i = 0; i < slice->instruction_count; i++) {
        walk->seen[slice->instructions[i]] = false;
    }
    for (size_t i = 0; i < slice->leaf_count; i++) {
        walk->seen[slice->leaves[i]] = false;
    }
}

static void widen_scope(cmr_event_table *table, uint32_t *functions, bool tested,
                        const cmr_walk *walk)
{
    cmr_scope *scope = &table->full_scope;
    size_t known = scope->slice.leaf_count;
    scope->switch_count = tested ? table->tested_count : table->switch_count;
    for (uint32_t i = 0; i < table->function_count; i++) {
        if (table->functions[i].variability == CMR_WITH_STATE &&
            cmr_is_tested(table, i) == tested) {
            functions[scope->function_count++] = i;
            cmr_slice_add(&scope->slice, table, i, walk);
        }
    }
    for (size_t i = known; i < scope->slice.leaf_count; i++) {
        cmr_ref leaf = scope->slice.leaves[i];
        scope->reads_time = scope->reads_time || table->variabilities[leaf] == CMR_WITH_TIME;
        if (table->variabilities[leaf] == CMR_WITH_STATE) {
            uint32_t input = table->tape.nodes[leaf].index;
            table->inputs[input].fit = (uint32_t)scope->fit_count;
            table->fitted_places[scope->fit_count++] = input - 1;
        }
    }
}

/* The scope of the tests is the beginning of the full one. */
static bool make_scopes(cmr_event_table *table)
{
    cmr_arena *arena = &table->arena;
    size_t count = table->tape.count;
    uint32_t *functions = cmr_arena_allocate(arena, table->function_count, sizeof *functions);
    table->fitted_places = cmr_arena_allocate(arena, cmr_point_length(table), sizeof(uint32_t));
    table->full_scope.functions = functions;
    table->full_scope.slice.instructions = cmr_arena_allocate(arena, count, sizeof(cmr_ref));
    table->full_scope.slice.leaves = cmr_arena_allocate(arena, count, sizeof(cmr_ref));
    cmr_walk walk = {cmr_allocate(arena->memory, count, sizeof *walk.stack),
                     cmr_allocate(arena->memory, count, sizeof *walk.seen)};
    bool ok = !arena->memory->exhausted;
    if (ok) {
        widen_scope(table, functions, true, &walk);
        table->test_scope = table->full_scope;
        widen_scope(table, functions, false, &walk);
    }
    cmr_release(arena->memory, walk.stack);
    cmr_release(arena->memory, walk.seen);
    return ok;
}

bool cmr_find_dependencies(cmr_event_table *table)
{
    cmr_arena *arena = &table->arena;
    table->variabilities = cmr_arena_allocate(arena, table->tape.count, sizeof(uint8_t));
    table->first_reader =
        cmr_arena_allocate(arena, (size_t)table->tape.count + 2, sizeof(uint32_t));
    if (arena->memory->exhausted) {
        return false;
    }
    find_variabilities(table);
    if (!find_integer_switches(table)) {
        return false;
    }
    return list_readers(table) && mark_inputs_of_rates(table) && make_scopes(table);
}
