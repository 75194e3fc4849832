/* Anchors loops, and makes room among the inputs for what they remember. */
#include "analysis/equations/branch_slots.h"

#include <math.h>
#include <string.h>

static cmr_ref add_slot(cmr_flat *flat, cmr_branch_slots *slots, cmr_input input)
{
    cmr_branch_slot slot = {.spare_number = slots->next_spare++, .input = input};
    bool is_added = CMR_APPEND(flat->memory, slots->list, slot);
    return is_added ? cmr_graph_input(&flat->system->graph, slot.spare_number) : 0;
}

/* `starts` has room for the loop's, and then for its arguments. */
static void anchor(cmr_flat *flat, cmr_branch_slots *slots, const cmr_equations *equations,
                   const uint32_t *variables, cmr_ref list, cmr_ref *starts, cmr_ref *solutions)
{
    cmr_graph *graph = &flat->system->graph;
    const cmr_loop *loop = &graph->blocks.items[graph->blocks.count - 1];
    cmr_ref *arguments = starts + cmr_loop_start_count(loop);
    size_t next = slots->list.count;
    cmr_list_items(graph->nodes.items, list, arguments, loop->argument_count);
    for (size_t i = 0; i < equations->count; i++) {
        cmr_node guess = graph->nodes.items[equations->guesses[i]];
        starts[i] = guess.op == CMR_OP_INPUT
                        ? equations->guesses[i]
                        : add_slot(flat, slots, (cmr_input){variables[i], guess.constant});
    }
    for (size_t i = 0; i <= loop->argument_count; i++) {
        cmr_input input = {CMR_ABSENT, i < loop->argument_count ? NAN : 1};
        starts[equations->count + i] = add_slot(flat, slots, input);
    }
    if (!cmr_loop_blend(graph, arguments)) {
        return;
    }
    cmr_graph_solve_loop(graph, list, starts, solutions);

    /* This is 0, or NaN with the unknowns: so a loop's slots are all renewed, or none. */
    cmr_ref solve = graph->nodes.items[solutions[0]].operands[0];
    for (size_t i = 0; i < equations->count; i++) {
        if (starts[i] != equations->guesses[i]) {
            slots->list.items[next++].solution = solutions[i];
        }
    }
    for (size_t i = 0; i < loop->argument_count; i++) {
        slots->list.items[next++].solution =
            cmr_graph_binary(graph, CMR_OP_SUBTRACT, arguments[i], solve);
    }
    slots->list.items[next].solution = solve;
}

bool cmr_solve_on_branch(cmr_flat *flat, cmr_branch_slots *slots, const cmr_equations *equations,
                         const uint32_t *variables, cmr_ref *solutions)
{
    cmr_graph *graph = &flat->system->graph;
    cmr_ref list = 0;
    if (!cmr_graph_cut_loop(graph, equations, &list)) {
        return false;
    }
    cmr_loop *loop = &graph->blocks.items[graph->blocks.count - 1];
    loop->is_anchored = !loop->is_linear && loop->argument_count > 0;
    if (!loop->is_anchored) {
        cmr_graph_solve_loop(graph, list, equations->guesses, solutions);
        return !flat->memory->exhausted;
    }
    cmr_ref *starts = cmr_allocate(flat->memory, cmr_loop_start_count(loop) + loop->argument_count,
                                   sizeof *starts);
    if (starts) {
        anchor(flat, slots, equations, variables, list, starts, solutions);
    }
    cmr_release(flat->memory, starts);
    return !flat->memory->exhausted;
}

static void renumber(cmr_flat *flat, const cmr_branch_slots *slots, uint32_t *numbers)
{
    cmr_system *system = flat->system;
    uint32_t first = system->layout.discretes;
    uint32_t count = (uint32_t)slots->list.count;
    for (uint32_t i = 0; i < slots->next_spare; i++) {
        numbers[i] = i < first ? i : i + count;
    }
    for (uint32_t i = 0; i < count; i++) {
        numbers[slots->list.items[i].spare_number] = first + i;
    }
    cmr_graph_renumber_inputs(&system->graph, numbers, slots->next_spare);
    for (uint32_t set = 0; set < flat->set_count; set++) {
        uint32_t *input = &flat->sets[set].input;
        *input = *input == CMR_ABSENT ? *input : numbers[*input];
    }
    for (uint32_t member = 0; member < flat->member_count; member++) {
        system->variables[member].input = cmr_member_set(flat, member)->input;
    }
    system->layout.discretes += count;
    system->layout.parameters += count;
    system->layout.count += count;
}

bool cmr_insert_branch_slots(cmr_flat *flat, const cmr_branch_slots *slots)
{
    cmr_system *system = flat->system;
    const cmr_input_layout *layout = &system->layout;
    size_t count = slots->list.count;
    if (count == 0) {
        return true;
    }
    size_t first = layout->discretes;
    size_t guess_count = first - layout->guesses;
    cmr_input *inputs = cmr_keep(flat, layout->count + count, sizeof *inputs);
    cmr_ref *solutions = cmr_keep(flat, guess_count + count, sizeof *solutions);
    uint32_t *numbers = cmr_scratch(flat, slots->next_spare, sizeof *numbers);
    if (!inputs || !solutions || !numbers) {
        return false;
    }
    memcpy(inputs, system->inputs, first * sizeof *inputs);
    memcpy(inputs + first + count, system->inputs + first,
           (layout->count - first) * sizeof *inputs);
    memcpy(solutions, system->solutions, guess_count * sizeof *solutions);
    for (size_t i = 0; i < count; i++) {
        inputs[first + i] = slots->list.items[i].input;
        solutions[guess_count + i] = slots->list.items[i].solution;
    }
    system->inputs = inputs;
    system->solutions = solutions;
    renumber(flat, slots, numbers);
    return !flat->memory->exhausted;
}
