/* Forward differentiation, seeded with the inputs' own sensitivities. */
#include "model/sensitivities.h"

#include "expr/differentiate.h"

#include <math.h>
#include <string.h>

/* What the Jacobian may cost, for the rates' sensitivities to be taken as products with it. */
enum { FREE_NODES = 1 << 12, NODES_PER_NODE = 8 };

static void add_seed(cmr_system *system, cmr_partials *seeds, cmr_ref node, uint32_t column,
                     cmr_ref slope)
{
    (void)CMR_APPEND(system->graph.memory, *seeds, (cmr_partial){node, column, slope});
}

static cmr_ref input_node(cmr_system *system, uint32_t input)
{
    return cmr_graph_input(&system->graph, input);
}

/* For the inputs from `first` on. */
static void seed_inputs(cmr_system *system, uint32_t first, cmr_partials *seeds)
{
    const cmr_sensitivities *all = &system->sensitivities;
    for (uint32_t i = first; i < system->layout.count; i++) {
        for (uint32_t k = 0; all->inputs[i] != CMR_ABSENT && k < all->count; k++) {
            add_seed(system, seeds, input_node(system, i), k,
                     input_node(system, all->inputs[i] + k));
        }
    }
    for (uint32_t k = 0; k < all->count; k++) {
        uint32_t input = cmr_parameter_input(system, k);
        if (all->inputs[input] == CMR_ABSENT) {
            add_seed(system, seeds, input_node(system, input), k,
                     cmr_graph_constant(&system->graph, cmr_parameter_slope(system, k)));
        }
    }
}

static bool differentiate(cmr_system *system, const cmr_ref *values, size_t count,
                          const cmr_partials *seeds, cmr_partials *slopes)
{
    return cmr_graph_tangents(&system->graph, values, count, seeds, system->sensitivities.count,
                              CMR_SENSITIVITY_NODE_LIMIT, slopes);
}

static bool seed_timetables(cmr_system *system, const cmr_modal_system *modal, cmr_partials *seeds)
{
    cmr_partials slopes = {0};
    bool ok =
        !modal || modal->timetables.count == 0 ||
        differentiate(system, modal->timetables.items, modal->timetables.count, seeds, &slopes);
    for (size_t i = 0; ok && modal && i < slopes.count; i++) {
        cmr_partial slope = slopes.items[i];
        add_seed(system, seeds, input_node(system, modal->first_timetable + slope.row),
                 slope.column, slope.node);
    }
    cmr_release(system->graph.memory, slopes.items);
    return ok;
}

static void spread(cmr_system *system, const cmr_partials *slopes, cmr_ref *derivatives,
                   size_t count)
{
    size_t width = system->sensitivities.count;
    cmr_ref zero = cmr_graph_constant(&system->graph, 0);
    for (size_t i = 0; i < count * width; i++) {
        derivatives[i] = zero;
    }
    for (size_t i = 0; i < slopes->count && slopes->items[i].column < width; i++) {
        derivatives[slopes->items[i].row * width + slopes->items[i].column] = slopes->items[i].node;
    }
}

bool cmr_derive_values(cmr_system *system, const cmr_modal_system *modal, cmr_ref *values,
                       size_t count)
{
    if (system->sensitivities.count == 0) {
        return true;
    }
    cmr_memory *memory = system->graph.memory;
    cmr_partials seeds = {0};
    cmr_partials slopes = {0};
    seed_inputs(system, 0, &seeds);
    bool ok = seed_timetables(system, modal, &seeds) &&
              differentiate(system, values, count, &seeds, &slopes);
    if (ok) {
        spread(system, &slopes, values + count, count);
    }
    cmr_release(memory, seeds.items);
    cmr_release(memory, slopes.items);
    return ok && !memory->exhausted;
}

/* Adds the terms that come by way of the states: those of the columns after the parameters'. */
static void add_products(cmr_system *system, const cmr_partials *slopes, cmr_ref *derivatives)
{
    cmr_graph *graph = &system->graph;
    uint32_t width = system->sensitivities.count;
    cmr_ref zero = cmr_graph_constant(graph, 0);
    for (const cmr_partial *each = slopes->items; each < slopes->items + slopes->count; each++) {
        if (each->column < width) {
            continue;
        }
        uint32_t first = system->sensitivities.inputs[system->layout.states + each->column - width];
        for (uint32_t k = 0; k < width; k++) {
            cmr_ref *sum = &derivatives[(size_t)each->row * width + k];
            cmr_ref term =
                cmr_graph_binary(graph, CMR_OP_CHAIN, each->node, input_node(system, first + k));
            *sum = *sum == zero ? term : cmr_graph_binary(graph, CMR_OP_ADD, *sum, term);
        }
    }
}

