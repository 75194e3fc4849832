/* Builds the node of every quantity, block by block. */
#include "analysis/equations/branch_slots.h"
#include "analysis/equations/lower.h"

/* So that the names leave room in a message for the advice. */
enum { UNKNOWNS_NAMED = 20 };

typedef struct solver {
    cmr_flat *flat;
    /* Room for the largest block. */
    cmr_ref *unknowns, *residuals, *guesses, *solutions;
    uint32_t *variables;
    uint32_t block_count;
    cmr_branch_slots slots;
} solver;

static void compute_assignments(cmr_flat *flat, const cmr_ordered_row *steps, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        uint32_t unknown = flat->structure.column_of[steps[i].row];
        if (!flat->statements[steps[i].row].needs_newton) {
            flat->nodes[unknown] = cmr_isolate(flat, steps[i].row, unknown);
        }
    }
}

static cmr_ref guess_for(cmr_flat *flat, uint32_t row)
{
    cmr_graph *graph = &flat->system->graph;
    if (flat->statements[row].guess != CMR_ABSENT) {
        return cmr_graph_input(graph, flat->statements[row].guess);
    }
    const cmr_flat_set *set = &flat->sets[cmr_set_of(flat->structure.column_of[row])];
    return cmr_graph_constant(
        graph, set->is_guessed ? cmr_member_element(flat, set->holder)->initial_number : 0);
}

static cmr_ref residual_of(cmr_flat *flat, uint32_t row)
{
    const cmr_flat_equation *statement = &flat->statements[row];
    cmr_ref left = cmr_lower(flat, statement->part, statement->element->left);
    cmr_ref right = cmr_lower(flat, statement->part, statement->element->right);
    /* As with "a = b" and "b = a", where Newton would hand back its guess. Node 0 is NaN. */
    if (left == right && left != 0 && !flat->memory->exhausted) {
        cmr_phrase name = {.length = 0};
        cmr_add_quantity(flat, &name, row, flat->structure.column_of[row]);
        cmr_report_error(
            flat->report, "underdefined", cmr_equation_place(flat, row),
            "this equation is all there is to define %s, but given the others it holds "
            "for any value",
            name.text);
    }
    return cmr_graph_binary(&flat->system->graph, CMR_OP_SUBTRACT, left, right);
}

static bool keep_equation_origins(cmr_flat *flat)
{
    cmr_system *system = flat->system;
    system->equation_origins = cmr_keep(flat, flat->order_count, sizeof *system->equation_origins);
    for (size_t i = 0; system->equation_origins && i < flat->order_count; i++) {
        uint32_t row = flat->order[i].row;
        uint32_t unknown = flat->structure.column_of[row];
        system->equation_origins[system->equation_count++] = (cmr_equation_origin){
            cmr_equation_place(flat, row), cmr_member_in(flat, row, unknown), cmr_is_rate(unknown)};
    }
    return system->equation_origins != NULL;
}

static bool name_block(solver *solver, const cmr_ordered_row *steps, size_t size)
{
    cmr_flat *flat = solver->flat;
    cmr_phrase names = {.length = 0};
    uint32_t first_row = CMR_ABSENT;
    for (size_t i = size; i-- > 0;) {
        uint32_t row = steps[i].row;
        if (size - i <= UNKNOWNS_NAMED) {
            cmr_add_quantity(flat, &names, row, flat->structure.column_of[row]);
        }
        first_row = row < first_row ? row : first_row;
    }
    if (size > UNKNOWNS_NAMED) {
        cmr_phrase_add(&names, " and %zu more", size - UNKNOWNS_NAMED);
    }
    cmr_loop_origin *origin = &flat->system->loop_origins[solver->block_count++];
    origin->place = cmr_equation_place(flat, first_row);
    origin->variable = cmr_member_in(flat, first_row, flat->structure.column_of[first_row]);
    origin->unknowns = cmr_keep_text(flat, names.text, "", "");
    return origin->unknowns != NULL;
}

