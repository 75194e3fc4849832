/* Puts the equations in order, and decides which unknowns Newton must find. */
#include "analysis/equations/lower.h"
#include "analysis/flat.h"

/* In a small loop, what is written as an assignment is computed as one, which leaves Newton fewer
 * unknowns to guess. Along a long chain that would multiply rounding errors. */
enum { LARGEST_LOOP_TO_TEAR = 32 };

static bool is_assignment(const cmr_flat *flat, uint32_t row)
{
    uint32_t unknown = flat->structure.column_of[row];
    return unknown == flat->statements[row].left || unknown == flat->statements[row].right;
}

static bool needs_newton(cmr_flat *flat, cmr_ordered_row step, size_t block_size)
{
    uint32_t unknown = flat->structure.column_of[step.row];
    /* Within a loop, rearranging could divide by a 0 that does the whole no harm. */
    if (block_size > 1 &&
        (!is_assignment(flat, step.row) || step.closes_loop || block_size > LARGEST_LOOP_TO_TEAR ||
         flat->sets[cmr_set_of(unknown)].is_guessed)) {
        return true;
    }
    return !cmr_can_isolate(flat, step.row, unknown);
}

/* In CellML 1.x, only the component that owns a variable may define it. */
static void check_ownership(cmr_flat *flat, uint32_t row)
{
    const cmr_flat_equation *statement = &flat->statements[row];
    const cmr_component_definition *blueprint = flat->parts.items[statement->part].blueprint;
    if (!blueprint->source->document->has_directions || flat->sources.incomplete) {
        return;
    }
    uint32_t member = cmr_member_in(flat, row, flat->structure.column_of[row]);
    if (cmr_flows_in(cmr_member_element(flat, member))) {
        cmr_report_violation(
            &flat->sources, "interface",
            (cmr_violation){blueprint->source, statement->element->line, NULL, true},
            "this equation defines %s, whose interface is \"in\"", cmr_member_name(flat, member));
    }
}

static void plan_block(cmr_flat *flat, const cmr_ordered_row *steps, size_t size)
{
    bool has_newton = false;
    for (size_t i = 0; i < size; i++) {
        uint32_t row = steps[i].row;
        if (needs_newton(flat, steps[i], size)) {
            has_newton = flat->statements[row].needs_newton = true;
        }
        if (flat->sets[cmr_set_of(flat->structure.column_of[row])].is_guessed) {
            cmr_report_guess(flat, row);
        }
        check_ownership(flat, row);
    }
    flat->block_count += has_newton;
}

/* The host's value stands in for the equation of a supplied variable. */
static void drop_supplied(cmr_flat *flat, const cmr_ordered_row *steps, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        uint32_t row = steps[i].row;
        uint32_t unknown = flat->structure.column_of[row];
        if (cmr_is_rate(unknown) || !flat->sets[cmr_set_of(unknown)].is_supplied) {
            continue;
        }
        if (size > 1 && !is_assignment(flat, row)) {
            cmr_report_error(flat->report, "unsupported", cmr_equation_place(flat, row),
                             "%s cannot be supplied: it is solved for with other variables, and no "
                             "one equation is its own",
                             cmr_member_name(flat, cmr_member_in(flat, row, unknown)));
        }
        flat->structure.column_of[row] = flat->structure.row_of[unknown] = CMR_ABSENT;
    }
}

static void order_blocks(cmr_flat *flat,
                         void (*visit)(cmr_flat *flat, const cmr_ordered_row *steps, size_t size))
{
    flat->order_count = cmr_structure_order(&flat->structure, flat->memory, flat->order);
    for (size_t at = 0, size = 0; at < flat->order_count; at += size) {
        size = cmr_loop_size(&flat->order[at]);
        visit(flat, &flat->order[at], size);
    }
}

bool cmr_sort_equations(cmr_flat *flat)
{
    flat->order = cmr_scratch(flat, flat->structure.row_count, sizeof *flat->order);
    if (!flat->order) {
        return false;
    }
    if (flat->sources.options->supplied_count > 0) {
        order_blocks(flat, drop_supplied);
    }
    order_blocks(flat, plan_block);
    return !flat->memory->exhausted;
}