/* With a sparse Jacobian, a parameter costs one product for each entry and not a pass over all the
 * equations. */
static bool derive_by_jacobian(cmr_system *system, const cmr_modal_system *modal, cmr_ref *rates,
                               size_t count)
{
    cmr_graph *graph = &system->graph;
    uint32_t width = system->sensitivities.count;
    cmr_partials seeds = {0};
    cmr_partials slopes = {0};
    seed_inputs(system, system->layout.supplied, &seeds);
    bool ok = seed_timetables(system, modal, &seeds);
    for (uint32_t i = 0; i < count; i++) {
        add_seed(system, &seeds, input_node(system, system->layout.states + i), width + i,
                 cmr_graph_constant(graph, 1));
    }
    size_t allowance = FREE_NODES + NODES_PER_NODE * system->sensitivities.own_node_count;
    ok = ok &&
         cmr_graph_tangents(graph, rates, count, &seeds, width + count,
                            graph->nodes.count + allowance, &slopes) &&
         slopes.count <= system->sensitivities.own_node_count + count * width &&
         slopes.count <= CMR_SENSITIVITY_NODE_LIMIT / 2 / width;
    if (ok) {
        spread(system, &slopes, rates + count, count);
        add_products(system, &slopes, rates + count);
    }
    cmr_release(graph->memory, seeds.items);
    cmr_release(graph->memory, slopes.items);
    return ok && !graph->memory->exhausted;
}

bool cmr_derive_rates(cmr_system *system, const cmr_modal_system *modal, cmr_ref *rates)
{
    size_t count = cmr_own_count(system, cmr_state_count(system));
    return system->sensitivities.count == 0 || derive_by_jacobian(system, modal, rates, count) ||
           cmr_derive_values(system, modal, rates, count);
}

/* By one parameter. If its own initial value names a variable, it is that value that moves. */
static bool derive_dependents(cmr_system *system, const cmr_ref *values, size_t count, uint32_t k,
                              cmr_dependent_initial *added)
{
    cmr_graph *graph = &system->graph;
    const cmr_dependent_initial *own = system->dependent_initials;
    uint32_t input = cmr_parameter_input(system, k);
    cmr_partial seed = {input_node(system, input), 0,
                        cmr_graph_constant(graph, cmr_parameter_slope(system, k))};
    for (size_t i = 0; i < count; i++) {
        seed.row = own[i].input == input ? own[i].value : seed.row;
    }
    cmr_partials slopes = {0};
    bool ok = differentiate(system, values, count, &(cmr_partials){&seed, 1, 1}, &slopes);
    for (size_t i = 0, next = 0; ok && i < count; i++) {
        bool moves = next < slopes.count && slopes.items[next].row == i;
        cmr_ref slope = moves ? slopes.items[next++].node : cmr_graph_constant(graph, 0);
        uint32_t first = system->sensitivities.inputs[own[i].input];
        if (first != CMR_ABSENT) {
            cmr_ref set = input_node(system, first + k);
            cmr_ref is_unset = cmr_graph_binary(graph, CMR_OP_NOT_EQUAL, set, set);
            system->inputs[first + k].initial = NAN;
            added[system->dependent_initial_count++] =
                (cmr_dependent_initial){first + k, cmr_graph_select(graph, is_unset, slope, set)};
        }
    }
    cmr_release(graph->memory, slopes.items);
    return ok;
}

static bool derive_initial_values(cmr_system *system)
{
    const cmr_sensitivities *all = &system->sensitivities;
    size_t count = system->dependent_initial_count;
    cmr_dependent_initial *wider =
        cmr_arena_allocate(&system->arena, count * (1 + all->count), sizeof *wider);
    cmr_ref *values = cmr_allocate(system->graph.memory, count, sizeof *values);
    bool ok = wider && values;
    for (size_t i = 0; ok && i < count; i++) {
        wider[i] = system->dependent_initials[i];
        values[i] = wider[i].value;
    }
    for (uint32_t k = 0; ok && k < all->count; k++) {
        uint32_t first = all->inputs[cmr_parameter_input(system, k)];
        if (first != CMR_ABSENT) {
            system->inputs[first + k].initial = cmr_parameter_slope(system, k);
        }
        ok = count == 0 || derive_dependents(system, values, count, k, wider);
    }
    system->dependent_initials = wider;
    cmr_release(system->graph.memory, values);
    return ok;
}

