/* Lays out the inputs, and tells each variable its kind, its home and how it converts. */
#include "analysis/flat.h"

#include <math.h>

/* Unless one has been chosen, it is the first, or in CellML 1.x the source: the member whose value
 * comes from no other. */
uint32_t cmr_usual_time_member(const cmr_flat *flat)
{
    if (flat->system->time != CMR_NONE) {
        return (uint32_t)flat->system->time;
    }
    if (flat->root->document->has_directions) {
        for (uint32_t member = 0; member < flat->system->variable_count; member++) {
            if (flat->members[member].set == flat->time &&
                !cmr_flows_in(cmr_member_element(flat, member))) {
                return member;
            }
        }
    }
    return flat->sets[flat->time].home;
}

static cmr_input input_for(const cmr_flat *flat, const cmr_flat_set *set, double fallback)
{
    if (set->holder == CMR_ABSENT) {
        return (cmr_input){set->home, fallback};
    }
    return (cmr_input){set->home, cmr_member_element(flat, set->holder)->initial_number};
}

/* Returns where they begin. */
static uint32_t add_inputs(cmr_flat *flat, cmr_kind kind)
{
    cmr_system *system = flat->system;
    uint32_t first = system->layout.count;
    for (uint32_t member = 0; member < flat->member_count; member++) {
        cmr_flat_set *set = cmr_member_set(flat, member);
        if (set->kind == kind && set->home == member) {
            set->input = system->layout.count++;
            system->inputs[set->input] = input_for(flat, set, NAN);
        }
    }
    return first;
}

static bool reads_what_moves(const cmr_flat *flat, uint32_t row, const bool *moves)
{
    const cmr_structure *structure = &flat->structure;
    for (uint32_t at = structure->starts[row]; at < structure->starts[row + 1]; at++) {
        if (moves[structure->columns[at]]) {
            return true;
        }
    }
    /* A guess that names a variable has to be an input, so as to follow it. */
    const cmr_flat_set *set = &flat->sets[cmr_set_of(structure->column_of[row])];
    return set->is_guessed && cmr_member_element(flat, set->holder)->initial_name;
}

static void add_block_guesses(cmr_flat *flat, const cmr_ordered_row *steps, size_t size,
                              bool *moves)
{
    cmr_system *system = flat->system;
    bool block_moves = false;
    for (size_t i = 0; i < size && !block_moves; i++) {
        block_moves = reads_what_moves(flat, steps[i].row, moves);
    }
    for (size_t i = 0; i < size && block_moves; i++) {
        cmr_flat_equation *statement = &flat->statements[steps[i].row];
        uint32_t unknown = flat->structure.column_of[steps[i].row];
        moves[unknown] = true;
        if (!statement->needs_newton) {
            continue;
        }
        const cmr_flat_set *set = &flat->sets[cmr_set_of(unknown)];
        statement->guess = system->layout.count++;
        system->inputs[statement->guess] =
            set->is_guessed ? input_for(flat, set, 0) : (cmr_input){set->home, 0};
    }
}

static bool add_guesses(cmr_flat *flat)
{
    bool *moves = cmr_scratch(flat, flat->structure.column_count, sizeof *moves);
    if (!moves) {
        return false;
    }
    /* The inputs so far are the time, the states and the supplied variables. */
    for (uint32_t set = 0; set < flat->set_count; set++) {
        moves[cmr_value_of(set)] = flat->sets[set].input != CMR_ABSENT;
    }
    flat->system->layout.guesses = flat->system->layout.count;
    for (size_t at = 0, size = 0; at < flat->order_count; at += size) {
        size = cmr_loop_size(&flat->order[at]);
        add_block_guesses(flat, &flat->order[at], size, moves);
    }
    return true;
}

static void describe_variable(cmr_flat *flat, uint32_t member)
{
    const cmr_flat_set *set = cmr_member_set(flat, member);
    cmr_variable *variable = &flat->system->variables[member];
    cmr_conversion conversion =
        cmr_units_conversion(cmr_member_units(flat, set->home), cmr_member_units(flat, member));
    if (!isnormal(conversion.scale) || !isfinite(conversion.offset)) {
        cmr_report_error(flat->report, "units", cmr_member_place(flat, member),
                         "the factor between the units of %s and %s is 0 or not finite",
                         cmr_member_name(flat, set->home), variable->info.name);
    }
    variable->input = set->input;
    variable->info.kind = set->kind;
    variable->info.home = set->home;
    variable->info.state =
        set->kind == CMR_KIND_STATE ? set->input - flat->system->layout.states : CMR_NONE;
    variable->info.scale = conversion.scale;
    variable->info.offset = conversion.offset;
}

static void add_time(cmr_flat *flat)
{
    cmr_system *system = flat->system;
    system->inputs[system->layout.count++] = (cmr_input){CMR_ABSENT, 0};
    if (flat->time == CMR_ABSENT) {
        return;
    }
    system->time = cmr_usual_time_member(flat);
    cmr_flat_set *set = &flat->sets[flat->time];
    set->input = 0;
    system->inputs[0].variable = set->home = (uint32_t)system->time;
}

static size_t count_inputs(const cmr_flat *flat)
{
    size_t count = 1;
    for (uint32_t set = 0; set < flat->set_count; set++) {
        count += flat->sets[set].kind != CMR_KIND_ALGEBRAIC;
    }
    for (uint32_t row = 0; row < flat->structure.row_count; row++) {
        count += flat->statements[row].needs_newton;
    }
    return count;
}

bool cmr_lay_out_inputs(cmr_flat *flat)
{
    cmr_system *system = flat->system;
    system->inputs = cmr_keep(flat, count_inputs(flat), sizeof *system->inputs);
    if (!system->inputs) {
        return false;
    }
    add_time(flat);
    system->layout.states = add_inputs(flat, CMR_KIND_STATE);
    system->layout.supplied = add_inputs(flat, CMR_KIND_SUPPLIED);
    if (!add_guesses(flat)) {
        return false;
    }
    system->layout.discretes = add_inputs(flat, CMR_KIND_DISCRETE);
    system->layout.parameters = add_inputs(flat, CMR_KIND_PARAMETER);

    for (uint32_t member = 0; member < flat->member_count; member++) {
        describe_variable(flat, member);
    }
    return cmr_prefer_homes(flat);
}
