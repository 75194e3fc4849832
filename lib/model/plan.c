/* Puts the equations in order, and decides which unknowns Newton must find. */
#include "model/flat.h"
#include "model/lower.h"

/* In a small loop, what is written as an assignment is computed as one, which leaves Newton fewer
 * unknowns to guess. Along a long chain that would multiply rounding errors. */
enum { LARGEST_LOOP_TO_TEAR = 32 };

static bool needs_newton(cmr_flat *flat, cmr_ordered_row step, size_t block_size)
{
    const cmr_statement *statement = &flat->statements[step.row];
    uint32_t unknown = flat->structure.column_of[step.row];
    if (block_size > 1) {
        /* Rearranging could divide by a 0 that does the block as a whole no harm. */
        bool is_assignment = unknown == statement->left || unknown == statement->right;
        if (!is_assignment || step.closes_loop || block_size > LARGEST_LOOP_TO_TEAR ||
            flat->sets[cmr_set_of(unknown)].is_guessed)
            return true;
    }
    return !cmr_can_isolate(flat, step.row, unknown);
}

static void report_guess(cmr_flat *flat, uint32_t row, const cmr_flat_set *set)
{
    cmr_place place = cmr_statement_place(flat, row);
    cmr_place other = cmr_member_place(flat, set->holder);
    const char *name = cmr_member_name(flat, set->holder);
    if (flat->statements[row].needs_newton)
        cmr_report_warning(flat->report, "initial-guess", place,
                           "this equation is solved for %s, whose initial value is only the first "
                           "guess",
                           name);
    else if (!flat->statements[row].has_unknown_name)
        cmr_report_error(flat->report, "overdefined", place,
                         "%s is defined by this equation and by the initial value at %s:%u: keep "
                         "one",
                         name, other.file, (unsigned)other.line);
}

static void plan_block(cmr_flat *flat, const cmr_ordered_row *steps, size_t size)
{
    bool has_newton = false;
    for (size_t i = 0; i < size; i++) {
        uint32_t row = steps[i].row;
        if (needs_newton(flat, steps[i], size))
            has_newton = flat->statements[row].needs_newton = true;
        const cmr_flat_set *set = &flat->sets[cmr_set_of(flat->structure.column_of[row])];
        if (set->is_guessed)
            report_guess(flat, row, set);
    }
    flat->block_count += has_newton;
}

bool cmr_plan_blocks(cmr_flat *flat)
{
    flat->order = cmr_scratch(flat, flat->structure.row_count, sizeof *flat->order);
    if (!flat->order)
        return false;
    flat->order_count = cmr_structure_order(&flat->structure, flat->memory, flat->order);
    for (size_t at = 0, size = 0; at < flat->order_count; at += size) {
        size = cmr_block_size(&flat->order[at]);
        plan_block(flat, &flat->order[at], size);
    }
    return !flat->memory->exhausted;
}