static bool derive_variables(cmr_system *system)
{
    size_t count = cmr_own_count(system, system->variable_count);
    cmr_ref *values = cmr_allocate(system->graph.memory, system->variable_count, sizeof *values);
    for (size_t i = 0; values && i < count; i++) {
        values[i] = system->variables[i].value;
    }
    bool ok = values && cmr_derive_values(system, NULL, values, count);
    for (size_t i = count; ok && i < system->variable_count; i++) {
        bool is_undefined = system->variables[i].info.kind == CMR_KIND_UNDEFINED;
        system->variables[i].value = is_undefined ? 0 : values[i];
    }
    cmr_release(system->graph.memory, values);
    return ok;
}

bool cmr_derive_sensitivities(cmr_system *system)
{
    system->sensitivities.own_node_count = system->graph.nodes.count;
    return system->sensitivities.count == 0 ||
           (derive_initial_values(system) && cmr_derive_rates(system, NULL, system->rates) &&
            derive_variables(system));
}

static void mark_own_expressions(const cmr_system *system, bool *marks)
{
    for (size_t i = 0; i < cmr_own_count(system, system->variable_count); i++) {
        marks[system->variables[i].value] = true;
    }
    for (size_t i = 0; i < cmr_own_count(system, cmr_state_count(system)); i++) {
        marks[system->rates[i]] = true;
    }
    for (size_t i = 0; i < system->rule_count; i++) {
        marks[system->rules[i].test_value] = marks[system->rules[i].value] = true;
    }
    for (size_t i = 0; i < system->trigger_count; i++) {
        const cmr_trigger *trigger = &system->triggers[i];
        marks[trigger->time != CMR_ABSENT ? trigger->time : trigger->condition] = true;
        for (uint32_t k = 0; k < trigger->assignment_count; k++) {
            marks[trigger->assignments[k].value] = true;
        }
    }
    cmr_graph_mark_operands(&system->graph, marks);
}

/* Those of an integer switch are its operand and the nearest whole number. */
static void find_sides(cmr_graph *graph, cmr_node node, cmr_ref *sides)
{
    sides[0] = node.operands[0];
    sides[1] = cmr_op_arity(node.op) > 1 ? node.operands[1] : cmr_graph_constant(graph, 0);
    if (node.op == CMR_OP_REM) {
        sides[0] = cmr_graph_binary(graph, CMR_OP_DIVIDE, sides[0], sides[1]);
    }
    if (node.op == CMR_OP_REM || node.op == CMR_OP_FLOOR || node.op == CMR_OP_CEILING) {
        cmr_ref above =
            cmr_graph_binary(graph, CMR_OP_ADD, sides[0], cmr_graph_constant(graph, 0.5));
        sides[1] = cmr_graph_unary(graph, CMR_OP_FLOOR, above);
    }
}

bool cmr_compile_still_switches(cmr_system *system, cmr_tape *tape)
{
    if (system->sensitivities.count == 0) {
        return true;
    }
    cmr_graph *graph = &system->graph;
    size_t node_count = graph->nodes.count;
    bool *is_read = cmr_allocate(graph->memory, node_count, 2 * sizeof *is_read);
    if (!is_read) {
        return false;
    }
    bool *moves = is_read + node_count;
    CMR_LIST(cmr_ref) sides = {0};
    mark_own_expressions(system, is_read);
    for (size_t i = 0; i < node_count; i++) {
        cmr_node node = graph->nodes.items[i];
        moves[i] = node.op == CMR_OP_INPUT && node.index < system->layout.guesses;
        for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
            moves[i] = moves[i] || moves[node.operands[k]];
        }
        if (is_read[i] && !moves[i] && cmr_op_is_switch(node.op) &&
            cmr_reserve(graph->memory, &sides.items, &sides.capacity,
                        (sides.count + 2) * (1 + system->sensitivities.count), sizeof(cmr_ref))) {
            find_sides(graph, node, sides.items + sides.count);
            sides.count += 2;
        }
        moves[i] = moves[i] && !cmr_op_is_condition(node.op) && node.op != CMR_OP_FLOOR &&
                   node.op != CMR_OP_CEILING;
    }
    bool ok = sides.count == 0 || (cmr_derive_values(system, NULL, sides.items, sides.count) &&
                                   cmr_tape_build(tape, graph->memory, graph, sides.items,
                                                  sides.count * (1 + system->sensitivities.count)));
    cmr_release(graph->memory, sides.items);
    cmr_release(graph->memory, is_read);
    return ok && !graph->memory->exhausted;
}