/* Leaves the solutions as the nodes of the unknowns that need Newton, if any do. */
static bool iterate(solver *solver, const cmr_ordered_row *steps, size_t size)
{
    cmr_flat *flat = solver->flat;
    cmr_system *system = flat->system;
    cmr_equations equations = {solver->block_count, 0, solver->unknowns, solver->residuals,
                               solver->guesses};
    for (size_t i = 0; i < size; i++) {
        if (!flat->statements[steps[i].row].needs_newton) {
            continue;
        }
        cmr_ref stand_in = cmr_graph_input(&system->graph, solver->slots.next_spare++);
        flat->nodes[flat->structure.column_of[steps[i].row]] = stand_in;
        solver->guesses[equations.count] = guess_for(flat, steps[i].row);
        solver->variables[equations.count] =
            flat->sets[cmr_set_of(flat->structure.column_of[steps[i].row])].home;
        solver->unknowns[equations.count++] = stand_in;
    }
    if (equations.count == 0) {
        return true;
    }

    /* The assignments are built again from the solutions, and count then. */
    size_t mended_count = flat->mender.mended_count;
    compute_assignments(flat, steps, size);
    flat->mender.mended_count = mended_count;
    for (size_t i = 0, k = 0; i < size; i++) {
        if (flat->statements[steps[i].row].needs_newton) {
            solver->residuals[k++] = residual_of(flat, steps[i].row);
        }
    }
    if (!cmr_solve_on_branch(flat, &solver->slots, &equations, solver->variables,
                             solver->solutions)) {
        return false;
    }

    for (size_t i = 0, k = 0; i < size; i++) {
        const cmr_flat_equation *statement = &flat->statements[steps[i].row];
        if (!statement->needs_newton) {
            continue;
        }
        if (statement->guess != CMR_ABSENT) {
            system->solutions[statement->guess - system->layout.guesses] = solver->solutions[k];
        }
        flat->nodes[flat->structure.column_of[steps[i].row]] = solver->solutions[k++];
    }
    return name_block(solver, steps, size);
}

static bool solve_in_order(solver *solver)
{
    cmr_flat *flat = solver->flat;
    solver->block_count = 0;
    solver->slots.list.count = 0;
    flat->mender.mended_count = 0;
    for (size_t at = 0, size = 0; at < flat->order_count; at += size) {
        size = cmr_loop_size(&flat->order[at]);
        if (!iterate(solver, &flat->order[at], size)) {
            return false;
        }
        compute_assignments(flat, &flat->order[at], size);
    }
    return true;
}

static bool solve_blocks(cmr_flat *flat)
{
    size_t largest = 0;
    for (size_t at = 0, size = 0; at < flat->order_count; at += size) {
        size = cmr_loop_size(&flat->order[at]);
        largest = size > largest ? size : largest;
    }
    cmr_ref *room = cmr_scratch(flat, 5 * largest, sizeof *room);
    if (!room) {
        return false;
    }
    solver solver = {.flat = flat,
                     .unknowns = room,
                     .residuals = room + largest,
                     .guesses = room + 2 * largest,
                     .solutions = room + 3 * largest,
                     .variables = room + 4 * largest,
                     .slots.next_spare = flat->system->layout.count};
    bool ok = cmr_start_mending(flat) && solve_in_order(&solver);
    /* A clamp written "V = -40" would be folded into the rates before their form was seen. */
    if (ok && flat->mender.has_steady_zero && flat->report->error_count == 0) {
        flat->keeps_constants = true;
        ok = solve_in_order(&solver);
    }
    ok = ok && cmr_insert_branch_slots(flat, &solver.slots) && cmr_start_mending(flat);
    cmr_release(flat->memory, solver.slots.list.items);
    return ok && !flat->memory->exhausted;
}

bool cmr_build_equations(cmr_flat *flat)
{
    cmr_system *system = flat->system;
    const cmr_input_layout *layout = &system->layout;
    flat->nodes = cmr_scratch(flat, flat->structure.column_count, sizeof *flat->nodes);
    system->rates = cmr_keep(flat, layout->guesses - layout->states, sizeof(cmr_ref));
    system->solutions = cmr_keep(flat, layout->discretes - layout->guesses, sizeof(cmr_ref));
    system->loop_origins = cmr_keep(flat, flat->block_count, sizeof *system->loop_origins);
    if (flat->memory->exhausted || !cmr_graph_init(&system->graph, flat->memory)) {
        return false;
    }

    for (uint32_t input = 0; input < layout->count; input++) {
        cmr_graph_input(&system->graph, input);
    }
    for (uint32_t set = 0; set < flat->set_count; set++) {
        if (flat->sets[set].input != CMR_ABSENT) {
            flat->nodes[cmr_value_of(set)] = cmr_graph_input(&system->graph, flat->sets[set].input);
        }
    }
    if (flat->time != CMR_ABSENT) {
        flat->nodes[cmr_rate_of(flat->time)] = cmr_graph_constant(&system->graph, 1);
    }
    system->has_moving_loop = layout->discretes > layout->guesses;
    if (!solve_blocks(flat) || !keep_equation_origins(flat)) {
        return false;
    }

    for (uint32_t member = 0; member < flat->member_count; member++) {
        cmr_variable *variable = &system->variables[member];
        uint32_t set = flat->members[member].set;
        variable->value = flat->nodes[cmr_value_of(set)];
        if (variable->info.kind == CMR_KIND_STATE ||
            (variable->info.kind == CMR_KIND_SUPPLIED && flat->sets[set].has_derivative)) {
            system->rates[variable->input - layout->states] = flat->nodes[cmr_rate_of(set)];
        }
    }
    return true;
}
